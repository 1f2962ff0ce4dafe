"""exopolicy/1 and exocover/1."""

from fractions import Fraction

import pytest

from exorl.errors import InputError, Notice
from exorl.examples import lamp
from exorl.files import load_cover, load_policy, save_cover, save_policy
from exorl.mdp.policy import Cover, Mixture, Policy, Rule
from exorl.mdp.space import Factor, Space
from exorl.mdp.table import Table

LAMP = lamp()
PRESS = Policy(LAMP.space, (Rule((), 1),))
WAIT = Policy(LAMP.space, (Rule((), 0),))
RANDOM = Rule((), Table.of([Fraction(1, 4), Fraction(3, 4)]))


def policy_of(*rules, **fields):
    return {"format": "exopolicy/1", "steps": list(rules), **fields}


def test_stored_samples(stored):
    expected = Policy(LAMP.space, (Rule((), 1), Rule((0,), [1, 0]), RANDOM))
    assert (
        load_policy(stored / "exopolicy-1.json") == load_policy(stored / "exopolicy-1.json", LAMP) == expected
    )
    mixture = Mixture(((Fraction(1, 3), WAIT), (Fraction(2, 3), PRESS)))
    assert load_cover(stored / "exocover-1.json", LAMP) == Cover(2, (WAIT, mixture))


@pytest.mark.parametrize("name", ["p.json", "p.yaml"])
def test_round_trips(tmp_path, name):
    path, long = tmp_path / name, Policy(LAMP.space, (RANDOM, Rule((1, 0), [[0, 1], [0, 0]])))
    for policy in (long, Mixture.uniform([PRESS, long, WAIT]), Policy(LAMP.space, (RANDOM,), 3)):
        save_policy(policy, path)
        assert load_policy(path, strict=True) == policy
    for cover in (Cover.first(LAMP.space), Cover(2, (PRESS, Mixture.uniform([long, WAIT])))):
        save_cover(cover, path)
        assert load_cover(path, LAMP.space) == load_cover(path) == cover


def test_a_saved_policy_acts_in_its_environments_numbers(tmp_path):
    space = Space((Factor("state", 3, start=-1),), 2, 1, action_start=5)
    save_policy(Policy(space, (Rule((0,), [1, 0, 1]),)), tmp_path / "p.json")
    assert [load_policy(tmp_path / "p.json").act(1, seen) for seen in (-1, 0, 1)] == [6, 5, 6]


def test_factors_bind_by_name(tmp_path):
    swapped = Space(LAMP.space.factors[::-1], 2, 3)
    save_policy(Policy(swapped, (Rule((1,), [1, 0]),)), tmp_path / "p.json")
    assert load_policy(tmp_path / "p.json", LAMP).steps == (Rule((0,), [1, 0]),)


def test_actions_by_name_sparse_tables_and_rounded_weights(write):
    rules = [{"given": "lamp", "table": {"*": "wait", "0": "press"}}, {"given": ["bird"], "table": [1.0, 1]}]
    policy = load_policy(write(policy_of(*rules)), LAMP)
    assert policy.steps == (Rule((0,), [1, 0]), Rule((), 1)) and policy.reads == (0,)
    thirds = write({"format": "exopolicy/1", "mixture": [{"weight": 1 / 3, "steps": rules}] * 3})
    with pytest.warns(Notice):
        assert [weight for weight, _ in load_policy(thirds, LAMP).members] == [Fraction(1, 3)] * 3
    with pytest.raises(InputError, match="strict"):
        load_policy(thirds, LAMP, strict=True)


def test_a_rule_may_leave_out_an_end_value(write):
    space = Space((Factor("state", 3, end_value=True), Factor("noise", 2)), 2, 1)

    def rule(given, **table):
        return load_policy(write(policy_of({"given": given, **table})), space).rule(1)

    assert rule(["state"], table=[0, 1]).table.tolist() == [0, 1, 1]
    assert rule(["state"], table={"0": 0, "1": 1}).table.tolist() == [0, 1, 1]
    assert rule(["state"], table=[0, 1, 0]).table.tolist() == [0, 1, 0]
    assert rule(["noise", "state"], table=[[1, 1], [0, 0]]).reads == (1,)
    assert rule(["state"], probabilities=[[1, 0], [0, 1]]).table.tolist() == [[1, 0], [0, 1], [0, 1]]
    for given in (["state"], ["noise"]):
        with pytest.raises(InputError, match="has 1 entries"):
            rule(given, table=[0])


def saved_space(actions):
    return {"horizon": 3, "actions": actions, "factors": [{"name": "lamp", "size": 2}]}


@pytest.mark.parametrize(
    ("document", "said"),
    [
        (policy_of({"given": ["lamp"], "table": [0, 2]}), r"step 1\): at lamp=1: action 2 .* from 0 to 1"),
        (policy_of({"table": -1}), "action -1 is out of range"),
        (policy_of({"table": 0.5}), "no value '0.5'"),
        (policy_of({"table": True}), "no value 'true'"),
        (policy_of({"table": "pres"}), "did you mean 'press'"),
        (policy_of({"tabel": 0}), r"steps\[0\]: unknown key 'tabel'; did you mean 'table'"),
        (policy_of({"given": ["lmap"], "table": [0, 0]}), "did you mean 'lamp'"),
        (policy_of({"given": ["lamp", "lamp"], "table": 0}), "listed twice"),
        (policy_of({"given": ["step"], "table": 0}), "name factors only"),
        (policy_of({"given": ["lamp"], "table": {"0": 1}}), "at lamp=1: no action is given"),
        (policy_of({"table": 0, "probabilities": [1, 0]}), "not both"),
        (policy_of({"probabilities": [0.5, 0.6]}), "sums to 1.1"),
        (policy_of(*[{"table": 0}] * 4), "step 4, but the horizon is 3"),
        (policy_of(space=saved_space(3)), "made for 3 actions"),
        (policy_of(space=saved_space(["press", "wait"])), "orders the actions"),
        ({"format": "exopolicy/1", "mixture": [{"weight": 0.5, "steps": []}]}, "weights.*sums to 0.5"),
        ({"format": "exopolicy/1"}, "either 'steps' or"),
        ({"format": "exocover/1"}, "an exopolicy/1 file is needed"),
    ],
)
def test_a_bad_policy_is_refused(write, document, said):
    with pytest.raises(InputError, match=f"file.json: .*{said}"):
        load_policy(write(document), LAMP)


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"step": 4}, "step 4 is out of range"),
        ({"step": 3}, r"policies\[0\]: .* each step from 1 to 2"),
        ({"policies": []}, "empty"),
        ({"policies": [{"step": []}]}, "did you mean 'steps'"),
    ],
)
def test_a_bad_cover_is_refused(write, fields, said):
    cover = {"format": "exocover/1", "step": 2, "policies": [policy_of({"table": 0})]}
    with pytest.raises(InputError, match=f"file.json: .*{said}"):
        load_cover(write(cover | fields), LAMP)


def test_a_bare_policy_needs_a_model(write):
    with pytest.raises(InputError, match="pass the model"):
        load_policy(write(policy_of()))
