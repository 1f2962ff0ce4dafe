"""Stable-Baselines3, unchanged. It is no dependency of ours: .ci/run installs it, and elsewhere these skip."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from exorl import InputError
from exoverify import audit_algorithm, audit_policy

sb3 = pytest.importorskip("stable_baselines3")
DOCS = Path(__file__).parents[3] / "docs"


def test_the_guides_ppo_holds(run, monkeypatch):
    monkeypatch.chdir(DOCS / "examples")
    (command,) = re.findall(r"^exoverify .*:ppo .*$", (DOCS / "agents.md").read_text(), re.MULTILINE)
    ran = run(*shlex.split(command), "--json")
    assert (ran.json["verdict"], ran.json["results"][0]["episodes"]) == ("holds", 683)


@pytest.mark.parametrize(("name", "observation"), [("A2C", "factors"), ("DQN", "index")])
def test_the_table_is_what_the_agent_plays(name, observation):
    from stable_baselines3.common.env_checker import check_env
    from stable_baselines3.common.env_util import make_vec_env

    trained = []

    def agent(make_env, seed):
        check_env(make_env())
        trained.append(
            getattr(sb3, name)(
                "MlpPolicy", make_vec_env(make_env, 2), seed=seed, policy_kwargs={"net_arch": []}
            ).learn(120)
        )
        for weights in trained[0].policy.parameters():
            weights.data.normal_()  # So little training would leave one action everywhere.
        return trained[0]

    model = "lock:d=6,horizon=3"
    (policy,) = audit_algorithm(model, agent, runs=1, observation=observation).policies.values()
    states = np.array(list(np.ndindex((2,) * 6)))
    seen = states if observation == "factors" else range(64)
    played = [int(trained[0].predict(each, deterministic=True)[0]) for each in seen]
    assert [policy.act(2, state) for state in states] == played and len(set(played)) > 1
    with pytest.raises(InputError, match="as in training"):
        audit_policy(model, trained[0], observation=observation, with_step=True)
