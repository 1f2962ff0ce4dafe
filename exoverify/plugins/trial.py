"""One algorithm on one model: the settings of its audit, and the arguments that it gets."""

import linecache
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from exorl.envs.dynamics import Dynamics
from exorl.errors import InputError, require_extra, suggest
from exorl.exact import as_exact, format_exact
from exorl.sampling.aims import DEFAULT_CAP
from exoverify.agents.layout import Layout
from exoverify.agents.meter import Meter
from exoverify.agents.questioning import check_size
from exoverify.audits.judge import Number, assumed_k, read_epsilon
from exoverify.engine import Engine
from exoverify.plugins.facades import blind_environment, blind_source
from exoverify.plugins.loading import Algorithm
from exoverify.sources import SAMPLING, SOURCES, make_source


def choose_source(algorithm: Algorithm, source: str | None) -> str:
    if source not in (None, *SOURCES):
        raise InputError(f"there is no source {source!r}; {suggest(str(source), SOURCES)}")
    if algorithm.takes("environment") or algorithm.is_agent:
        if source not in (None, "rollouts"):
            raise InputError(
                f"{algorithm.name} takes an environment, so its source is rollouts, not {source}"
            )
        return "rollouts"
    return source or ("counts" if algorithm.takes("epsilon", "delta", "episodes") else "exact")


def _may_return_rules(algorithm: Algorithm) -> bool:
    """Our own policies need no tabulating, but only code that names them can make one."""
    source = "".join(linecache.getlines(algorithm.file or ""))
    return not source or bool(re.search(r"\b(exorl|Policy|Mixture|Learned)\b", source))


@dataclass(frozen=True)
class Trial:
    engine: Engine
    algorithm: Algorithm
    source: str
    k: int
    epsilon: Fraction
    delta: Fraction
    eta: Fraction | None
    episodes: int | None
    limit: int | None
    """The most episodes that we will draw for a run with no cap."""
    layout: Layout
    allow_exogenous: bool
    flips_coins: bool = False
    """It was seen to draw on chance, though it takes no seed and its source is exact."""

    @staticmethod
    def of(
        engine: Engine,
        algorithm: Algorithm,
        *,
        source: str | None = None,
        k: int | None = None,
        epsilon: Number | None = None,
        delta: Number = Fraction(1, 10),
        eta: Number | None = None,
        episodes: int | None = None,
        allow_exogenous: bool = False,
        observation: str = "factors",
        with_step: bool = False,
    ) -> "Trial":
        """Check the options and fill in the defaults, so that bad input is never blamed on the algorithm."""
        kind = choose_source(algorithm, source)
        engine.check_source(kind)
        is_exact = kind == "exact" and not algorithm.takes("epsilon")
        allowed = read_epsilon((0 if is_exact else Fraction(1, 10)) if epsilon is None else epsilon)
        if allowed == 0 and kind != "exact" and algorithm.takes("epsilon"):
            raise InputError("epsilon is 0; only exact values can promise that, so use --source exact")
        if not 0 < (risk := as_exact(delta, "delta")) < 1:
            raise InputError(f"delta is {format_exact(risk)}; it must lie strictly between 0 and 1")
        reach = None if eta is None else as_exact(eta, "eta")
        if reach is not None and not 0 < reach <= engine.exact.eta():
            raise InputError(
                f"the paper's assumption fails: eta is {format_exact(reach)}, and must be positive and at most "
                f"the model's own, {format_exact(engine.exact.eta())}. Nothing was judged"
            )
        wanted = algorithm.parameters.get("episodes")
        if episodes is None and wanted and wanted.default is wanted.empty:
            raise InputError(f"{algorithm.name} needs a number of episodes; give --episodes")
        if episodes is not None and episodes < 0:
            raise InputError(f"episodes is {episodes}; it cannot be negative")
        reach = reach or (engine.exact.eta() if algorithm.takes("eta") else None)
        limit = DEFAULT_CAP if kind == "rollouts" else None
        layout = Layout(engine.space, observation, bool(with_step))
        if algorithm.is_agent:
            require_extra("gymnasium", "gym")
            if not _may_return_rules(algorithm):  # Refuse before the training, not after it.
                check_size(layout, engine.space.horizon if with_step else 1)
        settings = assumed_k(engine.model, k), allowed, risk, reach, episodes, limit
        return Trial(engine, algorithm, kind, *settings, layout, bool(allow_exogenous))

    @property
    def sampled(self) -> bool:
        return self.source in SAMPLING or self.flips_coins

    @property
    def seems_deterministic(self) -> bool:
        return self.source == "exact" and not self.algorithm.takes("seed") and not self.flips_coins

    def arguments(self, seed: int, meter: Meter, wrappers: dict[str, Any]) -> dict[str, Any]:
        """All that one run is offered. `wrappers` gains each that changes an agent's view, with its space."""
        numbers = {"epsilon": self.epsilon, "delta": self.delta, "eta": self.eta}
        offered: dict[str, Any] = {"k": self.k, "seed": seed, **numbers}
        offered |= {} if self.episodes is None else {"episodes": self.episodes}
        if self.algorithm.is_agent:
            floats = {name: float(number) for name, number in numbers.items() if number is not None}
            return (
                offered
                | floats
                | self._environments(seed, meter, wrappers)
                | {"horizon": self.engine.space.horizon}
            )
        if self.algorithm.takes("environment"):
            from exorl.envs.simulator import Simulator

            return offered | {"environment": blind_environment(Simulator(self.engine.model), meter, seed)}
        source = make_source(self.engine, self.source, seed)
        return offered | {"source": blind_source(source, meter if self.source in SAMPLING else None)}

    @cached_property
    def _dynamics(self) -> Dynamics:
        return Dynamics(self.engine.model)

    def _environments(self, seed: int, meter: Meter, wrappers: dict[str, Any]) -> dict[str, Any]:
        from exoverify.agents.environment import Maker

        dynamics, (low, high) = self._dynamics, self.engine.model.reward_range
        make_env = Maker(dynamics, self.layout, (float(low), float(high)), meter, wrappers, seed).make_env
        return {"make_env": make_env} | ({"env": make_env()} if self.algorithm.takes("env") else {})
