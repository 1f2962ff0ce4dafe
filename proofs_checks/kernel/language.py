"""The named functions and binders in which claims are written."""

from collections.abc import Callable
from functools import reduce

from proofs_checks.kernel.errors import ClaimError
from proofs_checks.kernel.terms import (
    INTEGER,
    Domain,
    Like,
    Sort,
    Term,
    bind,
    build,
    exact,
    is_number,
    of_sort,
)

Body = Callable[[Term], Like]


def log(value: Like) -> Term:
    """The natural logarithm. The premises must make `value` positive.

    >>> log(2) / log(10)
    log(2)/log(10)
    """
    return build("log", value)


def exp(value: Like) -> Term:
    """e to the power of `value`. `E ** value` is the same.

    >>> exp(-2), E
    (exp(-2), e)
    """
    return build("exp", value)


def sqrt(value: Like) -> Term:
    """The square root that is not negative. The premises must keep `value` from being negative.

    >>> sqrt(2) + 1
    sqrt(2) + 1
    """
    return build("sqrt", value)


E = exp(1)


def where(condition: Term, then: Like, otherwise: Like) -> Term:
    """`then` where the formula `condition` holds, and `otherwise` elsewhere.

    >>> where(E > 2, 1, 0)
    if 2 < e then 1 else 0
    """
    return build("if", condition, then, otherwise)


def between(low: Like, value: Like, high: Like) -> Term:
    """The formula low ≤ value ≤ high.

    >>> between(2, E, 3)
    2 ≤ e and e ≤ 3
    """
    return (exact(low) <= value) & (exact(value) <= high)


def size(domain: Domain) -> Term:
    """The number of elements of `domain`, which a lemma that mentions it takes to be finite.

    >>> log(size(Domain("A")))
    log(|A|)
    """
    if not isinstance(domain, Domain):
        raise ClaimError(f"only a Domain has a size, not {domain}")
    return Term("size", INTEGER, data=domain)


def element(domain: Domain, place: Like) -> Term:
    """The elements of a finite domain, in some order, are those at the places 0 to size - 1."""
    return Term("element", domain, (of_sort(place, INTEGER),), domain)


def index(member: Term) -> Term:
    """The place of an element in its finite domain."""
    if not isinstance(member.sort, Domain):
        raise ClaimError(f"{member} is not in a Domain")
    return Term("index", INTEGER, (member,), member.sort)


def _binder(op: str, over: Sort | Like, body: Body, start: Like) -> Term:
    if not callable(body) or isinstance(body, Term):
        raise ClaimError(f"the body must be a function of the index, such as lambda i: ..., not {body}")
    code = getattr(body, "__code__", None)
    hint = code.co_varnames[0] if code and code.co_argcount else "i"
    if not isinstance(over, Sort):
        return bind(op, over, body, hint, start)
    if not is_number(exact(start), 0):
        raise ClaimError(f"{over.name} has no order, so `start` means nothing here")
    if op == "every":
        return bind(op, over, body, hint)
    if not isinstance(over, Domain):
        raise ClaimError(f"{over.name} is infinite; give a range or a Domain")
    return bind(op, size(over), lambda place: body(element(over, place)), hint)


def total(count: Domain | Like, summand: Body, start: Like = 0) -> Term:
    """The sum of summand(i) for i in range(start, count), or over a finite Domain. An empty sum is 0.

    >>> from proofs_checks import integers
    >>> (n,) = integers("n")
    >>> total(n, lambda i: i), total(n + 1, lambda i: 1 / i, start=1)
    (Σ[i < n](i), Σ[1 ≤ i ≤ n](1/i))
    """
    return _binder("total", count, summand, start)


def product(count: Domain | Like, factor: Body, start: Like = 0) -> Term:
    """The product of factor(i) for i in range(start, count), or over a finite Domain. An empty one is 1.

    >>> product(5, lambda i: i, start=1)
    Π[1 ≤ i < 5](i)
    """
    return _binder("product", count, factor, start)


def every(over: Sort | Like, body: Callable[[Term], Term], start: Like = 0) -> Term:
    """The formula that body(i) holds for each i in range(start, over), or in a Domain, INTEGER or REAL.

    >>> every(4, lambda i: i > 0, start=1)
    for all 1 ≤ i < 4: 0 < i
    """
    return _binder("every", over, body, start)


def _extreme(pair: str, fold: str, left: Domain | Like, rest: tuple[Like | Body, ...], start: Like) -> Term:
    # A sympy symbol is callable in some versions, but is no body.
    if len(rest) == 1 and callable(body := rest[0]) and getattr(body, "is_Symbol", None) is not True:
        return _binder(fold, left, body, start)
    if not is_number(exact(start), 0):
        raise ClaimError("`start` belongs with a range and a lambda")
    return reduce(lambda one, other: build(pair, one, other), map(exact, [left, *rest]))  # type: ignore[arg-type]


def maximum(left: Domain | Like, right: Like | Body, *more: Like, start: Like = 0) -> Term:
    """The largest of some terms, or the largest right(i) for i in range(start, left) or in a finite Domain.

    The premises must keep a range from being empty.

    >>> from proofs_checks import REAL, Function
    >>> actions = Domain("A")
    >>> maximum(1, E), maximum(actions, lambda a: Function("Q", actions, REAL)(a))
    (max(1, e), max[a in A](Q(a)))
    """
    return _extreme("max", "largest", left, (right, *more), start)


def minimum(left: Domain | Like, right: Like | Body, *more: Like, start: Like = 0) -> Term:
    """The smallest of some terms, or the smallest right(i) for i in range(start, left) or in a finite Domain.

    >>> minimum(1, E), minimum(3, lambda i: i**2)
    (min(1, e), min[i < 3](i^2))
    """
    return _extreme("min", "smallest", left, (right, *more), start)
