"""tabsim import."""

from pathlib import Path

from tabsim.api.commands import write_source
from tabsim.cli import shared
from tabsim.cli.shared import Arguments, Commands


def register(commands: Commands) -> None:
    """Add this command and its options."""
    examples = ("import budget.xlsx -o budget.toml", 'import queue.ods --result "Sheet 1!K25"', "import homework.csv")
    parser = shared.command(commands, import_, *examples)
    parser.add_argument("file", metavar="FILE", type=Path, help="a workbook with formulas, or any typed table")
    parser.add_argument("--sheet", metavar="S", help="take only this sheet's results, and what they need")
    shared.add_decimal(parser)
    parser.add_argument(
        "--result",
        action="append",
        default=[],
        metavar="RESULT",
        help="take only this cell or name, and what it needs (repeatable)",
    )
    shared.add_output(parser, "the recipe, .toml (default: print it)")


def import_(args: Arguments) -> int:
    """Write anyone's workbook or typed table as a recipe, and check that against its own values."""
    from tabsim.api.importing import import_file

    found = import_file(args.file, args.result, args.sheet, args.decimal)
    if args.output:
        write_source(found.source, args.output)
    page = f"Try it with: tabsim replicate {args.output}" if args.output else found.source.text.rstrip()
    shared.finish(args, page, found.to_dict, [*found.notices, *([] if args.json else found.details())], args.output)
    return 0
