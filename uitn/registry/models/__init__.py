from uitn.registry.models.accounts import Account
from uitn.registry.models.participants import Participant
from uitn.registry.models.staff import Certification, Site, Staff

__all__ = ["Account", "Certification", "Participant", "Site", "Staff"]
