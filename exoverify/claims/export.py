"""Writing solver queries and witnesses, for checking without this tool."""

from collections.abc import Sequence
from pathlib import Path

from exorl.errors import InputError
from exorl.files.atomic import PathLike, write_atomically
from exoverify.claims.ledger import Entry
from exoverify.claims.text import explain


def make_folder(path: PathLike) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use {path} as a folder: {error.strerror}") from error
    return Path(path)


def write_queries(entries: Sequence[Entry], folder: PathLike) -> int:
    """Write ID-NN.smt2 for each query, under the first claim that needs it. Returns how many."""
    target = make_folder(folder)
    written: set[str] = set()
    for entry in entries:
        fresh = [query for query in entry.result.queries if query.script not in written]
        for number, query in enumerate(fresh, 1):
            write_atomically(target / f"{entry.id}-{number:02}.smt2", query.as_file())
            written.add(query.script)
    return len(written)


def write_witnesses(entries: Sequence[Entry], folder: PathLike) -> int:
    """Write a folder for each witness: its files, and finding.txt with the command. Returns how many."""
    witnesses = [entry for entry in entries if entry.assurance == "witness" or entry.result.files]
    for entry in witnesses:
        target = make_folder(Path(folder) / entry.id)
        for name, text in {"finding.txt": explain(entry) + "\n", **entry.result.files}.items():
            write_atomically(target / name, text)
    return len(witnesses)
