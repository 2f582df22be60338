"""The manual's examples run, and whatever is generated is current."""

import doctest
import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import openpyxl
import pytest
from engines import agree, stored
from support import ROOT

import tabsim
from tabsim.cli.main import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BUILD = runpy.run_path(str(ROOT / "docs/build.py"))


def run_block(language, title, body, capsys):
    if title:
        Path(title).write_text(body, encoding="utf-8")
    if language == "toml":
        recipe = tomllib.loads(body)
        run = tabsim.Model(**recipe).run()
        assert len(run.table if "columns" in recipe else run.results) > 0
    elif language == "pycon":
        assert doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(body, {}, "example", "", 0)).failed == 0
    elif language == "console":
        for command, *lines in (example.splitlines() for example in body.split("$ tabsim ")[1:]):
            assert main(shlex.split(command)) in (0, 1)
            printed = " ".join("".join(capsys.readouterr()).split()).replace("\\", "/")
            assert [line for line in lines if line != "..." and " ".join(line.split()) not in printed] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, capsys):
    text = page.read_text(encoding="utf-8")
    shutil.copytree(ROOT / "docs/examples", ".", dirs_exist_ok=True)
    for block in re.findall(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', text, re.MULTILINE | re.DOTALL):
        run_block(*block, capsys)
    for target, heading in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", text):
        assert (page.parent / target).exists(), target
        assert not heading or heading in anchors(page.parent / target), f"{target}#{heading}"


def test_docstring_examples():
    modules = (tabsim, tabsim.api.model, tabsim.reports)
    assert [doctest.testmod(module)[:2] for module in modules] == [(0, 2), (0, 2), (0, 5)]


def test_the_reference_pages_are_current():
    assert [path.name for path, text in BUILD["pages"]() if path.read_text(encoding="utf-8") != text] == []


def test_the_gallery_is_current():
    def formulas(path):
        book = openpyxl.load_workbook(path)
        cells = (cell for sheet in book for row in sheet.iter_rows() for cell in row)
        return [len(sheet._charts) for sheet in book], [
            (getattr(c.value, "text", c.value), c.number_format) for c in cells
        ]

    for fresh in BUILD["write_gallery"]("."):
        kept = ROOT / "outputs" / fresh.name
        assert formulas(kept) == formulas(fresh), "run python docs/build.py"
        old, new = stored(kept), stored(fresh)
        assert all(agree(old.get(cell), value) for cell, value in new.items())
