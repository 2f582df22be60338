"""The tabsim command. Exit status: 0 fine, 1 a check found faults, 2 bad input, 130 interrupted."""

import argparse
import gc
import io
import sys
from collections.abc import Sequence

from tabsim.cli import data, deciding, importing, running, serving, teaching
from tabsim.cli.pipes import closed_pipes_ignored
from tabsim.cli.shared import notify
from tabsim.errors import NO_MEMORY, TabsimError
from tabsim.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def build_parser() -> argparse.ArgumentParser:
    """The parser of every command."""
    parser = argparse.ArgumentParser(
        prog="tabsim",
        description="Monte Carlo simulation in tables: column recipes in, a workbook of live formulas out.",
        epilog="Start with `tabsim serve` or `tabsim run dentist`. Each command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"tabsim {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in (running, serving, importing, teaching, deciding, data):
        module.register(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    if arguments is None:
        # Imports and plans make many lasting objects, among which Python would search for garbage again and again.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    with closed_pipes_ignored():
        status = _run(arguments)
    if arguments is None:
        # The process now ends. Python's last search for garbage would be a tenth of a small command's time.
        gc.freeze()
    return status


def _run(arguments: Sequence[str] | None) -> int:
    parser = build_parser()
    args, rest = parser.parse_known_args(arguments)
    # argparse loses files that come after an option.
    if "tables" in args and not any(word.startswith("--") for word in rest):
        args.tables += rest
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if "handler" not in args:
        parser.print_help()
        return 0
    try:
        return int(args.handler(args))
    except TabsimError as error:
        notify(f"tabsim: {error}")
        return 2
    except MemoryError:
        notify(f"tabsim: {NO_MEMORY}")
        return 2
    except KeyboardInterrupt:
        notify("tabsim: interrupted. No file was left half written.")
        return 130
