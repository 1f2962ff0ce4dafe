"""Reading the axes of a study: lists of whole numbers, and models at each size."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from exorl.errors import InputError, suggest
from exorl.exact import as_exact
from exorl.examples.registry import BUILT_IN, defaults
from exorl.files import model_digest
from exorl.files.limits import check_limit, located
from exorl.loading import load_model
from exorl.mdp.model import ExoMDP

MAX_TASKS = 100_000
MAX_MODELS = 10_000


def whole_number(value: Any) -> int:
    number = as_exact(str(value).replace("_", ""), "a whole number is needed")
    if number.denominator != 1 or not 0 <= number < 10**100:
        raise InputError(f"{str(value)[:40]!r} is not a whole number from 0 up, of at most 100 digits")
    return int(number)


def whole_numbers(values: Any) -> list[int]:
    """A list, or text with commas. `a..b` includes both ends.

    >>> whole_numbers("1..3, 1e3")
    [1, 2, 3, 1000]
    """
    found: list[int] = []
    for item in values if isinstance(values, list | tuple | range) else str(values).split(","):
        first, dots, last = str(item).partition("..")
        low, high = whole_number(first), whole_number(last if dots else first)
        if high < low:
            raise InputError(f"the range {low}..{high} is empty; put the smaller end first")
        check_limit("the number of values", len(found) + high - low + 1, MAX_TASKS)
        found += range(low, high + 1)
    return without_repeats(found)


def without_repeats(values: list[Any]) -> list[Any]:
    if not values:
        raise InputError("the list is empty; give a value or leave it out")
    seen = set()
    for value in values:
        if value in seen:
            raise InputError(f"{value} is listed twice, and would be counted twice; list it once")
        seen.add(value)
    return values


def read_seeds(seeds: Any) -> list[int]:
    """One bare number is a count: 3 means 0, 1 and 2."""
    if isinstance(seeds, list | tuple | range) or "," in str(seeds) or ".." in str(seeds):
        return whole_numbers(seeds)
    if (count := whole_number(seeds)) == 0:
        raise InputError("one bare number is a count, and 0 leaves nothing to run; for seed 0 alone write 1")
    return whole_numbers(f"0..{count - 1}")


def size_points(sizes: Mapping[str, Sequence[int]]) -> list[dict[str, int]]:
    check_limit("the number of sizes", prod(map(len, sizes.values())), MAX_MODELS)
    return [dict(zip(sizes, values, strict=True)) for values in product(*sizes.values())]


@dataclass(frozen=True)
class Instance:
    """One model at one size. The falsifier makes its own models, so for it there is only a size."""

    label: str
    size: dict[str, int]
    model: ExoMDP | None = None
    digest: str = ""


def _parameters(source: Any) -> list[str]:
    """What a built-in model lets a study vary. A file has one size."""
    if not isinstance(source, str) or os.path.isfile(source):
        return []
    letters = re.sub("[^a-z]", "", source.partition(":")[0].lower())
    return [name for family in BUILT_IN if family.replace("-", "") == letters for name in defaults(family)]


def read_instances(
    sources: Sequence[Any], sizes: Mapping[str, Sequence[int]], strict: bool, values: Mapping[str, Any]
) -> list[Instance]:
    """Each model at each value of those size parameters that it has."""
    offered = [_parameters(source) for source in sources]
    points = [size_points({name: sizes[name] for name in sizes if name in names}) for names in offered]
    check_limit("the number of models", sum(map(len, points)), MAX_MODELS)
    instances = []
    digests: dict[str, list[str]] = {}
    for source, own_points in zip(sources, points, strict=True):
        with located("models"):
            models = [load_model(_at_size(source, size), strict).at(**values) for size in own_points]
        own_digests = [model_digest(model) for model in models]
        # Folders are left out, so that a study can move without changing.
        name = label = source.name if isinstance(source, ExoMDP) else Path(source).name
        while label in digests:
            if digests[label] == own_digests:
                raise InputError(f"models: {name} is listed twice, and would be counted twice; list it once")
            label += "'"
        digests[label] = own_digests
        instances += [Instance(label, *each) for each in zip(own_points, models, own_digests, strict=True)]
    known = sorted({name for names in offered for name in names})
    for name in (name for name in sizes if name not in known):
        hint = suggest(name, known) if known else "only built-in models have parameters"
        raise InputError(f"sizes: no model of the study has the parameter {name!r}; {hint}")
    return instances


def _at_size(source: Any, size: Mapping[str, int]) -> Any:
    if not size:
        return source
    return source + ("," if ":" in source else ":") + ",".join(f"{name}={n}" for name, n in size.items())
