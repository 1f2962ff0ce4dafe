"""A study, from options or an exostudy/1 file: its tasks, and what makes it this study and no other."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from exorl.errors import InputError, suggest
from exorl.exact import as_exact, format_exact
from exorl.files import read_document
from exorl.files.atomic import PathLike
from exorl.files.limits import check_limit, located
from exorl.files.shapes import File, check_format, validated
from exorl.mdp.model import ExoMDP
from exoverify.agents.layout import OBSERVATIONS
from exoverify.sources import SOURCES
from exoverify.sweep import grid
from exoverify.sweep.tasks import FALSIFIER_SIZES, SEEDS_APART
from exoverify.usercode.bundle import UserCode, collect

STUDY_FORMAT = "exostudy/1"
LEARNERS = ("exorl", "adaptive", "psdp", "subsets")
SCHEDULES = ("practical", "proved", "printed")

_AGENT_OPTIONS = ("allow_exogenous", "observation", "with_step")
_RUN_OPTIONS = ("k", "epsilon", "delta", "eta", "source", *_AGENT_OPTIONS)
_ON_MODELS = ("models", "sizes", "seeds", "strict", "set")
FIELDS = {
    "audit": (*_ON_MODELS, "algorithm", "budgets", "runs", *_RUN_OPTIONS),
    "learn": (*_ON_MODELS, "learners", "algorithm", "budgets", "schedule", "cold_start", *_RUN_OPTIONS),
    "falsify": (
        "algorithm",
        "sizes",
        "budgets",
        "seeds",
        "k",
        "epsilon",
        "delta",
        "source",
        "episodes",
        *_AGENT_OPTIONS,
    ),
}
"""The fields that each kind of task takes."""


class StudyShape(File, kw_only=True):
    task: str
    models: Any = None
    sizes: dict[str, Any] | None = None
    budgets: Any = None
    seeds: Any = None
    learners: list[str] | str | None = None
    algorithm: str | None = None
    k: Any = None
    epsilon: Any = None
    delta: Any = None
    eta: Any = None
    runs: Any = None
    episodes: Any = None
    source: str | None = None
    schedule: str | None = None
    cold_start: bool | None = None
    allow_exogenous: bool | None = None
    observation: str | None = None
    with_step: bool | None = None
    strict: bool | None = None
    set: dict[str, Any] | None = None


@dataclass(frozen=True)
class Task:
    number: int
    instance: grid.Instance
    learner: str | None
    budget: int | None
    seed: int | None


@dataclass(frozen=True)
class Study:
    kind: str
    instances: list[grid.Instance]
    learners: list[str]
    budgets: list[int]
    seeds: list[int]
    options: dict[str, Any]
    code: UserCode | None

    @cached_property
    def tasks(self) -> list[Task]:
        axes: list[list[Any]] = [self.instances, self.learners, self.budgets, self.seeds]
        points = product(*(axis or [None] for axis in axes))
        return [Task(number, *point) for number, point in enumerate(points)]

    @cached_property
    def identity(self) -> dict[str, Any]:
        """Everything that the user chose and that can change a result."""
        return {
            "task": self.kind,
            "sizes": [list(map(list, instance.size.items())) for instance in self.instances],
            "models": [[instance.label, instance.digest] for instance in self.instances],
            "learners": self.learners,
            "budgets": self.budgets,
            "seeds": self.seeds,
            **self.options,
            "algorithm": self.code and self.code.name,
            "source code of the algorithm": self.code and self.code.digest,
        }


def read_study(source: PathLike | Mapping[str, Any], changes: Mapping[str, Any] | None = None) -> Study:
    """From a file or its fields. `changes` replace fields. A file's paths start at its own folder."""
    changes = changes or {}
    if isinstance(source, Mapping):
        return _study(validated({**source, **changes}, StudyShape), Path(), Path())
    document = read_document(source)
    with located(source):
        check_format(document, STUDY_FORMAT)
        folders = [Path() if field in changes else Path(source).parent for field in ("models", "algorithm")]
        return _study(validated({**document, **changes}, StudyShape), *folders)


def _choice(word: str, choices: tuple[str, ...], what: str) -> str:
    if word not in choices:
        raise InputError(f"there is no {what} {word[:40]!r}; {suggest(word, choices)}")
    return word


