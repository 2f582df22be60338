"""The statistics that aggregates work out. Several functions may share one, as SUM, SUMIF and SUMIFS do."""

from dataclasses import dataclass

_FIGURES = ("a", "b", "c", "e", "least", "most")


@dataclass(frozen=True, eq=False)
class Statistic:
    """How numbers are taken in one at a time, so that a running aggregate costs one step a row.

    `steps` are Python statements that take in the number {v}, when the count {n} has already gone up. The figures
    {a}, {b}, {c}, {e}, {least} and {most} start at 0 and last from number to number, and {d} is for scratch. `answer`
    is the result, or NAN if there is none. A statistic with no `answer` needs all its numbers, and its form finds it.

    Both may call the functions of the engine's runtime, such as `natural_log`, which never raise.
    """

    name: str
    steps: tuple[str, ...]
    answer: str
    # Otherwise it is an error to have no numbers.
    is_zero_when_empty: bool
    is_spread: bool
    # Whether it never falls when one of its numbers grows. If in doubt say no, which only costs an audit some time.
    rises: bool
    # A number that leaves it unchanged, which a sheet can put in the place of a blank.
    neutral: float | None = None

    @property
    def figures(self) -> list[str]:
        """The count, and the other lasting figures that its steps use."""
        return ["n", *(figure for figure in _FIGURES if any(f"{{{figure}}}" in step for step in self.steps))]


# A sum keeps its negative terms in b, to tell a total that has come back to 0 from one that is merely small.
_ADDING = ("{a} += {v}", "{b} += {v} if {v} < 0.0 else 0.0")
_NET = "net({a}, {b}) if {b} else {a}"
# Welford's method: a is the mean, and b the sum of squares about it.
_WELFORD = ("{d} = {v} - {a}", "{a} += {d} / {n}", "{b} += {d} * ({v} - {a})")
# Terriberry's extension of it: c and e are the sums of cubes and fourth powers. Each needs the old lower sums.
_FOUR_MOMENTS = (
    "{d} = ({v} - {a}) / {n}",
    "{e} += {d} * {d} * ({d} * {d} * {n} * ({n} - 1.0) * ({n} * ({n} - 3.0) + 3.0) + 6.0 * {b}) - 4.0 * {d} * {c}",
    "{c} += {d} * ({d} * {d} * {n} * ({n} - 1.0) * ({n} - 2.0) - 3.0 * {b})",
    "{b} += {d} * {d} * {n} * ({n} - 1.0)",
    "{a} += {d}",
    "if {n} == 1 or {v} < {least}: {least} = {v}",
    "if {n} == 1 or {v} > {most}: {most} = {v}",
)
# Larger than any number that a model can hold, and small enough for a sheet.
_BEYOND_ALL = 1e300


def _running(name: str, steps: tuple[str, ...], answer: str, neutral: float | None, rises: bool) -> Statistic:
    return Statistic(name, steps, answer, is_zero_when_empty=True, is_spread=False, rises=rises, neutral=neutral)


def _spread(name: str, answer: str) -> Statistic:
    return Statistic(name, _WELFORD, answer, is_zero_when_empty=False, is_spread=True, rises=False)


def _shape(name: str, answer: str) -> Statistic:
    unless_constant = answer + " if has_spread({least}, {most}) else NAN"
    return Statistic(name, _FOUR_MOMENTS, unless_constant, is_zero_when_empty=False, is_spread=True, rises=False)


def _of_positives(name: str, step: str, answer: str) -> Statistic:
    """A mean of numbers above 0. Any other leaves NaN in its figure for good."""
    return Statistic(name, (step,), answer, is_zero_when_empty=False, is_spread=False, rises=True)


def _of_all(name: str, is_spread: bool = False) -> Statistic:
    return Statistic(name, (), "", is_zero_when_empty=False, is_spread=is_spread, rises=False)


def _ordered(name: str) -> Statistic:
    return Statistic(name, (), "", is_zero_when_empty=False, is_spread=False, rises=True)


COUNT = _running("count", (), "{n}", neutral=None, rises=True)
TOTAL = _running("sum", _ADDING, _NET, neutral=0, rises=True)
PRODUCT = _running("product", ("{a} = {a} * {v} if {n} > 1 else {v}",), "{a}", neutral=1, rises=False)
LEAST = _running("min", ("if {n} == 1 or {v} < {a}: {a} = {v}",), "{a}", neutral=_BEYOND_ALL, rises=True)
GREATEST = _running("max", ("if {n} == 1 or {v} > {a}: {a} = {v}",), "{a}", neutral=-_BEYOND_ALL, rises=True)
MEAN = Statistic(
    "mean", _ADDING, f"({_NET}) / {{n}} if {{n}} else NAN", is_zero_when_empty=False, is_spread=False, rises=True
)
SQUARES = _running("squares", ("{a} += {v} * {v}",), "{a}", neutral=0, rises=False)
GEOMETRIC_MEAN = _of_positives("geomean", "{a} += (natural_log({v}) - {a}) / {n}", "exponential({a}) if {n} else NAN")
HARMONIC_MEAN = _of_positives("harmean", "{a} += 1.0 / {v} if {v} > 0.0 else NAN", "{n} / {a} if {a} > 0.0 else NAN")

SAMPLE_VARIANCE = _spread("variance", "{b} / ({n} - 1) if {n} > 1 else NAN")
POPULATION_VARIANCE = _spread("variance_p", "{b} / {n} if {n} else NAN")
SAMPLE_DEVIATION = _spread("sd", "square_root({b} / ({n} - 1)) if {n} > 1 else NAN")
POPULATION_DEVIATION = _spread("sd_p", "square_root({b} / {n}) if {n} else NAN")
SQUARED_DEVIATIONS = _spread("squared_deviations", "{b} if {n} else NAN")
MEAN_DEVIATION = _of_all("mean_deviation", is_spread=True)
SKEWNESS = _shape("skewness", "sample_skewness({n}, {b}, {c})")
KURTOSIS = _shape("kurtosis", "sample_kurtosis({n}, {b}, {e})")

MEDIAN = _ordered("median")
PERCENTILE = _ordered("percentile")
EXCLUSIVE_PERCENTILE = _ordered("exclusive_percentile")
KTH_SMALLEST = _ordered("small")
KTH_LARGEST = _ordered("large")

MODE = _of_all("mode")
RANK = _of_all("rank")
MEAN_RANK = _of_all("mean_rank")
PERCENT_RANK = _of_all("percent_rank")
EXCLUSIVE_PERCENT_RANK = _of_all("exclusive_percent_rank")
