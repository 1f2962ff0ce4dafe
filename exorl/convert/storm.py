"""Having Storm read a PRISM or JANI file, and list its reachable states over the rationals."""

import json
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import isfinite
from pathlib import Path
from types import ModuleType
from typing import Any

from exorl.errors import InputError, require_extra, suggest
from exorl.exact import as_exact, format_exact
from exorl.files.atomic import PathLike
from exorl.files.reader import read_text

_KINDS = {
    "dtmc": "a discrete-time Markov chain, which has no actions",
    "ctmc": "a continuous-time Markov chain",
    "ma": "a Markov automaton",
    "pomdp": "a partially observable MDP",
    "pta": "a probabilistic timed automaton",
    "popta": "a partially observable timed automaton",
    "smg": "a stochastic game",
    "csg": "a concurrent game",
    "imdp": "an interval MDP",
}
_OLD_WORDS = {"nondeterministic": "mdp", "probabilistic": "dtmc", "stochastic": "ctmc"}
_OUTSIDE = "out_of_bounds"
_COMMENT = re.compile(r"//[^\n]*")


def open_storm() -> ModuleType:
    storm = require_extra("stormpy", "storm")
    if not hasattr(storm, "Engine"):
        raise InputError(f"this needs stormpy 2.0 or later, not {storm.__version__}; upgrade it")
    # Storm logs to standard output, which belongs to our JSON. Its faults still raise.
    storm.developer.set_log_level(storm.developer._core.LogLevel.OFF)
    return storm


@contextmanager
def asking(what: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = re.sub(
            r"^\w+Exception: | in (file )?\S*\bmodel\b(?=[,:. ])(?<=[/\\]model)",
            "",
            " ".join(str(error).split()),
        )
        if "bad_any_cast" in cause:
            cause = "an expression, such as a logarithm, has no rational value; write it as a number"
        raise InputError(f"Storm cannot {what}: {cause[:600]}") from None


class Program:
    """An MDP in either language, with all its constants set."""

    def __init__(self, path: PathLike, constants: Mapping[str, Any]) -> None:
        self.storm, text = open_storm(), read_text(path, legacy=True)
        self.text = text
        self.is_jani = text.lstrip().startswith("{")
        if not self.is_jani:
            text = _for_storm(text)
        with asking("read it"), tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "model")
            copy.write_text(text, encoding="utf-8")
            if self.is_jani:
                self.parsed = self.storm.parse_jani_model(copy, property_filter=[])[0]
            else:
                self.parsed = self.storm.parse_prism_program(copy, prism_compatibility=True, simplify=False)
        _require_mdp(self.parsed.model_type.name.lower())
        self._set(constants)

    def _set(self, given: Mapping[str, Any]) -> None:
        constants = {constant.name: constant.defined for constant in self.parsed.constants}
        for name in given:
            if name not in constants:
                raise InputError(
                    f"there is no constant {name!r}; {suggest(name, constants) if constants else 'it has none'}"
                )
            if constants[name]:
                raise InputError(
                    f"the file gives the constant {name} its value; leave it out, or edit the file"
                )
        if missing := [
            name for name, is_defined in constants.items() if not is_defined and name not in given
        ]:
            raise InputError(
                f"it leaves constants open; give --const {','.join(f'{name}=...' for name in missing)}"
            )
        if given:
            with asking("set the constants"):
                settings = ",".join(f"{name}={_constant(value, name)}" for name, value in given.items())
                self.parsed = self.storm.instantiate_constants(self.parsed, settings)[0]

    def goal_query(self, goal: str) -> Any:
        """A label may go without its quotes, which a shell takes away."""
        labels, variables = self._labels(), self.parsed.expression_manager
        for used in set(re.findall(r'"([^"]*)"', goal)) - labels:
            raise InputError(f"there is no label {used!r}; {suggest(used, sorted(labels))}")
        bare = {name for name in labels if self.is_jani or not variables.has_variable(name)}
        goal = re.sub(r'"[^"]*"|\w+', lambda word: f'"{word[0]}"' if word[0] in bare else word[0], goal)
        with asking(f"read the goal {goal!r}, which must be a label or a condition on the variables"):
            return self.storm.parse_property(f"Pmax=? [ F ({goal}) ]", self.parsed)

    def _labels(self) -> set[str]:
        """In JANI they are the transient booleans."""
        if not self.is_jani:
            return {label.name for label in self.parsed.labels} | {"init", "deadlock"}
        variables = json.loads(self.text).get("variables", [])
        return {each["name"] for each in variables if each.get("transient") and each["type"] == "bool"} | {
            "deadlock"
        }

    def reward_name(self, wanted: str) -> str:
        """PRISM also knows a reward structure by its number."""
        wanted = wanted.strip().strip('"')
        if self.is_jani:
            return wanted
        by_number = {str(n): structure.name for n, structure in enumerate(self.parsed.reward_models, 1)}
        return str(by_number.get(wanted, wanted))

    def build(self, query: Any = None) -> Any:
        with asking("build it"):
            options = (
                self.storm.BuilderOptions([query], self.parsed) if query else self.storm.BuilderOptions()
            )
            options.set_build_all_reward_models(query is None)
            self._try_in_floats(options)
            options.set_build_state_valuations()
            options.set_build_choice_labels()
            return self.storm.build_model[self.storm.Rational](self.parsed, options=options)

    def _try_in_floats(self, options: Any) -> None:
        """Over the rationals a variable out of its range wraps round, and a division by zero ends the process."""
        options.set_add_out_of_bounds_state()
        trial = self.storm.build_model[float](self.parsed, options=options)
        options.set_add_out_of_bounds_state(False)
        if trial.labeling.contains_label(_OUTSIDE) and list(trial.labeling.get_states(_OUTSIDE)):
            # Storm's own checks name the update. They allow no rounding, and so are not always on.
            options.set_exploration_checks()
            self.storm.build_model[self.storm.Rational](self.parsed, options=options)
            raise InputError("an update takes a variable out of its bounds")
        if not all(isfinite(entry.value) for entry in trial.transition_matrix):
            raise InputError("a probability divides by zero")
        for name, rewards in trial.reward_models.items():
            by_state = rewards.state_rewards if rewards.has_state_rewards else []
            by_choice = rewards.state_action_rewards if rewards.has_state_action_rewards else []
            if not all(map(isfinite, [*by_state, *by_choice])):
                raise InputError(f"the reward structure {name!r} divides by zero")

    def goal_states(self, built: Any, query: Any) -> set[int]:
        with asking("find the goal"):
            result = self.storm.model_checking(built, query.get_raw_formula().subformula.subformula)
            return set(result.get_truth_values_vector())


def _for_storm(text: str) -> str:
    """Storm reads only ASCII, which comments may not be, and needs the type that PRISM takes by default."""
    text = _COMMENT.sub("", text.replace("\r\n", "\n").replace("\r", "\n")).replace("\u00a0", " ")
    kinds = re.compile(rf"^[ \t]*({'|'.join(['mdp', *_KINDS, *_OLD_WORDS])})(?=\s+[a-z])", re.MULTILINE)
    for kind in kinds.findall(text):
        _require_mdp(_OLD_WORDS.get(kind, kind))
    return "mdp " + kinds.sub("", text)


def _require_mdp(kind: str) -> None:
    if kind != "mdp":
        raise InputError(
            f"its type is {kind.upper()}, {_KINDS.get(kind, 'which is not read')}; only an MDP can be converted"
        )


def _constant(value: Any, name: str) -> str:
    return (
        text
        if (text := str(value).strip().lower()) in ("true", "false")
        else format_exact(as_exact(value, name))
    )
