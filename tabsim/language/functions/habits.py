"""Names that people bring from simulation add-ins and from Python, and what to write for them."""

import re

from tabsim.language.functions.excel_names import EXCEL_FUNCTIONS

_ADD_INS = {"RISK": "@RISK", "PSI": "Analytic Solver", "VOSE": "ModelRisk", "CB.": "Crystal Ball"}
_ADD_IN_STEM = re.compile(r"[A-Z][A-Z0-9]{2,}")
_RANDOM_MODULE = re.compile(r"((NP|NUMPY)\.)?(RANDOM|RNG)\.")
_OTHER_MODULE = re.compile(r"(NP|NUMPY|NPF|MATH|STATISTICS|PD|(SCIPY\.)?STATS|SCIPY)\.")


def _by_name(table: dict[str, str]) -> dict[str, str]:
    return {name: advice for names, advice in table.items() for name in names.split()}


_OF_VALUES = "LOGNORM.MEAN.INV(RAND(), mean, sd), with the mean and sd of the values"
_OF_LOGARITHMS = "LOGNORM.INV(RAND(), mean, sd), with the mean and sd of the logarithm"

# Each law's names, and what to write to draw from it.
_LAWS = _by_name(
    {
        "NORMAL NORM GAUSS GAUSSIAN NORMALVARIATE": "NORM.INV(RAND(), mean, sd)",
        "RANDN STANDARD_NORMAL": "NORM.S.INV(RAND())",
        "TRUNCNORM TNORMAL": "TRUNCNORM.INV(RAND(), mean, sd, low, high)",
        "LOGNORMAL LOGNORM": f"{_OF_VALUES}, or {_OF_LOGARITHMS}",
        "LOGNORM2 LOGNORMALE LOGNORMVARIATE": _OF_LOGARITHMS,
        "RAND RANDOM RANDOM_SAMPLE": "RAND()",
        "UNIFORM UNIF": "UNIFORM.INV(RAND(), low, high)",
        "RANDINT INTEGERS RANDRANGE INTUNIFORM DISCRETEUNIFORM": "RANDBETWEEN(low, high), which includes both ends",
        "TRIANG TRIANGLE TRIANGULAR TRIA": "TRIANG.INV(RAND(), low, mode, high)",
        "PERT BETAPERT": "PERT.INV(RAND(), low, mode, high)",
        "EXPON EXPO EXPONENTIAL EXPOVARIATE": "EXPON.INV(RAND(), mean), where the mean is 1 / rate",
        "GAMMA ERLANG": "GAMMA.INV(RAND(), shape, scale)",
        "WEIBULL": "WEIBULL.INV(RAND(), shape, scale)",
        "BETA BETAGENERAL BETAGEN BETA4": "BETA.INV(RAND(), a, b, low, high)",
        "POISSON": "POISSON.INV(RAND(), mean)",
        "BINOMIAL BINOM": "BINOM.INV(trials, p, RAND())",
        "BERNOULLI YESNO": "IF(RAND() < p, 1, 0)",
        "GEOMETRIC GEOMET GEOM": "GEOM.INV(RAND(), p) for the failures before a success, and add 1 for the trials",
        "NEGBIN NEGBINOMIAL NEGATIVE_BINOMIAL": "NEGBINOM.INV(RAND(), successes, p), which counts the failures",
        "STUDENT STANDARD_T": "T.INV(RAND(), df)",
        "CHISQ CHISQUARE CHI2": "CHISQ.INV(RAND(), df)",
        "LOGISTIC": "LOGISTIC.INV(RAND(), mean, scale)",
        "GUMBEL EXTVALUE MAXEXTREME": "GUMBEL.INV(RAND(), mode, scale)",
        "PARETO": "PARETO.INV(RAND(), shape, low)",
        "CHOICE CHOICES DISCRETE DUNIFORM DISUNIFORM CUSTOM CUMUL": "DRAW(name), with the values under [distributions]",
    }
)
# Every add-in's lognormal takes the values' own mean and sd.
_ADD_IN_LAWS = _LAWS | _by_name({"LOGNORMAL LOGNORM": _OF_VALUES})
_ADD_IN_OTHERS = _by_name(
    {
        "OUTPUT": "Leave it out, and put the formula under [results].",
        "MEAN STDDEV STDEV PERCENTILE TARGET MIN MAX": "`tabsim replicate` gives these figures for each result.",
        "SIMTABLE SIMPARAM": "Make it a parameter, and use `tabsim compare --vary`.",
        "TRUNCATE XBOUNDS": "Write TRUNCATE(distribution, low, high) round the distribution.",
    }
)
_ANY_LAW = "A random value is a distribution's inverse at RAND(), as in NORM.INV(RAND(), mean, sd)."

