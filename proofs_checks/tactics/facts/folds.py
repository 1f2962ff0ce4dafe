"""Facts about a single sum, product or extreme, and about those that differ only in their ranges."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

from proofs_checks.kernel.goals import Instance, Lemma
from proofs_checks.kernel.terms import FOLDS, INTEGER, Term, is_number, walk
from proofs_checks.library import extremes, products, sums
from proofs_checks.tactics.context import Fact, cite
from proofs_checks.tactics.facts.premises import bearing
from proofs_checks.tactics.facts.scene import Scene
from proofs_checks.tactics.formulas import body_key, distinct, key, rebound, replace, summand
from proofs_checks.tactics.polynomials import offset, tidy

LEMMAS: dict[str, Any] = {
    "total": sums,
    "product": products,
    "largest": extremes.largest,
    "smallest": extremes.smallest,
}
_LONGEST_WRITTEN = 40
_SHORT = 3


def about(lemma: Lemma, fold: Term, **more: Any) -> Instance:
    """The lemma at the range of the fold, and with its summand as f unless that is given."""
    values = {"f": summand(fold), "n": fold.args[2], "m": fold.args[3], **more}
    return lemma.at(**{name: value for name, value in values.items() if name in lemma.symbols})


def length(fold: Term) -> Term:
    return tidy(fold.args[2] - fold.args[3])


def _least(fold: Term) -> Fact:
    """The fold where it is as short as it can be."""
    lemmas = LEMMAS[fold.op]
    return cite(about(lemmas.empty if fold.op in ("total", "product") else lemmas.single, fold))


def peeled(fold: Term, last: Term | None = None) -> tuple[Fact, Term]:
    """That the fold is a shorter one with its last term, and that shorter one."""
    last = tidy(fold.args[2] - 1) if last is None else last
    return cite(about(LEMMAS[fold.op].last, fold, k=last)), rebound(fold, stop=last)


def _written_out(fold: Term, count: int) -> Iterator[Fact]:
    for _ in range(count):
        yield _least(fold)
        fact, fold = peeled(fold)
        yield fact
    yield _least(fold)


def ranges(scene: Scene) -> Iterator[Fact]:
    """Short folds written out, and each fold in terms of another with the same summand."""
    folds = scene.of(*FOLDS)
    for fold in folds:
        count = length(fold)
        written = count.op == "number" and count.data <= _LONGEST_WRITTEN
        if written or fold.op in ("total", "product"):
            yield from _written_out(fold, int(count.data) if written else 0)
        if fold.op in ("total", "product") and not fold.args[1].loose:
            yield cite(about(LEMMAS[fold.op].constant, fold, c=fold.args[1]))
    for long, short in permutations(folds, 2):
        if body_key(long) == body_key(short):
            yield from _neighbours(long, short)


def _neighbours(long: Term, short: Term) -> Iterator[Fact]:
    (stop, start), (other_stop, other_start) = long.args[2:], short.args[2:]
    stops, starts = offset(stop, other_stop), offset(other_start, start)
    for _ in range(int(stops) if stops and starts is not None and stops <= _SHORT else 0):
        fact, long = peeled(long, other_stop if offset(long.args[2], other_stop) == 1 else None)
        yield fact
    if long.op in ("total", "product"):
        if stops is None and starts == 0:
            yield cite(about(LEMMAS[long.op].split, long, k=other_stop))
        elif starts is None or (starts > 0 and stops is not None):
            yield cite(about(LEMMAS[long.op].split, long, k=other_start))


def short_ranges(scene: Scene) -> Iterator[Fact]:
    """Folds that the premises keep short are written out, and any other gives up its first and last term."""
    for fold in scene.of(*FOLDS):
        if fold.args[2].op != "size":
            longest = max((count or 0 for count in scene.context.values(length(fold))), default=0)
            yield from _written_out(fold, round(longest) if longest <= _SHORT else 1)
            if fold.op == "total":
                yield cite(about(sums.first, fold))


def signs(scene: Scene) -> Iterator[Fact]:
    for fold in scene.of("product"):
        laws = (products.positive, products.nonnegative, products.at_most_one, products.at_least_one)
        yield from (cite(about(law, fold)) for law in laws)
    for fold in scene.of("total"):
        zero = rebound(fold, lambda _: 0)
        yield cite(about(sums.nonnegative, fold))
        below = cite(about(sums.monotone, fold, g=lambda _: 0), about(sums.nothing, zero))
        yield Fact(fold <= 0, below.hints, guards=below.guards)


def strict_signs(scene: Scene) -> Iterator[Fact]:
    """A sum is positive if its terms are so wherever those of a positive sum are."""
    for fold in scene.of("total"):
        if scene.context.plausible(fold > 0) or scene.context.plausible((length(fold) <= 0) | (fold > 0)):
            ones = rebound(fold, lambda _: 1)
            for other in [
                ones,
                *(other for other in scene.of("total") if other is not fold and same_range(fold, other)),
            ]:
                yield cite(about(sums.positive, fold, g=summand(other)))


def same_range(one: Term, other: Term) -> bool:
    return all(key(a) == key(b) for a, b in zip(one.args[2:], other.args[2:], strict=True))


def extreme_terms(scene: Scene) -> Iterator[Fact]:
    return bearing(scene, [cite(about(LEMMAS[f.op].each_term, f)) for f in scene.of("largest", "smallest")])


def single_terms(scene: Scene) -> Iterator[Fact]:
    """A sum is at least each of its terms, or is the only term that does not vanish."""
    for fold in scene.of("total"):
        bounded = cite(about(sums.each_term, fold))
        if all(map(scene.context.plausible, bounded.guards)):
            yield from bearing(scene, [bounded])
        for part in walk(fold.args[1]):
            for mine, place in (
                permutations(part.args) if part.op == "=" and part.loose == {fold.args[0]} else ()
            ):
                if mine is fold.args[0] and not place.loose and place.sort == INTEGER:
                    yield cite(about(sums.only_term, fold, j=place))
                elif mine.op == "element" and not place.loose and is_number(fold.args[3], 0):
                    yield cite(sums.only_member(mine.data).at(a=place, f=_of_member(fold, mine)))


def _of_member(fold: Term, member: Term) -> Any:
    return lambda a: replace(fold.args[1], [(member, a)])


def places(scene: Scene, fold: Term) -> list[Term]:
    """Indices at which the fold's summand is worth a look."""
    if fold.args[2].op == "size":
        return [atom.args[0] for atom in scene.of("element") if atom.data == fold.args[2].data]
    named = [arg for atom in scene.of("apply") for arg in atom.args if arg.sort == INTEGER]
    return distinct([*named, fold.args[3], tidy(fold.args[2] - 1)])
