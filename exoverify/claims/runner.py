"""From claims to a verdict."""

from collections.abc import Iterable, Sequence
from importlib.util import find_spec

from exorl.errors import InputError, suggest
from exorl.files.atomic import PathLike
from exoverify.claims.baseline import load_baseline
from exoverify.claims.ledger import Entry, Progress, dependency_graph, run_claims
from exoverify.claims.report import Report
from exoverify.claims.text import explain
from exoverify.paper import BASELINE, paper_claims
from proofs_checks import Claim
from proofs_checks.kernel.rules import DEFAULT_SECONDS
from proofs_checks.tactics import Prover


def _select(
    claims: Sequence[Claim], ids: Sequence[str], topics: Sequence[str], gone: Iterable[str]
) -> list[str]:
    for kind, names, known in (
        ("claim", ids, [*(claim.id for claim in claims), *gone]),
        ("topic", topics, list(dict.fromkeys(claim.topic for claim in claims if claim.topic))),
    ):
        for name in names:
            if name not in known:
                raise InputError(f"there is no {kind} {name!r}; {suggest(name, known)}")
    return [claim.id for claim in claims if not (ids or topics) or claim.id in ids or claim.topic in topics]


def _supports_from_paper(claims: Sequence[Claim], wanted: Sequence[str], prover: Prover) -> dict[str, Entry]:
    """A user's claim may rest on one of the paper's."""
    missing = {other for claim in claims for other in claim.rests_on} - {claim.id for claim in claims}
    if not missing or not wanted:
        return {}
    paper = paper_claims()
    dependency_graph(claims, (claim.id for claim in paper))
    entries = run_claims(paper, sorted(missing), prover, {})
    return {name: entries[name] for name in missing}


def check_claims(
    claims: Iterable[Claim],
    *,
    ids: Sequence[str] = (),
    topics: Sequence[str] = (),
    baseline: PathLike | None = None,
    progress: Progress | None = None,
    second_opinion: bool | None = None,
    timeout: int = DEFAULT_SECONDS,
) -> Report:
    """Check the claims and all that they rest on, which may be claims of the paper.

    Args:
        claims: The claims, with distinct ids.
        ids: Report only the claims with these ids, and those of `topics`.
        topics: Report only the claims with these topics, and those of `ids`.
        baseline: A file from `--save-baseline`. A claim that it records must be as recorded; any other must hold.
        progress: Called as the work goes on with the number done, the number in all and a claim's id.
        second_opinion: Whether cvc5 answers each query too. By default it does if it is installed.
        timeout: The seconds allowed for one query.

    >>> from proofs_checks import Lemma, reals
    >>> (x,) = reals("x")
    >>> report = check_claims([Claim("square", "A square is at least its root.", Lemma(x <= x * x))])
    >>> report.verdict, report["square"].status
    ('violated', 'refuted')
    """
    listed = list(claims)
    if not listed:
        raise InputError("there are no claims to check")
    recorded = None if baseline is None else load_baseline(baseline)
    wanted = _select(listed, ids, topics, recorded or ())
    if recorded is not None and (ids or topics):
        recorded = {name: record for name, record in recorded.items() if name in wanted or name in ids}
    prover = Prover(timeout, find_spec("cvc5") is not None if second_opinion is None else second_opinion)
    entries = run_claims(listed, wanted, prover, _supports_from_paper(listed, wanted, prover), progress)
    return Report(tuple(entries[name] for name in wanted), recorded)


def run_ledger(progress: Progress | None = None, second_opinion: bool | None = None) -> Report:
    """Check every claim of the paper against the baseline that ships with it.

    Args:
        progress: As for `check_claims`.
        second_opinion: As for `check_claims`.

    >>> run_ledger()["psdp-loop"].status  # doctest: +SKIP
    'refuted'
    """
    return check_claims(paper_claims(), baseline=BASELINE, progress=progress, second_opinion=second_opinion)


def assert_claim(claim: Claim, *supports: Claim, status: str = "holds") -> Entry:
    """For pytest: fail with the finding unless the claim has this status.

    Args:
        claim: The claim to check.
        supports: The claims of your own that it rests on.
        status: "holds", "refuted" or "undecided".

    >>> from proofs_checks import Lemma, reals
    >>> (x,) = reals("x")
    >>> assert_claim(Claim("square", "No square is negative.", Lemma(x * x >= 0))).assurance
    'proved'
    """
    __tracebackhide__ = True
    entry = check_claims([claim, *supports], ids=[claim.id]).entries[0]
    if entry.status != status:
        raise AssertionError(f"expected {claim.id} to be {status!r}\n{explain(entry)}")
    return entry
