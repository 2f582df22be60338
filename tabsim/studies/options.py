"""What a study is asked, as plain data. Its report keeps these, so that it can be run again."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from tabsim.engine.random_numbers import SAMPLINGS

DEFAULT_REPLICATIONS = 1000
"""Enough for an interval of about a sixteenth of a standard deviation either way."""

Progress = Callable[[int, int], None]
"""Called with the replications done and the number planned."""

WrittenPrecision = float | str | Mapping[str, float | str]
"""A half-width such as 0.05, "2%" or "npv=2%"; or one for each of some results."""


@dataclass(frozen=True)
class Setting:
    """What every replication shares."""

    rows: int | None = None
    seed: int | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    sampling: str = SAMPLINGS[0]
    warm_up: int = 0


@dataclass(frozen=True)
class Where:
    """Where the work runs, which changes no figure. `client` is a Dask client."""

    workers: int | None = None
    client: Any = None
    progress: Progress | None = None


@dataclass(frozen=True)
class Replicate:
    """The options of `replicate`. `drivers` is the size of the sample that they are found from."""

    command: ClassVar[str] = "replicate"
    n: int | None = None
    precision: WrittenPrecision | None = None
    targets: Sequence[str] = ()
    result: str | None = None
    percentiles: Sequence[float] = ()
    bands: Sequence[str] = ()
    drivers: int | None = None


@dataclass(frozen=True)
class Compare:
    """The options of `compare`."""

    command: ClassVar[str] = "compare"
    n: int | None = None
    vary: Mapping[str, Any] = field(default_factory=dict)
    minimize: str | None = None
    maximize: str | None = None
    result: str | None = None
    tornado: bool | float = False


@dataclass(frozen=True)
class Optimize:
    """The options of `optimize`."""

    command: ClassVar[str] = "optimize"
    n: int | None = None
    vary: Mapping[str, Any] = field(default_factory=dict)
    minimize: str | None = None
    maximize: str | None = None
    subject_to: Sequence[str] = ()


Question = Replicate | Compare | Optimize
