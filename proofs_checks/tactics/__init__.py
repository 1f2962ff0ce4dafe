"""The search for proofs and counterexamples. It only proposes: the kernel accepts, so nothing here is trusted."""

from proofs_checks.tactics.prover import Prover

__all__ = ["Prover"]
