"""Whole studies on the local cores."""

import json
import shlex
import shutil
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from exorl.errors import InputError, Notice
from exorl.examples import lamp
from exorl.loading import save_model
from exoverify.audits.learners import audit_learner
from exoverify.sweep import run_study
from exoverify.sweep.executors import try_loading
from exoverify.usercode.bundle import collect

pytestmark = [pytest.mark.usefixtures("no_plot"), pytest.mark.filterwarnings("ignore::exorl.errors.Notice")]

STORED = Path(__file__).parents[2] / "stored"
SMALL = {"task": "audit", "models": ["lamp"], "seeds": 3}

WAITS = """
from exorl.mdp.policy import Cover, Policy, Rule

def covers(source):
    from habits import ACTION
    print("a user's output is no part of the protocol")
    space = source.space
    return [Cover(h, [Policy(space, [Rule([], ACTION)] * (h - 1))]) for h in range(2, space.horizon + 1)]
"""

UNRULY = """
import os, pathlib, signal
from exorl.mdp.policy import Policy, Rule

def learn(source, seed):
    if seed == 0 and not pathlib.Path("mended").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    if seed == 1:
        raise ValueError(object())
    if seed == 2 and not pathlib.Path("killed-once").exists():
        pathlib.Path("killed-once").touch()
        os._exit(7)
    return Policy(source.space, [Rule([], 1), Rule([0], [1, 0]), Rule([], 0)])
"""


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_table_is_the_same_for_any_number_of_workers_and_is_what_single_audits_give(read_table):
    study = {"task": "learn", "models": "lock:horizon=3", "sizes": {"d": [3, 4]}, "budgets": "200,5e3"}
    study |= {"seeds": 2, "source": "counts", "learners": "exorl,psdp"}
    one, two = run_study(study, "one", workers=1), run_study(study, "two", workers=2)
    assert one.table.read_bytes() == two.table.read_bytes()
    assert len({(r["d"], r["learner"], r["budget"], r["seed"]) for r in one.rows}) == len(one.rows) == 16
    assert {row["result"] for row in one.rows} == {"passed", "missed"}
    for row, line in zip(one.rows, read_table("one"), strict=True):
        options = {"seed": row["seed"], "episodes": row["budget"], "source": "counts", "runs": 1}
        (direct,) = audit_learner(f"lock:horizon=3,d={row['d']}", row["learner"], **options).details[
            "results"
        ]
        assert (line["value_exact"], line["result"] == "missed") == (direct["value"], direct["failed"])
        assert float(line["gap"]) == pytest.approx(float(Fraction(direct["gap"])))


def test_a_second_run_does_only_what_is_missing_or_damaged():
    first = run_study(SMALL, "out", workers=1).table.read_bytes()
    assert run_study(SMALL, "out").ran == 0
    Path("out/tasks/000000.json").unlink()
    Path("out/tasks/000002.json").write_text('{"format": "exosw')
    with pytest.warns(Notice, match="000002.json is damaged"):
        again = run_study(SMALL, "out", workers=1)
    assert (again.ran, again.table.read_bytes()) == (2, first)

    with pytest.raises(InputError, match=r"different study \(it differs in: seeds, k\)"):
        run_study(SMALL | {"seeds": 4, "k": 2}, "out")
    shutil.copy("out/tasks/000000.json", "out/tasks/000001.json")
    with pytest.raises(InputError, match=r"000001\.json is the result of a different study or task"):
        run_study(SMALL, "out")
    Path("out/study.json").unlink()
    with pytest.raises(InputError, match=r"holds results\.csv but no study\.json"):
        run_study(SMALL, "out")
    assert Path("out/results.csv").read_bytes() == first


def test_a_study_of_the_first_release_opens_and_resumes_under_any_version(monkeypatch):
    shutil.copytree(STORED / "exosweep-1", "out")
    monkeypatch.setattr("exoverify.sweep.store.version", lambda name: "9")
    result = run_study(STORED / "exostudy-1.yaml", "out")
    assert (result.ran, result.digest[:8]) == (0, "c617be0a")
    assert [(row["horizon"], row["result"]) for row in result.rows] == [(2, "holds"), (3, "holds")]
    Path("out/tasks/000001.json").unlink()
    assert run_study(STORED / "exostudy-1.yaml", "out").ran == 1
    monkeypatch.setattr("exoverify.sweep.store.version", lambda name: "10")
    again = run_study(STORED / "exostudy-1.yaml", "out")
    assert (again.ran, again.versions, again.rows[0]) == (0, ["0.1.0", "9"], result.rows[0])


def test_a_finished_study_of_the_first_release_gives_the_same_table():
    sample = STORED / "exosweep-1-learn"
    shutil.copytree(sample / "out", "out", ignore=shutil.ignore_patterns("results.csv"))
    result = run_study(sample / "study.yaml", "out")
    assert (result.ran, result.table.read_bytes()) == (0, (sample / "out/results.csv").read_bytes())


