"""What a page says of one audit. Any of its details may be missing, as after a crash of a user's algorithm."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from exorl.exact import parse_exact
from exorl.files import model_digest
from exoverify.audits.judge import REACHES
from exoverify.audits.result import Audit, describe_policy
from exoverify.reports.factor_graph import FactorGraph
from exoverify.reports.learning import Curves, OnePolicy
from exoverify.reports.reach import Reach
from exoverify.reports.triangle import Triangle

_FIGURES = {"value": "Value", "optimal_value": "Optimal value", "gap": "Gap"}
_SHOWN_ELSEWHERE = {*_FIGURES, "k", "epsilon", "seed", "failures", "worst_case_value"}


class AuditView:
    describe_policy = staticmethod(describe_policy)

    def __init__(self, audit: Audit) -> None:
        self.audit, details, model = audit, audit.details, audit.model
        self.title = f"{audit.subject} on {model.name}"
        self.failed = audit.checks.failed
        self.runs: list[Mapping[str, Any]] = details.get("results") or []
        # A learner's figures show one run: the first that failed, if it left anything to draw.
        drawn = [run for run in self.runs if run.get("steps") or run.get("reach")]
        self.run = min(drawn, key=lambda run: not run.get("failed"), default=None)
        source = self.run or details
        self.triangle = Triangle(model, source["steps"]) if source.get("steps") else None
        self.reach = Reach(source["reach"], self._allowed_gap()) if source.get("reach") else None
        reads = {name for part in (details, *self.runs) for name in part.get("exogenous_reads") or ()}
        if audit.trace is not None:
            reads.update(*(model.space.named(p.reads) for c in audit.trace.covers for p in c.policies))
        self.graph = FactorGraph(model, reads)
        with_curves = [run for run in self.runs if run.get("curve")]
        self.curves = Curves(with_curves, audit.epsilon) if with_curves else None
        self.one_policy = OnePolicy(audit)
        self.figures = {
            label: details[key] for key, label in _FIGURES.items() if details.get(key) is not None
        }
        self.interval = [parse_exact(end) for end in details.get("interval") or ()]
        self.delta = parse_exact(details["delta"]) if "delta" in details else None
        # The figures, the triangle and the runs take the place of the terminal's lines and tables.
        self.summary = [] if self.figures else [line for line in audit.summary if line and "\n" not in line]

    def _allowed_gap(self) -> Fraction | None:
        """A learner's epsilon is for its final policy; its covers are held to the schedule's own, if any."""
        judged = not (self.run and "value" in self.run) and self.audit.checks.made[REACHES]
        return self.audit.epsilon if judged else None

    def settings(self) -> dict[str, Any]:
        """What is needed to repeat the audit."""
        audit, space = self.audit, self.audit.model.space
        seeds = [run["seed"] for run in self.runs] or [audit.details.get("seed")]
        seed = str(seeds[0]) if len(seeds) == 1 else f"{seeds[0]} to {seeds[-1]}"
        options = {"k": audit.k, "epsilon": audit.epsilon} | {
            key.replace("_", " "): value
            for key, value in audit.details.items()
            if key not in _SHOWN_ELSEWHERE and isinstance(value, str | int) and len(str(value)) <= 200
        }
        return {
            "Model": f"{audit.model.name}: d={len(space.factors)}, A={space.actions}, H={space.horizon}",
            "Model digest": f"sha256:{model_digest(audit.model)}",
            "Options": ", ".join(f"{key} = {value}" for key, value in options.items() if value is not None),
            "Seed": "none recorded; no episodes were drawn" if seeds == [None] else seed,
        }
