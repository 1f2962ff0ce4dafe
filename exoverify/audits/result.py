"""What an audit returns."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exorl.errors import Undecided, one_line
from exorl.exact import format_exact, format_readable
from exorl.files import model_digest, policy_document
from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import AnyPolicy, Cover, Policy
from exorl.terminal.console import columns, printable
from exorl.trace import Trace
from exoverify.audits import DISPLAYS
from exoverify.engine.intervals import with_bounds

_FINDINGS_SHOWN = 10
_OPEN = (
    "the bounds on a gap lie on both sides of epsilon, and exact numbers would be slow: "
    "allow a little more with --epsilon, or leave out --engine bounds"
)


@dataclass(frozen=True)
class Finding:
    """One violation: where it is, the exact numbers, and a policy that does better."""

    check: str
    place: str
    message: str
    detail: str = ""
    found: Fraction | None = None
    best: Fraction | None = None
    better: Policy | None = None
    count: int = 1
    """How many failed checks this one stands for."""
    hint: str = ""
    """What the user may have meant."""

    def document(self) -> dict[str, Any]:
        data: dict[str, Any] = {"check": self.check, "place": self.place, "message": self.message}
        data |= {"detail": self.detail} | ({"hint": self.hint} if self.hint else {})
        if self.found is not None and self.best is not None:
            data |= {"found": format_exact(self.found), "best": format_exact(self.best)}
        if self.better is not None:
            data["better_policy"] = policy_document(self.better)
        return data

    def __str__(self) -> str:
        lines = [f"violated  {self.place}: {self.message}", self.detail, self.hint]
        if self.better is not None:
            lines.append(f"a policy that does better: {describe_policy(self.better)}")
        return printable("\n          ".join(map(one_line, filter(None, lines))))


def describe_policy(policy: Policy, limit: int = 300) -> str:
    def described(step: int) -> str:
        rule = policy.rule(step)
        given = f" by {policy.space.describe_set(rule.given)}" if rule.given else ""
        return f"step {step}{given}: {rule.table.tolist()}"

    text = "; ".join(described(policy.start + n) for n in range(len(policy.steps)))
    return text if len(text) <= limit else text[:limit] + " ... (--json has all of it)"


def describe_gap(label: str, found: Fraction, best: Fraction, epsilon: Fraction) -> str:
    numbers = map(format_readable, (found, best, best - found, epsilon))
    return "{} {}, best possible {}, gap {} > epsilon {}".format(label, *numbers)


@dataclass
class Checks:
    """A running record of the checks made and those that failed."""

    made: Counter[str] = field(default_factory=Counter)
    findings: list[Finding] = field(default_factory=list)
    undecided: Counter[str] = field(default_factory=Counter)
    """The checks that certified bounds left open."""

    @property
    def failed(self) -> Counter[str]:
        return sum((Counter({finding.check: finding.count}) for finding in self.findings), Counter())

    def only(self, *kept: str) -> "Checks":
        made = Counter({check: count for check, count in self.made.items() if check in kept})
        undecided = Counter({check: count for check, count in self.undecided.items() if check in kept})
        return Checks(made, [finding for finding in self.findings if finding.check in kept], undecided)

    def failures(self, check: str, count: Callable[[], int]) -> int:
        """How many failures a comparison finds. One that cannot be decided finds none, but bars `holds`."""
        try:
            return count()
        except Undecided:
            self.undecided[check] += 1
            return 0

    def require(self, check: str, holds: bool, place: str, message: Callable[[], str]) -> None:
        self.made[check] += 1
        if not holds:
            self.findings.append(Finding(check, place, message()))


@dataclass(frozen=True, repr=False)
class Audit:
    """A verdict with its evidence. It is true only when it holds."""

    kind: str
    """What was judged: trace, cover, policy or learner."""
    subject: str
    model: ExoMDP
    checks: Checks
    details: dict[str, Any] = field(default_factory=dict)
    """The JSON fields of this kind of audit."""
    summary: tuple[str, ...] = ()
    epsilon: Fraction = Fraction(0)
    k: int | None = None
    trace: Trace | None = None
    cover: Cover | None = None
    policy: AnyPolicy | None = None
    value: Fraction | None = None
    gap: Fraction | None = None
    statistical_verdict: str | None = None
    """Of a sampled learner, which may fail some runs and still hold."""
    policies: Mapping[int, AnyPolicy] = field(default_factory=dict)
    """Of a user's algorithm, the policy of each run, by its seed."""

    @property
    def findings(self) -> list[Finding]:
        return self.checks.findings

    @property
    def verdict(self) -> str:
        verdict = self.statistical_verdict or ("violated" if self.findings else "holds")
        return "undecided" if verdict == "holds" and self.checks.undecided else verdict

    def __bool__(self) -> bool:
        return self.verdict == "holds"

    def document(self) -> dict[str, Any]:
        """The audit as JSON data, with exact numbers as strings."""
        model, failed = self.model, self.checks.failed
        data = {
            "verdict": self.verdict,
            "kind": self.kind,
            "subject": self.subject,
            "model": {"name": model.name, "digest": model_digest(model)},
            "endogenous": model.space.named(model.endogenous),
            "epsilon": format_exact(self.epsilon),
            **self.details,
            "checks": [{"check": c, "made": n, "failed": failed[c]} for c, n in self.checks.made.items()],
            "findings": [finding.document() for finding in self.findings],
        }
        undecided = {"undecided": list(self.checks.undecided)} if self.checks.undecided else {}
        return with_bounds(data) | undecided

    def __repr__(self) -> str:
        model, failed = self.model, self.checks.failed
        rows = [
            [
                "  FAILED" if failed[check] else "  OPEN" if check in self.checks.undecided else "  ok",
                check,
                f"{made - failed[check] - self.checks.undecided[check]:,} of {made:,}",
            ]
            for check, made in self.checks.made.items()
        ]
        hidden = len(self.findings) - _FINDINGS_SHOWN
        endogenous = model.space.describe_set(model.endogenous)
        parts = [
            one_line(f"{self.verdict}  {self.subject} on {model.name}, I★ = {endogenous}"),
            "\n".join(self.summary),
            columns(rows),
            _OPEN if self.checks.undecided else "",
            "\n".join(map(str, self.findings[:_FINDINGS_SHOWN])),
            f"and {hidden:,} more; --json lists them all" if hidden > 0 else "",
        ]
        return printable("\n\n".join(filter(None, parts)))

    def _repr_html_(self) -> str:
        return DISPLAYS["text/html"](self)
