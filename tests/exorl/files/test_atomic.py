import errno
import os

import pytest

from exorl.errors import InputError
from exorl.files.atomic import write_atomically


@pytest.mark.parametrize("call", ["fsync", "replace"])
@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt),
        (OSError(errno.ENOSPC, "No space left on device"), InputError),
    ],
)
def test_an_interrupt_or_a_full_disk_harms_nothing(tmp_path, monkeypatch, call, fault, raised):
    def fail(*_):
        raise fault

    (tmp_path / "old").write_text("kept")
    monkeypatch.setattr(os, call, fail)
    for name in ("old", "new"):
        with pytest.raises(raised):
            write_atomically(tmp_path / name, "replacement")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old": "kept"}


def test_a_link_and_the_mode_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o600)
    link.symlink_to(target)
    write_atomically(link, "new")
    assert link.is_symlink() and target.read_text() == "new" and target.stat().st_mode & 0o777 == 0o600


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        write_atomically(tmp_path / "absent" / "file", "")
