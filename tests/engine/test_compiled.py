"""The compiled loop gives what the plain one gives, and is chosen when it is quicker."""

import subprocess
import sys
from collections import OrderedDict
from functools import partial
from unittest import mock

import numpy as np
import pytest
from function_cases import BEYOND_IRONCALC, IN_RESULTS, IN_ROWS, model_of, split
from support import TEMPLATES, sized

import tabsim
from tabsim import limits
from tabsim.engine import compiled, costs
from tabsim.engine.code import FAULTS, VALUES
from tabsim.engine.compiling import batch, machine, statements
from tabsim.engine.compiling.effort import Effort
from tabsim.engine.drawing import SHORT_COLUMN
from tabsim.engine.kept import Wanted
from tabsim.engine.program import program_of
from tabsim.engine.random_numbers import SAMPLINGS
from tabsim.engine.runner import Outcome, simulate
from tabsim.engine.settings import settings_for

# The cases are shared among so many models, since one may have only 500 columns.
PARTS = 4


def bits(codes):
    """Floats as integers, which tell 0 from -0. All NaNs count as one."""
    return np.where(np.isnan(codes), np.nan, codes).view(np.int64)


def run_compiled(outcome, effort=None):
    loop = compiled.load(outcome.program, effort)
    with mock.patch.object(compiled, "load", return_value=partial(loop, texts=outcome.texts)):
        outcome.replicate(outcome.settings.replication, 1, Wanted(), True)


def assert_same_at_both_speeds(model, effort=None, **options):
    plan = model._plan
    settings = settings_for(plan, **options)
    plain, fast = simulate(plan, settings, False), Outcome(plan, settings)
    run_compiled(fast, effort)
    for key in plan.columns:
        np.testing.assert_array_equal(bits(plain.codes(key)), bits(fast.codes(key)), err_msg=key)
    for region in (VALUES, FAULTS):
        np.testing.assert_array_equal(bits(plain.memory[region]), bits(fast.memory[region]))
    assert plain.texts.codes == fast.texts.codes
    assert plain.texts.has_extreme_numbers == fast.texts.has_extreme_numbers


@pytest.fixture
def nothing_loaded(monkeypatch):
    monkeypatch.setattr(compiled, "_loaded", OrderedDict())


@pytest.mark.parametrize("name", TEMPLATES)
def test_templates(name):
    model = tabsim.load(name)
    assert_same_at_both_speeds(model)
    for sampling in ("independent", "antithetic", "latin-hypercube"):
        assert_same_at_both_speeds(model, **sized(name, 500), seed=4, replication=12, sampling=sampling)


@pytest.mark.parametrize("part", range(PARTS))
def test_every_case_of_every_function(part, nothing_loaded):
    in_rows = split(IN_ROWS) + split(BEYOND_IRONCALC)
    model = model_of(in_rows[part::PARTS], split(IN_RESULTS)[part::PARTS])
    for effort in Effort:
        assert_same_at_both_speeds(model, effort)


@pytest.mark.parametrize("name", ["elevators", "teller", "lifo-queue"])
def test_a_program_cut_into_the_smallest_pieces(name, monkeypatch, nothing_loaded):
    monkeypatch.setattr(statements, "MOST_LINES", 3)
    assert_same_at_both_speeds(tabsim.load(name), Effort.QUICK)


def wide(columns, parameters):
    cells = {f"c{k}": f"IF(c{k - 1} > 0.5, PREV(c{k}) / 2, c{k - 1} + c0)" for k in range(1, columns)}
    chain = {f"p{k}": {"formula": f"p{k - 1} * 0.99 + 0.1"} for k in range(1, parameters)}
    results = {"y": f"SUM(c{columns - 1}) * p{parameters - 1}"}
    return tabsim.Model(rows=20, parameters={"p0": 1} | chain, columns={"c0": "RAND()"} | cells, results=results)


def test_llvm_meets_no_long_function_in_a_wide_model(monkeypatch):
    texts = []
    monkeypatch.setattr(batch, "object_code", lambda ir, effort: texts.append(ir) or machine.object_code(ir, effort))
    assert_same_at_both_speeds(wide(100, 200))
    lengths = [function.count("\n") for function in texts[-1].split("define ")]
    assert sum(lengths) > 20_000
    assert max(lengths) < 6_000


