"""Facts about roots, powers, logs and exps.

Each such atom is a pair: a positive number and its logarithm. The laws of exp then compare products of pairs.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import combinations_with_replacement, permutations

from proofs_checks.kernel.goals import Instance, Lemma, Step
from proofs_checks.kernel.language import exp, log
from proofs_checks.kernel.terms import INTEGER, Term, exact, symbols, walk
from proofs_checks.library import exponentials, powers, products
from proofs_checks.tactics.context import Context, Fact, cite
from proofs_checks.tactics.facts.scene import Scene
from proofs_checks.tactics.formulas import is_transcendental, key, summand
from proofs_checks.tactics.numeric.exactly import simplest
from proofs_checks.tactics.numeric.samples import UNDEFINED, Effort, Sample
from proofs_checks.tactics.numeric.values import value_or_none
from proofs_checks.tactics.polynomials import offset

_MOST_PAIRS = 7
_POWER_LAWS = (powers.of_zero, powers.nonnegative, powers.positive, powers.at_most_one, powers.at_least_one)


@dataclass(frozen=True, eq=False)
class Pair:
    """`number` is exp(`logarithm`), by the hints and where the guards hold."""

    number: Term
    logarithm: Term
    hints: tuple[Instance | Lemma, ...] = ()
    guards: tuple[Term, ...] = ()

    def __mul__(self, other: "Pair") -> "Pair":
        if self is _ONE or other is _ONE:
            return other if self is _ONE else self
        law = exponentials.multiplied.at(u=self.number, x=self.logarithm, v=other.number, y=other.logarithm)
        hints, guards = (*self.hints, *other.hints, law), (*self.guards, *other.guards)
        return Pair(self.number * other.number, self.logarithm + other.logarithm, hints, guards)

    def obeys(self, law: Lemma, other: "Pair | None" = None, **more: Term) -> Fact:
        pairs = [self, *filter(None, [other])]
        values = {
            "u": self.number,
            "x": self.logarithm,
            **({"v": other.number, "y": other.logarithm} if other else {}),
        }
        fact = cite(law.at(**values, **more), *(hint for pair in pairs for hint in pair.hints))
        return Fact(fact.formula, fact.hints, guards=tuple(guard for pair in pairs for guard in pair.guards))


_ONE = Pair(exact(1), exact(0), (exponentials.exp_of_zero,))


def _log_pair(number: Term) -> Pair:
    return Pair(number, log(number), (exponentials.exp_of_log.at(x=number),), (number > 0,))


def _pair(atom: Term) -> Pair:
    if atom.op in ("exp", "log"):
        return Pair(atom, atom.args[0]) if atom.op == "exp" else _log_pair(atom.args[0])
    if atom.op == "product":
        fact = cite(products.by_logs.at(f=summand(atom), n=atom.args[2], m=atom.args[3]))
    elif atom.op == "sqrt":
        fact = cite(exponentials.root_by_exp.at(x=atom.args[0]))
    else:
        fact = cite(exponentials.power_by_exp.at(x=atom.args[0], y=atom.args[1]))
    return Pair(atom, fact.formula.args[1].args[0], fact.hints, fact.guards)


def _pairs(scene: Scene, eager: bool) -> list[Pair]:
    """Roots, products and whole powers count only beside a log or an exp, unless we are eager."""
    plain = [atom for atom in scene.atoms if is_transcendental(atom)]
    logged = {key(atom.args[0]) for atom in scene.of("log")}
    others = [atom for atom in scene.of("^") if atom.args[1].sort == INTEGER and (plain or eager)]
    others += [atom for atom in scene.of("sqrt") if key(atom.args[0]) in logged]
    pairs = [_pair(atom) for atom in [*plain, *others, *(scene.of("product") if plain and eager else [])]]
    # A power brings the log of its base.
    pairs += [_log_pair(a.args[0]) for a in [*plain, *others] if a.op == "^" and key(a.args[0]) not in logged]
    usable = [pair for pair in pairs if not any(map(scene.context.never, pair.guards))]
    return list({(key(pair.number), key(pair.logarithm)): pair for pair in usable}.values())[:_MOST_PAIRS]


@lru_cache(maxsize=2**10)
def _enclosures(atom: Term) -> list[Fact]:
    """Ever tighter bounds on a constant."""
    number = value_or_none(atom, Sample(None, Effort(0)))  # type: ignore[arg-type]
    found = []
    for digits in (1, 3, 6, 10) if number is not None else ():
        unit = Fraction(10) ** (math.floor(math.log10(abs(number or 1))) - digits)
        nearest = round(Fraction(number or 0) / unit)
        bounds = ((nearest - 1) * unit < atom) & (atom < (nearest + 1) * unit)
        found.append(Fact(bounds, (Step(bounds),)))
    return found


def is_constant(atom: Term) -> bool:
    return not symbols(atom) and not any(part.op == "size" for part in walk(atom))


def signs(scene: Scene) -> Iterator[Fact]:
    for atom in scene.atoms:
        if atom.op in ("log", "exp", "^") and is_constant(atom):
            yield from [fact for fact in _enclosures(atom) if not scene.value(fact.formula)][:1]
        if atom.op == "sqrt":
            yield cite(exponentials.root.at(x=atom.args[0]))
        elif atom.op == "exp":
            yield cite(exponentials.exp_positive.at(x=atom.args[0]))
        elif atom.op == "^" and atom.args[1].sort == INTEGER:
            yield from (cite(law.at(b=atom.args[0], n=atom.args[1])) for law in _POWER_LAWS)
        elif atom.op == "^":
            yield _pair(atom).obeys(exponentials.positive)
            yield cite(exponentials.power_of_zero.at(x=atom.args[0], y=atom.args[1]))
    for high, low in permutations([atom for atom in scene.of("^") if atom.args[1].sort == INTEGER], 2):
        gap = offset(high.args[1], low.args[1]) if key(high.args[0]) == key(low.args[0]) else None
        for step in range(int(gap)) if gap and gap <= 4 else ():
            below, above = low.args[1] + step, high.args[1] if step + 1 == gap else low.args[1] + (step + 1)
            yield cite(powers.next_power.at(b=low.args[0], m=below, n=above))


def power_laws(scene: Scene) -> Iterator[Fact]:
    whole = [atom.args for atom in scene.of("^") if atom.args[1].sort == INTEGER]
    for b, n in whole:
        yield cite(powers.bernoulli.at(b=b, n=n))
    for (b, m), (c, n) in permutations(whole, 2):
        if key(b) == key(c):
            yield cite(powers.grows_with_exponent.at(b=b, m=m, n=n))
            yield cite(powers.shrinks_with_exponent.at(b=b, m=m, n=n))
        elif key(m) == key(n):
            yield cite(powers.monotone.at(b=b, c=c, n=n))


Sides = tuple[tuple[int, ...], tuple[int, ...]]


@lru_cache(maxsize=64)
def _sides(count: int, size: int) -> list[Sides]:
    """Two products of pairs with no pair in common, and so many factors in all. Each is given one way round."""
    return [
        (left, right)
        for length in range((size + 1) // 2, size + 1)
        for left in combinations_with_replacement(range(count), length)
        for right in combinations_with_replacement([k for k in range(count) if k not in left], size - length)
        if (len(left) > len(right) or left < right)
        and math.gcd(*map((left + right).count, left + right)) == 1
    ]


def _product(pairs: Sequence[Pair], chosen: tuple[int, ...]) -> Pair:
    return reduce(Pair.__mul__, (pairs[k] for k in chosen), _ONE)


def _log_rows(context: Context, pairs: Sequence[Pair]) -> list[list[float]]:
    columns = [context.values(pair.logarithm) for pair in pairs]
    return [row for row in map(list, zip(*columns, strict=True)) if None not in row][:12]


def identities(scene: Scene, eager: bool = False) -> Iterator[Fact]:
    """Products that the samples show to be equal, but for a constant."""
    pairs = _pairs(scene, eager)
    rows, used = _log_rows(scene.context, pairs), list[set[int]]()
    for size in range(1, 6) if rows else ():
        for left, right in _sides(len(pairs), size):
            involved = {*left, *right}
            if (size == 5 and len(involved) > 2) or any(earlier <= involved for earlier in used):
                continue
            gaps = [sum(row[k] for k in left) - sum(row[k] for k in right) for row in rows]
            factor = _constant_pair(gaps[0]) if max(gaps) - min(gaps) < 1e-9 else None
            if factor and (
                factor is _ONE
                or not any(is_constant(pairs[k].number) and is_constant(pairs[k].logarithm) for k in involved)
            ):
                used.append(involved)
                yield _identity(_product(pairs, left), _product(pairs, right) * factor)


def _constant_pair(logarithm: float) -> Pair | None:
    if abs(logarithm) < 1e-9:
        return _ONE
    if (
        abs(logarithm) < 30
        and (number := simplest(math.exp(logarithm), 1e-9)).denominator * number.numerator < 10**4
    ):
        return _log_pair(exact(number))
    exponent = exact(simplest(logarithm, 1e-9))
    return Pair(exp(exponent), exponent) if exponent.data.denominator < 100 else None


def _identity(one: Pair, other: Pair) -> Fact:
    law = one.obeys(exponentials.increasing, other)
    numbers, logarithms = one.number == other.number, one.logarithm == other.logarithm
    if offset(one.logarithm, other.logarithm) == 0:
        return Fact(numbers, law.hints, guards=(*law.guards, logarithms))
    if offset(one.number, other.number) == 0:
        return Fact(logarithms, law.hints, guards=(*law.guards, numbers))
    return Fact(numbers == logarithms, law.hints, guards=law.guards)


def _at_model(
    scene: Scene, eager: bool, sizes: Sequence[int]
) -> Iterator[tuple[list[Pair], Sides, float, float]]:
    """Products that z3's values get wrong, with the log of their ratio and the difference of their logs."""
    pairs = _pairs(scene, eager)
    known: list[tuple[float, float] | None] = []
    for pair in pairs:
        number, logarithm = scene.value(pair.number), scene.value(pair.logarithm)
        known.append(None)
        with suppress(*UNDEFINED, TypeError):
            known[-1] = (math.log(number), float(logarithm))  # type: ignore[arg-type]
    for size in sizes:
        for left, right in _sides(len(pairs), size):
            values = [(sign, known[k]) for sign, side in ((1, left), (-1, right)) for k in side]
            if all(is_constant(pairs[k].number) for k in left + right) and size == 1:
                continue
            if any(value is None for _, value in values):
                if size <= 2:
                    yield pairs, (left, right), math.nan, math.nan
                continue
            ratio, difference = (sum(sign * value[n] for sign, value in values if value) for n in (0, 1))
            if abs(ratio - difference) > 1e-9:
                yield pairs, (left, right), ratio, difference


