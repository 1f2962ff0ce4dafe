"""exoverify convert: a model as people have it, to a model file or to PRISM."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import exorl
from exorl.cli.settings import env_options, named_settings
from exorl.convert.prism import prism_properties
from exorl.convert.rewards import as_costs, with_discount
from exorl.errors import InputError, one_line
from exorl.files import model_document
from exorl.files.atomic import check_writable, write_atomically
from exorl.files.gains import read_discount
from exorl.files.limits import at_least
from exorl.files.reader import YAML_SUFFIXES
from exorl.files.writer import write_document
from exorl.loading import PRISM_SUFFIXES, load_model, save_model, source_kind
from exorl.mdp.model import STEP, ExoMDP
from exorl.terminal.console import Outcome, count_option, exact_option
from exorl.terminal.models import add_model_options, read_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        metavar="SOURCE",
        help="a model file or name, gym:ID, or a .npz, .csv, .nm, .prism or .jani file",
    )
    add("--out", metavar="FILE", help=".json, .yaml or .prism; by default the source's name with .json")
    add("--horizon", metavar="H", type=count_option, help="needed unless the source is one of our models")
    add("--discount", metavar="G", type=exact_option, default=1, help="scale step h's reward by G^(h-1)")
    add("--minimize", "--minimise", "--costs", action="store_true", help="the rewards are costs")
    add("--distractors", metavar="N", type=count_option, default=0, help="add N noise bits")
    add("--dense", action="store_true", help="write every table as plain nested lists")
    add_model_options(parser)
    add = parser.add_argument_group("for gym:ID").add_argument
    add("--env-option", metavar="KEY=VALUE", action="append", help="for gymnasium.make")
    add = parser.add_argument_group("for .npz, with arrays P, R and initial, and for .csv").add_argument
    add("--initial", metavar="STATE", help="the start state, or a law such as a=1/3,b=2/3")
    add = parser.add_argument_group("for .npz").add_argument
    add("--layout", help="ASS for P[a,s,s'] (pymdptoolbox), SAS for P[s,a,s'] (rlberry)")
    add(
        "--reward-layout",
        metavar="LAYOUT",
        help="the rewards' axes, such as HSA, where their shape does not tell",
    )
    add("--factors", metavar="a=2,b=3", help="how the state splits; the last changes fastest")
    add = parser.add_argument_group("for PRISM and JANI, with the storm extra").add_argument
    add("--const", metavar="A=1,B=2", action="append", help="the constants that the file leaves open")
    add("--goal", metavar="EXPRESSION", help="the optimal value is Pmax=? [F<=H goal]")
    add("--reward", metavar="NAME", help="the optimal value is R{NAME}max=? [C<=H]")


def run(args: argparse.Namespace) -> Outcome:
    out = Path(args.out or _default_out(args.source))
    if out.suffix.lower() not in (".json", *YAML_SUFFIXES, *PRISM_SUFFIXES):
        raise InputError(f"--out {out}: the extension picks the format; use .json, .yaml or .prism")
    written = [out, out.with_suffix(".props")] if out.suffix.lower() in PRISM_SUFFIXES else [out]
    for path in written:
        check_writable(path)
    if source_kind(args.source) == "prism" and out.exists() and out.samefile(args.source):
        raise InputError(f"--out {out} is the source itself, whose text would be lost; name another file")
    model = exorl.add_distractors(_read_source(args), args.distractors)
    if len(written) == 2:
        properties = prism_properties(model)
        save_model(model, out)
        write_atomically(written[1], properties)
    else:
        write_document(model_document(model, dense=args.dense), out)
    names = [str(path) for path in written]
    return Outcome({"out": names[0], "files": names}, f"{model}\n\nwrote {one_line(' and '.join(names))}")


def _default_out(source: str) -> str:
    if source_kind(source) in ("model", "gym"):
        raise InputError("give --out FILE, ending in .json, .yaml or .prism")
    if (out := Path(Path(source).name).with_suffix(".json")).exists():
        raise InputError(f"{out} exists; give --out {out} to replace it, or another file")
    return str(out)


def _read_source(args: argparse.Namespace) -> ExoMDP:
    source = _SOURCES[source_kind(args.source)]
    for option in {name for other in _SOURCES.values() for name in other.options} - set(source.options):
        if getattr(args, option) is not None:
            users = " or ".join(other.name for other in _SOURCES.values() if option in other.options)
            raise InputError(f"--{option.replace('_', '-')} is for {users} source; drop it")
    if args.horizon is None and source is not _SOURCES["model"]:
        raise InputError(f"{args.source} has no horizon of its own; give --horizon H")
    read_discount(args.discount)
    return (
        source.read(args) if source is _SOURCES["model"] else source.read(args).at(**read_settings(args.set))
    )


def _with_objective(model: ExoMDP, args: argparse.Namespace) -> ExoMDP:
    return with_discount(as_costs(model) if args.minimize else model, args.discount)


def _model(args: argparse.Namespace) -> ExoMDP:
    model, horizon = load_model(args.source, args.strict).at(**read_settings(args.set)), args.horizon
    if horizon is not None and horizon != model.space.horizon:
        at_least(1, horizon=horizon)
        if any(
            block and STEP in block.given for block in (*model.transitions, model.reward, model.available)
        ):
            raise InputError(
                f"--horizon: the tables of {model.name!r} are written step by step for horizon "
                f"{model.space.horizon}; edit them, or for a built-in model write NAME:horizon={horizon}"
            )
        model = replace(model, space=replace(model.space, horizon=horizon))
    return _with_objective(model, args)


def _gym(args: argparse.Namespace) -> ExoMDP:
    make = env_options(args.env_option or [], args.source)
    if ours := {"env_or_id", "horizon", "distractors", "strict"} & set(make):
        raise InputError(f"--env-option: {min(ours)} is not an option of an environment; drop it")
    return _with_objective(exorl.from_gymnasium(args.source, args.horizon, strict=args.strict, **make), args)


def _npz(args: argparse.Namespace) -> ExoMDP:
    from exorl.convert.npz import from_npz

    options = {
        name: getattr(args, name)
        for name in ("horizon", "strict", "discount", "minimize", "layout", "reward_layout")
    }
    if args.factors is not None:
        options["factors"] = _sizes(args.factors)
    if args.initial is not None:
        options["initial"] = _start(args.initial)
    return from_npz(args.source, **options)


def _csv(args: argparse.Namespace) -> ExoMDP:
    if args.initial is None:
        raise InputError(f"{args.source} does not say where episodes start; give --initial STATE")
    options = {"horizon": args.horizon, "minimize": args.minimize, "strict": args.strict}
    return with_discount(exorl.from_csv(args.source, initial=_start(args.initial), **options), args.discount)


def _prism(args: argparse.Namespace) -> ExoMDP:
    constants = named_settings("--const", [pair for text in args.const or () for pair in text.split(",")])
    options = {name: getattr(args, name) for name in ("horizon", "goal", "reward", "minimize", "strict")}
    return with_discount(exorl.from_prism(args.source, constants=constants, **options), args.discount)


@dataclass(frozen=True)
class _Source:
    name: str
    read: Callable[[argparse.Namespace], ExoMDP]
    options: tuple[str, ...] = ()


_SOURCES = {
    "model": _Source("a model", _model),
    "gym": _Source("a gym:ID", _gym, ("env_option",)),
    "npz": _Source("an .npz", _npz, ("layout", "reward_layout", "factors", "initial")),
    "csv": _Source("a .csv", _csv, ("initial",)),
    "prism": _Source("a PRISM or JANI", _prism, ("const", "goal", "reward")),
}


def _start(text: str) -> Any:
    return named_settings("--initial", text.split(",")) if "=" in text and "," in text else text


def _sizes(text: str) -> dict[str, int]:
    try:
        return {
            name: count_option(size) for name, size in named_settings("--factors", text.split(",")).items()
        }
    except argparse.ArgumentTypeError as error:
        raise InputError(f"--factors: {error}") from None
