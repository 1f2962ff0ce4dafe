"""The paper's statements that are decided symbolically, by topic. Each claim stands beside its lemma."""

import importlib
import pkgutil

from proofs_checks import Claim


def claims_in(package: str) -> list[Claim]:
    """Every claim that a module of the package names at its top level."""
    modules = pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}.")
    values = (value for module in modules for value in vars(importlib.import_module(module.name)).values())
    return list(dict.fromkeys(value for value in values if isinstance(value, Claim)))
