"""What was told of one response in one run, and what a model is given of it."""

import math
import statistics
from collections import Counter
from typing import NamedTuple

from ..experiment.responses import Response
from .cells import FAILED, as_text

SIDES = {"<": -1, "": 0, ">": 1}


class Measurement(NamedTuple):
    value: float  # For so many passes of n, their number.
    side: str = ""  # "<" or ">" where the value is a limit that the true one lies beyond.
    trials: float = 0  # Only where a column gives them.

    def __str__(self) -> str:
        trials = f" of {as_text(self.trials)}" if self.trials else ""
        return f"{self.side}{as_text(self.value)}{trials}"


class Result(NamedTuple):
    """Without a measurement or a word, the response is not measured yet."""

    measurements: tuple[Measurement, ...] = ()
    word: str = ""  # FAILED or LOST, where there is no measurement.

    @classmethod
    def of(cls, value: float) -> "Result":
        return cls() if math.isnan(value) else cls((Measurement(value),))

    def __str__(self) -> str:
        return "; ".join(map(str, self.measurements)) or self.word

    @property
    def blank(self) -> bool:
        return not self.measurements and not self.word

    @property
    def plain(self) -> bool:
        """Whether its mean says it all."""
        return self.blank or self.measurements == (Measurement(self.mean),)

    @property
    def mean(self) -> float:
        values = [measurement.value for measurement in self.measurements] or [math.nan]
        return statistics.mean(values) if len(values) > 1 else values[0]

    @property
    def side(self) -> str:
        """The mean of limits and values is a limit itself, but with few limits a poor one. Those
        few then stand for values."""
        sides = [measurement.side for measurement in self.measurements if measurement.side]
        return sides[0] if sides and 2 * len(sides) >= len(self.measurements) else ""

    def joined(self, other: "Result") -> "Result":
        """A repeat that gave a value outweighs one that gave none, and a failure an accident."""
        if measurements := self.measurements + other.measurements:
            return Result(measurements)
        return Result((), FAILED if FAILED in (self.word, other.word) else self.word or other.word)

    def includes(self, other: "Result") -> bool:
        """Whether it has all of the other's measurements, in any order."""
        return bool(other.measurements) and not _tally(other) - _tally(self)

    def observed(self, response: Response) -> tuple[float, int, float]:
        """The outcome on the scale of prediction, its side as a sign, and its size."""
        count = len(self.measurements)
        if response.kind == "binary" and count:
            trials = sum(trials_of(response, measurement) for measurement in self.measurements)
            return sum(measurement.value for measurement in self.measurements) / trials, 0, trials
        return self.mean, SIDES[self.side], max(count, 1) if response.kind == "count" else 1


def _tally(result: Result) -> Counter[tuple[str, str, float]]:
    """A CSV file may keep only 15 digits."""
    return Counter((f"{m.value:.13g}", m.side, m.trials) for m in result.measurements)


def trials_column(response: Response) -> str | None:
    return response.trials if isinstance(response.trials, str) else None


def trials_of(response: Response, measurement: Measurement) -> float:
    """0 where their column is still to give them."""
    if isinstance(response.trials, str):
        return measurement.trials
    return measurement.trials or response.trials or 1


def misfit(response: Response, measurement: Measurement) -> str:
    """Why the response's kind cannot have this measurement, or "" if it can."""
    value, side, _ = measurement
    shown, whole = f"{side}{as_text(value)}", value >= 0 and value == int(value)
    if response.kind == "count" and (not whole or (side, value) == ("<", 0)):
        return f"{shown} is no count. A count is a whole number, 0 or more."
    if response.kind != "binary":
        return ""
    if response.trials is None and not measurement.trials:
        fits = value in (0, 1) and not side
        return "" if fits else f"{shown} is neither a pass nor a fail. {PASS_OR_FAIL}"
    if side or not whole:
        return f"{shown} is no number of passes. Give a whole number, and not a share or a limit."
    if not (trials := trials_of(response, measurement)):
        return f"{shown} needs its number of trials, under {response.trials!r}."
    return f"{shown} passes are more than the {trials:g} trials." if value > trials else ""


PASS_OR_FAIL = (
    "Write 1 or 0, yes or no, or pass or fail. For so many of n, give the response its trials."
)
