"""Probability laws: the inverses that turn a random fraction into a value."""

from tabsim.language import facts, laws, risk_laws, sampling_laws
from tabsim.language.facts import Facts
from tabsim.language.functions import listed_laws, truncation
from tabsim.language.functions.declaration import Form, Lowering, Translation
from tabsim.language.functions.traits import AFTER_FIRST, CAUTIOUS, Trend
from tabsim.language.functions.truncation import Law
from tabsim.language.nodes import Call, Node, call, literal_number, number

LOGNORMAL_ADVICE = (
    "LOGNORM.INV takes the mean and sd of the logarithm. For the mean and sd of the values themselves, write "
    "LOGNORM.MEAN.INV(u, mean, sd)."
)
# The usual low and high estimates are those that one case in ten falls outside.
_USUAL_TAIL = 0.1


def _with_percentiles(node: Call, _: Lowering) -> Node:
    """Unless it is stated, as much lies above the high estimate as below the low one."""
    args = list(node.args)
    if len(args) == 3:
        args.append(number(_USUAL_TAIL))
    if len(args) == 4:
        written = literal_number(args[3])
        args.append(call("-", number(1), args[3]) if written is None else number(float(f"{1 - written:.15g}")))
    return Call(node.name, tuple(args), node.at)


def _if_certain(node: Call, sheet: Translation) -> Node | None:
    """Excel's own binomial inverse is documented only for a chance strictly between 0 and 1."""
    trials, p, _ = node.args
    if sheet.facts(p).low > 0 and sheet.facts(p).high < 1:
        return None
    parts = {"found": sheet.as_declared(node), "trials": sheet.value(call("INT", trials)), "p": sheet.value(p)}
    return sheet.formula("IF(OR(p = 0, p = 1), trials * p, found)", **parts)


def _whole_between(_: Facts, low: Facts, high: Facts) -> Facts:
    return facts.whole_numbers(low.low, high.high) | low | high


def _successes(trials: Facts, *_: Facts) -> Facts:
    return facts.whole_numbers(0, max(trials.high, 0.0))


_INVERSE = CAUTIOUS.but(trend=Trend.RISES)
_BOUNDED = _INVERSE.but(facts=facts.computed(lambda _, *points: facts.between(*points)))
_NOT_NEGATIVE = _INVERSE.but(facts=facts.always(Facts(low=0)))
_WHOLE = _INVERSE.but(whole_steps=True)
_COUNT = _WHOLE.but(facts=facts.always(facts.whole_numbers(0)))
_OF_FREEDOM = _NOT_NEGATIVE.but(takes_counts=True)
_FROM_ABOVE = _OF_FREEDOM.but(trend=Trend.FALLS)

_FRACTION = "u from 0 up to, but not, 1"
_INSIDE = "u strictly between 0 and 1"
_TAIL = "u above 0 and at most 1"
_SHAPED = f"{_FRACTION}, and a shape and scale above 0"
_TWO_FREEDOMS = "df1 and df2 from 1 to 9,999,999"
_PERCENTILES = "u, low, high, [p_low], [p_high]"
_THREE_POINTS = "u between 0 and 1, and low <= mode <= high"
# The counts 1, 2, 3 and so on, as far as ten standard deviations past the mean.
_POISSON_COUNTS = "COUNTING(INT(mean + 10 * SQRT(mean)) + 20)"
_FAILURE_COUNTS = "COUNTING(INT((successes + 10 * SQRT(successes) + 30) / p))"
_PERT_SHAPES = "1 + 4 * (mode - low) / (high - low), 1 + 4 * (high - mode) / (high - low)"
_LOG_VARIANCE = "LN(1 + (sd / mean) ^ 2)"
_LOG_PARAMETERS = f"LN(mean) - {_LOG_VARIANCE} / 2, SQRT({_LOG_VARIANCE})"
# How far u's normal score is along the way from the low estimate's to the high one's, and the reverse.
_SHARE = "(NORMSINV(u) - NORMSINV(p_low)) / (NORMSINV(p_high) - NORMSINV(p_low))"
_AT_SHARE = "NORMSDIST(NORM.S.INV(p_low) + (NORM.S.INV(p_high) - NORM.S.INV(p_low)) * {})"
_STEP = "IF(low > mean, -sd, sd)"
_ERROR = f"{risk_laws.CHANCE_ERROR:G}"

