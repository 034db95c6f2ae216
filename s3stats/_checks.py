"""Argument checks whose errors name the parameter, what is allowed and what came."""

import difflib
import math
import numbers
import reprlib
from collections.abc import Collection, Iterable
from typing import TypeGuard

import numpy as np

from .errors import InputError


def refusal(name: str, allowed: str, value: object) -> InputError:
    shown = value.item() if isinstance(value, np.generic) else value
    return InputError(f"{name} must be {allowed}; got {reprlib.repr(shown)}.")


def is_number(value: object) -> TypeGuard[float]:
    """True for a finite real number. Booleans do not count."""
    if type(value) is float or type(value) is int:  # Asking an abstract class is slow.
        return math.isfinite(value)
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def number(name: str, value: object, low: float = -math.inf) -> float:
    if not is_number(value) or value < low:
        floor = "" if low == -math.inf else f" of at least {low:g}"
        raise refusal(name, f"a finite number{floor}", value)
    return float(value)


def fraction(name: str, value: object) -> float:
    if not is_number(value) or not 0 < value < 1:
        raise refusal(name, "a number strictly between 0 and 1", value)
    return float(value)


def count(name: str, value: object, low: int = 1, high: int | None = None) -> int:
    """A whole number in range. ``5.0`` is accepted, since R and spreadsheets send it."""
    if (
        not is_number(value)
        or value != int(value)
        or not low <= value <= (math.inf if high is None else high)
    ):
        span = f"of at least {low}" if high is None else f"from {low} to {high:,}"
        raise refusal(name, f"a whole number {span}", value)
    return int(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise refusal(name, "True or False", value)
    return bool(value)


def choice(name: str, value: object, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise refusal(name, "one of " + ", ".join(map(repr, options)), value)
    return value


def seed_or_fresh(seed: object) -> int:
    """The user's seed, or a new one that R and JSON can hold, to be recorded with the result."""
    if seed is None:
        return int(np.random.default_rng().integers(2**31 - 1))
    return count("seed", seed, low=0)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Items for a message, cut short when there are many."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def suggestion(name: object, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(str(name), list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""
