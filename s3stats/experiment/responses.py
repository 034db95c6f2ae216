"""A response, and what is wanted of it."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from .. import _checks
from .._numeric import Floats
from .._text import check_text, fold
from ..errors import InputError
from .factors import stated
from .goals import GOALS, Goal

MAX_RESPONSES = 20
# What each kind's mean can be.
KINDS = {"number": (-math.inf, math.inf), "binary": (0.0, 1.0), "count": (0.0, math.inf)}


@dataclass(frozen=True, repr=False)
class Response:
    """Something that is measured in each run, with its goal.

    Parameters
    ----------
    name : str
    goal : {"maximize", "minimize", "target", "limit", "record"}
        A ``"limit"`` should hold, and nothing is gained beyond it. A ``"record"`` is modelled and
        shown, but not optimised.
    low, target, high : float, optional
        The corners of Derringer and Suich's linear desirability, or the ends of a limit. A
        response to maximize or minimize needs none. Several such goals are then traded freely.
    bounds : pair, optional
        What is physically possible. Either end may be ``None``.
    unit : str, optional
    weight : float
        In the geometric mean of the desirabilities.
    kind : {"number", "binary", "count"}
        A ``"binary"`` response is pass or fail. Its predictions, corners and bounds are
        probabilities, and those of a ``"count"`` are mean counts.
    trials : int or str, optional
        For so many passes of n: that n, or the name of the column that holds it.

    Examples
    --------
    >>> Response("impurity", "limit", high=0.5)
    Response(name='impurity', goal='limit', high=0.5)
    """

    name: str
    goal: str = "maximize"
    _: KW_ONLY
    low: float | None = None
    target: float | None = None
    high: float | None = None
    bounds: Sequence[float | None] | None = None
    unit: str | None = None
    weight: float = 1.0
    kind: str = "number"
    trials: int | str | None = None

    def __post_init__(self) -> None:
        check_text("response", self.name)
        _checks.choice("goal", self.goal, GOALS)
        try:
            self._check()
        except InputError as error:
            raise InputError(f"Response {self.name!r}: {error}") from None

    def __repr__(self) -> str:
        return f"Response({', '.join(f'{key}={value!r}' for key, value in stated(self).items())})"

    def _check(self) -> None:
        given = {"low": self.low, "target": self.target, "high": self.high}
        corners = {key: _checks.number(key, v) for key, v in given.items() if v is not None}
        if (np.diff(list(corners.values())) <= 0).any():
            shown = ", ".join(f"{key} ({value:g})" for key, value in corners.items())
            raise InputError(f"{shown} must be in rising order.")
        if _checks.number("weight", self.weight) <= 0:
            raise _checks.refusal("weight", "above 0", self.weight)
        unit = None if self.unit in (None, "") else check_text("unit", self.unit)
        vars(self).update(corners, weight=float(self.weight), unit=unit, bounds=self._bounds())
        self._check_kind(corners)
        least, most = goal_of(self).limits
        if least > possible(self)[1] or most < possible(self)[0]:
            raise InputError(f"its goal lies outside its bounds, {self.bounds}.")

    def _check_kind(self, corners: dict[str, float]) -> None:
        least, most = KINDS[_checks.choice("kind", self.kind, KINDS)]
        meaning = "a probability from 0 to 1, such as 0.8 for 80%" if most == 1 else "at least 0"
        ends = (("each bound", end) for end in self.bounds or () if end is not None)
        for name, value in (*corners.items(), *ends):
            if not least <= value <= most:
                raise _checks.refusal(f"for the kind {self.kind!r}, {name}", meaning, value)
        if self.trials is None:
            return
        if self.kind != "binary":
            raise InputError("trials go with kind='binary', for so many passes of n.")
        if not isinstance(self.trials, str):
            vars(self)["trials"] = _checks.count("trials", self.trials)
        elif fold(check_text("trials", self.trials)) == fold(self.name):
            raise InputError("its trials must be in a column of another name than its own.")

    def _bounds(self) -> tuple[float | None, ...] | None:
        if self.bounds is None:
            return None
        if not isinstance(self.bounds, list | tuple | np.ndarray) or len(self.bounds) != 2:
            raise _checks.refusal("bounds", "a pair, such as (0, 100) or (0, None)", self.bounds)
        low, high = (
            None if end in (None, far) else _checks.number("Each bound", end)
            for end, far in zip(self.bounds, (-math.inf, math.inf), strict=True)
        )
        if low is not None and high is not None and low >= high:
            raise _checks.refusal("bounds", "in rising order", self.bounds)
        return None if low is None and high is None else (low, high)


Responses = str | Response | Sequence[str | Response]


def goal_of(response: Response) -> Goal:
    return GOALS[response.goal](response.low, response.target, response.high)


def possible(response: Response) -> tuple[float, float]:
    (low, high), (least, most) = response.bounds or (None, None), KINDS[response.kind]
    return least if low is None else low, most if high is None else high


def bounded(response: Response, values: Floats) -> Floats:
    ends = possible(response)
    return values if ends == KINDS["number"] else np.clip(values, *ends)


def as_responses(given: Responses, goal: str = "maximize") -> tuple[Response, ...]:
    """``goal`` is for those that are given by name alone."""
    _checks.choice("goal", goal, ("maximize", "minimize"))
    items: Sequence = given if isinstance(given, list | tuple) else [given]
    _checks.count("The number of responses", len(items), 1, MAX_RESPONSES)
    responses = tuple(r if isinstance(r, Response) else Response(r, goal) for r in items)
    if goal == "minimize" and not any(response.goal == goal for response in responses):
        raise InputError("goal applies to a response given by name. A Response has its own.")
    return responses
