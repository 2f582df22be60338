"""Probability laws and their inverses, in the subset of Python that can be compiled.

SciPy has them all, but takes longer to import than a small run takes, and compiled code cannot call it.
The tests hold these to SciPy's.
"""

import math

from tabsim.language.arithmetic import LARGEST_EXPONENT, NAN, floor, integer, power

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
# The series below take steps in proportion to the root of a shape, and lose their digits for a tiny one.
SMALLEST_SHAPE, LARGEST_SHAPE = 1e-7, 1e7
# A sum of chances from below is too coarse this near to 1, so there the tail is summed from above.
_FAR_TAIL = 1e-4
# Chances past this one add nothing to the least tail that a fraction can leave, which is 1E-16.
_NEGLIGIBLE = 1e-30
# Far out, a step of Newton's shrinks a tail only by a factor of e, and a float can be as small as e^-745.
_MOST_STEPS = 1000


def exponential_inverse(u: float, mean: float) -> float:
    """The exponential value with a chance u below it."""
    return exponential_from_log(u, mean, math.log(1.0 - u) if u < 1 else NAN)


def exponential_from_log(u: float, mean: float, log: float) -> float:
    """The same, given the logarithm of 1 - u."""
    return 0.0 - mean * log if 0 <= u < 1 and mean >= 0 else NAN


def uniform_inverse(u: float, low: float, high: float) -> float:
    """The number a share u of the way from low to high."""
    return low + u * (high - low) if 0 <= u <= 1 and low <= high else NAN


def whole_inverse(u: float, low: float, high: float) -> float:
    """The whole number from low to high that u stands for."""
    if not (0 <= u < 1 and low <= high and low == floor(low) and high == floor(high)):
        return NAN
    return low + integer(u * (high - low + 1.0))


def triangular_inverse(u: float, low: float, mode: float, high: float) -> float:
    """The triangular value with a chance u below it."""
    if not (0 <= u <= 1 and low <= mode <= high):
        return NAN
    if u * (high - low) < mode - low:
        return low + math.sqrt(u * (high - low) * (mode - low))
    return high - math.sqrt((1.0 - u) * (high - low) * (high - mode))


def weibull_inverse(u: float, shape: float, scale: float) -> float:
    """The Weibull value with a chance u below it."""
    return scale * power(-math.log(1.0 - u), 1.0 / shape) if 0 <= u < 1 and shape > 0 and scale > 0 else NAN


def standard_normal(z: float) -> float:
    """The standard normal chance below z."""
    return 0.5 * math.erfc(-z / math.sqrt(2.0))


def normal(x: float, mean: float, sd: float, cumulative: float) -> float:
    """The normal chance below x, or the density there."""
    if not sd > 0:
        return NAN
    z = (x - mean) / sd
    return standard_normal(z) if cumulative else math.exp(-0.5 * z * z) / (sd * _ROOT_TWO_PI)


def normal_inverse(u: float, mean: float, sd: float) -> float:
    """The normal value with a chance u below it."""
    if not (1e-300 < u < 1 and sd > 0):
        return NAN
    tail = min(u, 1.0 - u)
    t = math.sqrt(-2.0 * math.log(tail))
    # A first guess good to 0.003 (Hastings), which two of Halley's steps take to full precision.
    z = (2.30753 + 0.27061 * t) / (1.0 + t * (0.99229 + 0.04481 * t)) - t
    for _ in range(2 if t < 5 else 4):
        miss = (standard_normal(z) - tail) * _ROOT_TWO_PI * math.exp(0.5 * z * z)
        z -= miss / (1.0 + 0.5 * z * miss)
    if u == 0.5:
        return mean + 0.0
    return mean + sd * (z if u < 0.5 else -z)


def standard_normal_inverse(u: float) -> float:
    """The standard normal value with a chance u below it."""
    return normal_inverse(u, 0.0, 1.0)


