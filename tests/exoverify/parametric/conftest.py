from pathlib import Path

import pytest

from exorl import build_model


@pytest.fixture
def examples():
    return Path(__file__).parents[3] / "docs" / "examples" / "parameters"


@pytest.fixture
def bandit():
    """One step, in which each action earns its polynomial."""

    def bandit(*rewards, interval=(0, 1)):
        return build_model(
            parameters={"p": interval},
            horizon=1,
            actions=len(rewards),
            factors={"x": 1},
            initial={"x": [1]},
            transitions={"x": [1]},
            reward={"given": ["action"], "table": list(rewards)},
        )

    return bandit