def test_failures_are_recorded_and_the_rest_go_on(run, read_table):
    Path("unruly.py").write_text(UNRULY)
    words = ["sweep", "learn", "lamp", "--algorithm", "unruly:learn", "--seeds", 3, "--out", "out", "--json"]
    assert run("exoverify", *words).status == 3
    assert [(row["result"], row["value_exact"], row["note"]) for row in read_table("out")] == [
        ("failed", "", "its process died 2 times (SIGKILL)"),
        ("failed", "", "unruly.py:9: the algorithm raised ValueError: <object object>"),
        ("passed", "189/100", ""),
    ]
    Path("mended").touch()
    assert run("exoverify", *words).json["ran"] == 0
    retried = run("exoverify", *words, "--retry-failed").json
    assert (retried["ran"], retried["results"]) == (2, {"failed": 1, "passed": 2})


def test_a_task_that_hangs_is_stopped(gated, monkeypatch):
    monkeypatch.setattr("exoverify.sweep.running.try_loading", lambda *_: None)
    study = {"task": "audit", "models": "lamp", "algorithm": "gated.py:build", "seeds": [2]}
    (row,) = run_study(study, "out", timeout=1).rows
    assert (row["result"], row["note"]) == ("failed", "it was stopped at the time limit of 1 s")


def test_a_users_code_travels_with_the_study_and_is_part_of_its_identity(run):
    from exoverify.sweep.study import read_study

    Path("code").mkdir()
    Path("code/waits.py").write_text(WAITS)
    Path("code/habits.py").write_text("ACTION = 0")
    save_model(lamp(), "code/mine.json")
    fields = {
        "format": "exostudy/1",
        "task": "audit",
        "models": ["mine.json"],
        "algorithm": "waits.py:covers",
    }
    Path("code/study.json").write_text(json.dumps(fields))
    study = read_study("code/study.json")
    Path("code").rename("moved")
    (row,) = run_study(study, "out").rows
    assert (row["result"], row["note"][:38]) == ("violated", "cover at h=2: no policy reaches lamp=1")

    again = run("exoverify", "sweep", "moved/study.json", "--out", "out")
    assert again.status == 1
    assert "0 of them run now" in again.out
    Path("moved/habits.py").write_text("ACTION = 1")
    save_model(lamp(4), "moved/mine.json")
    refused = run("exoverify", "sweep", "moved/study.json", "--out", "out")
    assert refused.status == 2
    assert "differs in: models, source code of the algorithm" in refused.err


def test_an_algorithm_that_cannot_load_is_refused_before_the_folder_is_taken(run):
    Path("waits.py").write_text(WAITS)
    ran = run("exoverify", "sweep", "audit", "lamp", "--algorithm", "waits.py:cover", "--out", "out")
    assert ran.status == 2
    assert "waits.py has no function 'cover'; did you mean 'covers'?" in ran.err
    assert not Path("out").exists()


def test_a_module_that_the_study_does_not_cover_gets_a_notice():
    Path("far").mkdir()
    Path("far/habits.py").write_text("ACTION = 0")
    Path("waits.py").write_text("import sys\nsys.path.append('far')\nimport habits\n" + WAITS)
    with pytest.warns(Notice, match=r"habits\.py from outside its folder"):
        try_loading(collect("waits:covers", Path()), None)


def test_a_counterexample_is_kept_and_replays(run, read_table, monkeypatch):
    Path("waits.py").write_text(WAITS.replace("from habits import ACTION", "ACTION = 0"))
    words = ["--algorithm", "waits.py:covers", "--sizes", "d=2", "--sizes", "horizon=1,2", "--budgets", 8]
    assert run("exoverify", "sweep", "falsify", *words, "--out", "out").status == 1
    safe, broken = read_table("out")
    assert (safe["result"], safe["tried"], broken["result"]) == ("none-found", "8", "violated")
    assert sorted(path.name for path in Path().iterdir()) == ["out", "waits.py"]
    shutil.copy("waits.py", "out")
    monkeypatch.chdir("out")
    assert run(*shlex.split(broken["replay"])).status == 1


def test_names_are_no_formulas_and_a_missing_extra_is_named(run, read_table):
    names = ["=1+1", "+1", "@SUM(A1)", 'a,b"c']
    for horizon, name in enumerate(names, 1):
        save_model(replace(lamp(horizon), name=name), name)
    ran = run("exoverify", "sweep", "audit", *names, "-k", 0, "--workers", 1, "--out", "out")
    rows = read_table("out")
    assert [row["model"] for row in rows] == ["'=1+1", "'+1", "'@SUM(A1)", 'a,b"c']
    assert (ran.status, rows[0]["result"]) == (3, "failed")
    assert "the paper's assumption fails" in rows[0]["note"]
    assert "the 'plot' extra" in ran.err
    assert not Path("out/plot.png").exists()
