"""Samples that meet premises, and the hunt for one that breaks a conclusion: drawing, descent and shrinking."""

import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count

from proofs_checks.kernel.decisions import Refutation, refutation
from proofs_checks.kernel.goals import Lemma
from proofs_checks.kernel.terms import BINDERS, BOOLEAN, INTEGER, REAL, Term, all_of, symbols, walk
from proofs_checks.tactics.numeric.exactly import exact_point
from proofs_checks.tactics.numeric.mending import Mender
from proofs_checks.tactics.numeric.samples import SIZE, Cell, Effort, Sample
from proofs_checks.tactics.numeric.values import CLEARLY, TOLERANCE, cells_read, value_or_none

_OVERHEAD = 150
"""The cost of one sample, beyond that of evaluating at it."""
_PATIENCE = 80
_DESCENT = 400_000
_FEW_CELLS = 20
_MOST_CONFIRMATIONS = 6
_MOST_SIMPLIFIED = 80
_SHRINKING = 3_000_000


def samples(premises: Sequence[Term], effort: Effort, seed: int = 0, wild: bool = False) -> Iterator[Sample]:
    """Samples that meet the premises, until the effort is spent. With `wild`, every other one is, after a while."""
    draw = random.Random(seed)
    for number in count():
        effort.left -= _OVERHEAD
        if effort.left <= 0:
            return
        sample = Sample(draw, effort, wild and number > 100 and number % 2 == 1)
        sample.cornered = wild and number > 20 and number % 2 == 0 and draw.random() < 0.75
        sample.tight, sample.alike = sample.cornered, number % 4 == 0
        if Mender(sample).mend(premises):
            yield sample


class _Hunt:
    def __init__(self, lemma: Lemma, effort: Effort) -> None:
        self.lemma, self.effort = lemma, effort
        self.careful = False
        """Whether each step of shrinking is confirmed, since floats can lead it astray."""
        self.whole = [all_of(*lemma.premises), lemma.conclusion]

    def margin(self, sample: Sample) -> float:
        """Clearly below 0 at a counterexample."""
        self.effort.left -= _OVERHEAD
        found = (
            value_or_none(self.lemma.conclusion, sample) if Mender(sample).mend(self.lemma.premises) else None
        )
        return math.inf if found is None else found

    def live(self, sample: Sample) -> list[Cell]:
        return list(dict.fromkeys(cell for formula in self.whole for cell in cells_read(formula, sample)))

    def candidates(self, seed: int) -> Iterator[Sample]:
        """Rounds of drawing, each followed by descents from its best sample and from one at random."""
        drawn = samples(self.lemma.premises, self.effort, seed, wild=True)
        while self.effort.left > 0:
            batch, stop = [], self.effort.left - 500_000
            for sample in drawn:
                margin = value_or_none(self.lemma.conclusion, sample)
                if margin is not None and margin < -CLEARLY:
                    yield sample
                elif margin is not None:
                    batch.append((margin, sample))
                if len(batch) >= 80 or (batch and self.effort.left < stop):
                    break
            # Where both sides are equal, as for an empty sum, there is no slope to follow.
            sloped = [pair for pair in batch if pair[0] > 2 * TOLERANCE] or batch
            for margin, sample in (
                [min(sloped, key=lambda pair: pair[0] + len(pair[1].cells) / 100), sloped[-1]]
                if sloped
                else []
            ):
                yield from self.descend(sample, margin)

    def descend(self, sample: Sample, margin: float) -> Iterator[Sample]:
        cells, idle, stop = (
            self.live(sample),
            0,
            self.effort.left - _DESCENT * (5 if len(sample.cells) <= _FEW_CELLS else 1),
        )
        while cells and idle < _PATIENCE and self.effort.left > max(stop, 0):
            trial = _nudged(sample, cells)
            found = self.margin(trial)
            if found < -CLEARLY:
                yield trial
                return
            idle = 0 if 2 * TOLERANCE < found < margin * 0.99 else idle + 1
            if 2 * TOLERANCE < found <= margin:
                sample, margin = trial, found
                cells = self.live(sample) if len(trial.cells) != len(cells) else cells

    def keeps(self, sample: Sample, cell: Cell, number: float) -> Sample | None:
        """The sample with this value fixed, if that is still a counterexample."""
        trial = sample.copy()
        trial.set(cell, number)
        trial.frozen.add(cell)
        if self.effort.left <= 0 or self.margin(trial) >= -CLEARLY:
            return None
        return trial if not self.careful or self.confirm(trial) else None

    def confirm(self, sample: Sample) -> Refutation | None:
        self.effort.left -= 20 * _OVERHEAD + 10 * _OVERHEAD * len(sample.cells)
        return refutation(self.lemma, exact_point(sample.copy(), self.lemma.premises))

    def shrink(self, sample: Sample) -> Sample:
        """The smallest integers, and then the simplest fractions, that are still a counterexample."""
        sample = self._small_integers(sample)
        # Other integers may have to grow again, so that the reals can be simple.
        ends = [end for part in walk(*self.whole) if part.op in BINDERS for end in part.args[2:]]
        sample.frozen &= {(name,) for name in symbols(*ends)}
        for _ in range(2):
            reals = [c for c in self.live(sample) if sample.sorts[c[0]] == REAL and c not in sample.frozen]
            for cell in reals[:_MOST_SIMPLIFIED]:
                trials = (self.keeps(sample, cell, float(short)) for short in _simpler(sample.cells[cell]))
                sample = next(filter(None, trials), sample)
            sample = self._small_integers(sample)
        return sample

    def _small_integers(self, sample: Sample) -> Sample:
        for cell in self.live(sample):
            if len(cell) == 1 and sample.sorts[cell[0]] in (INTEGER, SIZE):
                sample = self._smallest(sample, cell)
        return sample

    def _smallest(self, sample: Sample, cell: Cell) -> Sample:
        sign, fails = int(math.copysign(1, sample.cells[cell])), -(sample.sorts[cell[0]] != SIZE)
        while (high := round(abs(sample.cells[cell]))) - fails > 1:
            middle = fails + 1 if fails < 3 else (high + fails) // 2
            smaller = self.keeps(sample, cell, sign * middle)
            sample, fails = (smaller, fails) if smaller else (sample, middle)
        sample.frozen.add(cell)
        return sample


