"""Many logarithms at once, with the very bits that the C library gives one at a time.

Seeded results hang on those bits. So each logarithm is first worked out to about 60 bits, in a loop that LLVM turns
into vector instructions. If it lies well clear of the midpoint between two floats, every library that errs by under
0.525 of a last place must round it the same way. The other 7% or so are left to the library.
"""

import math
import platform
from decimal import Decimal
from typing import Any

from tabsim.engine.compiling.exact import bits_of, float_of, fused, lowest_bit
from tabsim.language.arithmetic import NAN, natural_log

# The first has so few digits that its product with an exponent is exact.
_LOG_2_HIGH = math.floor(math.log(2.0) * 2**32) / 2**32
_LOG_2_LOW = float(Decimal(2).ln() - Decimal(_LOG_2_HIGH))
_FRACTION_BITS = 52
_ROOT_HALF_BITS = bits_of(math.sqrt(0.5))
_SMALLEST, _LARGEST = 1e-300, 1e300
# The series is good to this share of its tail, which is at most a hundredth of the logarithm.
_TAIL_ERROR = 2.0**-50
# What is left over from rounding must still vanish when it is this much larger: 0.475 of a last place becomes 0.5.
_MARGIN = 0.5 / 0.475
# The widest vector instructions take so many floats.
_LANES = 8
# As many rows as an integer has bits.
_STRETCH = 64


def is_library_known() -> bool:
    """Whether the C library's `log` is one with a stated error of 0.519 of a last place: glibc's, from 2.28."""
    name, version = platform.libc_ver()
    return name == "glibc" and tuple(map(int, version.split(".")[:2])) >= (2, 28)


def fill_one_by_one(out: Any, fractions: Any, of_complement: bool) -> None:
    """The logarithm of each fraction, or of 1 less each, from the C library."""
    for row in range(len(out)):
        out[row] = natural_log(1.0 - fractions[row] if of_complement else fractions[row])


def fill_together(out: Any, fractions: Any, of_complement: bool) -> None:
    """The same numbers as `fill_one_by_one`, if the library is known."""
    if len(out) < _LANES:
        fill_one_by_one(out, fractions, of_complement)
        return
    rows = len(out)
    whole = rows - rows % _LANES
    _fill_sure(out[0:whole], fractions[0:whole], of_complement)
    if whole < rows:
        # One more vector, which overlaps the last, is quicker than the odd rows one by one.
        _fill_sure(out[rows - _LANES : rows], fractions[rows - _LANES : rows], of_complement)
    # Marking a stretch's close calls first spares a branch on each row that the processor could not predict.
    for start in range(0, len(out), _STRETCH):
        marks = 0
        for step in range(min(_STRETCH, len(out) - start)):
            marks |= int(out[start + step] != out[start + step]) << step
        while marks:
            row = start + lowest_bit(marks)
            out[row] = natural_log(1.0 - fractions[row] if of_complement else fractions[row])
            marks &= marks - 1


def _fill_sure(out: Any, fractions: Any, of_complement: bool) -> None:
    for row in range(len(out)):
        fraction = fractions[row]
        out[row] = sure_log(1.0 - fraction if of_complement else fraction)


def sure_log(x: float) -> float:
    """The float nearest to log(x), or NAN if that is a close call.

    With x = m 2^k and s = (m - 1) / (m + 1), the logarithm is k log 2 + 2 (s + s^3 / 3 + s^5 / 5 + ...).
    """
    k = (bits_of(x) - _ROOT_HALF_BITS) >> _FRACTION_BITS
    m = float_of(bits_of(x) - (k << _FRACTION_BITS))
    divisor = m + 1.0
    reciprocal = 1.0 / divisor
    s = (m - 1.0) * reciprocal
    # What rounding took from the divisor, and then from the quotient.
    s_lost = (fused(-s, divisor, m - 1.0) - s * (m - (divisor - 1.0))) * reciprocal
    square = s * s
    tail = s * square * _series(square)
    whole_part = k * _LOG_2_HIGH
    high = whole_part + 2.0 * s
    low = (whole_part - high + 2.0 * s) + (tail + fused(2.0 * s_lost, 1.0 + square, k * _LOG_2_LOW))
    nearest = high + low
    doubt = fused(abs(tail), _TAIL_ERROR, abs(high - nearest + low)) * _MARGIN
    is_sure = (nearest + doubt == nearest) & (nearest - doubt == nearest) & (x > _SMALLEST) & (x < _LARGEST)
    return nearest if is_sure else NAN


def _series(z: float) -> float:
    """2/3 + 2z/5 + 2z^2/7 + ..., as far as it matters for z up to 0.03."""
    # In pairs, so that the steps need not wait for one another.
    z2 = z * z
    z4 = z2 * z2
    early = fused(fused(2 / 11, z, 2 / 9), z2, fused(2 / 7, z, 2 / 5))
    middle = fused(fused(2 / 19, z, 2 / 17), z2, fused(2 / 15, z, 2 / 13))
    late = fused(2 / 25, z2, fused(2 / 23, z, 2 / 21))
    return fused(fused(fused(late, z4, middle), z4, early), z, 2 / 3)
