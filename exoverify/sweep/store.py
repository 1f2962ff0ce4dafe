"""A study's folder, exosweep/1: study.json says which study it is, and tasks/ has a file for each result."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import msgspec

from exorl.errors import InputError, notify
from exorl.files import read_document
from exorl.files.atomic import PathLike, write_atomically
from exorl.files.limits import located
from exorl.files.shapes import check_format
from exoverify.sweep.study import Study
from exoverify.sweep.tasks import Record

FORMAT = "exosweep/1"
TABLE, PLOTS = "results.csv", ("plot.png", "plot.pdf")
_VERSION = "version of exoverify"
"""Folders of 0.1.0 have this in study.json, and no version in their tasks."""


def counterexample_name(number: int) -> str:
    return f"counterexamples/{number:06}.json"


class _Stored(msgspec.Struct):
    format: str
    study: str
    task: int
    record: Record
    version: str | None = None


class Store:
    def __init__(self, folder: Path, study: Study) -> None:
        self.folder, self.study = folder, study
        self._described = self._claim_folder()
        self.digest = hashlib.sha256(json.dumps(self._described, sort_keys=True).encode()).hexdigest()
        self.versions: dict[int, str] = {}
        """The version of exoverify that ran each task."""
        self._version = version("exoverify")
        (folder / "tasks").mkdir(exist_ok=True)
        # A killed sweep may have left a draft. We hold the lock, so nobody is still writing it.
        for draft in (folder / "tasks").glob(".*.json.*.tmp"):
            draft.unlink()

    def _claim_folder(self) -> Mapping[str, Any]:
        """The study as the folder describes it, which is what its tasks name by digest."""
        path, identity = self.folder / "study.json", self.study.identity
        if not path.exists():
            for name in (
                name for name in (TABLE, *PLOTS, "tasks", "counterexamples") if (self.folder / name).exists()
            ):
                raise InputError(f"{self.folder} holds {name} but no study.json; choose another folder")
            fields = ",\n".join(f"  {json.dumps(key)}: {json.dumps(v)}" for key, v in identity.items())
            write_atomically(path, f'{{"format": "{FORMAT}", "study": {{\n{fields}\n}}}}\n')
            return identity
        document = read_document(path)
        with located(path):
            check_format(document, FORMAT)
            if not isinstance(stored := document.get("study"), Mapping):
                raise InputError("it describes no study; choose another folder")
        keys = [key for key in {**identity, **stored} if key != _VERSION]
        if different := [key for key in keys if identity.get(key) != stored.get(key)]:
            raise InputError(
                f"{self.folder} holds a different study (it differs in: {', '.join(different)}), "
                "and results are never mixed; choose another folder"
            )
        return stored

    def _path(self, number: int) -> Path:
        return self.folder / "tasks" / f"{number:06}.json"

    def finished(self) -> dict[int, Record]:
        records = {}
        for task in self.study.tasks:
            path = self._path(task.number)
            try:
                stored = msgspec.json.decode(path.read_bytes(), type=_Stored)
            except FileNotFoundError:
                continue
            except (msgspec.DecodeError, UnicodeError, RecursionError):
                notify(f"{path} is damaged, so its task is run again")
                continue
            if (stored.format, stored.study, stored.task) != (FORMAT, self.digest, task.number):
                raise InputError(f"{path} is the result of a different study or task; remove it")
            records[task.number] = stored.record
            self.versions[task.number] = stored.version or str(self._described.get(_VERSION, "unknown"))
        return records

    def save(self, number: int, record: Record) -> None:
        stored: Any = _Stored(FORMAT, self.digest, number, record, self._version)
        write_atomically(self._path(number), msgspec.json.encode(stored) + b"\n")
        self.versions[number] = self._version

    def write_counterexamples(self, records: Mapping[int, Record]) -> None:
        for number, record in records.items():
            if record.counterexample:
                path = self.folder / counterexample_name(number)
                path.parent.mkdir(exist_ok=True)
                write_atomically(path, record.counterexample)


@contextmanager
def open_store(path: PathLike, study: Study) -> Iterator[Store]:
    """The folder, for this sweep alone."""
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use {folder} as the study's folder: {error.strerror}") from None
    # SQLite is the standard library's one portable file lock. The system frees it when its holder dies.
    try:
        lock = sqlite3.connect(folder / ".lock", timeout=0.2)
    except sqlite3.Error as error:
        raise InputError(f"cannot write in {folder}: {error}") from None
    with closing(lock):
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise InputError(f"cannot lock {folder / '.lock'}: {error}") from None
            raise InputError(f"another sweep is running in {folder}; wait for it to end") from None
        yield Store(folder, study)
