"""The audit of a lock for every survival probability, beside its audit for one."""

import json
from collections.abc import Callable
from timeit import repeat

from benchmarks.measure import options, print_header, print_row
from exorl import ExoMDP, load_model
from exorl.files import model_document, model_from_document
from exoverify import Audit, audit


def free_lock(size: int) -> tuple[ExoMDP, ExoMDP]:
    """The built-in lock with its survival probability left free, and the lock itself."""
    lock = load_model(f"lock:d={size},horizon={size}")
    document = model_document(lock, dense=True)
    document |= {"format": "exomdp/2", "parameters": {"p": [0, 1]}}
    moves = (
        json.dumps(document["transitions"][0]).replace('"19/40"', '"p/2"').replace('"1/40"', '"(1 - p)/2"')
    )
    document["transitions"][0] = json.loads(moves)
    return model_from_document(document), lock


def seconds(work: Callable[[], Audit]) -> float:
    if not work():
        raise RuntimeError("the audit does not hold")
    return min(repeat(work, number=1, repeat=3))


def main() -> None:
    size = 3 if options(__doc__).parse_args().tiny else 6
    family, lock = free_lock(size)
    if family.at(p="19/20") != lock or family.at(p="1/2") == lock:
        raise RuntimeError("the family is not the lock's")
    whole, one = seconds(lambda: audit(family)), seconds(lambda: audit(lock))
    print_header("Model", "Every p", "One p", "Ratio")
    print_row(f"lock, d={size}, H={size}", f"{whole:.3g} s", f"{one:.3g} s", f"{whole / one:.1f}")


if __name__ == "__main__":
    main()
