"""Backups that are encrypted with age."""

import errno

import pyrage
import pytest
from django.core.management import CommandError

from tests.backups.places import (
    VERIFIED,
    assert_untouched,
    new_study,
    run,
)
from tests.outside import needs, output_of
from uitn.backups import archive, encryption


@needs("age")
def test_an_encrypted_backup_opens_with_age_and_restores(restored, tmp_path):
    keys, path, flags = [tmp_path / "one.key", tmp_path / "two.key"], tmp_path / "s.age", []
    for key in keys:
        output_of("age-keygen", "-o", key)
        flags += ["--encrypt-to", output_of("age-keygen", "-y", key).decode().strip()]
    for _ in range(2):  # The second replaces the first.
        assert "It is encrypted" in run("backup", path, *flags)
    assert set(tmp_path.iterdir()) == {path, *keys}
    output_of("age", "-d", "-i", keys[0], "-o", plain := tmp_path / "plain.uitn", path)
    with archive.reading(plain) as backup:
        assert backup.manifest.rows["records_record"]
    with new_study(tmp_path / "again") as folder:
        assert VERIFIED in run("restore", path, "--identity", keys[1])
        left = {each.name for each in folder.iterdir() if "sqlite" not in each.name}
    assert left == {"provisional.toml", "demo-study", "files"}


def test_encrypting_takes_a_public_key_and_spares_other_files(restored, tmp_path):
    path, secret = tmp_path / "theirs.age", pyrage.x25519.Identity.generate()
    for key, said in (
        ("age1x", "'age1x' is not"),
        ("", "'' is not"),
        (secret, "^A secret key"),
    ):
        with pytest.raises(CommandError, match=said):
            run("backup", path, "--encrypt-to", key)
    assert list(tmp_path.iterdir()) == []
    path.write_bytes(pyrage.encrypt(b"mine", [secret.to_public()]))
    with pytest.raises(CommandError, match="left alone"):
        run("backup", path, "--encrypt-to", secret.to_public())


@pytest.mark.parametrize("size", [10, 1_000_000])
def test_a_full_disk_is_noticed_while_encrypting(size):
    class Full:
        room = size  # The header alone is longer than the smaller.

        def write(self, data):
            self.room -= len(data)
            if self.room < 0:
                raise OSError(errno.ENOSPC, "No space")
            return len(data)

    key = str(pyrage.x25519.Identity.generate().to_public())
    with pytest.raises(OSError, match="No space"), encryption.encrypting(Full(), [key]) as plain:
        plain.write(bytes(size))


def test_an_encrypted_file_needs_its_key_and_all_its_bytes(early, empty, tmp_path):
    right, wrong = (pyrage.x25519.Identity.generate() for _ in range(2))
    whole = pyrage.encrypt(early.read_bytes(), [right.to_public()])
    path, key = tmp_path / "study.age", tmp_path / "key"
    for content, secret, said in (
        (whole, wrong, "is not its key"),
        (whole[:-1], right, "damaged"),
        (whole[:40], right, "damaged"),
        (whole, right.to_public(), "holds no age secret key"),
        (whole, str(right)[:-1], "mistyped"),
    ):
        path.write_bytes(content)
        key.write_text(str(secret))
        with pytest.raises(CommandError, match=said):
            run("restore", path, "--identity", key)
    with pytest.raises(CommandError, match="--identity KEYFILE"):
        run("restore", path)
    assert_untouched(empty)
