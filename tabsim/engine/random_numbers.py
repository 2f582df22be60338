"""Seeded random fractions. Users store seeds, so nothing here may change what a seed gives.

The generator is SplitMix64 (Steele, Lea and Flood, 2014), used by counter: a number is a hash of the seed, the
column's name, the replication and the row. The same lines run on NumPy arrays and, compiled, on single numbers.
"""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

SAMPLINGS = ("independent", "antithetic", "latin-hypercube")
# Compiled code names a sampling by its position.
_ANTITHETIC, _LATIN_HYPERCUBE = 1, 2
HYPERCUBE_SIZE = 10
BLOCK_SIZES = dict(zip(SAMPLINGS, (1, 2, HYPERCUBE_SIZE)))
"""How many replications in a row depend on one another."""

# Ten decimals survive being written to a workbook, and ROUND(x, 10) leaves them alone.
_STEPS = 1e10
_GAMMA, _FIRST, _SECOND = (np.uint64(n) for n in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))

LEHMER_MULTIPLIER, LEHMER_MODULUS, MIXING_PRIME = 48271, 2**31 - 1, 9_999_991
"""The generator that formulas can run is Park and Miller's, and it starts from the seed mixed modulo a prime."""

SEED_MULTIPLIER, STATE_MULTIPLIER = 1009, 214
"""The first sets neighbouring seeds apart. The second spreads numbers below MIXING_PRIME over LEHMER_MODULUS."""

MIXING_STEPS = 4
LARGEST_FORMULA_SEED = 999_999_999


def column_key(seed: int, name: str) -> int:
    """What all of a column's numbers follow from. Other columns have no part in it."""
    return int.from_bytes(hashlib.blake2b(f"{seed}:{name.casefold()}".encode(), digest_size=8).digest(), "little")


def _mix(x: Any) -> Any:
    x = (x ^ (x >> np.uint64(30))) * _FIRST
    x = (x ^ (x >> np.uint64(27))) * _SECOND
    return x ^ (x >> np.uint64(31))


def _bits(key: Any, replication: int, row: Any) -> Any:
    return _mix(_mix(key + np.uint64(replication) * _GAMMA) + row * _GAMMA)


def _step(bits: Any, steps: float) -> Any:
    """A whole number from 1 to steps - 1."""
    return np.floor(np.int64(bits >> np.uint64(11)) * ((steps - 1.0) * 2.0**-53)) + 1.0


def _independent(key: Any, replication: int, row: Any) -> Any:
    return _step(_bits(key, replication, row), _STEPS) / _STEPS


def _mirrored(key: Any, replication: int, row: Any) -> Any:
    return (_STEPS - _step(_bits(key, replication - 1, row), _STEPS)) / _STEPS


def _stratified(key: Any, replication: int, row: Any) -> Any:
    """Each replication of a block gets a different tenth of the range, by the rank of its own hash."""
    own = _bits(key, replication, row)
    step = _step(_mix(own), _STEPS / HYPERCUBE_SIZE)
    first = replication - (replication - 1) % HYPERCUBE_SIZE
    for other in range(first, first + HYPERCUBE_SIZE):
        step += (_bits(key, other, row) < own) * (_STEPS / HYPERCUBE_SIZE)
    return step / _STEPS


def fill_by_rows(out: Any, key: Any, replication: int, sampling: int) -> None:
    """For the compiler, which turns each of these loops into vector instructions."""
    if sampling == _LATIN_HYPERCUBE:
        for row in range(len(out)):
            out[row] = _stratified(key, replication, np.uint64(row + 1))
    elif sampling == _ANTITHETIC and replication % 2 == 0:
        for row in range(len(out)):
            out[row] = _mirrored(key, replication, np.uint64(row + 1))
    else:
        for row in range(len(out)):
            out[row] = _independent(key, replication, np.uint64(row + 1))


def fill_by_cells(out: Any, keys: Any, rows: Any, replication: int, sampling: int) -> None:
    """The same for the cells of short columns, which fill vector instructions only if they are taken together."""
    if sampling == _LATIN_HYPERCUBE:
        for cell in range(len(out)):
            out[cell] = _stratified(keys[cell], replication, rows[cell])
    elif sampling == _ANTITHETIC and replication % 2 == 0:
        for cell in range(len(out)):
            out[cell] = _mirrored(keys[cell], replication, rows[cell])
    else:
        for cell in range(len(out)):
            out[cell] = _independent(keys[cell], replication, rows[cell])


def fill_at_once(out: Any, key: Any, replication: int, sampling: int) -> None:
    """The same numbers as `fill_by_rows`, for plain Python."""
    fill_cells_at_once(out, np.uint64(key), np.arange(1, len(out) + 1, dtype=np.uint64), replication, sampling)


def fill_cells_at_once(out: Any, keys: Any, rows: Any, replication: int, sampling: int) -> None:
    """The same numbers as `fill_by_cells`, for plain Python."""
    if sampling == _LATIN_HYPERCUBE:
        draw = _stratified
    elif sampling == _ANTITHETIC and replication % 2 == 0:
        draw = _mirrored
    else:
        draw = _independent
    with np.errstate(over="ignore"):
        np.asarray(out)[:] = draw(keys, replication, rows)


def fractions(
    seed: int, name: str, rows: int, replication: int = 1, sampling: str = SAMPLINGS[0]
) -> NDArray[np.float64]:
    """A column's fractions in one replication."""
    out = np.empty(rows)
    fill_at_once(out, column_key(seed, name), replication, SAMPLINGS.index(sampling))
    return out


def fractions_of_many(seed: int, name: str, rows: int, first: int, count: int) -> NDArray[np.float64]:
    """A column's independent fractions, with a row for each of so many replications."""
    replications: Any = np.arange(first, first + count, dtype=np.uint64)[:, None]
    with np.errstate(over="ignore"):
        found = _independent(np.uint64(column_key(seed, name)), replications, np.arange(1, rows + 1, dtype=np.uint64))
    return np.asarray(found)


def mixing_constants(name: str) -> tuple[int, int]:
    """What sets one column's generator in formulas apart from another's."""
    key = column_key(0, name)
    return key % MIXING_PRIME, (key >> 32) % MIXING_PRIME


def formula_states(seed: int, name: str, rows: int) -> list[int]:
    """The generator that plain formulas can run: four steps that mix the seed, then one state for each row.

    Squaring keeps neighbouring seeds from giving related numbers. No product passes 2^48, so cells hold all exactly.
    """
    offset, shift = mixing_constants(name)
    first = (seed * SEED_MULTIPLIER + offset) % MIXING_PRIME
    second = (first * first + shift) % MIXING_PRIME
    third = (second * second + first) % MIXING_PRIME
    states = [first, second, third, 1 + third * STATE_MULTIPLIER + first % STATE_MULTIPLIER]
    for _ in range(rows):
        states.append(states[-1] * LEHMER_MULTIPLIER % LEHMER_MODULUS)
    return states


def formula_fractions(seed: int, name: str, rows: int) -> NDArray[np.float64]:
    """A column's fractions from the generator in formulas."""
    return np.array([state / LEHMER_MODULUS for state in formula_states(seed, name, rows)[MIXING_STEPS:]])
