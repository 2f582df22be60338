"""The chance below a value, or its density, for each law; and the tails and intervals of statistical tests."""

from tabsim.language import facts, law_chances, laws, sampling_laws
from tabsim.language.facts import Facts
from tabsim.language.functions.declaration import Form, Function, Lowering, Translation
from tabsim.language.functions.traits import CAUTIOUS, Trend
from tabsim.language.nodes import Call, Constant, Node, number


def _as_any_normal(node: Call, lowering: Lowering) -> Node:
    z, cumulative = node.args
    return lowering.call("NORM.DIST", z, number(0), number(1), cumulative)


def _as_cumulative_lognormal(node: Call, lowering: Lowering) -> Node:
    return lowering.call("LOGNORM.DIST", *node.args, Constant(True))


def _as_cumulative_beta(node: Call, lowering: Lowering) -> Node:
    x, a, b, low, high = node.args
    return lowering.call("BETA.DIST", x, a, b, Constant(True), low, high)


def _branch_taken(node: Call, sheet: Translation) -> Node | None:
    """For a form that begins IF(cumulative, ...): just one branch, if TRUE or FALSE is written out."""
    match sheet.as_declared(node):
        case Call("IF", (Constant(bool(is_cumulative) | float(is_cumulative)), below, density)):
            return below if is_cumulative else density
    return None


def _with_density_at_zero(node: Call, sheet: Translation) -> Node | None:
    """Programs differ on the density at 0 of a gamma or Weibull law."""
    x, shape, _, cumulative = node.args
    if cumulative == Constant(True) or sheet.facts(x).low > 0 or sheet.facts(shape).low > 1:
        return None
    parts = dict(zip(("x", "shape", "scale", "cumulative"), map(sheet.value, node.args)))
    template = "IF(OR(cumulative, x <> 0, shape > 1), found, IF(shape = 1, 1 / scale, NA()))"
    return sheet.formula(template, found=sheet.as_declared(node), **parts)


_CHANCE = CAUTIOUS.but(facts=facts.always(Facts(0, 1)))
_OF_COUNTS = CAUTIOUS.but(takes_counts=True)

_SHAPED = "x of 0 or more, and a shape and scale above 0; at 0 a shape under 1 has no density"
_SHAPED_TEST = "(x >= 0) * (shape > 0) * (scale > 0)"
_INTERVAL_TEST = "(alpha > 0) * (alpha < 1) * (sd > 0)"
_T_DENSITY = "EXP(GAMMALN((df + 1) / 2) - GAMMALN(df / 2) - (df + 1) / 2 * LN(1 + x ^ 2 / df)) / SQRT(df * PI())"
_F_DENSITY = (
    "IF(x = 0, IF(df1 < 2, NA(), 1 * (df1 = 2)), EXP(GAMMALN((df1 + df2) / 2) - GAMMALN(df1 / 2) - GAMMALN(df2 / 2)"
    " + df1 / 2 * LN(x * df1 / df2) - (df1 + df2) / 2 * LN(1 + x * df1 / df2)) / x)"
)
_BETA_DENSITY = (
    "IF(x = low, IF(a < 1, NA(), (a = 1) * b), IF(x = high, IF(b < 1, NA(), (b = 1) * a),"
    " EXP(GAMMALN(a + b) - GAMMALN(a) - GAMMALN(b) + (a - 1) * LN((x - low) / (high - low))"
    " + (b - 1) * LN((high - x) / (high - low))))) / (high - low)"
)

