"""Finding the evidence that the checker only confirms. Nothing here has to be trusted."""

from fractions import Fraction
from typing import Any

from exorl.exact import format_exact
from exoverify.certificates import checker
from exoverify.certificates.checker import ACTION, NEXT, Axes, Chain, Index, Model, Values

MAX_BOUND_ENTRIES = 2_000_000


def find_ties(model: Model) -> list[dict[str, Any]]:
    """Grow the set that the reward reads until it is endogenous, with a minimal dependence for each move."""
    forced, ties = checker.rewarded(model), []
    while found := _first_dependence(model, forced):
        part, block, left, right = found
        for axis in sorted(left | right):
            if checker.depends(model, block, left - {axis}, right - {axis}):
                left, right = left - {axis}, right - {axis}
        others, given = (model.names(right), []) if min(right) >= NEXT else ([], model.names(right))
        ties.append({"part": part, "factors": model.names(left), "others": others, "given": given})
        forced |= {axis % NEXT for axis in left | right if axis != ACTION}
    return ties


def _first_dependence(model: Model, forced: Axes) -> tuple[str, checker.Table, Axes, Axes] | None:
    for part, blocks in model.parts.items():
        for block in blocks:
            for left, right in checker.separations(block, forced):
                if checker.depends(model, block, left, right):
                    return part, block, left, right
    return None


def value_bound(chain: Chain) -> list[dict[str, Any]]:
    """The optimal value at each step, with the actions that attain it."""
    _check_size(len(chain.states) * chain.model.horizon)
    return _backward(chain, chain.model.horizon, None)


def reach_bounds(chain: Chain, layers: list[int]) -> list[list[list[dict[str, Any]]]]:
    """For each layer and each value of I★, the best chance of reaching it from each earlier step."""
    layers = layers[-1:] if chain.stationary else layers
    _check_size(len(chain.states) ** 2 * sum(h - 1 for h in layers))

    def toward(h: int, target: Index) -> list[dict[str, Any]]:
        return _backward(chain, h - 1, {x: Fraction(x == target) for x in chain.states})

    return [[toward(h, target) for target in chain.states] for h in layers]


def _backward(chain: Chain, last: int, values: Values | None) -> list[dict[str, Any]]:
    earning, actions, steps = values is None, range(chain.model.sizes[ACTION]), []
    for t in range(last, 0, -1):
        q = chain.backup(t, values, earning)
        rows = [[q[a, *x] for a in actions] for x in chain.states]
        values = dict(zip(chain.states, map(max, rows), strict=True))
        best = [row.index(max(row)) for row in rows]
        steps.append({"values": list(map(format_exact, values.values())), "actions": best})
    return steps[::-1]


def _check_size(entries: int) -> None:
    if entries > MAX_BOUND_ENTRIES:
        raise checker.TooLarge(f"its bounds hold {entries:,} numbers, and the limit is {MAX_BOUND_ENTRIES:,}")
