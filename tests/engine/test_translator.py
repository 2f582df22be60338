"""The translator takes the subset of docs/performance.md, means by it what Python does, and refuses the rest."""

import itertools
import math
import textwrap
import threading
import time

import numpy as np
import pytest

from tabsim.engine.compiling import statements
from tabsim.engine.compiling.callbacks import Host, StandIn
from tabsim.engine.compiling.effort import Effort
from tabsim.engine.compiling.machine import Linked, object_code
from tabsim.engine.compiling.module import Module, functions_in
from tabsim.engine.compiling.values import FLOATS, OutsideSubsetError

NAMES = {"math": math, "np": np, "NAN": math.nan, "DIGITS": 4, "ODD": np.uint64(0x9E3779B97F4A7C15)}
NUMBERS = [0.0, -0.0, 1.0, -1.0, 0.1, -0.7, 2.5, -3.0, 7.0, 1e-310, 123456.789, -1e15, 1e300, math.inf, math.nan]


def translated(source, effort=Effort.MODERATE):
    """The source's `main(cells)`, compiled."""
    module, methods = Module(), []
    module.export_entry(functions_in(source, NAMES | {"texts": StandIn(module, methods)})["main"], [FLOATS])
    entry = Linked([object_code(module.text(), effort)], [FLOATS])

    def main(cells, texts=None):
        with Host(texts, methods) as host:
            return entry(host.memory, cells)

    return main


def program(body):
    """Source in which `main` sets cell 2 to what the body returns, with x and y from cells 0 and 1."""
    main = "def main(cells):\n  cells[2] = f(cells[0], cells[1], cells)\n  return 0\n"
    helpers = "def pair(x):\n  if x > 0: return 1, x\n  return NAN, 0\ndef total(a):\n  return a[0] + len(a)\n"
    return f"{main}{helpers}def f(x, y, cells):\n{textwrap.indent(textwrap.dedent(body), '  ')}"


def assert_as_in_python(body):
    names = dict(NAMES)
    exec(program(body), names)
    speeds, compared = [translated(program(body), effort) for effort in Effort], 0
    for x, y in itertools.product(NUMBERS, repeat=2):
        expected = [x, y, 0.0, 5.0, 6.0]
        try:
            names["main"](expected)
        except (ArithmeticError, ValueError):
            continue
        compared += 1
        for main in speeds:
            cells = np.array([x, y, 0.0, 5.0, 6.0])
            main(cells)
            assert repr(cells.tolist()) == repr(list(map(float, expected)))
    assert compared >= len(NUMBERS)


OF_ONE = "sqrt fabs exp expm1 log log1p log10 erf erfc sin cos tan asin acos atan sinh cosh tanh radians degrees"
EXPRESSIONS = [
    *(f"math.{name}(x)" for name in OF_ONE.split()),
    *("math.pow(x, y)", "math.pow(10.0, x)", "math.atan2(x, y)", "math.copysign(2, y) if y == y else 0.0"),
    *("x * y + 0.1", "x / y - x", "x // y", "x % y", "-x", "abs(x)", "np.floor(x)", "min(x, y)", "max(x, y, 1)"),
    *("x and y", "x or y", "x or y * 2 and 3", "not x", "x if y else 2", "x < y <= 2", "x != y == x + 0 > -1"),
    "(x >= y) + (x > y) * 2.0**-(DIGITS - 1) - math.pi",
]
WHOLE_EXPRESSIONS = [
    *("a // b", "a % b", "a / b", "-a * abs(b)", "(a & 255) << 3 | (b >> 1) ^ 5", "math.floor(x) - math.ceil(y)"),
    "np.int64((np.uint64(abs(a)) ^ ODD) >> np.uint64(20)) + min(a, b)",
]
BODIES = [
    "a = b = 0\nb += x\na, b = b, a\nreturn a - b * 2",
    "a, b = pair(x)\nreturn a + b + pair(y)[1]",
    "cells[3] += x\ncells[3], cells[4] = cells[4], cells[3]\nreturn total(cells[3:5])",
    "if x > 1: z = 1\nelif y > 1: z = True\nelif x: return x\nelse: z = y\nreturn z\nreturn 3",
    "t = 0\nfor k in range(4):\n  if k: t += before\n  before = x + k\nreturn t",
    "t = 0\nfor k in range(4):\n  if k: t += DIGITS\n  DIGITS = x + k\nreturn t",
    """
    t = 0
    for k in range(9, -3, -2):
        if k == 5:
            continue
        n = 0
        while True:
            n += 1
            if n > k or n > x:
                break
            if t > 20:
                return -t
            t += 0.5 * n
        if k < y:
            break
        k = 100
    return t + k
    """,
]


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_expressions(expression):
    assert_as_in_python(f"return {expression}")


