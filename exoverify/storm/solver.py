"""Storm's exact engines behind the questions that ours answers."""

import tempfile
from collections.abc import Iterable
from fractions import Fraction
from math import prod
from pathlib import Path

import numpy as np

from exorl.convert.prism import prism_text, reward_structure, start_phases, variable
from exorl.convert.storm import open_storm
from exorl.errors import InputError, suggest
from exorl.exact import parse_exact
from exorl.files.limits import check_limit
from exorl.mdp.model import ExoMDP
from exorl.mdp.rows import Entries
from exorl.mdp.table import Table

STORM_ENGINES = ("sparse", "dd", "hybrid")
MAX_TRANSITIONS = 20_000_000


def transition_bound(model: ExoMDP) -> int:
    """The most transitions that the model can have once it is unrolled over its steps."""
    space = model.space
    rows = (Entries.of(block.table).places // space.count(block.factors) for block in model.transitions)
    widths = (np.bincount(each).max(initial=1) for each in rows)
    return space.count(space.all_factors) * space.actions * space.horizon * prod(map(int, widths))


class StormModel:
    """A model built once by Storm over the rationals, from its PRISM text.

    `engine` is "sparse", or "dd" or "hybrid" for decision diagrams. `limit=None` lifts the size limit.
    """

    def __init__(self, model: ExoMDP, engine: str = "sparse", limit: int | None = MAX_TRANSITIONS) -> None:
        if engine not in STORM_ENGINES:
            raise InputError(f"Storm has no engine {engine!r}; {suggest(engine, STORM_ENGINES)}")
        self._storm = storm = open_storm()
        if limit is not None and engine == "dd":
            entries = sum(block.table.stored for block in (*model.initial, *model.transitions))
            check_limit("the size of the tables, times the horizon,", entries * model.space.horizon, limit)
        elif limit is not None:
            what = "the bound on the transitions that Storm must list (its dd engine lists none)"
            check_limit(what, transition_bound(model), limit)
        self.space = model.space
        self._engine = storm.Engine(engine)
        self._environment = storm.environments.exact()
        self._rewards, self._shift = reward_structure(model)
        # Each engine gets its faster query. The sparse one solves the acyclic graph in one backward pass;
        # decision diagrams would guess fractions from floats, unless the number of moves is bounded.
        self._start_moves = start_phases(model) if engine == "dd" else None
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.prism")
            path.write_text(prism_text(model) + self._labels(), encoding="ascii")
            self._program = storm.parse_prism_program(path)
        self._built = storm.build_model[storm.Rational](self._program, engine=self._engine)

    def _labels(self) -> str:
        """A built model answers only about its labels, so each step and each factor value gets one."""
        space = self.space
        tests = {f"t{step}": f"t={step}" for step in range(1, space.horizon + 2)}
        for factor, size in enumerate(space.sizes):
            tests |= {f"f{factor}_{value}": f"{variable(space, factor)}={value}" for value in range(size)}
        return "".join(f'label "{name}" = {test};\n' for name, test in tests.items())

    def reach(self, step: int, factors: Iterable[str | int]) -> Table:
        """The largest probability of each value over all policies, one query for each."""
        self.space.check_step(step)
        positions = self.space.positions(factors)
        bound = "" if self._start_moves is None else f"<={self._start_moves + step - 1}"
        best = np.empty(self.space.shape(positions), dtype=object)
        for value in np.ndindex(best.shape):
            labels = [f'"t{step}"', *(f'"f{f}_{v}"' for f, v in zip(positions, value, strict=True))]
            best[value] = self._ask(f"Pmax=? [ F{bound} ({' & '.join(labels)}) ]")
        return Table.of(best)

    def optimal_value(self) -> Fraction:
        horizon = self.space.horizon
        span = f'F "t{horizon + 1}"' if self._start_moves is None else f"C<={self._start_moves + horizon}"
        return self._ask(f'R{{"{self._rewards}"}}max=? [ {span} ]') - horizon * self._shift

    def _ask(self, query: str) -> Fraction:
        storm = self._storm
        result = storm.model_checking(
            self._built,
            storm.parse_property(query, self._program),
            only_initial_states=True,
            engine=self._engine,
            environment=self._environment,
        )
        return parse_exact(str(storm.filter_initial_states(result, self._built).get_max()))
