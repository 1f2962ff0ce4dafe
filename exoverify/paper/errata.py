"""The root fault of each refutation. One mistake in the paper refutes every sentence that it reaches."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["changes-a-bound", "needs-a-repair", "slip"]


@dataclass(frozen=True)
class Fault:
    id: str
    """That of the claim which shows it most directly."""
    severity: Severity
    what: str
    also_refutes: tuple[str, ...] = ()

    @property
    def claims(self) -> tuple[str, ...]:
        return (self.id, *self.also_refutes)


FAULTS = (
    Fault(
        "ossr-episodes",
        "changes-a-bound",
        "Episodes are drawn at every step but counted once, so powers of H are lost.",
        ("exorl-episodes", "exorl-ossr-total"),
    ),
    Fault("runtime-remark", "changes-a-bound", "The algorithm as described takes time d^2k, not d^k."),
    Fault(
        "density-ratio",
        "needs-a-repair",
        "A cover needs a bound on its size. ExoRL's own covers meet it.",
        ("density-step-a", "ossr-decomposition", "psdp-change-measure", "any-cover-size"),
    ),
    Fault(
        "refinement-eps0",
        "needs-a-repair",
        "OSSR's box has 16 times the ε₀ that its proof ends with.",
        ("ossr-cover", "ossr-iterate"),
    ),
    Fault(
        "psdp-printed-eps0",
        "needs-a-repair",
        "ExoPSDP's ε₀ is 4 times too large: a step may lose 4ε₀.",
        ("psdp-step-eps0", "exorl-printed-eps0"),
    ),
    Fault(
        "psdp-loop",
        "needs-a-repair",
        "ExoPSDP's box loops from H−1, where its text says H.",
        ("psdp-optimal", "psdp-epo-lemma", "exorl-optimal"),
    ),
    Fault(
        "psdp-box-n",
        "needs-a-repair",
        "ExoPSDP's box has OSSR's N, not that of its own lemma.",
        ("psdp-episodes", "psdp-endogenous"),
    ),
    Fault(
        "cover-acts-on-selected",
        "needs-a-repair",
        "A cover is indexed by the selected set, but may read others.",
    ),
    Fault("bellman-layer-two", "slip", "The diagonal of the Bellman errors is 1/4, not 1/2."),
    Fault("qhat-decomposition", "slip", "The estimate Q̂ lacks the weight A."),
    Fault("baseline-two-eps", "slip", "The tabular baseline is 3ε-optimal, not 2ε."),
    Fault("baseline-subsets", "slip", "More than C(d, k) sets have at most k factors."),
    Fault("union-size", "slip", "The union of the Γ[J] grows with d only if repeats are counted."),
    Fault("composition-index", "slip", "Policies are joined at t+1, not at t."),
    Fault("threshold-exponent", "slip", "The exponent k − k₂ is at least 0, not 1."),
    Fault("exact-init", "slip", "OSSR.Exact must start from the empty policy, not the empty set."),
    Fault("ossr-init", "slip", "OSSR must start from the empty policy, not the empty set."),
    Fault("exorl-init", "slip", "ExoRL's first cover holds the empty policy; it is not empty."),
    Fault("k-zero", "slip", "k = 0 is allowed, but the subroutines divide by k."),
    Fault("afs-no-fail", "slip", "For the search not to fail, its condition must be monotone in ε."),
    Fault("afs-three-eps", "slip", "For the search to end within 3ε, its condition must be monotone in ε."),
    Fault("bernstein-any-range", "slip", "Bernstein's inequality needs C > 0."),
    Fault("endo-cardinality", "slip", "S^k only bounds the number of endogenous states."),
    Fault("exact-comment-optimal", "slip", '"From any state" holds for the reachable ones.'),
    Fault("sequential-step-b", "slip", "A step of the union bound fails where the bound says nothing."),
)
