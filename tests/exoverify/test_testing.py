"""The public strategies and assertions, and the example project that uses them."""

import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

from exorl.errors import InputError
from exorl.files import model_digest, model_document, model_from_document
from exorl.loading import load_model
from exorl.mdp.policy import Cover, Mixture, Policy, Rule
from exoverify import strategies, testing
from exoverify.engine import solve

UNSHRUNK = settings(max_examples=1000, phases=[Phase.generate])
LAMP = load_model("lamp")
IDLE = Policy(LAMP.space, (Rule((), 0),) * 3)


@settings(max_examples=60)
@given(strategies.models(max_endogenous=2, min_actions=1, max_actions=6), st.data())
def test_what_is_drawn_is_valid(model, data):
    assert model_digest(model_from_document(model_document(model), strict=True)) == model_digest(model)
    assert len(model.endogenous) <= 2
    assert 0 <= model.reward_range[0] <= model.reward_range[1] <= 1
    policy, cover = (
        data.draw(strategies.policies(model, endogenous=True)),
        data.draw(strategies.covers(model)),
    )
    assert set(policy.reads) <= set(model.endogenous)
    for member in (policy, *cover.policies):
        member.check(model.space)


def has_parity(model):
    blocks = model.structure.transitions
    return any(
        len(b.factors) > 1 and b.given and not b.marginal(b.factors[:1]).trimmed().given for b in blocks
    )


def has_correlated_noise(model):
    return any(
        len(b.factors) > 1 and b.factors[0] not in model.endogenous for b in model.structure.transitions
    )


@pytest.mark.parametrize(
    "feature", [has_parity, has_correlated_noise, lambda m: solve(m).eta() < Fraction(1, 100)]
)
def test_the_hard_kinds_of_model_are_drawn(feature):
    assert feature(find(strategies.models(), feature, settings=UNSHRUNK))


def test_mixtures_that_read_noise_are_drawn():
    found = find(
        strategies.policies(LAMP), lambda p: isinstance(p, Mixture) and 1 in p.reads, settings=UNSHRUNK
    )
    assert 1 in found.reads


def test_bad_bounds_are_named():
    with pytest.raises(InputError, match="max_horizon is 0"):
        strategies.models(max_horizon=0)
    with pytest.raises(InputError, match="steps is 4"):
        strategies.policies(LAMP, steps=4)


@pytest.mark.parametrize(
    ("failing", "shown"),
    [
        (lambda: testing.assert_policy(LAMP, IDLE), "best possible 189/100"),
        (lambda: testing.assert_cover(LAMP, Cover(2, (IDLE,))), "no policy reaches lamp=1"),
        (lambda: testing.assert_algorithm(LAMP, lambda source: IDLE), "it earns too little"),
        (lambda: testing.assert_algorithm(LAMP, "exoverify.plugins.paper:ossr", runs=2), "undecided"),
        (lambda: testing.assert_survives(lambda source: []), '"format": "exomdp/1"'),
    ],
)
def test_a_failed_assertion_shows_the_finding(failing, shown):
    with pytest.raises(AssertionError, match=shown):
        failing()


def test_the_example_project_passes(tmp_path):
    project = shutil.copytree(
        Path(__file__).parents[2] / "docs" / "examples" / "my_algorithm", tmp_path / "mine"
    )
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], capture_output=True, text=True, cwd=project)
    assert done.returncode == 0, done.stdout
    assert "6 passed" in done.stdout
