import importlib
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import proofs_checks.paper
from exorl.schedules import theory
from proofs_checks import Claim


@pytest.fixture
def weakened(monkeypatch):
    """weakened("psdp-chain", psdp_divisor=7) is that claim, stated afresh with other constants in the schedule."""

    def loaded():
        return [name for name in sys.modules if name.startswith("proofs_checks.paper")]

    def weakened(claim_id, **constants):
        (claim,) = (c for c in proofs_checks.paper.claims_in("proofs_checks.paper") if c.id == claim_id)
        file = Path(claim.source.rpartition(":")[0]).with_suffix("").parts
        module = ".".join(file[file.index("proofs_checks") :])
        with monkeypatch.context() as patch:
            patch.setattr(theory, "PROVED", replace(theory.PROVED, **constants))
            patch.delattr(proofs_checks, "paper")
            for name in loaded():
                patch.delitem(sys.modules, name)
            try:
                values = vars(importlib.import_module(module)).values()
            finally:
                for name in loaded():
                    del sys.modules[name]
        return next(value for value in values if isinstance(value, Claim) and value.id == claim_id)

    return weakened