def test_the_choice_of_speed_follows_the_job(nothing_loaded):
    def repays(formula, replications=None, rows=20_000):
        plan = tabsim.Model(rows=rows, columns={"x": formula}, results={"y": "SUM(x)"})._plan
        return costs.repays_compiling(plan, settings_for(plan), replications)

    assert not repays("RAND() + 1")
    assert repays("RAND() + 1", 1000)
    assert repays("PERT.INV(RAND(), 0, 1, 5)")
    assert not repays(" + ".join(["RAND()"] * 30), 2000, rows=1)
    assert repays(" + ".join(["RAND()"] * 30), 20_000, rows=1)
    plan = wide(100, 200)._plan
    settings = settings_for(plan)
    assert not costs.repays_compiling(plan, settings, 10)
    assert [costs.best_effort(plan, settings, count) for count in (2000, 30_000, 10**6)] == list(Effort)


def test_a_loop_is_compiled_again_only_for_more_effort_or_after_many_others(monkeypatch, nothing_loaded):
    monkeypatch.setattr(compiled, "_MOST_KEPT", 1)
    coin, other = (program_of(tabsim.load(name)._plan) for name in ("coin", "pi-darts"))
    quick = compiled.load(coin, Effort.QUICK)
    assert compiled.load(coin) is quick
    assert compiled.seconds_to_load(coin) == 0 < compiled.seconds_to_load(coin, Effort.MODERATE)
    assert compiled.load(coin, Effort.MODERATE) is compiled.load(coin, Effort.QUICK) is not quick
    compiled.load(other)
    assert compiled.seconds_to_load(coin) > 0


def test_more_texts_than_the_table_of_answers_holds():
    columns = {"d": "DIGITS(5)", "name": '"n" & d', "early": 'name < "n5"', "tiny": '"e" & 1E-20'}
    assert_same_at_both_speeds(tabsim.Model(rows=50_000, columns=columns, results={"n": 'COUNTIF(name, "n7?")'}))


def test_a_limit_on_texts_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(limits, "JOINED_TEXT", limits.Limit(100, "characters", "Join less."))
    plan = tabsim.Model(rows=1000, columns={"name": '"n" & RAND()'})._plan
    with pytest.raises(tabsim.TabsimError, match="Join less"):
        run_compiled(Outcome(plan, settings_for(plan)))


def test_errors_are_the_same_and_name_the_first_replication_that_fails():
    plan = tabsim.Model(rows=5, columns={"d": "DIGITS(2)", "x": "1 / d"}, results={"y": "SUM(x)"})._plan
    messages = []
    for is_compiled in (False, True):
        with pytest.raises(
            tabsim.TabsimError, match=r"row \d of replication \d+: division by zero in 1 / d, where d is 0"
        ) as caught:
            Outcome(plan, settings_for(plan, seed=1), lean=True).replicate(1, 500, Wanted(("y",)), is_compiled)
        messages.append(str(caught.value))
    assert messages[0] == messages[1]


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stderr == ""
    return done.stdout


def test_a_small_run_imports_nothing_heavy():
    code = "import sys, tabsim; tabsim.load('mm1').run(rows=2000);"
    assert python(code + "print({'llvmlite', 'scipy', 'pandas'} & set(sys.modules))") == "set()\n"


def test_a_large_job_compiles_itself():
    job = "import sys, tabsim; m = tabsim.Model(columns={'u': 'RAND()'}, results={'y': 'SUM(u)'});"
    job += "m.replicate(200, rows=100_000); print({'llvmlite', 'numba'} & set(sys.modules))"
    assert python(job) == "{'llvmlite'}\n"


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_a_column_draws_the_same_numbers_whether_short_or_long(sampling):
    model = tabsim.Model(
        rows=1, columns={"a": "RAND()", "b": "RAND()"}, results={"first": "INDEX(a, 1)", "third": "INDEX(b, 3)"}
    )
    short, long = (
        model.replicate(200, rows=rows, seed=7, sampling=sampling).results for rows in (SHORT_COLUMN - 1, SHORT_COLUMN)
    )
    assert short.equals(long)
    assert short["third"].nunique() == 200
