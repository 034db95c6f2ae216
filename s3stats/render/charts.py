"""What each figure shows, as plain data. R draws the same data on its own devices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from .._numeric import Floats

MOST_ROWS = 30
STATES = ("eliminated", "open", "fixed")


@dataclass(frozen=True)
class StatusGrid:
    table: pd.DataFrame  # Factors by rounds: a position in ``STATES``, or else a probability.
    published: bool


@dataclass(frozen=True)
class Scores:
    table: pd.DataFrame  # factor, score, state
    title: str
    threshold: float
    elbow: int
    measure: str


@dataclass(frozen=True)
class Correlations:
    table: pd.DataFrame


@dataclass(frozen=True)
class Intervals:
    table: pd.DataFrame  # term, estimate, lower, upper, and perhaps published
    label: str
    from_zero: bool = True


@dataclass(frozen=True)
class Marks:
    kind: str  # "points", "faint" points, a "line", a "guide" line, or the "best" setting.
    x: Floats
    y: Floats
    label: str = ""


@dataclass(frozen=True)
class Plot:
    marks: Sequence[Marks]
    xlabel: str
    ylabel: str
    whole_x: bool = False


@dataclass(frozen=True)
class Ternary:
    shares: Floats  # Points by the three components.
    z: Floats  # NaN where a blend is not allowed.
    runs: Floats
    best: Floats
    corners: Sequence[str]
    label: str


@dataclass(frozen=True)
class Residuals:
    table: pd.DataFrame  # run, x, residual
    label: str
    slope: float


@dataclass(frozen=True)
class Contour:
    x: Floats
    y: Floats
    z: Floats
    best: Sequence[float]
    labels: Sequence[str]
    log: Sequence[bool]


@dataclass(frozen=True)
class Profile:
    table: pd.DataFrame  # mean, lower, upper, x, coded
    best: Sequence[float]  # The setting, the mean there, and the coded setting.
    labels: Sequence[str]
    levels: Sequence[str]
    log: bool


@dataclass(frozen=True)
class Profiles:
    panels: Sequence[Profile]


@dataclass(frozen=True)
class HeatMaps:
    grids: Mapping[str, pd.DataFrame]  # Each has a row for each c and a column for each q.


@dataclass(frozen=True)
class Budgets:
    table: pd.DataFrame  # method, runs, runs_low, runs_high, and the metric
    chosen: int
    metric: str


Chart = (
    StatusGrid
    | Scores
    | Correlations
    | Intervals
    | Plot
    | Ternary
    | Residuals
    | Contour
    | Profiles
    | HeatMaps
    | Budgets
)
