"""Numbers as people and spreadsheets write them."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

_TYPOGRAPHY = str.maketrans(
    "−–‑－＋．，０１２３４５６７８９’\u00a0\u202f\u2009", "----+.,0123456789'   "
)


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<group>[{other} '])\d{{3}}(?:(?P=group)\d{{3}})*"
    return re.compile(
        rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?", re.A
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_PLAINLY_DECIMAL = re.compile(r"-?[0-9]{1,99}\.(?:[0-9]{1,2}|[0-9]{4,})")
_WITH_UNIT = re.compile(
    r"[-+−–]? ?[.,]?\d[\d.,' ]*?(?:[eE][-+]?\d+)?( ?)([^\W\d_].{0,14}|[°%‰].{0,9})"
)
# Those that are plainly units even without a space before them, unlike the L of steel 316L.
COMMON_UNITS = re.compile(
    r"[°º] ?[CF]?|℃|%|‰|[kcmµμun]?(g|m|l|s)|[mµμun][LM]|[kM]?(Pa|Hz)|m?(bar|mol)|min|sec|h|hrs?"
    r"|rpm|psi|ppm|eq|(wt|vol|mol)%|\w+/\w+"
)


def readings(text: str) -> dict[str, Decimal]:
    """What the text means under each decimal mark that makes it a finite number."""
    text = re.sub(r"^([+-]) +", r"\1", text.translate(_TYPOGRAPHY).strip().lstrip("'"))
    found = {}
    for mark, grammar in _GRAMMARS.items():
        match = grammar.fullmatch(text)
        if match and not (match["group"] and "e" in text.lower()):
            digits = text.replace(match["group"], "") if match["group"] else text
            value = Decimal(digits.replace(",", "."))
            if math.isfinite(value):
                found[mark] = value
    return found


def unit_in(text: str) -> str:
    """The unit in a cell such as ``150 °C``, or "" if it is not a number with a unit."""
    match = _WITH_UNIT.fullmatch(" ".join(text.split()))
    if not match or not (match[1] or COMMON_UNITS.fullmatch(match[2])):
        return ""
    return match[2] if readings(text.removesuffix(match[2])) else ""


def decimal_mark(texts: Iterable[str], delimiter: str) -> str:
    """The mark that is decimal in a number such as ``1,234``, given its neighbours; "" if unclear.

    A lone point is a decimal point unless the file suggests otherwise. A lone comma is decimal
    only on evidence, and is never taken for a thousands separator: people mix the two.
    """
    evidence, unclear_commas = set(), 0
    for text, count in Counter(texts).items():
        if _PLAINLY_DECIMAL.fullmatch(text):
            evidence.add(".")
        elif "." in text or "," in text:
            found = readings(text) or readings(text.removesuffix(unit_in(text)))
            if len(found) == 1:
                evidence |= set(found)
            unclear_commas += count if len(found) == 2 and "," in text else 0
    if not evidence and delimiter == ";":
        return "," if unclear_commas > 1 else ""
    return "" if len(evidence) == 2 else evidence.pop() if evidence else "."


def rounds_to(exact: float, shown: Decimal) -> bool:
    """Whether ``shown`` is ``exact`` with some digits rounded away."""
    half_digit = 0.5 * 10.0 ** min(int(shown.as_tuple().exponent), 300)
    return abs(float(shown) - exact) <= half_digit * (1 + 1e-9) + 1e-14 * abs(exact)
