"""Reading a study, and drawing one. No task runs here."""

import math
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exorl.errors import InputError
from exoverify.sweep import plot
from exoverify.sweep.study import FIELDS, read_study
from exoverify.usercode.bundle import collect

LEARN = {"task": "learn", "models": ["lock"]}


def test_the_grid_is_the_product_and_a_size_applies_only_where_it_exists():
    study = read_study(LEARN | {"models": ["lamp", "lock:horizon=2"], "sizes": {"d": "3..4"}, "seeds": "2"})
    points = [(t.instance.label, len(t.instance.model.space.factors), t.seed) for t in study.tasks]
    sized = [("lock:horizon=2", d, seed) for d in (3, 4) for seed in (0, 1)]
    assert points == [("lamp", 2, 0), ("lamp", 2, 1), *sized]


def test_identity_follows_meaning_and_not_spelling():
    spellings = [{"epsilon": 0.1, "seeds": 2}, {"epsilon": "1/10", "seeds": "0..1", "learners": "exorl"}]
    assert len({str(sorted(read_study(LEARN | fields).identity.items())) for fields in spellings}) == 1
    changes = [{}, {"epsilon": "0.2"}, {"delta": "0.2"}, {"eta": "0.2"}, {"k": 0}, {"source": "counts"}]
    changes += [{"schedule": "proved"}, {"cold_start": True}, {"budgets": 5}, {"seeds": [1]}]
    changes += [{"learners": "psdp"}, {"sizes": {"seed": 1}}, {"models": "lamp"}, {"task": "audit"}]
    assert len({str(sorted(read_study(LEARN | fields).identity.items())) for fields in changes}) == len(
        changes
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("lern lamp", "did you mean 'learn'"),
        ("learn", "needs its models"),
        ("learn lmap", "did you mean 'lamp'"),
        ("learn lamp lamp", "lamp is listed twice"),
        ("learn lamp --seeds 1,1", "seeds: 1 is listed twice"),
        ("learn lamp --seeds 0", "one bare number is a count"),
        ("learn lamp --seeds 1e50", "the limit is 100,000"),
        ("learn lamp --seeds 1000 --budgets 1..1000", "the number of tasks is 1,000,000"),
        ("learn lamp --budgets 9..1", "is empty"),
        ("learn lamp --budgets 1.5", "budgets: '1.5' is not a whole number"),
        ("learn lamp --sizes horizn=2", "did you mean 'horizon'"),
        ("learn lock --sizes d=4,horizon=3", "its own --sizes"),
        ("learn lock-8 --sizes 4", "d is set twice"),
        ("learn lamp --learners pdsp", "did you mean 'psdp'"),
        ("learn lamp --learners psdp --schedule proved", "for the learner exorl"),
        ("learn lamp --delta 1", "0 < delta < 1"),
        ("learn lamp --workers 0", "workers is 0"),
        ("learn lamp --scheduler=", "--scheduler is empty"),
        ("audit lamp --budgets 5", "OSSR.Exact takes no budgets"),
        ("audit lamp --algorithm nowhere:f", "no Python file or module 'nowhere'"),
        ("falsify", "needs its algorithm"),
        ("falsify lamp --algorithm a:b", "takes no models"),
        ("falsify --algorithm exoverify.plugins.paper:ossr --sizes size=2", "called 'size'"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(run, tmp_path, words, message):
    ran = run("exoverify", "sweep", *words.split(), "--out", tmp_path / "out")
    assert ran.status == 2
    assert message in ran.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format: exostudy/2\ntask: learn", "this version reads exostudy/1"),
        ("format: exostudy/1\ntask: learn\nmodels: [lamp]\nbudget: 5", "did you mean 'budgets'"),
        ("format: exostudy/1\ntask: learn\nmodels: [lock: 3]", "quote a name"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"s\.yaml: .*{message}"):
        read_study(tmp_path / "s.yaml")


JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-1, 5)
    | st.sampled_from(["", "lamp", "d", "1..3", "\0", "a:b", ".:f"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["d", "", "x"]), inner),
    max_leaves=3,
)


@settings(max_examples=150)
@given(st.sampled_from(sorted({name for names in FIELDS.values() for name in names})), JUNK)
def test_any_field_gives_a_study_or_a_refusal(name, value):
    try:
        study = read_study({"task": "learn", "models": "lamp"} | {name: value})
    except InputError:
        return
    assert study.tasks


def test_the_dask_extra_is_named(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    ran = run("exoverify", "sweep", "audit", "lamp", "--scheduler", "unused", "--out", tmp_path)
    assert ran.status == 2
    assert "the 'dask' extra" in ran.err


def write_package(root):
    sources = {"__init__.py": "", "main.py": "from . import near\nimport json", "unused.py": ""}
    sources |= {
        "near.py": "def f():\n    from .deep.far import x\n    import outside",
        "deep/far.py": "x = 1",
    }
    for name, source in {f"pack/{name}": text for name, text in sources.items()}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(source)
    (root / "outside.py").touch()
    return {"pack/__init__.py", "pack/main.py", "pack/near.py", "pack/deep/far.py"}


def test_the_code_of_a_package_is_all_that_it_imports_nearby(tmp_path):
    expected = write_package(tmp_path)
    assert set(collect("pack.main:f", tmp_path).files) == expected | {"outside.py"}


def test_a_worker_with_another_copy_of_an_installed_package_refuses(tmp_path, monkeypatch):
    site = tmp_path / "site-packages"
    expected = write_package(site)
    monkeypatch.syspath_prepend(site)
    code = collect("pack.main:f", Path())
    assert set(code.files) == expected
    assert code.install(tmp_path) == "pack.main:f"
    (site / "pack/deep/far.py").write_text("x = 2")
    with pytest.raises(InputError, match="is not the study's"):
        code.install(tmp_path)


def test_the_plot_has_a_line_for_each_series_with_shares_and_medians():
    pytest.importorskip("matplotlib")
    runs = [(10, "missed", 1), (10, "missed", Fraction(1, 2)), (10, "passed", 0), (10, "failed", None)]
    runs += [(1000, "passed", 0)]
    rows = [{"model": r"_$\bad$", "budget": b, "result": r, "gap": g, "episodes": b} for b, r, g in runs]
    rows += [{"model": "other", "budget": 10, "result": "failed", "gap": None, "episodes": None}]
    figure = plot.draw("learn", rows, ["model", "budget"])
    shares, gaps = figure.axes
    assert [line.get_xydata().tolist() for line in shares.lines] == [[[10, 0.25], [1000, 1]], [[10, 0]]]
    assert list(gaps.lines[0].get_ydata()) == [0.5, 0]
    assert math.isnan(gaps.lines[1].get_ydata()[0])
    assert [text.get_text().strip() for text in figure.legends[0].get_texts()] == [r"_$\bad$", "other"]
    assert plot.image(figure, "png").startswith(b"\x89PNG")


def test_a_study_with_one_point_has_a_plot():
    pytest.importorskip("matplotlib")
    figure = plot.draw("falsify", [{"seed": 0, "result": "violated", "tried": 7}], [])
    assert [axis.lines[0].get_xydata().tolist() for axis in figure.axes] == [[[0, 1]], [[0, 7]]]


def test_the_command_writes_both_plots(run, tmp_path):
    pytest.importorskip("matplotlib")
    ran = run("exoverify", "sweep", "audit", "lamp", "parity-3", "--workers", 1, "--out", tmp_path, "--json")
    assert (ran.status, ran.json["results"]) == (0, {"holds": 2})
    assert Path(ran.json["plot"]).read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "plot.pdf").read_bytes().startswith(b"%PDF")
