"""Logarithms that are worked out ahead of the rows have the bits that math.log gives."""

import math
from decimal import Decimal

import numpy as np
import pytest

import tabsim
from tabsim.engine.compiling import logarithms
from tabsim.engine.compiling.effort import Effort
from tabsim.engine.compiling.machine import Linked, has_fused_arithmetic, object_code
from tabsim.engine.compiling.module import Module, functions_in
from tabsim.engine.compiling.values import FLOATS, INT
from tabsim.engine.program import program_of
from tabsim.engine.random_numbers import fractions
from tabsim.engine.runner import simulate
from tabsim.engine.settings import settings_for

ENTRY = "def entry(out, numbers, of_complement):\n    fill(out, numbers, of_complement == 1)\n    return 0"
EDGES = [0.0, 1.0, 0.5, 2.0, -1.0, 1e-10, 1 - 1e-10, 1 - 2**-53, 5e-324, 1e-308, 1e305, math.inf, math.nan]


@pytest.fixture(scope="module")
def logs_of():
    if not (logarithms.is_library_known() and has_fused_arithmetic()):
        pytest.skip("this machine leaves every logarithm to its C library")
    module, parameters = Module(), [FLOATS, FLOATS, INT]
    module.export_entry(functions_in(ENTRY, {"fill": logarithms.fill_together})["entry"], parameters)
    fill = Linked([object_code(module.text(), Effort.FULL)], parameters)

    def filled(numbers, of_complement):
        out = np.empty(len(numbers))
        fill(np.zeros(1), out, numbers, int(of_complement))
        return out

    return filled


def expected(numbers):
    return [math.log(x) if x > 0 else math.nan for x in numbers.tolist()]


@pytest.mark.parametrize("of_complement", [False, True])
@pytest.mark.parametrize("length", [1, 7, 8, 15, 63, 64, 65, 129, 2_000_000])
def test_each_has_the_librarys_bits(logs_of, length, of_complement):
    numbers = fractions(1, "u", length)
    np.testing.assert_array_equal(logs_of(numbers, of_complement), expected(1 - numbers if of_complement else numbers))


def test_so_have_the_edges_and_numbers_of_every_size(logs_of):
    near_root_half = math.sqrt(0.5) + np.arange(-500, 500) * 2.0**-53
    near_one = 1 + np.arange(-500, 500) * 2.0**-52
    numbers = np.concatenate(
        [EDGES, near_root_half, near_one, 10 ** np.random.default_rng(1).uniform(-300, 300, 10**5)]
    )
    np.testing.assert_array_equal(logs_of(numbers, False), expected(numbers))


def test_a_sure_logarithm_is_well_clear_of_a_midpoint_and_most_are_sure():
    found = {x: logarithms.sure_log(x) for x in fractions(2, "u", 3000).tolist()}
    errors = [abs(Decimal(x).ln() - Decimal(log)) / Decimal(math.ulp(log)) for x, log in found.items() if log == log]
    assert max(errors) <= 0.475
    assert len(errors) > 0.9 * len(found)


RECIPE = """
rows = 300
[columns]
u = "RAND()"
v = "RAND()"
gap = "EXPON.INV(u, 3)"
plain = "-2 * LN(v)"
less = { first = 7, formula = "LN(1 - v) + LN(u) + PREV(less)" }
rare = "IF(u < 0.2, LN(u), 0)"
late = "EXPON.INV(v, AVERAGE(ALL(gap)))"
"""


@pytest.mark.parametrize("is_compiled", [False, True])
@pytest.mark.parametrize("own_numbers", ["", "[given]\nu = [0.25, 0.5]\nv = [0.125]"])
def test_a_row_gets_the_logarithm_of_the_number_that_it_shows(tmp_path, is_compiled, own_numbers):
    (path := tmp_path / "model.toml").write_text(RECIPE + own_numbers)
    plan = tabsim.load(path)._plan
    assert program_of(plan).source.count("fill_logs") == 5
    outcome = simulate(plan, settings_for(plan, seed=3), is_compiled)
    u, v, gap = map(outcome.cells, ("u", "v", "gap"))
    assert gap == [-3 * math.log(1 - x) for x in u]
    assert outcome.cells("plain") == [-2 * math.log(x) for x in v]
    assert outcome.cells("less")[:2] == [7, math.log(1 - v[1]) + math.log(u[1]) + 7]
    assert outcome.cells("rare") == [math.log(x) if x < 0.2 else 0 for x in u]
    assert outcome.cells("late") == pytest.approx([-np.mean(gap) * math.log(1 - x) for x in v], rel=1e-12)


def test_numbers_that_a_stream_deals_are_not_taken_for_the_seeds(tmp_path):
    stream = '[streams.book]\nnumbers = [0.25, 0.5]\ncolumns = ["u"]'
    (path := tmp_path / "model.toml").write_text(RECIPE + stream)
    assert tabsim.load(path).run().table["gap"].tolist()[:2] == [-3 * math.log(0.75), -3 * math.log(0.5)]
