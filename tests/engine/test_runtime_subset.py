"""Runtime functions keep to the subset of Python that docs/performance.md sets out."""

import ast
import builtins
import graphlib
import inspect
import math
import textwrap

import numpy as np
import pytest

from tabsim.engine.program import RUNTIME_MODULES

# These share a module with the random generator, but generated code never calls them.
PYTHON_ONLY = {"column_key", "fill_at_once", "fractions", "mixing_constants", "formula_states", "formula_fractions"}
PYTHON_ONLY |= {"fill_cells_at_once", "fractions_of_many"}

RUNTIME = [
    function
    for module in RUNTIME_MODULES
    for function in vars(module).values()
    if inspect.isfunction(function) and function.__module__ == module.__name__ and function.__name__ not in PYTHON_ONLY
]

STATEMENTS = (ast.Assign, ast.AugAssign, ast.If, ast.While, ast.For, ast.Break, ast.Continue, ast.Return, ast.Pass)
EXPRESSIONS = (ast.Name, ast.Constant, ast.Attribute, ast.Tuple, ast.Subscript, ast.Slice, ast.Call, ast.IfExp)
OPERATIONS = (ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.And, ast.Or, ast.Not, ast.USub)
ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow)
BITS = (ast.BitAnd, ast.BitOr, ast.BitXor, ast.LShift, ast.RShift)
RELATIONS = (ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE)
SYNTAX = (*STATEMENTS, *EXPRESSIONS, *OPERATIONS, *ARITHMETIC, *BITS, *RELATIONS, ast.Expr, ast.Load, ast.Store)

MATH_OF_ONE = "sqrt fabs floor ceil exp expm1 log log1p log10 erf erfc radians degrees"
TRIGONOMETRY = "sin cos tan asin acos atan sinh cosh tanh"
# How many arguments each function from outside the runtime may be given.
ARGUMENTS = {
    **dict.fromkeys((abs, float, int, len, np.floor, np.int64, np.uint64), (1,)),
    **{getattr(math, name): (1,) for name in f"{MATH_OF_ONE} {TRIGONOMETRY}".split()},
    **dict.fromkeys((math.pow, math.atan2, math.copysign), (2,)),
    **dict.fromkeys((min, max), range(2, 256)),
    range: (1, 2, 3),
}