# fmt: off
_LAWS = [
    Law("UNIFORM.INV", "u, low, high", "Any number from low to high.", Form.SCALAR, _BOUNDED,
        needs="u from 0 to 1, and low <= high", python=laws.uniform_inverse, excel="low + u * (high - low)",
        excel_needs="(u >= 0) * (u <= 1) * (low <= high)",
        below="(x - low) / (high - low)", least="low", most="high"),
    Law("WHOLE.INV", "u, low, high", "A whole number from low to high.", Form.SCALAR,
        _WHOLE.but(whole_only=AFTER_FIRST, takes_counts=True, facts=facts.computed(_whole_between)),
        needs=f"{_FRACTION}, and whole numbers low <= high", python=laws.whole_inverse,
        excel="low + INT(ROUND(u * (high - low + 1), 10))",
        excel_needs="(u >= 0) * (u < 1) * (low <= high) * (low = INT(low)) * (high = INT(high))",
        below="(x - low + 1) / (high - low + 1)", least="low", most="high"),
    Law("EXPON.INV", "u, mean", "Exponential.", Form.SCALAR, _NOT_NEGATIVE,
        needs=f"{_FRACTION}, and a mean of 0 or more", python=laws.exponential_inverse,
        excel="-mean * LN(1 - u)", excel_needs="(u >= 0) * (mean >= 0)",
        below="IF(mean > 0, 1 - EXP(-x / mean), 1)", least="0"),
    Law("TRIANG.INV", "u, low, mode, high", "Triangular.", Form.SCALAR, _BOUNDED,
        needs=_THREE_POINTS, python=laws.triangular_inverse,
        excel="IF(u * (high - low) < mode - low, low + SQRT(u * (high - low) * (mode - low)),"
              " high - SQRT((1 - u) * (high - low) * (high - mode)))",
        excel_needs="(u >= 0) * (u <= 1) * (low <= mode) * (mode <= high)",
        below="IF(x < mode, (x - low) ^ 2 / (high - low) / (mode - low),"
              " 1 - (high - x) ^ 2 / (high - low) / (high - mode))", least="low", most="high"),
    Law("PERT.INV", "u, low, mode, high", "The beta distribution with mean (low + 4 mode + high) / 6.",
        Form.SCALAR, _BOUNDED, needs=_THREE_POINTS, python=laws.pert_inverse,
        excel=f"IF(low = high, low, BETAINV(u, {_PERT_SHAPES}, low, high))",
        excel_needs="(low <= mode) * (mode <= high) * ((low = high) + (u > 0) * (u < 1))",
        below=f"BETA.DIST(x, {_PERT_SHAPES}, TRUE, low, high)", least="low", most="high"),
    Law("WEIBULL.INV", "u, shape, scale", "Weibull.", Form.SCALAR, _NOT_NEGATIVE,
        needs=_SHAPED, python=laws.weibull_inverse,
        excel="scale * (-LN(1 - u)) ^ (1 / shape)", excel_needs="(u >= 0) * (shape > 0) * (scale > 0)",
        below="1 - EXP(-EXP(MIN(shape * LN(x / scale), 5)))", least="0"),
    Law("POISSON.INV", "u, mean", "A Poisson count.", Form.SCALAR, _COUNT,
        needs=f"{_FRACTION}, and a mean from 0 to 100,000", python=laws.poisson_inverse,
        excel=f"IF(mean = 0, 0, SUMPRODUCT(--(POISSON({_POISSON_COUNTS} - 1, mean, TRUE) < u)))",
        excel_needs="(u >= 0) * (u < 1) * (mean <= 100000)",
        below="IF(mean > 0, POISSON.DIST(x, mean, TRUE), 1)", least="0", most="2 * mean + 100"),
    Law("NORM.INV", "u, mean, sd", "Normal.", Form.SCALAR, _INVERSE,
        needs=f"{_INSIDE}, and sd above 0", python=laws.normal_inverse, excel="NORMINV",
        truncated="TRUNCNORM.INV(u, mean, sd, from, to)"),
    Law("NORM.S.INV", "u", "Standard normal.", Form.SCALAR, _INVERSE,
        needs=_INSIDE, python=laws.standard_normal_inverse, excel="NORMSINV",
        truncated="TRUNCNORM.INV(u, 0, 1, from, to)"),
    Law("TRUNCNORM.INV", "u, mean, sd, low, high", "What TRUNCATE makes of NORM.INV. It holds far into both tails.",
        Form.SCALAR, _INVERSE,
        needs=f"{_INSIDE}, sd above 0, and some chance between the bounds: low < high, within 36 sd of the mean",
        python=risk_laws.truncated_normal_inverse,
        excel=f"IF(low < high, MIN(MAX(mean + {_STEP} * NORMSINV((1 - u) * NORMSDIST((low - mean) / {_STEP})"
              f" + u * NORMSDIST((high - mean) / {_STEP})), low), high), NA())",
        excel_needs="(u > 0) * (u < 1) * (sd > 0)",
        truncated="TRUNCNORM.INV(u, mean, sd, MAX(low, from), MIN(high, to))"),
    Law("NORM.PERCENTILES.INV", _PERCENTILES,
        "The normal distribution with 10% below low and 90% below high. For 5% and 95% give 5% as p_low, and for any "
        "other pair give both.", Form.SCALAR, _INVERSE,
        needs=f"{_INSIDE}, low <= high, and 0 < p_low < p_high < 1", lower=_with_percentiles,
        python=risk_laws.normal_from_percentiles, excel=f"low + (high - low) * {_SHARE}",
        excel_needs="(low <= high) * (p_low < p_high)",
        below=_AT_SHARE.format("(x - low) / (high - low)"), least="low - 1E9 * (high - low)",
        most="high + 1E9 * (high - low)"),
    Law("LOGNORM.INV", "u, mean, sd", "Lognormal; the mean and sd are those of the logarithm.", Form.SCALAR,
        _NOT_NEGATIVE,
        needs=f"{_INSIDE}, and sd above 0", advice=LOGNORMAL_ADVICE, python=laws.lognormal_inverse, excel="LOGINV",
        below="LOGNORM.DIST(x, mean, sd, TRUE)", least="0"),
    Law("LOGNORM.MEAN.INV", "u, mean, sd", "Lognormal; the mean and sd are those of the values themselves.",
        Form.SCALAR, _NOT_NEGATIVE,
        needs=f"{_INSIDE}, and a mean and sd above 0", python=risk_laws.lognormal_from_mean,
        excel=f"LOGINV(u, {_LOG_PARAMETERS})", excel_needs="sd > 0",
        below=f"LOGNORM.DIST(x, {_LOG_PARAMETERS}, TRUE)", least="0"),
    Law("LOGNORM.PERCENTILES.INV", _PERCENTILES, "Lognormal, from two percentiles as NORM.PERCENTILES.INV takes them.",
        Form.SCALAR, _NOT_NEGATIVE,
        needs=f"{_INSIDE}, 0 < low <= high, and 0 < p_low < p_high < 1", lower=_with_percentiles,
        python=risk_laws.lognormal_from_percentiles, excel=f"low * (high / low) ^ ({_SHARE})",
        excel_needs="(0 < low) * (low <= high) * (p_low < p_high)",
        below=_AT_SHARE.format("LN(x / low) / LN(high / low)"), least="IF(low = high, low, 0)",
        most="IF(low = high, high, 1E200)"),
    Law("GAMMA.INV", "u, shape, scale", "Gamma.", Form.SCALAR, _NOT_NEGATIVE,
        needs=_SHAPED, python=laws.gamma_inverse, excel="GAMMAINV",
        below="GAMMA.DIST(x, shape, scale, TRUE)", least="0"),
    Law("BETA.INV", "u, a, b, low=0, high=1", "Beta.", Form.SCALAR, _INVERSE,
        needs=f"{_INSIDE}, a and b above 0, and low < high", python=laws.beta_inverse, excel="BETAINV",
        excel_needs="(u > 0) * (u < 1)",
        below="BETA.DIST(x, a, b, TRUE, low, high)", least="low", most="high"),
    Law("BINOM.INV", "trials, p, u", "Successes in so many trials. As in Excel, u comes last.", Form.SCALAR,
        _WHOLE.but(takes_counts=True, facts=facts.computed(_successes)),
        needs=f"trials from 0 to 9,999,999, p from 0 to 1, and {_INSIDE}", python=laws.binomial_inverse,
        excel="CRITBINOM", excel_truncates=(0,), excel_special=_if_certain,
        excel_needs="(u > 0) * (u < 1) * (trials >= 0)",
        below="BINOM.DIST(x, trials, p, TRUE)", least="0", most="trials"),
    Law("GEOM.INV", "u, p", "Failures before the first success. Add 1 for the trials.", Form.SCALAR, _COUNT,
        needs=f"{_FRACTION}, and p above 0 and at most 1", python=risk_laws.geometric_inverse,
        excel="IF(p = 1, 0, MAX(-INT(ROUND(-LN(1 - u) / LN(1 - p), 10)) - 1, 0))",
        excel_needs="(u >= 0) * (u < 1) * (p > 0)",
        below="1 - (1 - p) ^ (x + 1)", least="0", most="40 / p"),
    Law("NEGBINOM.INV", "u, successes, p", "Failures before so many successes.", Form.SCALAR,
        _COUNT.but(takes_counts=True),
        needs=f"{_FRACTION}, successes above 0, p at most 1, and neither 1 / p nor successes / p over 20,000",
        python=risk_laws.negative_binomial_inverse,
        excel=f"IF(p = 1, 0, SUMPRODUCT(--(BETADIST(p, successes, {_FAILURE_COUNTS}) < u - {_ERROR})))",
        excel_needs="(u >= 0) * (u < 1) * (successes > 0) * (p > 0) * (p <= 1)",
        below="BETA.DIST(p, successes, x + 1, TRUE, 0, 1)", least="0", most="(2 * successes + 100) / p"),
    Law("LOGISTIC.INV", "u, mean, scale", "Logistic.", Form.SCALAR, _INVERSE,
        needs=f"{_INSIDE}, and a scale above 0", python=risk_laws.logistic_inverse,
        excel="mean + scale * LN(u / (1 - u))", excel_needs="scale > 0",
        below="1 / (1 + EXP(MIN((mean - x) / scale, 99)))"),
    Law("LOGLOGISTIC.INV", "u, shape, scale", "Log-logistic; the scale is its median.", Form.SCALAR, _NOT_NEGATIVE,
        needs=_SHAPED, python=risk_laws.log_logistic_inverse,
        excel="scale * (u / (1 - u)) ^ (1 / shape)", excel_needs="(u >= 0) * (u < 1) * (shape > 0) * (scale > 0)",
        below="1 / (1 + EXP(MIN(shape * LN(scale / x), 99)))", least="0"),
    Law("PARETO.INV", "u, shape, low", "Pareto, from low upwards.", Form.SCALAR, _NOT_NEGATIVE,
        needs=f"{_FRACTION}, and a shape and low above 0", python=risk_laws.pareto_inverse,
        excel="low * (1 - u) ^ (-1 / shape)", excel_needs="(u >= 0) * (u < 1) * (shape > 0) * (low > 0)",
        below="1 - EXP(shape * LN(low / x))", least="low"),
    Law("GUMBEL.INV", "u, mode, scale", "The distribution of the greatest of many values.", Form.SCALAR, _INVERSE,
        needs=f"{_INSIDE}, and a scale above 0", python=risk_laws.gumbel_inverse,
        excel="mode - scale * LN(-LN(u))", excel_needs="scale > 0",
        below="EXP(-EXP(MIN((mode - x) / scale, 5)))"),
    Law("T.INV", "u, df", "Student's t, with df degrees of freedom.", Form.SCALAR, _INVERSE.but(takes_counts=True),
        needs=f"{_INSIDE}, and df of 1 or more", python=sampling_laws.t_inverse,
        excel="IF(u < 0.5, -TINV(2 * u, df), TINV(2 * (1 - u), df))", excel_truncates=(1,),
        below="T.DIST(x, df, TRUE)"),
    Law("TINV", "u, df", "The t that leaves a chance u in its two tails together.", Form.SCALAR, _FROM_ABOVE,
        needs=f"{_TAIL}, and df of 1 or more", python=sampling_laws.t_two_tails_inverse,
        aliases=("T.INV.2T",), excel_truncates=(1,), excel_needs="u <= 1",
        below="TDIST(x, df, 2)", least="0"),
    Law("CHISQ.INV", "u, df", "Chi-square.", Form.SCALAR, _OF_FREEDOM,
        needs=f"{_FRACTION}, and df from 1 to 9,999,999", python=sampling_laws.chi_square_inverse,
        excel="GAMMAINV(u, df / 2, 2)", excel_truncates=(1,),
        below="CHISQ.DIST(x, df, TRUE)", least="0"),
    Law("CHISQ.INV.RT", "u, df", "The chi-square with a chance u above it.", Form.SCALAR, _FROM_ABOVE,
        needs=f"{_TAIL}, and df from 1 to 9,999,999", python=sampling_laws.chi_square_right_inverse,
        excel="CHIINV", excel_truncates=(1,),
        below="CHISQ.DIST.RT(x, df)", least="0"),
    Law("F.INV", "u, df1, df2", "Fisher's F.", Form.SCALAR, _OF_FREEDOM,
        needs=f"{_FRACTION}, and {_TWO_FREEDOMS}", python=sampling_laws.f_inverse,
        excel="IF(u = 0, 0, 1 / FINV(u, df2, df1))", excel_truncates=(1, 2),
        excel_needs="(u < 1) * (df1 >= 1) * (df2 >= 1)",
        below="F.DIST(x, df1, df2, TRUE)", least="0"),
    Law("F.INV.RT", "u, df1, df2", "The F with a chance u above it.", Form.SCALAR, _FROM_ABOVE,
        needs=f"{_TAIL}, and {_TWO_FREEDOMS}", python=sampling_laws.f_right_inverse,
        excel="FINV", excel_truncates=(1, 2),
        below="F.DIST.RT(x, df1, df2)", least="0"),
]
# fmt: on

FUNCTIONS = [*_LAWS, *listed_laws.FUNCTIONS, *truncation.declarations(_LAWS)]
