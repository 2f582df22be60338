"""Rebuild the reference pages, the gallery in outputs/, the example files and the pictures: python docs/build.py."""

import argparse
import io
import os
import tempfile
import zipfile
from itertools import groupby
from pathlib import Path

import tabsim
from tabsim import limits
from tabsim.cli.main import build_parser
from tabsim.language.functions import GROUPS
from tabsim.model import templates

ROOT = Path(__file__).resolve().parent.parent
MARK = "<!-- python docs/build.py writes the rest of this page. -->"
GALLERY = ("dentist", "reorder-point", "fifo-queue", "newsvendor", "pi-darts", "project-schedule")


def table(headings, rows):
    """A Markdown table."""
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def functions():
    """A section for each family of functions."""
    for title, group in GROUPS.items():
        rows = [[f"`{function.usage}`", meaning(function), sheet_form(function)] for function in group]
        yield f"## {title}\n\n" + table(["Function", "Gives", "Written for a sheet as"], rows)


def meaning(function):
    """What a function gives, what it needs, and its other names."""
    sentences = [function.help]
    if function.needs:
        sentences.append(f"Needs {function.needs}.")
    sentences += [f"Also `{name}`." for name in function.other_names]
    return " ".join(sentences)


def sheet_form(function):
    """How a function is written in a workbook, if not under its own name."""
    if "COUNTING" in function.excel:
        return "a count of `POISSON` terms"
    return f"`{function.excel}`" if function.excel else ""


def commands():
    """A section for each command. argparse has no public way to list a parser's arguments."""
    [choices] = [action.choices for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction)]
    for name, parser in choices.items():
        examples = "\n".join(line.strip() for line in parser.epilog.splitlines()[1:])
        parts = [f"## tabsim {name}", parser.description, f"```sh\n{examples}\n```"]
        # The first two arguments are common to all commands.
        rows = [[f"`{usage(action)}`", action.help.replace("%%", "%")] for action in parser._actions[2:]]
        if rows:
            parts.append(table(["Argument", "Meaning"], rows))
        yield "\n\n".join(parts)


def usage(action):
    """An argument as it is typed."""
    words = [", ".join(action.option_strings)]
    if action.choices:
        words.append("|".join(action.choices))
    elif action.nargs != 0:
        words.append(action.metavar or action.dest.upper())
    return " ".join(filter(None, words))


def catalogue():
    """A section for each subject of the templates."""
    for subject, members in groupby(templates.catalogue(), lambda template: template.subject):
        rows = [[f"[`{each.name}`](../templates/{each.name}.toml)", each.title, each.description] for each in members]
        yield f"## {subject}\n\n" + table(["Name", "Title", "System"], rows)


def sizes():
    """The section on limits."""
    found = [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    yield "## Sizes\n\n" + table(["What", "At most"], [[limit.what, f"{limit.most:,}"] for limit in found])


def pages():
    """Each reference page: its own opening, then the generated part."""
    for name, parts in {"functions": functions, "commands": commands, "templates": catalogue, "limits": sizes}.items():
        path = ROOT / "docs" / f"{name}.md"
        opening = path.read_text(encoding="utf-8").partition(MARK)[0]
        yield path, opening + "\n\n".join([MARK, *parts()]) + "\n"


def write_gallery(folder):
    """Write the sample workbooks, and return their paths."""
    paths = [Path(folder, f"gallery-{name}.xlsx") for name in GALLERY]
    for name, path in zip(GALLERY, paths):
        run, fresh = tabsim.load(name).run(), io.BytesIO()
        run.to_excel(fresh)
        if not path.exists() or parts_of(path) != parts_of(fresh):
            run.to_excel(path)
    return paths


def parts_of(workbook):
    """All but the part that says when it was written, so that an unchanged workbook is left alone."""
    with zipfile.ZipFile(workbook) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name != "docProps/core.xml"}


def main():
    """The pictures come last, since they need programs that not everyone has."""
    import pictures
    import samples

    for page, text in list(pages()):
        page.write_text(text, encoding="utf-8")
    print("Wrote the reference pages, and", *map(os.path.relpath, write_gallery(ROOT / "outputs")))
    for name, data in samples.budgets().items():
        (ROOT / "docs" / "examples" / name).write_bytes(data)
    if missing := pictures.missing_tools():
        print("The pictures are left as they are. To make them, install", *missing)
        return
    with tempfile.TemporaryDirectory() as scratch:
        pictures.write_pictures(Path(scratch), ROOT / "docs")
    print("Wrote the pictures.")


if __name__ == "__main__":
    main()
