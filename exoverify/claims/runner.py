"""From claims to a verdict."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib.util import find_spec

from exorl.errors import InputError, suggest
from exorl.files.atomic import PathLike
from exoverify.claims.baseline import load_baseline
from exoverify.claims.dependencies import declared_graph
from exoverify.claims.ledger import Entry, Ledger, Progress, Solving
from exoverify.claims.report import Report
from exoverify.claims.text import explain
from exoverify.claims.workers import default_workers, in_workers
from exoverify.paper import BASELINE, TOPICS, paper_claims
from exoverify.paper.outline import outline
from proofs_checks import Claim
from proofs_checks.kernel.rules import DEFAULT_SECONDS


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


def open_ledger(
    claims: Sequence[Claim], second_opinion: bool | None = None, timeout: int = DEFAULT_SECONDS
) -> Ledger:
    """A ledger of the claims, with the entries of those claims of the paper that they rest on."""
    if not claims:
        raise InputError("there are no claims to check")
    solving = Solving(timeout, find_spec("cvc5") is not None if second_opinion is None else second_opinion)
    missing = sorted({other for claim in claims for other in claim.rests_on} - {claim.id for claim in claims})
    if not missing:
        return Ledger(claims, solving)
    paper = Ledger(paper_claims(), solving)
    declared_graph(claims, paper.claims)
    return Ledger(claims, solving, dict(zip(missing, paper.entries(missing), strict=True)))


def _is_the_paper(claims: Sequence[Claim]) -> bool:
    # The topics come first, to spare other ledgers the import of the paper.
    return all(claim.topic in TOPICS for claim in claims) and set(claims) == set(paper_claims())


@contextmanager
def _head_start(
    ledger: Ledger, wanted: Sequence[str], workers: int | None
) -> Iterator[Callable[[Progress | None], None]]:
    """Set workers going on the paper's claims, if there is to be more than one. Gives a function that waits."""
    needed = ledger.needed(wanted)
    workers = workers or default_workers(len(needed))
    with in_workers(needed, ledger.solving, workers) if workers > 1 else nullcontext(()) as results:

        def wait(progress: Progress | None) -> None:
            for done, (name, result) in enumerate(results):
                if progress:
                    progress(done, len(needed), name)
                ledger.results[name] = result

        yield wait


@contextmanager
def started_ledger(second_opinion: bool | None = None) -> Iterator[Callable[[Progress | None], Report]]:
    """`run_ledger` in two halves, for a caller with other work to do. Gives a function that finishes the run."""
    ledger = open_ledger(paper_claims(), second_opinion)
    with _head_start(ledger, list(ledger.claims), None) as wait:

        def finish(progress: Progress | None) -> Report:
            wait(progress)
            return Report(ledger.entries(list(ledger.claims), progress), load_baseline(BASELINE), outline)

        yield finish


def check_claims(
    claims: Iterable[Claim],
    *,
    ids: Sequence[str] = (),
    topics: Sequence[str] = (),
    baseline: PathLike | None = None,
    progress: Progress | None = None,
    second_opinion: bool | None = None,
    timeout: int = DEFAULT_SECONDS,
    steps: bool = False,
    workers: int | None = None,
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
        steps: Report also every claim that the chosen ones use or rest on.
        workers: How many processes check the paper's claims; by default one for each core, up to 4.
            Other claims are checked in this process.

    >>> from proofs_checks import Lemma, reals
    >>> (x,) = reals("x")
    >>> report = check_claims([Claim("square", "A square is at least its root.", Lemma(x <= x * x))])
    >>> report.verdict, report["square"].status
    ('violated', 'refuted')
    """
    listed = list(claims)
    recorded = None if baseline is None else load_baseline(baseline)
    wanted = _select(listed, ids, topics, recorded or ())
    ledger, is_the_paper = open_ledger(listed, second_opinion, timeout), _is_the_paper(listed)
    with _head_start(ledger, wanted, workers if is_the_paper else 1) as wait:
        wait(progress)
    if steps:
        wanted = ledger.with_steps(wanted)
    if recorded is not None and (ids or topics):
        recorded = {name: record for name, record in recorded.items() if name in wanted or name in ids}
    return Report(ledger.entries(wanted, progress), recorded, outline if is_the_paper else None)


def run_ledger(progress: Progress | None = None, second_opinion: bool | None = None) -> Report:
    """Check every claim of the paper against the baseline that ships with it.

    Args:
        progress: As for `check_claims`.
        second_opinion: As for `check_claims`.

    >>> run_ledger()["psdp-loop"].status  # doctest: +SKIP
    'refuted'
    """
    with started_ledger(second_opinion) as finish:
        return finish(progress)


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
