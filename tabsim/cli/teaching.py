"""tabsim explain, audit and worksheet."""

import os
import sys
from pathlib import Path
from typing import Any

from tabsim import files, limits
from tabsim.api.commands import named_values, with_cell_named
from tabsim.api.loading import is_own_workbook
from tabsim.api.model import load, plan_of
from tabsim.api.run import outcome_of
from tabsim.cli import shared
from tabsim.cli.shared import Arguments, Commands
from tabsim.display import printable
from tabsim.errors import TabsimError, counted
from tabsim.model import templates
from tabsim.reports import terminal

# A Windows console fails a request for much more than this at once.
_CHUNK_BYTES = 16_384


def register(commands: Commands) -> None:
    """Add this module's commands. Each imports its own work, so that the others start no slower for it."""
    _register_explain(commands)
    _register_audit(commands)
    _register_worksheet(commands)


def _register_explain(commands: Commands) -> None:
    parser = shared.command(commands, explain, "explain teller --row 2", "explain teller --row 2 --column start")
    shared.add_model(parser)
    parser.add_argument("--row", type=shared.whole, metavar="N", help="the row, from 1")
    parser.add_argument("--column", metavar="C", help="one column of that row, a result, or a workbook's cell")
    parser.add_argument("--replication", type=shared.whole, metavar="K", help="explain this replication of `replicate`")
    shared.add_sampling(parser)


def _register_audit(commands: Commands) -> None:
    examples = ("audit theirs.xlsx -o marked.xlsx", "audit homework.csv", "audit teller returned/")
    parser = shared.command(commands, audit, *examples)
    shared.add_model(parser, seed="hold them to this seed's random numbers")
    tables = "their tables, or a folder of them, or - for pasted text; with none, MODEL is what to check"
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=tables)
    shared.add_reading(parser)
    parser.add_argument(
        "--map",
        action="append",
        default=[],
        metavar="HEADING=COLUMN",
        help="say which column a heading or letter is (repeatable)",
    )
    shared.add_output(parser, "a marked copy of one table, or the gradebook of many")


def _register_worksheet(commands: Commands) -> None:
    parser = shared.command(commands, worksheet, "worksheet teller", "worksheet teller --roster class.csv -o week3")
    shared.add_model(parser)
    parser.add_argument("--roster", type=Path, metavar="FILE", help="a list of names; each gets its own numbers")
    shared.add_output(parser, "the worksheet, or with --roster a folder (default: in outputs/)", "PATH")


def explain(args: Arguments) -> int:
    """Show the working of a row or a cell, with the numbers put in."""
    from tabsim.audit.explaining.explanation import explain

    options = {"replication": args.replication, "sampling": args.sampling, "warm_up": args.warm_up}
    settings = shared.model_options(args)
    model, row, column = with_cell_named(load(args.model), args.row, args.column, settings["parameters"])
    run = model.run(**settings, **options)
    steps = explain(outcome_of(run), row, column)
    page = "\n".join(printable(str(step["working"])) for step in steps)
    shared.finish(args, page, lambda: {"row": row, "steps": steps}, run.notices)
    return 0


def audit(args: Arguments) -> int:
    """Check any workbook or typed table by itself, or hand simulations against a model."""
    from tabsim.classroom.returned import table_paths

    paths = table_paths(args.tables)
    options = shared.model_options(args) | {"sheet": args.sheet, "decimal": args.decimal}
    options["columns"] = named_values("--map", args.map, '"Time in queue"=wait')
    if len(paths) > 1 or any(map(os.path.isdir, args.tables)):
        return _mark_class(args, paths, options)
    if not paths and not is_own_workbook(Path(args.model)):
        return _audit_with_no_model(args, options)
    if not paths:
        from tabsim.api.audits import audit_own_workbook

        report = audit_own_workbook(Path(args.model))
    else:
        report = load(args.model).audit(_pasted() if args.tables == ["-"] else paths[0], **options)
    written = args.output and report.to_excel(args.output)
    shared.finish(args, report, report.to_dict, [], written)
    return 1 if report.findings else 0


def _audit_with_no_model(args: Arguments, options: dict[str, Any]) -> int:
    from tabsim.api.file_audits import FolderAudit, audit_file
    from tabsim.audit.whole_file import folder_line
    from tabsim.classroom.returned import table_paths

    if args.model.lower() in templates.paths() or args.model.lower().endswith(".toml"):
        raise TabsimError("there is no table to check", f"Name one after the model: tabsim audit {args.model} TABLE.")
    if any(options[name] not in (None, {}) for name in ("rows", "seed", "parameters", "columns")):
        raise TabsimError("those options are for a table that has a model", "Name the model first, or leave them out.")
    if os.path.isdir(args.model):
        paths = table_paths([args.model])
        if args.output:
            files.check_target(args.output, paths, [".xlsx"])
        folder = FolderAudit(args.model, [folder_line(path, args.sheet, args.decimal) for path in paths])
        shared.finish(args, folder, folder.to_dict, [], args.output and folder.to_excel(args.output))
        return 0 if folder.is_clean else 1
    report = audit_file(_pasted() if args.model == "-" else args.model, sheet=args.sheet, decimal=args.decimal)
    shared.finish(args, report, report.to_dict, [], args.output and report.to_excel(args.output))
    return 1 if report.errors else 0


def _pasted() -> str:
    data = bytearray()
    while chunk := sys.stdin.buffer.read(_CHUNK_BYTES):
        data += chunk
        limits.FILE_BYTES.check(len(data))
    return files.decode(bytes(data))[0] + "\n"


def _mark_class(args: Arguments, paths: list[Path], options: dict[str, Any]) -> int:
    from tabsim.audit.tables import AuditOptions
    from tabsim.classroom.gradebook import mark_class
    from tabsim.reports import xlsx
    from tabsim.reports.gradebook import gradebook_report

    plan = plan_of(load(args.model), args.rows, options["parameters"])
    path = shared.target(args, f"{plan.source.name}-gradebook", [*plan.source.inputs, *paths])
    gradebook = mark_class(plan, paths, AuditOptions(**options))
    report = gradebook_report(gradebook)
    if path:
        xlsx.render(report, path)
    shared.finish(args, terminal.render(report), gradebook.to_dict, [], path)
    return 0 if gradebook.is_clean else 1


def worksheet(args: Arguments) -> int:
    """Write a blank exercise and, apart from it, its key."""
    from tabsim.classroom.setting import Choices, set_for_everyone, set_for_roster

    options = shared.model_options(args)
    plan, choices = plan_of(load(args.model), args.rows, options["parameters"]), Choices(**options)
    if args.roster:
        folder = args.output or Path("outputs", f"{plan.source.name}-worksheets")
        assignment = set_for_roster(plan, choices, args.roster, folder)
        count, keys = counted(len(assignment.worksheets), "worksheet"), assignment.worksheets[0].key.parent
        page = f"Wrote {count} to {folder}, and their keys to {keys}."
    else:
        assignment = set_for_everyone(plan, choices, args.output or Path("outputs"))
        page = f"Wrote the exercise {assignment.worksheets[0].file} and its key {assignment.worksheets[0].key}."
    if args.output or not args.json:
        assignment.write()
    page += f"\nTo mark what comes back: tabsim audit {args.model} FOLDER"
    shared.finish(args, page, assignment.to_dict, assignment.notices)
    return 0
