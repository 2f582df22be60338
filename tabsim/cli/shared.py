"""Options and output that the commands have in common."""

import argparse
import json
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from tabsim import files
from tabsim.api.commands import named_values
from tabsim.api.model import Model, load, parameters_under, plan_of, workbook_of
from tabsim.display import printable
from tabsim.engine.random_numbers import SAMPLINGS

Arguments = argparse.Namespace
Commands = Any


def command(commands: Commands, handler: Callable[[Arguments], int], *examples: str) -> argparse.ArgumentParser:
    """A subcommand, named after its handler and described by its docstring."""
    summary = handler.__doc__ or ""
    parser: argparse.ArgumentParser = commands.add_parser(
        handler.__name__.rstrip("_"),
        help=summary[0].lower() + summary[1:].rstrip("."),
        description=summary,
        epilog="examples:\n" + "\n".join(f"  tabsim {example}" for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(handler=handler)
    parser.add_argument("--json", action="store_true", help="print one JSON object, and write a file only if -o asks")
    return parser


def whole(text: str) -> int:
    """An option's whole number."""
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number; write digits only, such as 10000") from None


def add_model(parser: argparse.ArgumentParser, seed: str = "draw every random number afresh from this seed") -> None:
    """The model, and the options that change it. `seed` is the help for --seed."""
    parser.add_argument("model", metavar="MODEL", help="a template's name, a recipe file, or any workbook")
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="change a parameter or a cell (repeatable)"
    )
    parser.add_argument("--scenario", metavar="NAME", help="start from one of the recipe's scenarios")
    parser.add_argument(
        "--rows", type=whole, metavar="N", help="the number of rows; with `until`, the most there may be"
    )
    parser.add_argument("--seed", type=whole, metavar="N", help=seed)


def add_sampling(parser: argparse.ArgumentParser) -> None:
    """The options that say how replications are made."""
    parser.add_argument("--sampling", choices=SAMPLINGS, default=SAMPLINGS[0], help="how replications share numbers")
    parser.add_argument("--warm-up", type=whole, default=0, metavar="ROWS", help="leave these rows out of the results")


def add_reading(parser: argparse.ArgumentParser) -> None:
    """The options that say how to read someone's file."""
    parser.add_argument("--sheet", metavar="S", help="the sheet's name or number")
    add_decimal(parser)


def add_decimal(parser: argparse.ArgumentParser) -> None:
    """The option --decimal."""
    parser.add_argument(
        "--decimal", choices=("point", "comma"), help="the decimal mark, where a file leaves it unclear"
    )


def add_output(parser: argparse.ArgumentParser, what: str, metavar: str = "FILE") -> None:
    """The option -o, with `what` as its help."""
    parser.add_argument("-o", "--output", type=Path, metavar=metavar, help=what)


def model_options(args: Arguments) -> dict[str, Any]:
    """The options of `add_model`, as keywords."""
    changes = named_values("--set", args.set, "closing=480")
    parameters = changes if args.scenario is None else parameters_under(load(args.model), args.scenario, changes)
    return {"rows": args.rows, "seed": args.seed, "parameters": parameters}


def target(args: Arguments, stem: str, inputs: Iterable[Path], suffixes: tuple[str, ...] = (".xlsx",)) -> Path | None:
    """The file to write, checked before the work starts. A default name steps aside for an input of that name."""
    if args.output is None and args.json:
        return None
    sources = list(inputs)
    path: Path = args.output or Path("outputs", stem + suffixes[0])
    if args.output is None and any(source.resolve() == path.resolve() for source in sources):
        path = path.with_stem(f"{stem}-rerun")
    files.check_target(path, sources, suffixes)
    return path


def model_target(
    args: Arguments, model: Model, ending: str = "", suffixes: tuple[str, ...] = (".xlsx",)
) -> Path | None:
    """The file to write for a model, named after it by default."""
    if workbook := workbook_of(model):
        return target(args, workbook.path.stem + ending, [workbook.path], suffixes)
    source = plan_of(model).source
    return target(args, source.name + ending, source.inputs, suffixes)


def is_csv(path: Path) -> bool:
    """Whether a file's name asks for CSV rather than a workbook."""
    return path.suffix.lower() == ".csv"


def notify(*notices: str) -> None:
    """Print to standard error."""
    for notice in notices:
        print("\n".join(map(printable, notice.split("\n"))), file=sys.stderr)


def finish(
    args: Arguments, page: object, data: Callable[[], Any], notices: Iterable[str] = (), *written: Path | None
) -> None:
    """Print the page, or with --json the data; then the notices, and the files that were written."""
    print(json.dumps(data(), allow_nan=False) if args.json else page, flush=True)
    lines = [*notices, *(f"Wrote {path}" for path in written if path)]
    if lines and not args.json:
        notify("")
    notify(*lines)