def _given_fields(shape: StudyShape) -> dict[str, Any]:
    kind = _choice(shape.task, tuple(FIELDS), "task")
    names = [name for name in shape.__struct_fields__ if name not in ("task", *File.__struct_fields__)]
    given = {name: getattr(shape, name) for name in names}
    given = {name: value for name, value in given.items() if value is not None and value is not False}
    for name in given:
        if name not in FIELDS[kind]:
            raise InputError(f"a study of the kind {kind!r} takes no {name}; leave it out")
        if kind == "audit" and "algorithm" not in given and name not in (*_ON_MODELS, "k"):
            raise InputError(f"the audit of OSSR.Exact takes no {name}; leave it out, or name an algorithm")
    needed = "algorithm" if kind == "falsify" else "models"
    if not given.get(needed):
        raise InputError(f"a study of the kind {kind!r} needs its {needed}; add that")
    return given


def _fraction(value: Any, name: str) -> str:
    number = as_exact(value, name)
    low, high = name != "epsilon" and number == 0, {"delta": number >= 1, "eta": number > 1}.get(name)
    if number < 0 or low or high:
        allowed = {"epsilon": "0 ≤ epsilon", "delta": "0 < delta < 1", "eta": "0 < eta ≤ 1"}[name]
        raise InputError(f"{name} is {format_exact(number)}; it must satisfy {allowed}")
    return format_exact(number)


def _models(models: Any, folder: Path) -> list[Any]:
    sources = list(models) if isinstance(models, list | tuple) else [models]
    if not all(isinstance(source, str | os.PathLike | ExoMDP) for source in sources):
        raise InputError("models: give a list of files and built-in names; quote a name that has a colon")

    def placed(source: Any) -> Any:
        is_file = isinstance(source, str) and (os.path.isfile(folder / source) or os.path.isfile(source))
        return folder / source if is_file else source

    return list(map(placed, sources))


def _learners(names: list[str] | str) -> list[str]:
    words = names.split(",") if isinstance(names, str) else names
    return grid.without_repeats([_choice(word.strip(), LEARNERS, "learner") for word in words])


def _study(shape: StudyShape, model_folder: Path, code_folder: Path) -> Study:
    given, kind = _given_fields(shape), shape.task

    def read(name: str, reader: Any, default: Any = None) -> Any:
        with located(name):
            return reader(given[name]) if name in given else default

    options: dict[str, Any] = {
        name: _fraction(given[name], name) for name in ("epsilon", "delta", "eta") if name in given
    } | {
        **{name: read(name, grid.whole_number) for name in ("k", "runs", "episodes")},
        "source": read("source", lambda word: _choice(word, SOURCES, "source")),
        "schedule": read("schedule", lambda word: _choice(word, SCHEDULES, "schedule")),
        "observation": read("observation", lambda word: _choice(word, OBSERVATIONS, "observation")),
        **{name: given.get(name) for name in ("cold_start", "allow_exogenous", "with_step")},
    }
    options = {name: value for name, value in options.items() if value is not None}
    sizes = read("sizes", lambda sizes: {name: grid.whole_numbers(each) for name, each in sizes.items()}, {})
    budgets = read("budgets", grid.whole_numbers, [])
    seeds = read("seeds", grid.read_seeds, [] if kind == "audit" and "algorithm" not in given else [0])
    code = read("algorithm", lambda name: collect(name, code_folder))
    learners = read("learners", _learners, []) + ([code.name] if code and kind == "learn" else [])
    learners = learners or ["exorl"] * (kind == "learn")
    if "exorl" not in learners and {"schedule", "cold_start"} & set(given):
        raise InputError("schedule and cold_start are for the learner exorl; add it, or leave them out")
    if code is None and {"observation", "with_step"} & set(given):
        raise InputError("observation and with_step are for an algorithm; add one, or leave them out")
    if not 1 <= options.get("runs", 1) <= SEEDS_APART:
        raise InputError(f"runs is {options['runs']}; give from 1 to {SEEDS_APART:,}")
    if kind == "falsify":
        with located("sizes"):
            for name in sizes:
                _choice(name, tuple(FALSIFIER_SIZES), "size of the search called")
        instances = [grid.Instance("", size) for size in grid.size_points(sizes)]
    else:
        instances = grid.read_instances(
            _models(given["models"], model_folder), sizes, bool(shape.strict), shape.set or {}
        )
    if kind == "learn" and any(hasattr(instance.model, "parameters") for instance in instances):
        raise InputError("a learner needs one model; fix each parameter with --set, or with the field 'set'")
    count = len(instances) * (len(learners) or 1) * (len(budgets) or 1) * (len(seeds) or 1)
    check_limit("the number of tasks", count, grid.MAX_TASKS)
    return Study(kind, instances, learners, budgets, seeds, options, code)
