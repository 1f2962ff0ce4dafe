"""The verification suite: audits, certificates, sampled runs, the ledger, and faults that must be caught."""

import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from exorl.mdp.policy import Cover, Policy, Rule
from exoverify.audits.judge import audit_cover
from exoverify.audits.learners import audit_learner
from exoverify.audits.result import Audit
from exoverify.audits.trace import audit
from exoverify.certificates import check_certificate, write_certificate
from exoverify.claims import Report, check_claims, run_ledger
from exoverify.claims.ledger import Progress
from exoverify.claims.runner import started_ledger
from exoverify.engine import solve
from proofs_checks import Claim, Lemma
from proofs_checks.paper.supporting.thresholds import SIZES, eps, k, k1, k2, ladder

AUDITED = (
    "lamp",
    "lock-8",
    "parity",
    "gridworld",
    "bellman-rank",
    "random-0",
    "random:seed=1,d=5,k=3",
    "dense-7",
    "frozen-lake:horizon=8,distractors=3",
)
_COMPARED = ("lamp", "parity-4", "random:seed=2,d=3")

Observed = tuple[str, str]
"""A verdict or status, and a few words of evidence."""


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    expected: str
    run: Callable[[], Observed]
    start: Callable[[ExitStack], None] | None = None
    """Sets other processes going on it. It is called before any case is run."""


@dataclass
class SuiteResult:
    rows: list[dict[str, Any]] = field(default_factory=list)
    audits: list[Audit] = field(default_factory=list)
    claims: dict[str, Any] | None = None

    @property
    def verdict(self) -> str:
        verdicts = {row["verdict"] for row in self.rows}
        return "holds" if verdicts == {"holds"} else "violated" if "violated" in verdicts else "undecided"


def _certified_audit(result: SuiteResult, model: str) -> Observed:
    found = audit(model)
    result.audits.append(found)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json")
        write_certificate(found, path)
        if (certified := check_certificate(path, found.model)["verdict"]) != found.verdict:
            return "undecided", f"the audit says {found.verdict}, and its certificate {certified}"
    return found.verdict, f"{found.checks.made.total():,} checks, certified"


def _engines_agree(model: str) -> Observed:
    default, reference = (
        (engine.reach(engine.space.horizon, engine.space.all_factors), engine.optimal_value(), engine.eta())
        for engine in (solve(model), solve(model, "reference"))
    )
    return "holds" if default == reference else "violated", "reach of every state, optimal value, eta"


def _sampled(result: SuiteResult, model: str, **options: Any) -> Observed:
    found = audit_learner(model, **options)
    result.audits.append(found)
    return found.verdict, f"{found.details['failures']} of {found.details['runs']} runs failed"


def _ledger_case(result: SuiteResult, progress: Callable[[str], None]) -> Case:
    finish: Callable[[Progress], Report] = run_ledger

    def start(stack: ExitStack) -> None:
        nonlocal finish
        finish = stack.enter_context(started_ledger())

    def report(done: int, total: int, claim: str) -> None:
        if done % 50 == 0:
            progress(f"        claim {done + 1} of {total}")

    return Case(
        "claims", "the paper's ledger, as recorded", "holds", lambda: _ledger(result, finish(report)), start
    )


def _ledger(result: SuiteResult, ledger: Report) -> Observed:
    result.claims = ledger.page_data
    standings = Counter(named["standing"] for named in ledger.data["results"])
    counts = ", ".join(f"{count} {standing}" for standing, count in standings.most_common())
    changed = [change.id for change in ledger.changes]
    if changed:
        return ledger.verdict, f"changed: {', '.join(changed)}"
    return ledger.verdict, f"results: {counts}; errata: {ledger.data['errata']}"


def _wrong_cover() -> Observed:
    engine = solve("lamp")
    never_press = Policy(engine.space, (Rule((), 0), Rule((), 0)))
    found = audit_cover(engine, Cover(3, (never_press,)))
    return found.verdict, f"gap {found.details['gap']}"


def _false_lemma() -> Observed:
    lemma = Lemma(ladder(k, k1) * eps + eps / k < ladder(k, k2) * eps, SIZES)
    (entry,) = check_claims([Claim("false-gap", "Thresholds differ by more than ε/k.", lemma)]).entries
    return entry.status, "by exact values" if entry.status == "refuted" else entry.summary


def _printed_algorithm() -> Observed:
    found = audit_learner("lock:d=3,horizon=3", schedule="printed", source="exact")
    return found.verdict, f"gap {found.details['results'][0]['gap']}"


def cases(result: SuiteResult, progress: Callable[[str], None]) -> Iterator[Case]:
    for model in AUDITED:
        yield Case("OSSR.Exact", model, "holds", partial(_certified_audit, result, model))
    for model in _COMPARED:
        yield Case("engines agree", model, "holds", partial(_engines_agree, model))
    sampled = partial(_sampled, result)
    yield Case("ExoRL", "practical, roll-outs, parity", "holds", partial(sampled, "parity", episodes=20_000))
    yield Case("ExoRL", "proved, counts, lamp", "holds", partial(sampled, "lamp", schedule="proved"))
    perturbed = partial(sampled, "random:d=3,horizon=3", schedule="proved", source="adversary")
    yield Case("ExoRL", "proved, adversary, random", "holds", perturbed)
    yield _ledger_case(result, progress)
    yield Case("must be caught", "a cover that never presses", "violated", _wrong_cover)
    yield Case("must be caught", "threshold lemma with ε/k", "refuted", _false_lemma)
    yield Case("must be caught", "ExoRL as printed", "violated", _printed_algorithm)


def _row(case: Case) -> dict[str, Any]:
    start = time.perf_counter()
    try:
        outcome, evidence = case.run()
    except Exception as error:
        outcome, evidence = "undecided", f"{type(error).__name__}: {error}"
    return {
        "group": case.group,
        "name": case.name,
        "expected": case.expected,
        "result": f"{outcome}: {evidence}",
        "verdict": "holds"
        if outcome == case.expected
        else "undecided"
        if outcome == "undecided"
        else "violated",
        "seconds": round(time.perf_counter() - start, 2),
    }


def run_suite(progress: Callable[[str], None] = lambda message: None) -> SuiteResult:
    """Run every case. One that raises is undecided, and the rest go on."""
    result = SuiteResult()
    listed = list(cases(result, progress))
    with ExitStack() as stack:
        for start in filter(None, (case.start for case in listed)):
            # If it cannot start, it is tried again in its turn, where a failure is reported.
            with suppress(Exception):
                start(stack)
        for number, case in enumerate(listed, 1):
            progress(f"[{number:2}/{len(listed)}] {case.group}: {case.name}")
            result.rows.append(_row(case))
    return result
