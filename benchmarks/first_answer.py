"""Whole processes, on models that were never seen before. tabsim keeps nothing on disk, so every run is a first."""

from functools import partial
from pathlib import Path

from measuring import SCRATCH, command, process, report, seconds

import tabsim
from tabsim.api.commands import write_recipe
from tabsim.api.model import plan_of
from tabsim.engine.compiling.batch import CompiledBatch
from tabsim.engine.compiling.effort import Effort
from tabsim.engine.program import program_of, runtime
from tabsim.model import templates


def saved(model, name):
    """The path of a model's recipe."""
    write_recipe(model, path := SCRATCH / f"{name}.toml")
    return path


def register():
    """Thirty risks in one row, against the script that an analyst would otherwise write."""
    risks = {
        f"risk{k}": f"IF(RAND() < {(2 + k % 7) / 10}, TRIANG.INV(RAND(), {10 + k}, {20 + k}, {60 + 2 * k}), 0)"
        for k in range(30)
    }
    total = " + ".join(f"SUM({name})" for name in risks)
    recipe = saved(tabsim.Model(rows=1, columns=risks, results={"total": total}), "register")
    script = process(Path(__file__).with_name("register_by_hand.py"))
    jobs = {
        "1,000,000 trials": command("replicate", recipe, "-n", 1_000_000),
        "1,000,000 trials with --json": command("replicate", recipe, "-n", 1_000_000, "--json"),
        "10,000 trials": command("replicate", recipe, "-n", 10_000),
    }
    by_hand, *ours = seconds(script, *jobs.values())
    for name, time in zip(jobs, ours):
        work = f"A register of 30 risks, {name}: time against a NumPy script's million"
        report(work, time / by_hand, most=3, detail=f"{time:.2f} s against {by_hand:.2f} s")


def every_template():
    """A first run takes no longer than a second."""
    ratios = {}
    for name in templates.paths():
        job = command("replicate", name, "-n", 10_000, "--json")
        first, second = seconds(job, job, tries=1)
        ratios[name] = first / second
    worst = max(ratios, key=ratios.get)
    report("10,000 replications: first run against second, worst template", ratios[worst], most=2, detail=worst)


def wide_model(columns):
    """A chain of columns, each with two branches and its own row above."""
    formulas = {"c0": "RAND()"}
    for k in range(1, columns):
        left, above = f"c{k - 1}", f"PREV(c{k})"
        formulas[f"c{k}"] = f"IF({left} > 0.5, {above} / 2 + {left} / {k + 1}, IF({above} > 1, 0, {left} + c0))"
    return tabsim.Model(rows=100, columns=formulas, results={"last": f"AVERAGE(c{columns - 1})"})


def compiling():
    """The time to compile grows in proportion to a model's width."""
    sources = [program_of(plan_of(wide_model(columns)), lean=True).source for columns in (49, 490)]
    jobs = [partial(CompiledBatch, source, runtime(), Effort.MODERATE) for source in sources]
    narrow, wide = seconds(*jobs, tries=3)
    report("Time to compile ten times 49 columns", wide / narrow, most=15, detail=f"{narrow:.2f} s and {wide:.2f} s")


def width():
    """So does the time to the first answer."""
    recipes = [saved(wide_model(columns), f"wide-{columns}") for columns in (14, 140)]
    narrow, wide = seconds(*(command("replicate", each, "-n", 10_000, "--json") for each in recipes), tries=3)
    work = "10,000 replications of ten times 14 columns with branches"
    report(work, wide / narrow, most=10, detail=f"{narrow:.2f} s and {wide:.2f} s")


def with_report():
    """The workbook adds less than the replications take."""
    line = ("replicate", "cash-flow", "-n", 100_000)
    written, bare = seconds(command(*line), command(*line, "--json"))
    report(
        "cash-flow, 100,000 runs: time with its report against --json",
        written / bare,
        most=2,
        detail=f"{written:.2f} s",
    )


def wide_audit():
    """Columns that have only letters for headings must be matched by their figures."""
    jobs = []
    for name in ("teller", "elevators"):
        table = tabsim.load(name).run(seed=1).table.head(16).round(3)
        table.columns = [f"{column[0].upper()}{at}" for at, column in enumerate(table)]
        table.to_csv(path := SCRATCH / f"{name}.csv", index=False)
        jobs.append((table.shape[1], command("audit", name, path, "--rows", len(table))))
    narrow, wide = seconds(*(job for _, job in jobs), tries=3)
    work = f"Audit of {jobs[1][0]} columns with short headings: time against {jobs[0][0]}"
    report(work, wide / narrow, most=3, detail=f"{wide:.2f} s")


def first_answer():
    """All of these."""
    for part in (register, every_template, compiling, width, with_report, wide_audit):
        part()