def lognormal_inverse(u: float, mean: float, sd: float) -> float:
    """The lognormal value with a chance u below it. The mean and sd are those of its logarithm."""
    exponent = normal_inverse(u, mean, sd)
    return math.exp(exponent) if exponent < LARGEST_EXPONENT else NAN


def log_gamma(x: float) -> float:
    """The logarithm of the gamma function, by Stirling's series. Python's and C's differ in the last bit."""
    shift = 1.0
    while x < 15.0:
        shift *= x
        x += 1.0
    s = 1.0 / (x * x)
    series = (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s / 1188)))) / x
    return (x - 0.5) * math.log(x) - x + math.log(_ROOT_TWO_PI) + series - math.log(shift)


def gamma_tails(x: float, shape: float) -> tuple[float, float, float]:
    """For a gamma law: the chance below x, the chance above it, and x times the density."""
    weight = math.exp(shape * math.log(x) - x - log_gamma(shape))
    if x < shape + 1.0:
        term = total = 1.0 / shape
        n = shape
        while term > total * 1e-17:
            n += 1.0
            term *= x / n
            total += term
        return weight * total, 1.0 - weight * total, weight
    fraction = 0.0
    for k in range(int(30.0 + 100.0 / x + 8.0 * math.sqrt(shape)), 0, -1):
        fraction = k * (shape - k) / (x + 2.0 * k + 1.0 - shape + fraction)
    above = weight / (x + 1.0 - shape + fraction)
    return 1.0 - above, above, weight


def beta_tails(x: float, a: float, b: float) -> tuple[float, float, float]:
    """For a beta law: the chance below x, the chance above it, and x times the density."""
    weight = math.exp(log_gamma(a + b) - log_gamma(a) - log_gamma(b) + a * math.log(x) + b * math.log1p(-x))
    mirrored = x * (a + b + 2.0) > a + 1.0
    p, q, y = (b, a, 1.0 - x) if mirrored else (a, b, x)
    fraction = 1.0
    for m in range(int(20.0 + 3.0 * math.sqrt(max(a, b))), -1, -1):
        fraction = 1.0 + (m + 1) * (q - m - 1) * y / ((p + 2 * m + 1) * (p + 2 * m + 2) * fraction)
        fraction = 1.0 - (p + m) * (p + q + m) * y / ((p + 2 * m) * (p + 2 * m + 1) * fraction)
    near = weight / (p * fraction)
    return (1.0 - near, near, weight / (1.0 - x)) if mirrored else (near, 1.0 - near, weight / (1.0 - x))


def point_with_tails(u: float, rest: float, a: float, b: float) -> float:
    """Where a beta law (or with b = 0 a gamma law) has u below and the rest above.

    Both are given, so that the smaller keeps its digits. Newton's steps are kept inside a shrinking bracket.
    """
    low, high = 1e-300, 1.0 - 1e-16 if b else 1000.0 + 10.0 * a
    x = a / (a + b) if b else a
    for _ in range(_MOST_STEPS):
        below, above, slope = beta_tails(x, a, b) if b else gamma_tails(x, a)
        miss = below - u if u < 0.5 else rest - above
        if miss > 0:
            high = x
        else:
            low = x
        step = miss / slope if slope > 1e-300 else 1000.0
        if abs(step) < 1e-12:
            return x * (1.0 - step)
        x = x * math.exp(-step) if abs(step) < 50 else low
        if not low < x < high:
            x = math.sqrt(low) * math.sqrt(high)
        if not low < x < high:
            return high
    return x


def gamma_inverse(u: float, shape: float, scale: float) -> float:
    """The gamma value with a chance u below it."""
    if not (0 <= u < 1 and SMALLEST_SHAPE < shape < LARGEST_SHAPE and scale > 0):
        return NAN
    return scale * point_with_tails(u, 1.0 - u, shape, 0.0) if u else 0.0


def beta_inverse(u: float, a: float, b: float, low: float, high: float) -> float:
    """The beta value with a chance u below it, scaled to lie from low to high."""
    if not (0 < u < 1 and SMALLEST_SHAPE < a < LARGEST_SHAPE and SMALLEST_SHAPE < b < LARGEST_SHAPE and low < high):
        return NAN
    return low + (high - low) * point_with_tails(u, 1.0 - u, a, b)


