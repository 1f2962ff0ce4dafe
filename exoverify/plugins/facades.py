"""What an algorithm is handed: the protocol, and no attribute that leads to the model.

This keeps an honest algorithm blind. It is no sandbox, as Python has none.
"""

from typing import Any

import numpy as np

from exorl.envs.batch import Environment, Transition
from exorl.mdp.table import Array
from exorl.source import Estimates, OccupancyQuery, Source, ValueQuery
from exoverify.agents.meter import Meter


def blind_source(source: Source, meter: Meter | None) -> Any:
    """The meter is for sources that draw episodes."""

    class BlindSource:
        __slots__ = ()
        space, reward_range = source.space, source.reward_range

        @property
        def episodes(self) -> int:
            return source.episodes

        def occupancies(self, query: OccupancyQuery) -> Estimates:
            if meter:
                meter.draw(query.episodes)
            return source.occupancies(query)

        def values(self, query: ValueQuery) -> Estimates:
            if meter:
                meter.draw(query.episodes)
            return source.values(query)

    return BlindSource()


def blind_environment(environment: Environment, meter: Meter, run: int) -> Any:
    class BlindEnvironment:
        __slots__ = ()
        space, reward_range, batch_size = environment.space, environment.reward_range, environment.batch_size

        def reset(self, episodes: int, seed: int) -> Array:
            meter.draw(episodes)
            # The runs of an audit must be independent even if the algorithm always passes the same seed.
            mixed = np.random.SeedSequence([run, int(seed)]).generate_state(1, np.uint64)
            return environment.reset(episodes, int(mixed[0])).copy()

        def step(self, actions: Array) -> Transition:
            # Copies, or writing to them would move the simulator.
            return Transition(*(part.copy() for part in environment.step(actions)))

    return BlindEnvironment()
