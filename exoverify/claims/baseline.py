"""Saved results, and what has changed since."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import msgspec

from exorl.errors import InputError
from exorl.files import read_document
from exorl.files.atomic import PathLike, write_atomically
from exoverify.claims.ledger import Entry
from proofs_checks.findings import STRENGTH, Assurance, Status


class Record(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    status: Status
    assurance: Assurance
    weakest_assurance: Assurance
    assumptions: list[str]
    statement: str
    formal: str
    """A digest of the goals as the kernel read them, so that a changed formula is seen under unchanged words."""
    sorts: list[str] | None = None
    """For each goal, what its variables range over. An exobaseline/1 file does not say."""


class _File(msgspec.Struct, forbid_unknown_fields=True):
    format: Literal["exobaseline/1", "exobaseline/2"]
    claims: dict[str, Record]


Baseline = Mapping[str, Record]


@dataclass(frozen=True)
class Change:
    id: str
    what: str


def _record(entry: Entry) -> Record:
    formal = "\n\n".join(entry.result.formal)
    digest = hashlib.sha256(formal.encode()).hexdigest()[:16] if formal else ""
    standing = (entry.status, entry.assurance, entry.weakest_assurance, list(entry.assumptions))
    return Record(*standing, entry.claim.statement, digest, list(entry.result.sorts))


def records(entries: Sequence[Entry]) -> dict[str, Record]:
    return {entry.id: _record(entry) for entry in entries}


def save_baseline(baseline: Baseline, path: PathLike) -> None:
    """One claim to a line, which keeps the differences short under version control."""
    lines = [f"  {json.dumps(name)}: {msgspec.json.encode(one).decode()}" for name, one in baseline.items()]
    write_atomically(path, '{"format": "exobaseline/2", "claims": {\n' + ",\n".join(lines) + "\n}}\n")


def load_baseline(path: PathLike) -> Baseline:
    try:
        return msgspec.convert(read_document(path), _File).claims
    except msgspec.ValidationError as error:
        raise InputError(
            f"{path} is not an exobaseline/1 or /2 file: {error}; write one with --save-baseline"
        ) from None


def _differences(old: Record, new: Record) -> Iterator[str]:
    if new.status != old.status:
        yield f"was {old.status}, is now {new.status}"
    elif STRENGTH[new.assurance] < STRENGTH[old.assurance] or (old.assurance, new.assurance) == (
        "proved",
        "witness",
    ):
        yield f"lost assurance: was {old.assurance}, is now {new.assurance}"
    elif STRENGTH[new.weakest_assurance] < STRENGTH[old.weakest_assurance]:
        yield f"lost assurance in what it rests on: was {old.weakest_assurance}, is now {new.weakest_assurance}"
    if added := sorted(set(new.assumptions) - set(old.assumptions)):
        yield f"now assumes {', '.join(added)}"
    if new.statement != old.statement:
        yield f"its statement changed; it was: {old.statement}"
    elif old.formal and new.formal and new.formal != old.formal:
        yield "its formal statement changed"
    elif old.sorts and new.sorts and new.sorts != old.sorts:
        changed = (was for was, now in zip(old.sorts, new.sorts, strict=False) if was != now)
        yield f"the sorts of its variables changed; they were {next(changed, 'others')}"


def compare(entries: Sequence[Entry], baseline: Baseline) -> list[Change]:
    """Every way in which a recorded claim is worse, different or gone. Gaining assurance is no change."""
    current = records(entries)
    return [
        Change(name, what)
        for name, old in baseline.items()
        for what in (_differences(old, current[name]) if name in current else ["has disappeared"])
    ]