# fmt: off
FUNCTIONS = [
    Function("NORM.DIST", "x, mean, sd, cumulative", "The normal chance below x, or the density.", Form.SCALAR,
             CAUTIOUS,
             needs="sd above 0", python=laws.normal, excel="NORMDIST"),
    Function("NORM.S.DIST", "z, cumulative", "The same for the standard normal distribution.", Form.SHORTHAND, CAUTIOUS,
             lower=_as_any_normal),
    Function("NORMSDIST", "z", "The standard normal chance below z.", Form.SCALAR, _CHANCE.but(trend=Trend.RISES),
             python=laws.standard_normal),
    Function("LOGNORM.DIST", "x, mean, sd, cumulative", "Lognormal; the mean and sd are those of the logarithm.",
             Form.SCALAR, CAUTIOUS,
             needs="x and sd above 0", python=law_chances.lognormal_chance,
             excel="IF(cumulative, LOGNORMDIST(x, mean, sd), NORMDIST(LN(x), mean, sd, FALSE) / x)",
             excel_special=_branch_taken, excel_needs="(x > 0) * (sd > 0)"),
    Function("LOGNORMDIST", "x, mean, sd", "The lognormal chance below x.", Form.SHORTHAND, CAUTIOUS,
             lower=_as_cumulative_lognormal),
    Function("EXPON.DIST", "x, rate, cumulative",
             "Exponential. As in Excel it takes the rate, which is 1 / the mean that EXPON.INV takes.", Form.SCALAR,
             CAUTIOUS,
             needs="x of 0 or more, and a rate above 0", python=law_chances.exponential_chance, excel="EXPONDIST",
             excel_needs="(x >= 0) * (rate > 0)"),
    Function("GAMMA.DIST", "x, shape, scale, cumulative", "Gamma.", Form.SCALAR, CAUTIOUS,
             needs=_SHAPED, python=law_chances.gamma_chance, excel="GAMMADIST", excel_special=_with_density_at_zero,
             excel_needs=_SHAPED_TEST),
    Function("WEIBULL.DIST", "x, shape, scale, cumulative", "Weibull.", Form.SCALAR, CAUTIOUS,
             needs=_SHAPED, python=law_chances.weibull_chance, excel="WEIBULL", excel_special=_with_density_at_zero,
             excel_needs=_SHAPED_TEST),
    Function("BETA.DIST", "x, a, b, cumulative, low=0, high=1", "Beta.", Form.SCALAR, CAUTIOUS,
             needs="a and b above 0, low < high, and x from low to high where the density is finite",
             python=law_chances.beta_chance, excel=f"IF(cumulative, BETADIST(x, a, b, low, high), {_BETA_DENSITY})",
             excel_special=_branch_taken, excel_needs="(a > 0) * (b > 0) * (low <= x) * (x <= high) * (low < high)"),
    Function("BETADIST", "x, a, b, low=0, high=1", "The beta chance below x.", Form.SHORTHAND, CAUTIOUS,
             lower=_as_cumulative_beta),
    Function("POISSON.DIST", "count, mean, cumulative", "The Poisson chance of at most, or exactly, that count.",
             Form.SCALAR, _OF_COUNTS,
             needs="a count of 0 or more, and a mean above 0", python=laws.poisson,
             excel="POISSON", excel_truncates=(0,),
             excel_needs="(count >= 0) * (mean > 0)"),
    Function("BINOM.DIST", "count, trials, p, cumulative", "The chance of at most, or exactly, so many successes.",
             Form.SCALAR, _OF_COUNTS,
             needs="a count from 0 to the trials, under 10,000,000 trials, and p from 0 to 1",
             python=law_chances.binomial_chance, excel="BINOMDIST", excel_truncates=(0, 1),
             excel_needs="(count >= 0) * (trials >= 0)"),
    Function("T.DIST", "x, df, cumulative", "Student's t, with df degrees of freedom.", Form.SCALAR, _OF_COUNTS,
             needs="df of 1 or more", python=sampling_laws.t_chance,
             excel=f"IF(cumulative, IF(x < 0, TDIST(-x, df, 1), 1 - TDIST(x, df, 1)), {_T_DENSITY})",
             excel_truncates=(1,), excel_special=_branch_taken, excel_needs="df >= 1"),
    Function("T.DIST.RT", "x, df", "The chance that t is above x.", Form.SCALAR, _OF_COUNTS,
             needs="df of 1 or more", python=sampling_laws.t_right_tail,
             excel="IF(x < 0, 1 - TDIST(-x, df, 1), TDIST(x, df, 1))", excel_truncates=(1,)),
    Function("TDIST", "x, df, tails=2", "The chance that t is further than x from 0, or with 1 tail above x.",
             Form.SCALAR, _OF_COUNTS,
             needs="x of 0 or more, df of 1 or more, and 1 or 2 tails", python=sampling_laws.t_tails,
             aliases=("T.DIST.2T",), excel_truncates=(1, 2)),
    Function("CHISQ.DIST", "x, df, cumulative", "Chi-square.", Form.SCALAR, _OF_COUNTS,
             needs="x of 0 or more, and df from 1 to 9,999,999; at 0 one degree of freedom has no density",
             python=sampling_laws.chi_square_chance,
             excel="IF(cumulative, GAMMADIST(x, df / 2, 2, TRUE),"
                   " IF(x = 0, IF(df < 2, NA(), (df = 2) / 2), GAMMADIST(x, df / 2, 2, FALSE)))",
             excel_truncates=(1,), excel_special=_branch_taken, excel_needs="(x >= 0) * (df >= 1)"),
    Function("CHISQ.DIST.RT", "x, df", "The chance that chi-square is above x.", Form.SCALAR, _OF_COUNTS,
             needs="x of 0 or more, and df from 1 to 9,999,999", python=sampling_laws.chi_square_right_tail,
             excel="CHIDIST", excel_truncates=(1,), excel_needs="x >= 0"),
    Function("F.DIST", "x, df1, df2, cumulative", "Fisher's F.", Form.SCALAR, _OF_COUNTS,
             needs="x of 0 or more, and df1 and df2 from 1 to 9,999,999; at 0 a df1 of 1 has no density",
             python=sampling_laws.f_chance,
             excel=f"IF(cumulative, BETADIST(x * df1 / (x * df1 + df2), df1 / 2, df2 / 2), {_F_DENSITY})",
             excel_truncates=(1, 2), excel_special=_branch_taken, excel_needs="(x >= 0) * (df1 >= 1) * (df2 >= 1)"),
    Function("F.DIST.RT", "x, df1, df2", "The chance that F is above x.", Form.SCALAR, _OF_COUNTS,
             needs="x of 0 or more, and df1 and df2 from 1 to 9,999,999", python=sampling_laws.f_right_tail,
             excel="FDIST", excel_truncates=(1, 2)),
    Function("CONFIDENCE.NORM", "alpha, sd, size",
             "Half the width of the 1 - alpha interval for a mean, when the population's sd is known.", Form.SCALAR,
             _OF_COUNTS,
             needs="alpha strictly between 0 and 1, sd above 0, and a size of 1 or more",
             python=sampling_laws.normal_confidence, excel="CONFIDENCE", excel_truncates=(2,),
             excel_needs=_INTERVAL_TEST),
    Function("CONFIDENCE.T", "alpha, sd, size", "The same, when the sd is the sample's.", Form.SCALAR, _OF_COUNTS,
             needs="alpha strictly between 0 and 1, sd above 0, and a size of 2 or more",
             python=sampling_laws.t_confidence, excel="TINV(alpha, size - 1) * sd / SQRT(size)", excel_truncates=(2,),
             excel_needs=_INTERVAL_TEST),
]
# fmt: on
