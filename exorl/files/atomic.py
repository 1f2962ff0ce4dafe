"""Writing a file whole or not at all."""

import os
from collections.abc import Iterable
from pathlib import Path

from exorl.errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Refuse an output path before long work is spent on it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {target}: it is a folder; name a file")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {target}: the folder {target.parent} does not exist; create it first")


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None] = ()) -> None:
    """Refuse a command's output that cannot be written, or would replace an input or another output."""
    taken = {os.path.realpath(path): "reads" for path in filter(None, inputs) if os.path.isfile(path)}
    for path in filter(None, outputs):
        check_writable(path)
        if os.path.exists(path) and not os.path.isfile(path):
            continue  # A device or a pipe loses nothing.
        if use := taken.get(real := os.path.realpath(path)):
            raise InputError(f"cannot write {path}: this command also {use} it; choose another name")
        taken[real] = "writes something else to"


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace the file in one step. After any failure or interrupt the old one is untouched."""
    check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{os.urandom(6).hex()}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():
            # A device or a pipe must not be replaced by a file.
            Path(path).write_bytes(data)
            return
        with open(draft, "xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; nothing was changed") from error
    finally:
        draft.unlink(missing_ok=True)
