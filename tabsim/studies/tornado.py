"""A tornado's policies: the model as it stands, and then each parameter moved down and up."""

from collections.abc import Sequence
from typing import NamedTuple

from tabsim.display import Value
from tabsim.errors import TabsimError, listed
from tabsim.language.calls import takes_counts
from tabsim.language.nodes import Call, Scalar, walk
from tabsim.model.parts import Formula, Quantity
from tabsim.model.plan import Plan
from tabsim.notices import Notice
from tabsim.studies.policies import Policy, Varied
from tabsim.studies.study import Study

# How far a parameter is moved each way, unless that is given: the customary 10%.
_DEFAULT_SHARE = 0.1
# A share of 10 or more was surely meant as a percentage.
_SHARE_BELOW = 10


class Swing(NamedTuple):
    """A parameter, and the positions of the two policies that move it."""

    parameter: str
    down: int
    up: int


def share_of(tornado: bool | float) -> float | None:
    """How far the option asks for parameters to be moved; None if it asks for no tornado."""
    if tornado is True:
        return _DEFAULT_SHARE
    return None if tornado is False else tornado


def tornado_policies(study: Study, varied: Varied, result: Quantity, share: float) -> list[Policy]:
    """Each parameter goes to the ends of its varied values; with none varied, by a share of its own value."""
    ends = varied or _ends_by_share(study, result, share)
    policies: list[Policy] = [{}]
    for name, values in ends.items():
        policies += [{name: values[0]}, {name: values[-1]}]
    return policies


def ranked_swings(policies: Sequence[Policy], means: Sequence[float | None]) -> list[Swing]:
    """The swings among a tornado's policies, the widest first."""

    def width(swing: Swing) -> float:
        reached = [means[at] or 0.0 for at in (0, swing.down, swing.up)]
        return max(reached) - min(reached)

    swings = [Swing(next(iter(policies[at])), at, at + 1) for at in range(1, len(policies), 2)]
    return sorted(swings, key=width, reverse=True)


def _ends_by_share(study: Study, result: Quantity, share: float) -> Varied:
    if not 0 < share < _SHARE_BELOW:
        raise TabsimError(f"a tornado cannot move parameters by {share:.0%}", "Give a share above 0, such as 10%.")
    plan, ends, unmoved = study.plan, {}, []
    counts, needed = count_parameters(plan), plan.ancestors([result.name])
    for name, value in study.settings.parameters.items():
        if name not in needed or isinstance(value, bool):
            continue
        if isinstance(value, float) and value and not plan.dated(name):
            ends[name] = _ends(plan.quantities[name], value, share, name in counts)
        else:
            unmoved.append(name)
    if unmoved:
        reasons = "0, a date or no number" if any(map(plan.dated, unmoved)) else "0 or no number"
        text = f"Not moved, being {reasons}: {listed(unmoved)}. Give their ends with --vary."
        study.notices.append(Notice("parameters-not-moved", text))
    if not ends:
        cause = f"no parameter that {result.name} depends on can be moved"
        raise TabsimError(cause, "Give some ends with --vary NAME=low,high.")
    return ends


def count_parameters(plan: Plan) -> set[str]:
    """The parameters that are used as counts."""
    names: set[str] = set()
    for formula in plan.formulas:
        for node in walk(formula.tree):
            if isinstance(node, Call) and takes_counts(node):
                names.update(arg.name for arg in node.args if isinstance(arg, Scalar))
    lengths = (table.rows.tree for table in plan.tables.values() if isinstance(table.rows, Formula))
    return names | {node.name for node in lengths if isinstance(node, Scalar)}


def _ends(parameter: Quantity, value: float, share: float, is_count: bool) -> list[Value]:
    step = abs(value) * share
    if is_count and value % 1 == 0:
        step = max(1.0, round(step))
    # Twelve figures, so that 10% off 6.25 is 5.625 with no binary tail.
    low, high = float(f"{value - step:.12g}"), float(f"{value + step:.12g}")
    if parameter.least is not None:
        low = max(low, parameter.least)
    if parameter.most is not None:
        high = min(high, parameter.most)
    return [low, high]