def pert_inverse(u: float, low: float, mode: float, high: float) -> float:
    """The value with a chance u below it, in the beta law whose mean is (low + 4 mode + high) / 6."""
    if not low <= mode <= high:
        return NAN
    if low == high:
        return low
    return beta_inverse(u, 1.0 + 4.0 * (mode - low) / (high - low), 1.0 + 4.0 * (high - mode) / (high - low), low, high)


def _first_count(mean: float) -> float:
    """A count below which no chance is left that a float could hold beside 1."""
    return max(0.0, floor(mean - 10.0 * math.sqrt(mean)))


def poisson(count: float, mean: float, cumulative: float) -> float:
    """The Poisson chance of at most, or exactly, that count."""
    if not (0 <= count < LARGEST_SHAPE and 0 < mean < LARGEST_SHAPE):
        return NAN
    count = integer(count)
    if cumulative:
        return gamma_tails(mean, count + 1.0)[1]
    return math.exp(count * math.log(mean) - mean - log_gamma(count + 1.0))


def _tail_allowed(u: float) -> float:
    """The chance above u, with room for rounding error so that a u on a step of the law stays on that step."""
    return (1.0 - u) * (1.0 + 1e-12) + 2.0**-54


def _poisson_from_above(u: float, mean: float, count: float, chance: float) -> float:
    """The inverse in the far upper tail, given any lower count and its chance."""
    while count < mean or chance > _NEGLIGIBLE:
        count += 1.0
        chance *= mean / count
    tail, allowed = chance, _tail_allowed(u)
    while tail <= allowed and count > 0:
        chance *= count / mean
        count -= 1.0
        tail += chance
    return count


def _binomial_from_above(trials: float, p: float, u: float, count: float, chance: float) -> float:
    """The inverse in the far upper tail, given any lower count and its chance."""
    while count < trials and (count < trials * p or chance > _NEGLIGIBLE):
        chance *= (trials - count) / (count + 1.0) * p / (1.0 - p)
        count += 1.0
    tail, allowed = chance, _tail_allowed(u)
    while tail <= allowed and count > 0:
        chance *= count / (trials - count + 1.0) * (1.0 - p) / p
        count -= 1.0
        tail += chance
    return count


def poisson_inverse(u: float, mean: float) -> float:
    """The least count whose cumulative chance reaches u."""
    if not (0 <= u < 1 and 0 <= mean <= 1e5):
        return NAN
    count = _first_count(mean)
    chance = poisson(count, mean, 0.0) if count else math.exp(-mean)
    if 1.0 - u < _FAR_TAIL and mean > 0:
        return _poisson_from_above(u, mean, count, chance)
    total = chance
    while total < u and chance > 0:
        count += 1.0
        chance *= mean / count
        total += chance
    return count


def binomial_inverse(trials: float, p: float, u: float) -> float:
    """The least number of successes whose cumulative chance reaches u."""
    if not (0 <= trials < LARGEST_SHAPE and 0 <= p <= 1 and 0 < u < 1):
        return NAN
    trials = integer(trials)
    if p == 0 or p == 1:
        return trials * p
    count = max(0.0, floor(trials * p - 10.0 * math.sqrt(trials * p * (1.0 - p)) - 20.0))
    ways = log_gamma(trials + 1.0) - log_gamma(count + 1.0) - log_gamma(trials - count + 1.0) if count else 0.0
    chance = math.exp(ways + count * math.log(p) + (trials - count) * math.log1p(-p))
    if 1.0 - u < _FAR_TAIL and chance > 0:
        return _binomial_from_above(trials, p, u, count, chance)
    total = chance
    while total < u * (1.0 - 1e-14) and count < trials:
        chance *= (trials - count) / (count + 1.0) * p / (1.0 - p)
        count += 1.0
        total += chance
    return count
