"""Compute the truth about an ExoMDP, and hold algorithms and claims against it. docs/api.md lists what is public."""

from typing import TYPE_CHECKING

from exorl.lazy import exports
from exoverify.audits import DISPLAYS as _DISPLAYS

if TYPE_CHECKING:
    from exoverify.agents.arrays import from_probabilities as from_probabilities
    from exoverify.agents.arrays import from_q_values as from_q_values
    from exoverify.agents.tabulating import tabulate as tabulate
    from exoverify.audits.judge import audit_cover as audit_cover
    from exoverify.audits.learners import audit_learner as audit_learner
    from exoverify.audits.policies import audit_policy as audit_policy
    from exoverify.audits.result import Audit as Audit
    from exoverify.audits.trace import audit as audit
    from exoverify.audits.trace import audit_trace as audit_trace
    from exoverify.certificates import check_certificate as check_certificate
    from exoverify.certificates import write_certificate as write_certificate
    from exoverify.claims import check_claims as check_claims
    from exoverify.claims import paper_claims as paper_claims
    from exoverify.engine import solve as solve
    from exoverify.falsifier import falsify as falsify
    from exoverify.plugins import audit_algorithm as audit_algorithm
    from exoverify.reports import write_audit_report as write_audit_report
    from exoverify.sources import make_source as make_source
    from exoverify.sweep import run_study as run_study

__all__, __getattr__ = exports(
    __name__,
    {
        "agents.arrays": ["from_probabilities", "from_q_values"],
        "agents.tabulating": ["tabulate"],
        "audits.judge": ["audit_cover"],
        "audits.policies": ["audit_policy"],
        "audits.learners": ["audit_learner"],
        "audits.result": ["Audit"],
        "audits.trace": ["audit", "audit_trace"],
        "certificates": ["check_certificate", "write_certificate"],
        "claims": ["check_claims", "paper_claims"],
        "engine": ["solve"],
        "falsifier": ["falsify"],
        "plugins": ["audit_algorithm"],
        "reports": ["write_audit_report"],
        "sources": ["make_source"],
        "sweep": ["run_study"],
    },
)


def _audit_in_notebook(result: "Audit") -> str:
    from exoverify.reports import audit_fragment

    return audit_fragment(result)


_DISPLAYS["text/html"] = _audit_in_notebook
