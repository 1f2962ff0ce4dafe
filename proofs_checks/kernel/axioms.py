"""The lemmas that hold without a proof. With `rewriting.unfold`, they are all that the kernel takes as known."""

from collections.abc import Callable

from proofs_checks.kernel.errors import ClaimError
from proofs_checks.kernel.goals import Lemma
from proofs_checks.kernel.language import between, element, every, exp, index, log, size
from proofs_checks.kernel.rewriting import Template
from proofs_checks.kernel.terms import (
    INTEGER,
    REAL,
    Domain,
    Like,
    Term,
    all_of,
    build,
    exact,
    implies,
    integers,
    is_number,
    of_sort,
    reals,
    variables,
    walk,
)

x, y = reals("x y")

exp_of_sum = Lemma(exp(x + y) == exp(x) * exp(y))
exp_above_tangent = Lemma(1 + x <= exp(x))
exp_of_log = Lemma(exp(log(x)) == x, x > 0)
power_by_exp = Lemma(x**y == exp(y * log(x)), x > 0)
power_of_zero = Lemma(implies(y == 0, x**y == 1) & implies(y > 0, x**y == 0), x == 0)

LAWS = (exp_of_sum, exp_above_tangent, exp_of_log, power_by_exp, power_of_zero)


class Enumeration(Lemma):
    """`element` and `index` pair the elements `a` of a finite domain with the places `i` below its size."""

    def __init__(self, domain: Domain) -> None:
        (a,), (i,) = variables("a", domain), integers("i")
        placed = (index(a) >= 0) & (index(a) < size(domain)) & (element(domain, index(a)) == a)
        super().__init__(placed & implies((i >= 0) & (i < size(domain)), index(element(domain, i)) == i))


def _times(left: Term, right: Like) -> Term:
    return exact(0) if is_number(left, 0) or is_number(exact(right), 0) else left * right


def _rule(part: Term, *slopes: Term) -> tuple[Term, list[Term], list[Term]]:
    """From the arguments' derivatives: the part's, where it is continuous, and where it is smooth as well."""
    op, u, v, du, dv = part.op, part.args[0], part.args[-1], slopes[0], slopes[-1]
    if op in ("+", "-"):
        return build(op, du, dv), [], []
    if op == "*":
        return _times(du, v) + _times(u, dv), [], []
    if op == "/":
        return build("/", du - _times(part, dv), v), [v != 0], []
    if op == "exp":
        return _times(part, du), [], []
    if op == "log":
        return build("/", du, u), [u > 0], []
    if op == "sqrt":
        return du / (2 * part), [u >= 0], [u > 0]
    if op == "^" and v.sort == INTEGER:
        needs = [] if v.op == "number" and v.data >= 1 else [(v >= 1) | (u != 0)]
        return _times(_times(v, u ** (v - 1)), du), needs, []
    if op == "^":
        return (
            part * (_times(dv, log(u)) + build("/", _times(v, du), u)),
            [(u > 0) | ((u == 0) & (v > 0))],
            [u > 0],
        )
    raise ClaimError(f"{part} has no derivative that the kernel knows")


def derivative(term: Term, variable: Term) -> tuple[Term, list[Term], list[Term]]:
    """The derivative in a bound variable, what makes the term continuous, and what more makes it smooth."""
    slopes, continuous, smooth = {variable: exact(1)}, [], []
    for part in walk(term):
        if variable not in part.loose:
            slopes[part] = exact(0)
        elif part is not variable:
            slopes[part], needs, more = _rule(part, *(slopes[arg] for arg in part.args))
            continuous += needs
            smooth += more
    return slopes[term], continuous, smooth


class Rises(Lemma):
    """function(low) ≤ function(high), if it is continuous on [low, high] and inside has a derivative ≥ 0.

    With `strictly`, each of the three inequalities is strict.
    """

    def __init__(
        self, function: Callable[[Term], Like], low: Like, high: Like, strictly: bool = False
    ) -> None:
        place, below = Term("bound", REAL, data="x"), "<" if strictly else "<="
        low, high, value = of_sort(low, REAL), of_sort(high, REAL), of_sort(function(place), REAL)
        slope, continuous, smooth = derivative(value, place)
        inside = implies((low < place) & (place < high), all_of(*smooth, build(below, 0, slope)))
        throughout = implies(between(low, place, high), all_of(*continuous, inside))
        at = Template((place,), value)
        given = [build(below, low, high), every(REAL, lambda x: Template((place,), throughout)(x))]
        super().__init__(build(below, at(low), at(high)), given)
