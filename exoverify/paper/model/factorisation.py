"""What the factorisation implies, and what it does not."""

from collections.abc import Iterator
from fractions import Fraction

from exorl.examples import lamp
from exorl.examples.parameters import Draws
from exorl.files import build_model
from exorl.mdp.policy import Policy, Rule
from exoverify.paper.instances import models
from exoverify.paper.instances.enumeration import listed, subsets
from exoverify.paper.instances.family import Instance, family, loose_cover, random_cover
from exoverify.paper.instances.witness_files import witness_files
from exoverify.paper.model.definitions import Candidate, small_instances
from proofs_checks import Claim, Finding, Lemma, counterexample, example, for_all, integers
from proofs_checks.library import powers


def several_sets() -> Finding:
    model = lamp()
    valid = [factors for factors in subsets(model.space.all_factors) if listed(model).factorises(factors)]
    names = [model.space.named(factors) for factors in valid]
    return example(len(valid) > 1, f"{len(valid)} sets meet the equations of the lamp model", {"sets": names})


ENDO_SET_NOT_UNIQUE = Claim(
    "endo-set-not-unique",
    "More than one set of factors can meet the model's equations in the role of I★.",
    several_sets,
    place="Challenge C1",
    topic="model",
)


def endogenous_covers() -> Iterator[Candidate]:
    for seed, instance in enumerate(family()):
        for step in instance.layers:
            yield Candidate(instance, loose_cover(instance, step, Fraction(0)))
            yield Candidate(instance, random_cover(instance.space, step, instance.endogenous, 2, Draws(seed)))


def lifts(case: Candidate) -> bool:
    instance = case.instance
    return bool(instance.shortfalls(case.cover, instance.space.all_factors).max() <= instance.gap(case.cover))


COVER_LIFTS = Claim(
    "cover-lifts",
    "An endogenous ε-approximate cover also reaches every complete state within ε of the best policy.",
    for_all(endogenous_covers, lifts, "sets of endogenous policies, each at its own least ε"),
    place="Remark after the definition of an endogenous policy cover",
    topic="model",
    rests_on=["decoupling-mixture", "restriction"],
)


def has_small_covers(instance: Instance) -> bool:
    return all(instance.is_small_cover(loose_cover(instance, step, Fraction(0))) for step in instance.layers)


SMALL_COVER_EXISTS = Claim(
    "small-cover-exists",
    "Every step has an exact endogenous cover of at most S^k policies.",
    for_all(family, has_small_covers, "models, at every step"),
    place="Remark after the definition of an endogenous policy cover",
    topic="model",
    rests_on=["endo-optimal-policy"],
)


def has_endogenous_optimum(instance: Instance) -> bool:
    policy, reference = instance.engine.optimal_policy(), listed(instance.model).reference
    return instance.is_endogenous(policy.reads) and reference.value(policy) == reference.optimal_value()


ENDO_OPTIMAL_POLICY_RUNS = Claim(
    "endo-optimal-policy-runs",
    "The engine's optimal policy is endogenous, and earns as much as the best policy of the complete state.",
    for_all(small_instances, has_endogenous_optimum, "models"),
    place="Proof of the ExoPSDP theorem, last step",
    topic="psdp",
)


def slack_bound() -> Finding:
    instance = Instance(lamp(), 2)
    count = instance.space.count(instance.endogenous)
    return counterexample(
        count != instance.size_bound,
        f"k is only a bound: the lamp model with k=2 has {count} endogenous states, and S^k is {instance.size_bound}",
        {"endogenous states": count, "S^k": instance.size_bound},
    )


ENDO_CARDINALITY = Claim(
    "endo-cardinality",
    "The number of values of I★ equals S^k. (The remark offers this as a way to think of S^k.)",
    slack_bound,
    place="Remark after the ExoRL theorem",
    topic="main",
)


def _at_most_the_bound() -> Lemma:
    size, used, k = integers("S used k")
    using = [powers.grows_with_exponent.at(b=size, m=used, n=k)]
    return Lemma(size**used <= size**k, [size >= 1, used >= 0, used <= k], using=using)


ENDO_CARDINALITY_REPAIRED = Claim(
    "endo-cardinality-repaired",
    "The number of values of I★, which is S to the power |I★|, is at most S^k.",
    _at_most_the_bound(),
    place="Remark after the ExoRL theorem",
    topic="main",
)


def many_parents() -> Finding:
    def parents(d: int, k: int) -> int:
        model = models.switches(d, k)
        noise = [block for block in model.structure.transitions if block.factors[0] not in model.endogenous]
        separate = len(model.endogenous) == k and all(len(block.factors) == 1 for block in noise)
        return max(len(block.parents) for block in noise) if separate else 0

    counts = {(d, k): parents(d, k) for k in (1, 2) for d in range(k + 1, 8)}
    return example(
        all(count == d - k for (d, k), count in counts.items()),
        "noise bits that each become the parity of all the noise depend on all d-k of them",
        {f"parents at d={d}, k={k}": count for (d, k), count in counts.items()},
    )


FACTORED_PARENTS = Claim(
    "factored-parents",
    "Even when the factors move independently, an exogenous factor can depend on d-k factors.",
    many_parents,
    place="Related work, factored MDPs",
    topic="main",
)


def entanglement(reads: tuple[int, ...] = (1,)) -> Finding:
    model = build_model(
        name="echo",
        horizon=2,
        actions=2,
        factors={"x": 2, "noise": 2},
        initial={"x": [1, 0], "noise": [Fraction(1, 2)] * 2},
        transitions={"x": lambda action: action, "noise": lambda noise: noise},
    )
    policy, engine = Policy(model.space, (Rule(reads, [0, 1]),)), Instance(model, 1).engine
    joint = engine.occupancy(policy, 2, (0, 1))[1, 1]
    product = engine.occupancy(policy, 2, (0,))[1] * engine.occupancy(policy, 2, (1,))[1]
    return example(
        model.endogenous == (0,) and joint != product,
        f"a policy that copies the noise reaches x=1, noise=1 with probability {joint}, "
        f"where the product is {product}",
        {"joint": joint, "product": product},
        witness_files(model, policy=policy),
        "exoverify occupancy model.json --policy policy.json --step 2 --factors x,noise",
    )


ENTANGLEMENT = Claim(
    "entanglement",
    "Under a policy that reads an exogenous factor, an occupancy need not be the product of its endogenous "
    "and exogenous parts.",
    entanglement,
    place="Challenges, entanglement of endogenous and exogenous factors",
    topic="model",
)