def _simpler(number: float) -> list[Fraction]:
    near = [
        Fraction(rounded(number * d), d) for d in (1, 2, 3, 4, 5, 10) for rounded in (math.floor, math.ceil)
    ]
    digits = [Fraction(f"{number:.{places}e}") for places in range(7)]
    found = [Fraction(0), Fraction(1), *digits[:1] * (abs(number) > 10), *near * (abs(number) < 100), *digits]
    return list(dict.fromkeys(found))


def _nudged(sample: Sample, cells: list[Cell]) -> Sample:
    """One cell moved, or all the cells of one symbol, or every real."""
    trial, draw = sample.copy(), sample.draw
    trial.tight = True
    name, step = (
        draw.choice(list(dict.fromkeys(cell[0] for cell in cells))),
        10 ** draw.choice([draw.uniform(-3, 0), draw.uniform(-0.7, 0.4)]),
    )
    own, sort, way = [cell for cell in cells if cell[0] == name], sample.sorts[name], draw.random()
    cell, factor = draw.choice(own), math.exp(draw.gauss(0, step))
    old = trial.cells[cell]
    if sort in (INTEGER, SIZE):
        trial.cells[cell] = round(old * draw.choice([0.5, 1, 1, 1.2, 2])) + draw.choice([-1, 0, 1])
    elif sort != REAL:
        trial.cells[cell] = 1 - old if sort == BOOLEAN else trial.fresh(cell)
    elif way < 0.2:
        moved = own if way < 0.12 else [cell for cell in cells if sample.sorts[cell[0]] == REAL]
        trial.cells.update({cell: trial.cells[cell] * factor for cell in moved})
    elif way < 0.4:
        trial.cells[cell] = draw.choice([0, 0, 1, 1, -old, trial.fresh(cell), trial.cells[draw.choice(own)]])
    else:
        trial.cells[cell] = draw.choice([old * factor, 1 - (1 - old) * factor, old + draw.gauss(0, step)])
    scalars = [other for other in cells if not other[1:] and sample.sorts[other[0]] == REAL]
    if cell[1:] and scalars and draw.random() < 0.4:
        # A constant that bounds the moved cells should follow them, and mending raises it from 0 as far as it must.
        trial.cells[draw.choice(scalars)] = 0
    return trial


def counterexample(lemma: Lemma, work: float, seed: int = 0) -> Refutation | None:
    """A simple one that the kernel has confirmed, if so many operations find any."""
    hunt = _Hunt(lemma, Effort(work))
    for _, sample in zip(range(_MOST_CONFIRMATIONS), hunt.candidates(seed), strict=False):
        left, hunt.effort.left = hunt.effort.left, _SHRINKING
        hunt.careful = False
        if found := hunt.confirm(hunt.shrink(sample.copy())):
            return found
        hunt.careful, hunt.effort.left = True, _SHRINKING / 4 * (len(sample.cells) <= 2 * _FEW_CELLS)
        if found := hunt.confirm(hunt.shrink(sample.copy())):
            return found
        hunt.effort.left = left
    return None
