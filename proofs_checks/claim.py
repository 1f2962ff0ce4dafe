"""A named statement with its check, and the result of running that check."""

import inspect
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from exorl.errors import Notice
from proofs_checks.findings import Assurance, Finding, Status, plain, weakest
from proofs_checks.kernel.decisions import Proof, Refutation, Undecided
from proofs_checks.kernel.errors import ClaimError
from proofs_checks.kernel.goals import Goal, Identity, Lemma, Order
from proofs_checks.kernel.solvers import Query
from proofs_checks.kernel.terms import Term
from proofs_checks.mathml import typeset
from proofs_checks.statements import declare, describe
from proofs_checks.tactics import Prover

Check: TypeAlias = "Goal | Finding | Sequence[Check] | Callable[[], Check]"
"""A goal for the kernel, a finding, a list of checks that must all hold, or a function that returns one."""

_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}")
_AT = ", at "


def _source(claim_id: str) -> str:
    """The file and line of the call that spells out the id, which may be a call to a helper."""
    frames, frame = [], inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_code.co_name not in ("__post_init__", "__init__") or not isinstance(
            frame.f_locals.get("self"), Claim
        ):
            frames.append(frame)
    caller = next((frame for frame in frames[:3] if claim_id in frame.f_code.co_consts), frames[0])
    path = Path(caller.f_code.co_filename)
    root = next((root for root in (Path.cwd(), Path(__file__).parents[1]) if path.is_relative_to(root)), None)
    return f"{path.relative_to(root) if root else path}:{caller.f_lineno}"


@dataclass(frozen=True, eq=False)
class Claim:
    """A statement in words, and how to check it.

    Args:
        id: Its name in reports and baselines: letters, digits and hyphens.
        statement: What it says, in words.
        check: A goal such as a `Lemma`, a finding, a list of checks, or a function that returns one.
        place: Where a paper states it.
        topic: A group that `--topic` selects.
        rests_on: The ids of the claims that you declare it to take as true.

    >>> from proofs_checks import reals
    >>> (x,) = reals("x")
    >>> run_check(Claim("square", "No square is negative.", Lemma(x * x >= 0)).check).status
    'holds'
    """

    id: str
    statement: str
    check: Check
    _: KW_ONLY
    place: str = ""
    topic: str = ""
    rests_on: Sequence[str] = ()
    source: str = field(init=False, repr=False)
    """Where it is written, as file:line."""

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not _ID.fullmatch(self.id):
            raise ClaimError(f"{self.id!r} cannot be an id; use letters, digits and hyphens")
        if not all(isinstance(text, str) for text in (self.statement, self.place, self.topic)):
            raise ClaimError(f"claim {self.id}: the statement, place and topic are text")
        rests_on = (self.rests_on,) if isinstance(self.rests_on, str) else tuple(self.rests_on)
        if not all(isinstance(other, str) for other in rests_on):
            raise ClaimError(f"claim {self.id}: rests_on lists ids, as text")
        object.__setattr__(self, "rests_on", rests_on)
        object.__setattr__(self, "source", _source(self.id))


@dataclass(frozen=True)
class Result:
    """What a claim's own check gave, whatever it rests on."""

    status: Status
    assurance: Assurance
    summary: str
    values: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    command: str = ""
    formal: tuple[str, ...] = ()
    """Each goal as the kernel read it."""
    typeset: tuple[tuple[str, ...], ...] = ()
    """The lines of each goal in MathML; none for a goal that is too long."""
    queries: tuple[Query, ...] = ()
    sorts: tuple[str, ...] = ()
    """For each goal, what its variables range over."""
    notices: tuple[str, ...] = ()
    errors: tuple[str, ...] = ()
    """A solver's errors and the kernel's own faults, which say nothing about the claim."""
    proofs: tuple[Proof, ...] = ()
    uses: tuple[str, ...] = ()
    """The ids of the claims whose lemmas are premises of those proofs. A ledger fills this in."""


def parts(check: Check) -> Iterator[Goal | Finding]:
    """The goals and findings of a check, calling its functions as they are reached."""
    if isinstance(check, Lemma | Identity | Order | Finding):
        yield check
    elif isinstance(check, list | tuple) and check:
        for part in check:
            yield from parts(part)
    elif callable(check):
        yield from parts(check())
    else:
        hint = "; wrap the formula in Lemma(...)" if isinstance(check, Term) else ""
        raise ClaimError(f"a check is a Lemma, Identity, Order or finding, not {check!r}{hint}")


def _result(part: Goal | Finding, prover: Prover) -> Result:
    if isinstance(part, Finding):
        # Built afresh, so that its rules hold even for a subclass or an altered copy.
        found = Finding(part.status, part.assurance, part.summary, part.values, part.files, part.command)
        return Result(found.status, found.assurance, found.summary, found.values, found.files, found.command)
    decision = prover.decide(part)
    if isinstance(decision, Proof) and decision.shape:
        result = Result("holds", "proved-at-shape", f"{decision.method}{_AT}{decision.shape}")
    elif isinstance(decision, Proof):
        result = Result("holds", "proved", decision.method)
    elif isinstance(decision, Refutation):
        result = Result("refuted", "witness", decision.reason, plain(decision.values))
    else:
        result = Result("undecided", "cited", decision.reason)
    return replace(
        result,
        proofs=(decision,) if isinstance(decision, Proof) else (),
        formal=(describe(part),),
        typeset=(typeset(part),),
        sorts=(declare(part),),
        queries=tuple(prover.queries(part)),
        notices=tuple(prover.notices(part)),
        errors=(result.summary,) if isinstance(decision, Undecided) and decision.error else (),
    )


def _results(check: Check, prover: Prover) -> tuple[list[Result], list[str]]:
    """The result of each part, and the notices that were given on the way."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        results = [_result(part, prover) for part in parts(check)]
    for other in caught:
        if other.category is not Notice:
            warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    return results, [str(warning.message) for warning in caught if warning.category is Notice]


def _joined(summaries: list[str]) -> str:
    """One method at several shapes is named once."""
    shapes: dict[str, list[str]] = {}
    for method, _, shape in (summary.partition(_AT) for summary in dict.fromkeys(summaries)):
        shapes.setdefault(method, []).extend([shape] if shape else [])
    return "; ".join(method + (_AT + " and at ".join(at) if at else "") for method, at in shapes.items())


def run_check(check: Check, prover: Prover | None = None) -> Result:
    """One refuted part refutes the whole. It holds when every part does, with the weakest assurance."""
    results, notices = _results(check, prover or Prover())
    failed = [result for status in ("refuted", "undecided") for result in results if result.status == status]
    whole = (
        failed[0]
        if failed
        else Result(
            "holds",
            weakest(result.assurance for result in results),
            _joined([result.summary for result in results]),
            {name: value for result in results for name, value in result.values.items()},
            {name: text for result in results for name, text in result.files.items()},
            next((result.command for result in results if result.command), ""),
        )
    )
    queries = {query.script: query for result in results for query in result.queries}
    return replace(
        whole,
        proofs=tuple(proof for result in results for proof in result.proofs),
        formal=tuple(text for result in results for text in result.formal),
        typeset=tuple(lines for result in results for lines in result.typeset),
        sorts=tuple(text for result in results for text in result.sorts),
        queries=tuple(queries.values()),
        notices=tuple(dict.fromkeys([*notices, *(text for result in results for text in result.notices)])),
        errors=tuple(dict.fromkeys(text for result in results for text in result.errors)),
    )