# These come before a function of the same name, as some of those mean something else.
_PYTHON = _by_name(
    {
        "MEAN AVG NANMEAN": "AVERAGE(x)",
        "STD SD STDDEV": "STDEV.S(x), or STDEV.P(x) to divide by n as NumPy does",
        "VAR VARIANCE": "VAR.S(x), or VAR.P(x) to divide by n as NumPy does",
        "QUANTILE PERCENTILE": "PERCENTILE.INC(x, share), with a share from 0 to 1",
        "CORR CORRCOEF": "CORREL(x, y)",
        "COV": "COVARIANCE.S(x, y)",
        "MAXIMUM": "MAX(a, b)",
        "MINIMUM": "MIN(a, b)",
        "ARGMAX": "MATCH(MAX(x), x, 0), which counts from 1",
        "ARGMIN": "MATCH(MIN(x), x, 0), which counts from 1",
        "CLIP CLAMP": "MIN(MAX(x, low), high)",
        "WHERE IFELSE IIF": "IF(test, then, otherwise)",
        "ANY": "OR(a, b), or COUNTIF(x, TRUE) > 0 for a column",
        "ALL": "AND(a, b), or COUNTIF(x, FALSE) = 0 for a column",
        "ISNAN ISNULL": "ISBLANK(x)",
        "CUMSUM": "SUM(SOFAR(x))",
        "CUMPROD": "PRODUCT(SOFAR(x))",
        "CUMMAX": "MAX(SOFAR(x))",
        "CUMMIN": "MIN(SOFAR(x))",
        "DIFF": "x - PREV(x)",
        "SHIFT": "LAG(x, k)",
        "ARANGE RANGE": "ROW(), which counts from 1",
        "SIZE LENGTH": "ROWS(x)",
        "PROD": "PRODUCT(x)",
        "DOT": "SUMPRODUCT(x, y)",
        "CEIL": "CEILING(x)",
        "POW": "x ^ y",
        "LOG": "LN(x)",
        "LOG2": "LOG(x, 2)",
        "LOG1P": "LN(1 + x)",
        "FACTORIAL": "FACT(n)",
        "COMB": "COMBIN(n, k)",
        "ARCSIN": "ASIN(x)",
        "ARCCOS": "ACOS(x)",
        "ARCTAN": "ATAN(x)",
        "ARCTAN2 ATAN2": "ATAN2(x, y), with x first",
        "NPV": "NPV(rate, x) * (1 + rate), as NumPy does not discount the first value",
        "NORM.PPF": "NORM.INV(u, mean, sd)",
        "NORM.CDF": "NORM.DIST(x, mean, sd, TRUE)",
        "NORM.PDF": "NORM.DIST(x, mean, sd, FALSE)",
    }
)


def from_add_in(name: str) -> tuple[str, str] | None:
    """The add-in that a name seems to be from, and what to write."""
    for prefix, add_in in _ADD_INS.items():
        stem = name.removeprefix(prefix)
        if stem != name and _ADD_IN_STEM.fullmatch(stem):
            if stem in _ADD_IN_LAWS:
                return add_in, f"Write {_ADD_IN_LAWS[stem]}. Check which of the add-in's arguments is which."
            return add_in, _ADD_IN_OTHERS.get(stem, _ANY_LAW)
    return None


def without_module(name: str) -> str:
    """A name without the Python module before it, as in NP.SQRT."""
    module = _OTHER_MODULE.match(name)
    return name[module.end() :] if module else name


def from_python(name: str) -> str | None:
    """What to write for a name from Python, or for a law that is called by its bare name."""
    if module := _RANDOM_MODULE.match(name):
        law = name[module.end() :]
        if law == "LOGNORMAL":
            return f"Write {_OF_LOGARITHMS}."
        return f"Write {_LAWS[law]}." if law in _LAWS else _ANY_LAW
    stem = without_module(name)
    formula = _PYTHON.get(stem)
    if stem not in EXCEL_FUNCTIONS:
        formula = formula or _LAWS.get(re.sub(r"\.(INV|RVS)$", "", stem))
    return f"Write {formula}." if formula else None
