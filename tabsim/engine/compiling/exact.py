"""Instructions that Python 3.11 lacks. Translated code uses the processor's own, and these say what they give."""

import struct
from fractions import Fraction


def fused(a: float, b: float, c: float) -> float:
    """a * b + c, rounded only once."""
    return float(Fraction(a) * Fraction(b) + Fraction(c))


def bits_of(x: float) -> int:
    """A float's 64 bits as an integer."""
    return int(struct.unpack("q", struct.pack("d", x))[0])


def float_of(bits: int) -> float:
    """The float that has these bits."""
    return float(struct.unpack("d", struct.pack("q", bits))[0])


def lowest_bit(bits: int) -> int:
    """The position of the lowest 1 in an integer other than 0."""
    return (bits & -bits).bit_length() - 1
