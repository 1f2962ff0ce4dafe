"""Model ExoMDPs and learn in them. docs/api.md lists what is public."""

import sys
from typing import TYPE_CHECKING

from exorl.lazy import exports

if TYPE_CHECKING:
    from exorl.algorithms.ossr_exact import ossr_exact as ossr_exact
    from exorl.algorithms.ossr_one_step import ossr_one_step as ossr_one_step
    from exorl.algorithms.ties import TieBreak as TieBreak
    from exorl.convert.arrays import from_arrays as from_arrays
    from exorl.convert.distractors import add_distractors as add_distractors
    from exorl.convert.gym import from_gymnasium as from_gymnasium
    from exorl.convert.prism_import import from_prism as from_prism
    from exorl.convert.rewards import with_discount as with_discount
    from exorl.convert.transition_list import from_csv as from_csv
    from exorl.errors import GaveUp as GaveUp
    from exorl.errors import InputError as InputError
    from exorl.errors import LimitError as LimitError
    from exorl.errors import Notice as Notice
    from exorl.errors import Undecided as Undecided
    from exorl.files import build_model as build_model
    from exorl.files import load_cover as load_cover
    from exorl.files import load_policy as load_policy
    from exorl.files import save_cover as save_cover
    from exorl.files import save_policy as save_policy
    from exorl.learning import learn as learn
    from exorl.learning import learn_from as learn_from
    from exorl.loading import load_model as load_model
    from exorl.loading import save_model as save_model
    from exorl.mdp.model import ExoMDP as ExoMDP
    from exorl.mdp.policy import Cover as Cover
    from exorl.mdp.policy import Mixture as Mixture
    from exorl.mdp.policy import Policy as Policy
    from exorl.mdp.policy import Rule as Rule
    from exorl.mdp.policy import compose as compose
    from exorl.mdp.space import Space as Space
    from exorl.mdp.table import Table as Table
    from exorl.trace import Learned as Learned
    from exorl.trace import Refinement as Refinement
    from exorl.trace import Trace as Trace

__all__, __getattr__ = exports(
    __name__,
    {
        "algorithms.ossr_exact": ["ossr_exact"],
        "algorithms.ossr_one_step": ["ossr_one_step"],
        "algorithms.ties": ["TieBreak"],
        "convert.arrays": ["from_arrays"],
        "convert.distractors": ["add_distractors"],
        "convert.gym": ["from_gymnasium"],
        "convert.prism_import": ["from_prism"],
        "convert.rewards": ["with_discount"],
        "convert.transition_list": ["from_csv"],
        "errors": ["GaveUp", "InputError", "LimitError", "Notice", "Undecided"],
        "files": [
            "build_model",
            "load_cover",
            "load_policy",
            "save_cover",
            "save_policy",
        ],
        "loading": ["load_model", "save_model"],
        "learning": ["learn", "learn_from"],
        "mdp.model": ["ExoMDP"],
        "mdp.policy": ["Cover", "Mixture", "Policy", "Rule", "compose"],
        "mdp.space": ["Space"],
        "mdp.table": ["Table"],
        "trace": ["Learned", "Refinement", "Trace"],
    },
)

# Gymnasium imports the module named before the colon in make("exorl:exorl/Lock-v0").
if "gymnasium" in sys.modules:
    import exorl.envs.gym  # noqa: F401