class Reading:
    """A function's syntax tree, and what the names in it stand for."""

    def __init__(self, function, source=None):
        self.tree = ast.parse(textwrap.dedent(source or inspect.getsource(function))).body[0]
        self.locals = function.__code__.co_varnames
        self.globals = vars(builtins) | function.__globals__
        body = self.tree.body[1:] if ast.get_docstring(self.tree) else self.tree.body
        self.nodes = [node for statement in body for node in ast.walk(statement)]
        self.calls = [node for node in self.nodes if isinstance(node, ast.Call)]

    def meaning(self, node):
        """The constant, module or function that an expression stands for; None if it depends on a variable."""
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name) if name not in self.locals:
                return self.globals.get(name)
            case ast.Attribute(owner, name) if inspect.ismodule(self.meaning(owner)):
                return getattr(self.meaning(owner), name, None)
            case ast.UnaryOp(ast.USub(), operand) if is_number(self.meaning(operand)):
                return -self.meaning(operand)
        return None

    def breaches(self):
        """Each rule that the function breaks, with the line."""
        found = [(self.signature_breach(), self.tree)]
        for node in self.nodes:
            found += [(check(node), node) for check in (self.syntax_breach, self.value_breach, self.loop_breach)]
        found += [(self.call_breach(call), call) for call in self.calls]
        return [f"{rule} (line {getattr(node, 'lineno', '?')} of the function)" for rule, node in found if rule]

    def signature_breach(self):
        given = self.tree.args
        if given.defaults or given.vararg or given.kwarg or given.kwonlyargs or given.posonlyargs:
            return "parameters are plain, with no defaults"
        if self.tree.decorator_list:
            return "no decorators"
        return None

    def syntax_breach(self, node):
        match node:
            case ast.BinOp(left, ast.Pow(), right) if None in (self.meaning(left), self.meaning(right)):
                return "** is for constants"
            case ast.AugAssign(op=ast.Pow()):
                return "** is for constants"
            case ast.Subscript(slice=ast.UnaryOp(ast.USub())):
                return "no index counts back from the end"
            case ast.Slice(lower, upper, step) if not lower or not upper or step:
                return "a slice has both ends and no step"
        return None if isinstance(node, SYNTAX) else f"no {type(node).__name__}"

    def value_breach(self, node):
        if not isinstance(node, ast.Constant | ast.Name | ast.Attribute):
            return None
        is_variable = isinstance(node, ast.Name) and node.id in self.locals
        is_called = any(node is call.func for call in self.calls)
        meaning = self.meaning(node)
        if is_variable or is_called or is_number(meaning) or inspect.ismodule(meaning):
            return None
        return f"{ast.unparse(node)} is not a number"

    def loop_breach(self, node):
        match node:
            case ast.For(orelse=[_, *_]) | ast.While(orelse=[_, *_]):
                return "a loop has no else"
            case ast.For(iter=ast.Call(ast.Name("range"), [_, _, step])) if not self.meaning(step):
                return "the step of a range is a constant"
            case ast.For(iter=ast.Call(ast.Name("range"))):
                return None
            case ast.For():
                return "a for loop runs over a range"
        return None

    def call_breach(self, call):
        function = self.meaning(call.func)
        if function is range and not any(isinstance(node, ast.For) and node.iter is call for node in self.nodes):
            return "range is only for a for loop"
        if function in RUNTIME or len(call.args) in ARGUMENTS.get(function, ()):
            return None
        return f"{ast.unparse(call)} cannot be called"


def is_number(value):
    if isinstance(value, int):
        return -(2**63) <= value < 2**63
    return isinstance(value, float | np.uint64)


def test_each_runtime_function_keeps_to_the_subset():
    breaches = {function.__name__: Reading(function).breaches() for function in RUNTIME}
    assert "normal_inverse" in breaches
    assert {name: found for name, found in breaches.items() if found} == {}


def test_no_runtime_function_calls_itself_even_through_others():
    callees = {}
    for function in RUNTIME:
        reading = Reading(function)
        callees[function] = [reading.meaning(call.func) for call in reading.calls]
    graphlib.TopologicalSorter(callees).prepare()


@pytest.mark.parametrize(
    ("source", "rule"),
    [
        ("def f(x, y=1.0): return x", "no defaults"),
        ("def f(x): return [x]", "no List"),
        ("def f(x): raise ValueError", "no Raise"),
        ("def f(x): return x in (1, 2)", "no In"),
        ("def f(x): return x**2", "** is for constants"),
        ("def f(x): return x[-1]", "counts back"),
        ("def f(x): return x[1:]", "both ends"),
        ("def f(x): return 'text'", "is not a number"),
        ("def f(x): return x.real", "is not a number"),
        ("def f(x): return TABLE[x]", "is not a number"),
        ("def f(x): return math.lgamma(x)", "cannot be called"),
        ("def f(x): return math.log(x, 2)", "cannot be called"),
        ("def f(x): return min(x)", "cannot be called"),
        ("def f(x): return x(1)", "cannot be called"),
        ("def f(x): return max(x, 1, key=abs)", "no keyword"),
        ("def f(x): return len(range(x))", "only for a for loop"),
        ("def f(x):\n  for y in x: pass", "runs over a range"),
        ("def f(x):\n  for y in range(0, 9, x): pass", "step of a range"),
        ("def f(x):\n  while x: pass\n  else: pass", "no else"),
    ],
)
def test_a_breach_is_found(source, rule):
    names = {"math": math, "TABLE": (1.0, 2.0)}
    exec(source, names)
    assert rule in " ".join(Reading(names["f"], source).breaches())
