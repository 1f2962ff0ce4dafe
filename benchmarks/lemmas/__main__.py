"""How many lemmas are proved for all sizes, how many with no hint, and how many false neighbours are refuted."""

import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from benchmarks.lemmas import appendix, further, unseen
from benchmarks.measure import options, print_header, print_row
from proofs_checks.claim import run_check
from proofs_checks.tactics import Prover

SETS = {"appendix": appendix.CASES, "further": further.CASES, "unseen": unseen.CASES}


class Outcome(NamedTuple):
    status: str
    seconds: float


def decide(job: tuple[str, int, bool]) -> Outcome | None:
    """One side of one case, from nothing: the library's lemmas are proved again each time."""
    name, number, true = job
    lemma = SETS[name][number].true if true else SETS[name][number].false
    if lemma is None:
        return None
    start = time.process_time()
    result = run_check(lemma, Prover())
    status = result.assurance if result.status == "holds" else result.status
    return Outcome(status, time.process_time() - start)


def _cell(outcome: Outcome | None) -> str:
    return f"{outcome.status}, {outcome.seconds:.1f} s" if outcome else ""


def main() -> None:
    tiny = options(__doc__).parse_args().tiny
    chosen = {"appendix": [7, 9]} if tiny else {name: list(range(len(cases))) for name, cases in SETS.items()}
    jobs = [(name, number, true) for name in chosen for number in chosen[name] for true in (True, False)]
    with ProcessPoolExecutor(2) as pool:
        outcomes = dict(zip(jobs, pool.map(decide, jobs), strict=True))

    print_header("Set", "Lemma", "Hint", "True form", "False neighbour")
    for name, number, _ in jobs[::2]:
        case = SETS[name][number]
        hint = "yes" if case.true and case.true.using else ""
        print_row(name, case.name, hint, *(_cell(outcomes[name, number, true]) for true in (True, False)))

    print_header("Set", "Proved", "With no hint", "Refuted", "Wrong verdicts", "Median and longest CPU time")
    for name, numbers in chosen.items():
        true = {number: found for number in numbers if (found := outcomes[name, number, True])}
        false = [found for number in numbers if (found := outcomes[name, number, False])]
        proved = [SETS[name][number].true for number, found in true.items() if found.status == "proved"]
        wrong = sum(found.status == "refuted" for found in true.values()) + sum(
            "proved" in f.status for f in false
        )
        times = [found.seconds for found in [*true.values(), *false]]
        print_row(
            name,
            f"{len(proved)} of {len(true)}",
            sum(not lemma.using for lemma in proved if lemma),
            f"{sum(found.status == 'refuted' for found in false)} of {len(false)}",
            wrong,
            f"{statistics.median(times):.1f} s, {max(times):.0f} s",
        )


if __name__ == "__main__":
    main()
