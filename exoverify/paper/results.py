"""The paper's named results in its order, each with the claims that state it as printed."""

from typing import NamedTuple


class NamedResult(NamedTuple):
    id: str
    name: str
    claims: str
    """Their ids, with spaces between."""
    statement: str
    also_refuted: str = ""
    """Claims that show a further fault in it, which the same repair mends."""


# fmt: off
RESULTS = (
    NamedResult("informal", "Main result, informally", "main-informal",
                "ExoRL learns an ε-optimal policy from poly(S^k, A, H, log d)·(1/ε² + 1/η²) episodes. "
                "(Proved of the repaired boxes.)"),
    NamedResult("informal-cover", "OSSR, informally", "ossr-informal",
                "OSSR finds an endogenous η/2-cover from poly(S^k, A, H, log d)/η² episodes. "
                "(Proved of the repaired box.)"),
    NamedResult("one-step", "Proposition on OSSR.OneStep", "onestep-correct",
                "It selects endogenous factors, and returns an exact endogenous cover for step 2."),
    NamedResult("exact", "Proposition on OSSR.Exact", "exact-correct",
                "From exact covers of the earlier steps, it returns one of at most S^k policies."),
    NamedResult("ossr", "Theorem on OSSR: the cover", "ossr-cover",
                "With probability 1−δ it returns an endogenous ε-cover of at most S^k policies.",
                "any-cover-size"),
    NamedResult("ossr-cost", "Theorem on OSSR: the episodes", "ossr-episodes",
                "It uses O(A·S^4k·H²·k³·log/ε²) episodes. The repair has H³."),
    NamedResult("exorl", "Theorem on ExoRL: the policy", "exorl-optimal",
                "With probability 1−δ it returns an ε-optimal policy.", "exorl-printed-eps0"),
    NamedResult("exorl-cost", "Theorem on ExoRL: the episodes", "exorl-episodes",
                "It uses O(A·S^3k·H²·(S^k+H²)·k³·log·(1/ε²+1/η²)). The repair costs up to H² times that."),
    NamedResult("runtime", "Remark on ExoRL's running time", "runtime-remark",
                "It scales with d as d^k. The repair has d^2k."),
    NamedResult("difference", "Performance difference lemma", "performance-difference",
                "The gap between two policies is the sum of one's advantages over the other."),
    NamedResult("density", "Density ratio bound", "density-ratio",
                "Uniform play over a cover reaches each state at least 1/2S^k as often as the best."),
    NamedResult("bernstein", "Bernstein's inequality", "bernstein",
                "A mean of N draws is off by √(2σ²L/N) + CL/N with probability at most δ. "
                "(Proved for finitely many values and C > 0.)"),
    NamedResult("union", "Union bound for sequences", "sequential-union",
                "If each of h events has chance 1−δ given the earlier ones, all have 1−hδ."),
    NamedResult("occupancies", "Sample complexity of occupancies", "occupancy-samples occupancy-samples-simulated",
                "O(A·S^2k·k·log/ε²) episodes estimate every occupancy to within ε."),
    NamedResult("optimizers", "Approximate optimizers",
                "perturb-range-lower perturb-range-upper perturb-gap-lower perturb-gap-upper",
                "An error of ε in a function moves its gaps by at most 2ε."),
    NamedResult("maximizers", "Maximizers of scaled functions", "scaled-maximisers",
                "For g ≥ 0, a map that maximises E[f(x, π)·g(y)] need not read y."),
    NamedResult("thresholds", "Threshold lemma", "threshold-gap threshold-gap-scaled",
                "The tolerances (1+1/k)^(k−size)·ε of two sizes differ by more than ε/3k."),
    NamedResult("skolem", "Skolemization", "skolemisation",
                "The best map attains the expectation of the pointwise maximum."),
    NamedResult("pi-system", "The π-system lemma", "pi-system",
                "The sets of at most k factors that contain I₀ are closed under intersection."),
    NamedResult("bellman-rank", "Proposition on Bellman rank", "bellman-rank bellman-suboptimal",
                "An ExoMDP with one endogenous and d exogenous factors can have rank d−1."),
    NamedResult("decoupling", "Decoupling of occupancies", "decoupling-action decoupling-state decoupling-mixture",
                "Under endogenous policies, an occupancy is an endogenous times an exogenous part."),
    NamedResult("restriction", "Restriction lemma", "restriction",
                "The best rule on J reaches a target no more often than the best on J ∩ I★."),
    NamedResult("existence", "Existence of an endogenous cover", "endo-class-suffices",
                "The rules on I★ attain the best reach probability of any family that has I★."),
    NamedResult("sufficiency", "Endogenous targets suffice", "endo-target-suffices",
                "A rule within ε for a target's endogenous part is within ε for the target."),
    NamedResult("values", "Values of endogenous policies", "value-endogenous",
                "V and Q of an endogenous policy depend on I★ alone."),
    NamedResult("endo-difference", "Performance difference on I★", "performance-difference-endo",
                "For endogenous policies, the identity holds with Q read on I★ alone."),
    NamedResult("reward-restriction", "Restriction lemma for rewards", "restriction-rewards",
                "The best rule on J earns no more than the best on J ∩ I★."),
    NamedResult("optimization", "Theorem on EndoPolicyOptimization", "epo-no-fail epo-endogenous epo-four-eps",
                "With estimates within ε/12k, its rule is endogenous and within 4ε of the best."),
    NamedResult("selection", "Theorem on EndoFactorSelection", "efs-no-fail efs-endogenous efs-sixteen-eps",
                "With estimates within ε/12k, its set is endogenous and its policies within 16ε."),
    NamedResult("psdp", "Theorem on ExoPSDP: the policy", "psdp-optimal",
                "From η/2-covers, with probability 1−δ it returns an endogenous ε-optimal policy.",
                "psdp-endogenous psdp-printed-eps0 any-cover-size"),
    NamedResult("psdp-cost", "Theorem on ExoPSDP: the episodes", "psdp-episodes",
                "It uses O(A·S^3k·H⁴·k³·log/ε²) episodes. The repair has H⁵."),
    NamedResult("psdp-steps", "EndoPolicyOptimization in ExoPSDP", "psdp-epo-lemma",
                "With probability 1−δ every rule is endogenous and within 4ε₀ of the best."),
    NamedResult("refinement", "Success of state refinement", "refinement-endogenous refinement-eps0",
                "With probability 1−δ every step of OSSR is endogenous and loses at most ε₀."),
    NamedResult("ossr-steps", "EndoPolicyOptimization in OSSR", "epo-in-ossr",
                "The rule for each target is endogenous and within 4ε of the best for it."),
)
# fmt: on
