"""One task of a study, from its job to its record."""

import os
import pickle
import re
import shlex
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast

import msgspec

from exorl.errors import InputError, Notice, notify
from exorl.mdp.model import ExoMDP
from exoverify.usercode.bundle import UserCode
from exoverify.usercode.children import SCRATCH_PREFIX

if TYPE_CHECKING:
    from exoverify.audits.result import Audit

MEASURES = {
    "audit": ("checks", "failed_checks", "runs", "failed_runs"),
    "learn": ("episodes", "value", "gap", "exogenous_reads"),
    "falsify": ("tried", "skipped", "unconfirmed", "replay"),
}
EXACT_MEASURES = ("value", "gap")
FALSIFIER_SIZES = {"d": "max_factors", "horizon": "max_horizon"}
SEEDS_APART = 10**6
"""An audit may make many runs, and those of two tasks must not share a seed."""

_LONGEST_NOTE = 1000

Result = Literal["holds", "violated", "undecided", "passed", "missed", "gave-up", "none-found", "failed"]


class Record(msgspec.Struct, frozen=True, omit_defaults=True):
    result: Result
    """A verdict; or how one run or one search went, which is no verdict; or `failed`, for no result."""
    note: str = ""
    measures: dict[str, int | str] = {}
    counterexample: str = ""
    """The text of a model file."""


@dataclass(frozen=True)
class Job:
    kind: str
    size: dict[str, int]
    learner: str | None
    budget: int | None
    seed: int | None
    options: dict[str, Any]
    code: UserCode | None


def _first_finding(audit: "Audit") -> str:
    notes = (
        filter(None, [f"{finding.place}: {finding.message}", finding.hint]) for finding in audit.findings
    )
    return "; ".join(next(notes, []))


def _audit(job: Job, model: ExoMDP, scratch: Path) -> Record:
    if job.code is None:
        from exorl.algorithms.ties import RandomTieBreak
        from exoverify.audits.trace import audit

        result = audit(
            model, job.options.get("k"), ties=None if job.seed is None else RandomTieBreak(job.seed)
        )
    else:
        from exoverify.plugins import audit_algorithm

        first = (job.seed or 0) * SEEDS_APART
        result = audit_algorithm(
            model, job.code.install(scratch), seed=first, episodes=job.budget, **job.options
        )
    measures = {"checks": result.checks.made.total(), "failed_checks": result.checks.failed.total()}
    if "runs" in result.details:
        measures |= {"runs": result.details["runs"], "failed_runs": result.details["failures"]}
    return Record(cast(Result, result.verdict), _first_finding(result), dict(measures))


def _learn(job: Job, model: ExoMDP, scratch: Path) -> Record:
    options: dict[str, Any] = job.options | {"runs": 1, "seed": job.seed, "episodes": job.budget}
    if job.learner != "exorl":
        options = {name: value for name, value in options.items() if name not in ("schedule", "cold_start")}
    if job.code is None:
        from exoverify.audits.learners import audit_learner

        options = {name: value for name, value in options.items() if name not in ("observation", "with_step")}
        audit = audit_learner(model, str(job.learner), **options)
    else:
        from exoverify.plugins import audit_algorithm

        # The plug-in's own default depends on its signature, and learners must be judged alike.
        options.setdefault("epsilon", "1/10")
        audit = audit_algorithm(model, job.code.install(scratch), **options)
    if audit.kind == "fault":
        return Record("failed", _first_finding(audit))
    run = audit.details.get("results", [audit.details])[0]
    measures = {name: run[name] for name in ("episodes", "value", "gap") if name in run}
    if "exogenous_reads" in run:
        measures["exogenous_reads"] = len(run["exogenous_reads"])
    result: Result = "gave-up" if run.get("gave_up") else "missed" if audit.findings else "passed"
    return Record(result, _first_finding(audit), measures)


def _falsify(job: Job, model: None, scratch: Path) -> Record:
    from hypothesis.configuration import set_hypothesis_home_dir

    from exoverify.falsifier import falsify

    assert job.code is not None
    algorithm, out = job.code.install(scratch), scratch / "counterexample.json"
    set_hypothesis_home_dir(scratch / ".hypothesis")
    options: dict[str, Any] = job.options | {FALSIFIER_SIZES[name]: value for name, value in job.size.items()}
    options |= {} if job.budget is None else {"models": job.budget}
    search = falsify(algorithm, seed=job.seed or 0, out=out, **options)
    measures: dict[str, int | str] = {
        name: getattr(search, name) for name in ("tried", "skipped", "unconfirmed")
    }
    if search.audit is None:
        return Record("none-found", "", measures)
    # The options alone: the model's path is the store's to choose.
    words = shlex.split(search.replay or "")[3:]
    measures["replay"] = shlex.join(job.code.name if word == algorithm else word for word in words)
    note = _first_finding(search.audit) or "the failure did not recur with the same seeds"
    return Record("violated", note, measures, out.read_text("utf-8"))


def _load(job: Job, model: None, scratch: Path) -> Record:
    """No task of the grid, but a trial of the user's code before a study begins."""
    from exoverify.plugins.loading import load_algorithm

    assert job.code is not None
    workspace = load_algorithm(job.code.install(scratch)).workspace
    if far := [file for file in (workspace.files if workspace else []) if SCRATCH_PREFIX not in file]:
        notify(
            f"the algorithm imports {far[0]}{f' and {len(far) - 1} more' if far[1:] else ''} from outside its "
            "folder. That is no part of the study, so after an edit there use a new folder"
        )
    return Record("passed")


_KINDS: dict[str, Callable[..., Record]] = {
    "audit": _audit,
    "learn": _learn,
    "falsify": _falsify,
    "load": _load,
}


def run_job(job: Job, pickled_model: bytes, scratch: Path) -> Record:
    """Whatever goes wrong becomes a record. A user's code is unpacked into `scratch`."""
    model = pickle.loads(pickled_model)
    if job.code is not None:
        scratch.mkdir(0o700)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        try:
            record = _KINDS[job.kind](job, model, scratch)
        except InputError as error:
            record = Record("failed", str(error))
        except (Exception, SystemExit) as error:
            record = Record("failed", f"{type(error).__name__}: {error}")
    notices = [str(warning.message) for warning in caught if warning.category is Notice]
    note = "; ".join(dict.fromkeys(filter(None, [record.note, *notices])))
    # Paths and addresses differ from one process to the next, and the table must not.
    note = note[: 10 * _LONGEST_NOTE].replace(f"{scratch}{os.sep}", "")
    note = re.sub(rf" at 0x[0-9a-fA-F]+|(?<!\S)\S*{SCRATCH_PREFIX}[0-9a-f]+[/\\]", "", note)
    return msgspec.structs.replace(record, note=note[:_LONGEST_NOTE].encode(errors="replace").decode())