def orders(scene: Scene, eager: bool = False, sizes: Sequence[int] = (1, 2)) -> Iterator[Fact]:
    """The larger number has the larger logarithm."""
    for pairs, (left, right), ratio, difference in _at_model(scene, eager, sizes):
        if not ratio * difference > 0:
            yield _product(pairs, left).obeys(exponentials.increasing, _product(pairs, right))


def tangents(scene: Scene, eager: bool = False, sizes: Sequence[int] = (1, 2)) -> Iterator[Fact]:
    for pairs, sides, ratio, difference in _at_model(scene, eager, sizes):
        for sign in (1, -1):
            if not math.exp(min(sign * ratio, 700)) > 1 + sign * difference:
                above, below = (_product(pairs, side) for side in sides[::sign])
                yield above.obeys(exponentials.tangent, below)


def curves(scene: Scene) -> Iterator[Fact]:
    """Bounds of the second order."""
    for pairs, (left, right), _, _ in _at_model(scene, True, (1, 2)):
        for law in (exponentials.quadratic, exponentials.pade, exponentials.hyperbolic):
            if not right:
                yield _product(pairs, left).obeys(law)
            else:
                yield _product(pairs, left).obeys(exponentials.of_ratio(law), _product(pairs, right))


def cuts(scene: Scene) -> Iterator[Fact]:
    """Tangents at simple numbers near z3's values, which close in on a bound that has some slack."""
    for pairs, sides, ratio, difference in _at_model(scene, True, (1, 2)):
        sign = 1 if difference > ratio else -1
        low, high = sign * ratio, sign * difference
        if not abs(low) + abs(high) < 200:
            continue
        middle = max(low, min(high - 1, low + 1)) if high - low > 1 else (low + high) / 2
        for error in (0.4, 0.1, 0.01, 1e-3, 1e-5):
            near = _simple_near(math.exp(middle), error)
            above_log = Fraction(math.ceil(math.log(near) * 10 / error + 1e-3)) * simplest(error) / 10
            if near != 1 and math.exp(low) < near * (1 + high - above_log):
                above, below = (_product(pairs, side) for side in sides[::sign])
                fact = above.obeys(exponentials.tangent_near, below, c=exact(near), d=exact(above_log))
                yield Fact(fact.formula, (*fact.hints, Step(log(near) <= above_log)), guards=fact.guards)
                break


def _simple_near(number: float, error: float) -> Fraction:
    return simplest(number, error) if number >= 1 else 1 / simplest(1 / number, error)
