"""What users stored with a release still opens and gives the same figures, and their programs still run.

The files under tests/stored/ stand for users' files. They are never changed; a new release adds a folder.
"""

import argparse
import inspect
import json

import pytest
from support import ROOT, places

import tabsim
from tabsim.cli.main import build_parser

RELEASES = sorted((ROOT / "tests/stored").iterdir())
RUNS = [
    (release, run) for release in RELEASES for run in json.loads((release / "runs.json").read_text(encoding="utf-8"))
]


def assert_includes(new, old):
    """Later versions may add keys, but not lose or change any."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_includes(new[key], value)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_includes(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old)


@pytest.mark.parametrize(("release", "run"), RUNS, ids=[f"{release.name} {run['command']}" for release, run in RUNS])
def test_stored_runs(release, run, cli, monkeypatch):
    monkeypatch.chdir(release)
    assert_includes(cli(*run["command"].split(), "--json"), run["output"])


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_returned_worksheet_is_still_marked(release):
    report = tabsim.load(release / "teller.toml").audit(release / "returned-worksheet.xlsx")
    assert places(report.findings) == [(3, "wait")]


def public_surface():
    """Each public call with its arguments, and each command with its flags."""
    model = tabsim.load("teller")
    run = model.run()
    examples = [tabsim, model, run, model.audit(run.table), model.replicate(2), model.compare({"closing": [5, 9]}, 2)]
    examples += [tabsim.fit(range(9), law="uniform"), tabsim.randomness("tabsim", n=50)]
    examples += [model.optimize({"closing": [5, 9]}, 2, maximize="closing"), tabsim.audit_file(run.table)]
    found = set()
    for owner in examples:
        title = "tabsim" if owner is tabsim else type(owner).__name__
        for name in tabsim.__all__ if owner is tabsim else (name for name in dir(owner) if name[0] != "_"):
            member = getattr(owner, name)
            arguments = inspect.signature(member).parameters if inspect.isroutine(member) else []
            found |= {f"{title}.{name}", *(f"{title}.{name}({argument})" for argument in arguments)}
    [commands] = [
        action.choices for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction)
    ]
    return found | {
        f"tabsim {name} {flag}" for name, parser in commands.items() for flag in parser._option_string_actions
    }


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_the_public_surface_only_grows(release):
    assert set((release / "surface.txt").read_text().splitlines()) - public_surface() == set()
