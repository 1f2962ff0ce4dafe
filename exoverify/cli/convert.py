"""exoverify convert: a model, arrays or a Gymnasium environment to a model file or PRISM."""

import argparse
from dataclasses import replace
from pathlib import Path

from exorl.cli.settings import env_options, named_settings
from exorl.convert.distractors import add_distractors
from exorl.convert.prism import prism_properties
from exorl.errors import InputError, one_line
from exorl.files import model_document
from exorl.files.atomic import check_writable, write_atomically
from exorl.files.limits import at_least
from exorl.files.reader import YAML_SUFFIXES
from exorl.files.writer import write_document
from exorl.loading import PRISM_SUFFIXES, load_model, save_model
from exorl.mdp.model import STEP, ExoMDP
from exorl.terminal.console import Outcome, count_option, exact_option
from exoverify.cli.options import add_strict

_ARRAY_OPTIONS = ("layout", "factors", "initial", "discount")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", help="a model file or name, gym:ID, or FILE.npz")
    parser.add_argument("--out", metavar="FILE", required=True, help=".json, .yaml or .prism")
    parser.add_argument("--horizon", metavar="H", type=count_option, help="needed for gym:ID and .npz")
    parser.add_argument("--distractors", metavar="N", type=count_option, default=0, help="add N noise bits")
    parser.add_argument("--dense", action="store_true", help="write every table as plain nested lists")
    add_strict(parser)
    gym = parser.add_argument_group("for gym:ID")
    gym.add_argument("--env-option", metavar="KEY=VALUE", action="append", help="for gymnasium.make")
    arrays = parser.add_argument_group("for FILE.npz, with arrays P, R and initial")
    arrays.add_argument("--layout", help="ASS for P[a,s,s'] (pymdptoolbox), SAS for P[s,a,s'] (rlberry)")
    arrays.add_argument("--factors", metavar="a=2,b=3", help="how the state splits; the last changes fastest")
    arrays.add_argument("--initial", metavar="STATE", type=count_option, help="the start state")
    arrays.add_argument("--discount", metavar="G", type=exact_option, help="scale step h's reward by G^(h-1)")


def run(args: argparse.Namespace) -> Outcome:
    out = Path(args.out)
    if out.suffix.lower() not in (".json", *YAML_SUFFIXES, *PRISM_SUFFIXES):
        raise InputError(f"--out {out}: the extension picks the format; use .json, .yaml or .prism")
    written = [out, out.with_suffix(".props")] if out.suffix.lower() in PRISM_SUFFIXES else [out]
    for path in written:
        check_writable(path)
    model = add_distractors(_read_source(args), args.distractors)
    if len(written) == 2:
        properties = prism_properties(model)
        save_model(model, out)
        write_atomically(written[1], properties)
    else:
        write_document(model_document(model, dense=args.dense), out)
    names = [str(path) for path in written]
    return Outcome({"out": names[0], "files": names}, f"{model}\n\nwrote {one_line(' and '.join(names))}")


def _read_source(args: argparse.Namespace) -> ExoMDP:
    is_gym, is_arrays = args.source.startswith("gym:"), args.source.lower().endswith(".npz")
    options = {name: value for name in _ARRAY_OPTIONS if (value := getattr(args, name)) is not None}
    if options and not is_arrays:
        raise InputError(f"--{next(iter(options))} is for an .npz source; drop it")
    if args.env_option and not is_gym:
        raise InputError("--env-option is for a gym:ID source; drop it")
    if not (is_gym or is_arrays):
        return _with_horizon(load_model(args.source, args.strict), args.horizon)
    if args.horizon is None:
        raise InputError(f"{args.source} has no horizon of its own; give --horizon H")
    if is_gym:
        from exorl.convert.gym import from_gymnasium

        make = env_options(args.env_option or [], args.source)
        if ours := {"env_or_id", "horizon", "distractors", "strict"} & set(make):
            raise InputError(f"--env-option: {min(ours)} is not an option of an environment; drop it")
        return from_gymnasium(args.source, args.horizon, strict=args.strict, **make)
    if args.layout is None:
        raise InputError("give --layout ASS for P[a,s,s'] or --layout SAS for P[s,a,s']; it is never guessed")
    if args.factors is not None:
        options["factors"] = _sizes(args.factors)
    from exorl.convert.npz import from_npz

    return from_npz(args.source, horizon=args.horizon, strict=args.strict, **options)


def _with_horizon(model: ExoMDP, horizon: int | None) -> ExoMDP:
    if horizon is None or horizon == model.space.horizon:
        return model
    at_least(1, horizon=horizon)
    if any(STEP in block.given for block in (*model.transitions, model.reward)):
        raise InputError(
            f"--horizon: the tables of {model.name!r} are written step by step for horizon "
            f"{model.space.horizon}; edit them, or for a built-in model write NAME:horizon={horizon}"
        )
    return replace(model, space=replace(model.space, horizon=horizon))


def _sizes(text: str) -> dict[str, int]:
    try:
        return {
            name: count_option(size) for name, size in named_settings("--factors", text.split(",")).items()
        }
    except argparse.ArgumentTypeError as error:
        raise InputError(f"--factors: {error}") from None
