"""exp, log, roots and real powers, from the kernel's five laws and the sign of a derivative."""

from collections.abc import Callable
from functools import cache

from proofs_checks.kernel.axioms import (
    Rises,
    exp_above_tangent,
    exp_of_log,
    exp_of_sum,
    power_by_exp,
    power_of_zero,
)
from proofs_checks.kernel.goals import Instance, Lemma
from proofs_checks.kernel.language import exp, log, sqrt
from proofs_checks.kernel.terms import Term, implies, reals

__all__ = ["exp_above_tangent", "exp_of_log", "exp_of_sum", "power_by_exp", "power_of_zero"]

c, d, t, u, v, x, y = reals("c d t u v x y")

exp_of_zero = Lemma(exp(0) == 1)
exp_of_opposite = Lemma(exp(x) * exp(-x) == 1, using=[exp_of_sum.at(y=-x), exp_of_zero])
exp_positive = Lemma(exp(x) > 0, using=[exp_of_opposite, exp_above_tangent, exp_above_tangent.at(x=-x)])
exp_strictly_above_tangent = Lemma(
    1 + x < exp(x),
    x != 0,
    using=[
        exp_of_sum.at(x=x / 2, y=x / 2),
        exp_above_tangent.at(x=x / 2),
        exp_positive.at(x=x / 2),
        Lemma(1 + x < u * u, [x != 0, u > 0, 1 + x / 2 <= u]).at(u=exp(x / 2)),
    ],
)

# In these, u is exp(x) and v is exp(y). So they are also about x = log(u), and about powers.
_u, _v = u == exp(x), v == exp(y)
positive = Lemma(u > 0, _u, using=[exp_positive])
multiplied = Lemma(u * v == exp(x + y), [_u, _v], using=[exp_of_sum])
_from_v = Lemma(u == v * exp(x - y), [_u, _v], using=[exp_of_sum.at(x=y, y=x - y)])
tangent = Lemma(
    (v * (1 + x - y) <= u) & implies(x != y, v * (1 + x - y) < u),
    [_u, _v],
    using=[
        _from_v,
        positive.at(u=v, x=y),
        exp_strictly_above_tangent.at(x=x - y),
        Lemma(v * (1 + x - y) < u, [v > 0, u == v * t, 1 + (x - y) < t]).at(t=exp(x - y)),
    ],
)
increasing = Lemma(
    ((x <= y) == (u <= v)) & ((y <= x) == (v <= u)),
    [_u, _v],
    using=[tangent, tangent.at(u=v, v=u, x=y, y=x), positive, positive.at(u=v, x=y)],
)
tangent_near = Lemma(
    c * v * (1 + x - y - d) <= u,
    [_u, _v, c > 0, log(c) <= d],
    using=[
        exp_of_log.at(x=c),
        multiplied.at(u=c, x=log(c)),
        tangent.at(v=c * v, y=log(c) + y),
        positive.at(u=v, x=y),
        Lemma(c * v * (1 + x - y - d) <= u, [c > 0, v > 0, t <= d, c * v * (1 + x - (t + y)) <= u]).at(
            t=log(c)
        ),
    ],
)


def _from_zero(gap: Callable[[Term, Term], Term], using: list[Instance | Lemma]) -> Lemma:
    """gap(x, u) has the sign of x, since it is 0 at 0 and never falls. `using` is about the point t."""
    halves = [Rises(lambda s: gap(s, exp(s)), *ends) for ends in ((0, x), (x, 0))]
    slopes = [Lemma(half.given[1], using=using, fix=[t]) for half in halves]
    signed = implies(x >= 0, gap(x, u) >= 0) & implies(x <= 0, gap(x, u) <= 0)
    return Lemma(signed, _u, using=[*halves, *slopes, exp_of_zero], explicit=True)


quadratic = _from_zero(lambda x, u: u - (1 + x + x**2 / 2), [exp_above_tangent.at(x=t)])
pade = _from_zero(lambda x, u: 2 + x - u * (2 - x), [tangent.at(u=1, x=0, v=exp(t), y=t), exp_of_zero])
hyperbolic = _from_zero(lambda x, u: u**2 - 1 - 2 * x * u, [exp_above_tangent.at(x=t), exp_positive.at(x=t)])


@cache
def of_ratio(bound: Lemma) -> Lemma:
    """One of the three bounds above, for u/v and x - y."""
    ratio = bound.at(u=u / v, x=x - y)
    divided = Lemma(u / v == exp(x - y), [_u, _v], using=[_from_v, positive.at(u=v, x=y)])
    return Lemma(ratio.statement.args[1], [_u, _v], using=[ratio, divided], explicit=True)


exp_increasing = Lemma(exp(x) <= exp(y), x <= y, using=[increasing.at(u=exp(x), v=exp(y))])
exp_below_quadratic = Lemma(exp(x) <= 1 + x + x**2, x <= 1, using=[pade.at(u=exp(x)), quadratic.at(u=exp(x))])
exp_bernstein = Lemma(
    exp(x) <= 1 + x + x**2 / (2 * (1 - c)),
    [c >= 0, c < 1, x <= c],
    using=[
        Lemma(
            u <= 1 + x + x**2 / (2 * (1 - c)), [c >= 0, c < 1, x <= c, pade.conclusion, quadratic.conclusion]
        ).at(u=exp(x)),
        pade.at(u=exp(x)),
        quadratic.at(u=exp(x)),
    ],
)

log_of_exp = Lemma(
    log(exp(x)) == x,
    using=[exp_positive, exp_of_log.at(x=exp(x)), increasing.at(u=exp(x), v=exp(x), y=log(exp(x)))],
)
_logs: list[Lemma | Instance] = [exp_of_log, exp_of_log.at(x=y), exp_of_zero]
log_increasing = Lemma(
    log(x) <= log(y), [x > 0, x <= y], using=[*_logs, increasing.at(u=x, x=log(x), v=y, y=log(y))]
)
log_of_product = Lemma(
    log(x * y) == log(x) + log(y),
    [x > 0, y > 0],
    using=[*_logs, multiplied.at(u=x, x=log(x), v=y, y=log(y)), log_of_exp.at(x=log(x) + log(y))],
)
log_below_tangent = Lemma(log(x) <= x - 1, x > 0, using=[exp_of_log, exp_above_tangent.at(x=log(x))])
log_above = Lemma(1 - 1 / x <= log(x), x > 0, using=[*_logs, tangent.at(u=1, x=0, v=x, y=log(x))])

root = Lemma((sqrt(x) >= 0) & (sqrt(x) ** 2 == x), x >= 0)
root_by_exp = Lemma(
    sqrt(x) == exp(log(x) / 2),
    x > 0,
    using=[
        exp_of_log,
        exp_of_sum.at(x=log(x) / 2, y=log(x) / 2),
        exp_positive.at(x=log(x) / 2),
        Lemma(u == v, [u >= 0, v > 0, u * u == v * v]).at(u=sqrt(x), v=exp(log(x) / 2)),
    ],
)
