"""Continue the trail under a new key."""

from uitn.audit import chain, trail
from uitn.audit.key import key_to_continue
from uitn.audit.models import TrailEntry
from uitn.records.errors import Declined, check_reason
from uitn.verifying.links import EARLIER, KEY, hash_of
from uitn.verifying.report import Progress


def replace_key(act: trail.Act, progress: Progress) -> TrailEntry:
    """Go over to the key that is set now. The new entry vouches for all before it as they stand."""
    check_reason(act.reason, "replacing the key")
    with trail.writing():
        if not (old := chain.end()[1]):
            raise Declined("The trail has no key yet, so there is none to replace.")
        if (key := key_to_continue("")).id == old:
            raise Declined(f"The trail is already written under this key, {old}. Set a new one.")
        after = {"key": key.id, EARLIER: hash_of(TrailEntry.objects.all(), progress)}
        return trail.append(
            act, "key replaced", KEY, trail.changes_between({"key": old}, after), key
        )
