"""Cutting a constraint's text into numbers, names and signs, in every way that it allows."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from .. import _checks
from .._text import fold
from ..errors import InputError
from .units import is_unit, same_unit

Units = Mapping[str, str | None]  # By factor name.

MOST_READINGS = 16
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_SIGN = r"<=|>=|==|\*\*|[-+*/()<>=^²³]"
FUNCTIONS = {name: name for name in ("sqrt", "exp", "log", "log10", "abs", "min", "max")}
FUNCTIONS |= {"ln": "log", "√": "sqrt"}
_FUNCTION = re.compile(rf"({'|'.join(FUNCTIONS)})\s*(?=\()", re.IGNORECASE)
_LISTING = re.compile(r"(min|max)\s*\(", re.IGNORECASE)  # Only then can a comma separate.
_PLAIN = re.compile(
    rf"\s*(?:(?P<number>{_NUMBER})(?![0-9.]*,[0-9])|`(?P<quoted>[^`]+)`"
    rf"|(?P<function>{'|'.join(FUNCTIONS)})\s*(?=\()|(?P<sign>{_SIGN}|[,;])"
    r"|(?P<name>[^\W\d][\w.]*))"
)
_NUMBERS = (  # Each with what its commas stand for.
    (re.compile(rf"(?:{_NUMBER})(?![0-9.]|,[0-9])"), ""),
    (re.compile(r"[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?(?![0-9.]|,[0-9])"), "."),
    (re.compile(r"[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]+)?(?![0-9.]|,[0-9])"), ""),
)
_IN_A_LIST = (re.compile(rf"(?:{_NUMBER})(?=,[0-9])"), "")
_AFTER_A_NAME = re.compile(r"\s*(?:[-+*/)<>=^²³]|x\s|$)")
_TYPOGRAPHY = str.maketrans(
    {"≤": "<=", "≥": ">=", "−": "-", "–": "-", "×": "*", "·": "*", "÷": "/"}
)
_LONGEST_UNIT = 20


class Token(NamedTuple):
    start: int
    end: int
    sign: str = ""
    name: str = ""
    number: float = 0.0
    unit: str = ""  # Of a number.


def with_plain_signs(text: str) -> str:
    parts = text.split("`")  # Quoted names keep their own typography.
    parts[::2] = [part.translate(_TYPOGRAPHY) for part in parts[::2]]
    return "`".join(parts).strip()


def unreadable(text: str, at: int) -> InputError:
    place = repr(text[at:].strip()[:20]) if text[at:].strip() else "its end"
    return InputError(
        f"it cannot be read at {place}. Write it like temp + 2 * time <= 260, with unusual names "
        "in `backticks`."
    )


def plain_tokens(text: str) -> list[Token]:
    """As a programming language would read it, knowing nothing of the factors."""
    tokens, at = [], 0
    while at < len(text):
        if not (found := _PLAIN.match(text, at)):
            raise unreadable(text, at)
        name, number = found["quoted"] or found["name"] or "", float(found["number"] or 0)
        sign = found["sign"] or FUNCTIONS.get(found["function"], "")
        tokens.append(Token(at, at := found.end(), sign, name, number))
    return tokens


class Vocabulary:
    """The factors' names and units, by which text can be read as a person would read it."""

    def __init__(self, units: Units) -> None:
        self._names = list(units)
        self._units = {"%", *filter(None, units.values())}
        self._spellings: dict[str, list[str]] = {}
        for name, unit in units.items():
            for spelling in (name, f"{name} ({unit})", f"{name} [{unit}]")[: 3 if unit else 1]:
                self._spellings.setdefault(_key(spelling), []).append(name)
        self._longest = max(map(len, self._spellings), default=0)

    def readings(self, text: str) -> list[list[Token]]:
        """Every way to cut the whole text, up to one more than ``MOST_READINGS``."""
        ways: dict[int, list[list[Token]]] = {0: [[]]}
        for at in range(len(text)):
            if at not in ways:
                continue
            if text[at].isspace():
                ways.setdefault(at + 1, []).extend(ways[at])
                continue
            for token in self._tokens_at(text, at):
                longer = ways.setdefault(token.end, [])
                longer += [[*way, token] for way in ways[at][: MOST_READINGS + 1]]
        if len(text) not in ways:
            raise self._unknown(text, max(ways))
        return ways[len(text)]

    def _tokens_at(self, text: str, at: int) -> Iterator[Token]:
        if quoted := re.match(r"`([^`]+)`", text[at:]):
            yield from (Token(at, at + quoted.end(), name=n) for n in self._named(quoted[1]))
            return
        listing = bool(_LISTING.search(text, 0, at))
        if sign := re.match(_SIGN + "|[,;]" * listing, text[at:]):
            yield Token(at, at + sign.end(), sign[0])
        elif function := _FUNCTION.match(text, at):
            yield Token(at, function.end(), FUNCTIONS[function[1].lower()])
        elif (pi := re.match(r"(pi|π)(?![^\W²³])", text[at:])) and not self._named(pi[0]):
            yield Token(at, at + pi.end(), number=math.pi)
        elif times := re.match(r"(x|of)\s+(?=[\w(`.])", text[at:]):
            yield Token(at, at + times.end(), "*")
        for end in _word_ends(text, at, 2 * self._longest):
            if _AFTER_A_NAME.match(text, end) or (listing and text[end:].lstrip()[0] in ",;"):
                yield from (Token(at, end, name=name) for name in self._named(text[at:end]))
        for pattern, comma in (*_NUMBERS, _IN_A_LIST) if listing else _NUMBERS:
            if number := pattern.match(text, at):
                value, after = float(number[0].replace(",", comma)), number.end()
                yield Token(at, after, number=value)
                for end in _word_ends(text, after, _LONGEST_UNIT):
                    if self._is_unit(unit := text[after:end].strip()):
                        yield Token(at, end, number=value, unit=unit)

    def _named(self, text: str) -> list[str]:
        alike = self._spellings.get(_key(text), [])
        return [text] if text in alike else list(dict.fromkeys(alike))

    def _is_unit(self, text: str) -> bool:
        if "%" in text and not (is_unit(text) or text in self._units):
            return False
        own = any(same_unit(text, unit) for unit in self._units)
        return own or (is_unit(text) and not self._named(text))

    def _unknown(self, text: str, at: int) -> InputError:
        if called := re.match(r"([^\W\d]\w*)\(", text[at:]):
            return InputError(
                f"it cannot be read at {called[0]!r}. The functions are sqrt, exp, log, log10, "
                "abs, min and max, and a product needs its *."
            )
        words = re.match(r"`([^`]+)`|([^\W\d](?:[\w. ]|-(?=[^\W\d]))*)(?![\w(])", text[at:])
        name = (words[1] or words[2]).strip() if words else ""
        if not name or self._named(name):
            return unreadable(text, at + len(name))
        nor = ", nor is it a factor's unit" if re.search(r"\d\s*$", text[:at]) else ""
        hint = _checks.suggestion(name, self._names)
        return InputError(f"there is no factor named {name!r}{nor}.{hint}")


def _key(name: str) -> str:
    return fold(name.translate(_TYPOGRAPHY))


def _word_ends(text: str, start: int, most: int) -> Iterator[int]:
    for end in range(start + 1, min(start + most, len(text)) + 1):
        if not text[end - 1].isspace() and not re.fullmatch(r"\w[^\W²³]", text[end - 1 : end + 1]):
            yield end