@pytest.mark.parametrize("expression", WHOLE_EXPRESSIONS)
def test_whole_numbers(expression):
    assert_as_in_python(
        f"if not (abs(x) < 1e9 and abs(y) < 1e9): return NAN\na, b = int(x), int(y)\nreturn {expression}"
    )


@pytest.mark.parametrize("most_lines", [1, 3, statements.MOST_LINES])
@pytest.mark.parametrize("body", BODIES)
def test_statements_whole_and_in_pieces(body, most_lines, monkeypatch):
    monkeypatch.setattr(statements, "MOST_LINES", most_lines)
    assert_as_in_python(body)


def test_a_long_chain_of_cases():
    assert_as_in_python(
        "if x < -1: return 0\n" + "".join(f"elif x < {k}: return {k}\n" for k in range(400)) + "return y"
    )


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return [x]", "cannot be translated"),
        ("raise ValueError", "Raise statements"),
        ("return x**2", "x is not a constant"),
        ("return unknown", "unknown is not defined"),
        ("return math.lgamma(x)", "cannot be called"),
        ("return math.log(x, 2)", "given 2 arguments"),
        ("return f(x, y, cells)", "calls itself"),
        ("return cells[x]", "float is used as int"),
        ("return ODD + 1", "do not mix"),
        ("return texts.encode('TRUE')", "not a number"),
        ("return texts.five(x, x, x, x, x)", "more than 4"),
    ],
)
def test_what_is_outside_the_subset_is_refused(body, cause):
    with pytest.raises(OutsideSubsetError, match=cause):
        translated(program(body))


@pytest.mark.parametrize("cells", [np.zeros(10)[::2], np.zeros(5, dtype=np.int64), np.zeros((5, 1))])
def test_an_array_that_would_be_misread_is_refused(cells):
    with pytest.raises(TypeError, match="contiguous floats"):
        translated(program("return x"))(cells)


class Asked:
    def __init__(self, error=None):
        self.questions, self.error = [], error

    def none(self):
        return True

    def four(self, *arguments):
        self.questions.append(repr(arguments))
        if self.error and len(self.questions) == 2:
            raise self.error
        return math.copysign(sum(arguments[:3]), arguments[3])


ASKING = """
for k in range(100):
    cells[3] += texts.four(1, k % 3, x, 0.0) - texts.four(1, k % 3, x, -0.0) + texts.none()
    cells[4] += 1.0
return 9
"""


@pytest.mark.parametrize(("x", "total"), [(2.0, "898.0"), (math.nan, "nan")])
def test_a_method_is_asked_each_question_once(x, total):
    asked, cells = Asked(), np.array([x, 0, 0, 0, 0])
    translated(program(ASKING))(cells, asked)
    assert str(cells[3]) == total
    assert len(asked.questions) == len(set(asked.questions)) == 6


@pytest.mark.parametrize("most_lines", [1, statements.MOST_LINES])
@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_error_in_a_method_stops_the_work_at_once(error, most_lines, monkeypatch):
    monkeypatch.setattr(statements, "MOST_LINES", most_lines)
    cells = np.zeros(5)
    with pytest.raises(error, match="second"):
        translated(program(ASKING))(cells, Asked(error("second")))
    assert not cells.any()


def test_python_runs_beside_compiled_code():
    # It counts in cell 3 until it sees cell 4 set, which only this thread can do.
    body = "while cells[3] < 5e9 and not cells[4]:\n  cells[3] += 1.0\nreturn cells[4]"
    cells = np.zeros(5)
    thread = threading.Thread(target=translated(program(body), Effort.QUICK), args=[cells])
    thread.start()
    while not cells[3] and thread.is_alive():
        time.sleep(0.001)
    cells[4] = 1.0
    thread.join()
    assert 0 < cells[3] < 5e9
