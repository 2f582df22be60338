"""tabsim replicate, compare and optimize."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tabsim.api import load
from tabsim.api.commands import check_report_workbook, named_values
from tabsim.cli import shared
from tabsim.cli.progress import progress_shown
from tabsim.cli.shared import Arguments, Commands
from tabsim.errors import TabsimError

if TYPE_CHECKING:
    from tabsim.api.studies import StudyResult

_SUFFIXES = (".xlsx", ".csv")


def register(commands: Commands) -> None:
    """Add these commands and their options."""
    _register_replicate(commands)
    _register_compare(commands)
    _register_optimize(commands)


def _register_replicate(commands: Commands) -> None:
    examples = (
        "replicate teller -n 10000",
        'replicate cash-flow --target "npv>=50000" --precision 1%',
        "replicate cash-flow --percentiles 10,80,99.5 --band balance",
    )
    count = "replications (default 1,000); with --precision, the cap (100,000)"
    parser = _study_command(commands, replicate, examples, count)
    parser.add_argument(
        "--result", metavar="RESULT", help="the result, column or cell to lead with (default: the first)"
    )
    narrow = "run until the interval is the mean plus or minus this: 0.05 or 2%%"
    parser.add_argument("--precision", metavar="[RESULT=]WIDTH", help=narrow)
    _repeatable(parser, "--target", "TEST", 'report the chance of a test such as "wait>5"')
    percentiles = "give these, with their intervals and the means of their tails: 10,80,99.5"
    parser.add_argument("--percentiles", default="", metavar="LIST", help=percentiles)
    _repeatable(parser, "--band", "COLUMN", "give this column's percentiles by row, as a fan")
    pairs = "find the drivers from so many pairs of runs, or 0 for none (default: as many as are quick)"
    parser.add_argument("--drivers", type=shared.whole, metavar="N", help=pairs)


def _register_compare(commands: Commands) -> None:
    examples = (
        "compare reorder-point --rows 250 --vary reorder_level=150:300:25 --minimize total_cost",
        'compare product-launch --vary mean_price=60:70:2 --maximize "p10(profit)"',
        "compare cash-flow --tornado",
    )
    parser = _study_command(commands, compare, examples, "replications of each policy (default 1,000)")
    _repeatable(parser, "--vary", "NAME=VALUES", "FROM:TO:STEP or a,b,c; with none, the scenarios are compared")
    _add_aims(parser, 'a result\'s mean, "p10(profit)" or "profit<0"')
    parser.add_argument("--result", metavar="RESULT", help="what to compare with no aim (default: the first result)")
    parser.add_argument(
        "--tornado",
        nargs="?",
        const=True,
        default=False,
        type=_percent,
        metavar="PERCENT",
        help="move each parameter down and up (by 10%%, or to the ends in --vary)",
    )


def _register_optimize(commands: Commands) -> None:
    examples = (
        "optimize reorder-point --rows 250 -n 200 --vary reorder_level=100:300:5 --minimize total_cost",
        'optimize risk-register --vary reserve=0:500000 --minimize reserve --subject-to "over_reserve<=5%"',
    )
    parser = _study_command(commands, optimize, examples, "replications of each policy that is tried (default 2,000)")
    _repeatable(parser, "--vary", "NAME=VALUES", "LOW:HIGH, LOW:HIGH:STEP or a,b,c")
    _add_aims(parser, 'a result\'s mean, "p10(profit)", "profit<0" or a parameter')
    _repeatable(parser, "--subject-to", "TEST", 'a constraint such as "broke<=10%%" or "p5(cash)>=0"')


def _repeatable(parser: argparse.ArgumentParser, option: str, metavar: str, what: str) -> None:
    parser.add_argument(option, action="append", default=[], metavar=metavar, help=f"{what} (repeatable)")


def _add_aims(parser: argparse.ArgumentParser, measures: str) -> None:
    aim = parser.add_mutually_exclusive_group()
    aim.add_argument("--minimize", metavar="AIM", help=f"what should be lowest: {measures}")
    aim.add_argument("--maximize", metavar="AIM", help="what should be highest")


def _percent(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / 100
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a percentage; put --tornado after the model") from None


def _study_command(
    commands: Commands, handler: Callable[[Arguments], int], examples: tuple[str, ...], count: str
) -> argparse.ArgumentParser:
    parser = shared.command(commands, handler, *examples)
    shared.add_model(parser, seed="the seed (default: the recipe's)")
    parser.add_argument("-n", "--replications", type=shared.whole, metavar="N", help=count)
    shared.add_sampling(parser)
    parser.add_argument("--workers", type=shared.whole, metavar="N", help="threads (default: one for each core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    shared.add_output(parser, "the report, .xlsx; or the replications, .csv (default: in outputs/)")
    return parser


def replicate(args: Arguments) -> int:
    """Run a model many times, and say how sure each result is."""
    model = load(args.model)
    path = shared.model_target(args, model, "-replications", _SUFFIXES)
    # With a precision, -n is only a cap.
    if not args.precision:
        _check_room(args)
    with _study_options(args) as options:
        options |= {"result": args.result, "precision": args.precision, "targets": args.target}
        options |= {"percentiles": args.percentiles, "bands": args.band, "drivers": args.drivers}
        found = model.replicate(args.replications, **options)
    return _finish(args, found, path)


def compare(args: Arguments) -> int:
    """Compare policies on common random numbers, and name the best."""
    vary = named_values("--vary", args.vary, "NAME=200:400:50")
    model = load(args.model)
    path = shared.model_target(args, model, "-comparison", _SUFFIXES)
    _check_room(args)
    with _study_options(args) as options:
        options |= {"minimize": args.minimize, "maximize": args.maximize, "result": args.result}
        found = model.compare(vary, args.replications, tornado=args.tornado, **options)
    return _finish(args, found, path)


def optimize(args: Arguments) -> int:
    """Search for the best values of some parameters, under constraints."""
    vary = named_values("--vary", args.vary, "NAME=200:400")
    model = load(args.model)
    path = shared.model_target(args, model, "-optimum", _SUFFIXES)
    with _study_options(args) as options:
        options |= {"minimize": args.minimize, "maximize": args.maximize, "subject_to": args.subject_to}
        found = model.optimize(vary, args.replications, **options)
    return _finish(args, found, path)


def _check_room(args: Arguments) -> None:
    if args.output and not shared.is_csv(args.output):
        check_report_workbook(args.replications or 0, args.output)


@contextmanager
def _study_options(args: Arguments) -> Iterator[dict[str, Any]]:
    """The keywords of all three calls. A cluster's client and the progress bar last as long as the block."""
    from tabsim.studies.cluster import connected

    options = shared.model_options(args) | {"sampling": args.sampling, "warm_up": args.warm_up}
    with connected(args.scheduler) as client, progress_shown() as progress:
        yield options | {"workers": args.workers, "client": client, "progress": progress}


def _finish(args: Arguments, found: "StudyResult", path: Path | None) -> int:
    from tabsim.api.studies import for_usual_report

    notices = found.notices
    if path and args.output is None:
        found, notices = for_usual_report(found)
    try:
        if path and shared.is_csv(path):
            found.to_csv(path)
        elif path:
            found.to_excel(path)
    except TabsimError:
        # The answer is still worth having.
        shared.finish(args, found, found.to_dict, notices)
        raise
    shared.finish(args, found, found.to_dict, notices, path)
    return 0
