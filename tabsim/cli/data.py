"""tabsim fit and randomness."""

import argparse
import os
import re
from pathlib import Path

from tabsim.api import data
from tabsim.api.commands import named_values
from tabsim.cli import shared
from tabsim.cli.shared import Arguments, Commands
from tabsim.errors import TabsimError

_CONSTANTS = ("a", "c", "m", "seed", "digits")
# A generator with its constants, such as lcg:a=21,m=100. Three letters cannot be a drive on Windows.
_INLINE = re.compile(r"([a-zA-Z-]{3,}):(.+)")
# Longer than any constant that a generator accepts.
_WHOLE = re.compile("[0-9]{1,30}")


def register(commands: Commands) -> None:
    """Add this module's commands."""
    _register_fit(commands)
    _register_randomness(commands)


def _register_fit(commands: Commands) -> None:
    parser = shared.command(commands, fit, "fit demand.csv --bins 20:75:5", 'fit log.xlsx --column "Service time"')
    parser.add_argument("data", metavar="DATA", help="a file with a column, a block of numbers or a frequency table")
    parser.add_argument("--frequencies", metavar="C", help="the column that counts how often each value was seen")
    parser.add_argument("--bins", metavar="FROM:TO:WIDTH", help="the classes, or just their number")
    parser.add_argument("--law", help="the distribution to work in full (default: the best)")
    _add_source(parser)


def _register_randomness(commands: Commands) -> None:
    parser = shared.command(
        commands,
        randomness,
        "randomness digits.csv",
        "randomness lcg:a=21,c=3,m=100,seed=20",
        "randomness middle-square --seed 2041",
        "randomness tabsim",
    )
    parser.add_argument("source", metavar="SOURCE", help="a file of numbers, or lcg, middle-square, tabsim or seeded")
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="a generator's a, c, m or digits"
    )
    parser.add_argument("--seed", metavar="N", help="a generator's seed")
    parser.add_argument("-n", type=shared.whole, metavar="N", help="how many of a generator's numbers to test")
    parser.add_argument(
        "--range", metavar="LOW:HIGH", help="the range of a file's whole numbers, if they are not digits"
    )
    _add_source(parser)


def _add_source(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--column", metavar="C", help="the column's heading or letter")
    shared.add_reading(parser)
    shared.add_output(parser, "the workbook (default: in outputs/)")


def fit(args: Arguments) -> int:
    """Fit distributions to data, and print lines for a recipe."""
    path = shared.target(args, f"{Path(args.data).stem}-fit", [Path(args.data)])
    found = data.fit(
        args.data,
        column=args.column,
        frequencies=args.frequencies,
        bins=args.bins,
        law=args.law,
        sheet=args.sheet,
        decimal=args.decimal,
    )
    _finish(args, found, path)
    return 0


def randomness(args: Arguments) -> int:
    """Test a file of numbers, or a generator, for randomness."""
    source, constants = _source_and_constants(args)
    path = shared.target(args, f"{Path(source).stem}-randomness", [Path(source)])
    found = data.randomness(
        source, n=args.n, column=args.column, span=args.range, sheet=args.sheet, decimal=args.decimal, **constants
    )
    _finish(args, found, path)
    return 0 if found.passed else 1


def _finish(args: Arguments, found: data.Fit | data.Randomness, path: Path | None) -> None:
    if path:
        found.to_excel(path)
    shared.finish(args, found, found.to_dict, found.notices, path)


def _source_and_constants(args: Arguments) -> tuple[str, dict[str, int]]:
    """Constants may be given by --set, by --seed, or after the generator's name."""
    source, stated = args.source, list(args.set)
    if args.seed is not None:
        stated.append(f"seed={args.seed}")
    if not os.path.exists(source) and (inline := _INLINE.fullmatch(source)):
        source = inline[1]
        stated += [part if "=" in part else f"seed={part}" for part in inline[2].split(",")]
    return source, {name: _constant(name, text) for name, text in named_values("--set", stated, "a=21").items()}


def _constant(name: str, text: str) -> int:
    if name not in _CONSTANTS or not _WHOLE.fullmatch(text):
        mend = "Give a, c, m, seed or digits as a whole number."
        raise TabsimError(f"{name}={text} is not a generator's constant", mend)
    return int(text)
