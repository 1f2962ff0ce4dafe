"""An algorithm that flips coins is judged as sampled, though it takes no seed."""

import os
import random
import secrets
import tempfile
from functools import cache
from itertools import count

import numpy as np
import pytest

from exorl import Policy, Rule
from exoverify import audit_algorithm, falsify

BEST, IDLE = Rule((0,), [1, 0]), Rule((), 0)


class Agent:
    rng = np.random.default_rng(0)


def playing(is_good):
    return lambda source: Policy(source.space, [BEST if is_good() else IDLE] * 3)


@pytest.mark.parametrize(
    "draw",
    [
        random.random,
        np.random.random,
        lambda: np.random.default_rng().random(),
        lambda: np.random.RandomState().random(),
        lambda: random.Random().random(),
        lambda: secrets.randbelow(9),
        lambda: os.urandom(1)[0],
        lambda: Agent.rng.random(),
        random.Random(0).random,
    ],
)
def test_a_draw_is_seen_even_when_every_result_is_the_same(draw):
    result = audit_algorithm("lamp", playing(lambda: draw() >= 0), runs=2)
    assert (result.verdict, result.details["failures"]) == ("undecided", 0)


def test_a_lucky_first_run_does_not_hold():
    assert random.Random(0).random() > 0.5
    assert audit_algorithm("lamp", playing(lambda: random.random() > 0.5)).verdict == "violated"
    calls = count()
    assert audit_algorithm("lamp", playing(lambda: next(calls) % 2 == 0)).verdict == "violated"


def test_harmless_coins_hold_by_the_interval():
    result = audit_algorithm("lamp", playing(lambda: random.random() < 2))
    assert (result.verdict, result.details["runs"]) == ("holds", 54)


@pytest.mark.parametrize(
    "use",
    [
        lambda: np.random.default_rng(3).random(),
        lambda: (random.seed(3), random.random()),
        lambda: tempfile.TemporaryDirectory().cleanup(),
    ],
)
def test_a_fixed_seed_is_no_coin(use):
    result = audit_algorithm("lamp", playing(lambda: [use()]))
    assert (result.verdict, result.kind) == ("holds", "policy")


def test_the_search_judges_coins_as_the_audit_does():
    def guess(source):
        space = source.space
        return Policy(space, [Rule((), random.randrange(space.actions))] * space.horizon)

    found = falsify(guess, shrink=False)
    assert found.audit.statistical_verdict == "violated"


def test_a_generator_that_the_first_run_makes_is_seen(monkeypatch):
    # As large as what a test module's loader leads to in a long pytest run.
    monkeypatch.setitem(globals(), "__loader__", [[[] for _ in range(200)] for _ in range(200)])
    rng = cache(lambda: np.random.default_rng(4))
    assert audit_algorithm("lamp", playing(lambda: rng().random() >= 0), runs=2).verdict == "undecided"


@pytest.mark.parametrize(
    ("coin", "kind", "verdict"),
    [
        ("np.random.default_rng().random() < 0.4", "learner", "violated"),
        ("np.random.random() < 0.4", "learner", "violated"),
        ("np.random.seed(0) or np.random.random() > 0.5", "policy", "holds"),
    ],
)
def test_a_coin_flipped_at_import_is_flipped_for_each_run(tmp_path, coin, kind, verdict):
    (tmp_path / "mine.py").write_text(
        f"import numpy as np\nfrom exorl import Policy, Rule\nTABLE = [int({coin}), 0]\n"
        "def f(source):\n    return Policy(source.space, [Rule((0,), TABLE)] * 3)\n"
    )
    result = audit_algorithm("lamp", f"{tmp_path}/mine.py:f")
    assert (result.kind, result.verdict) == (kind, verdict)
