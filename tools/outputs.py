"""Comparing what a page shows with what its examples print now."""

import re
from decimal import Decimal
from itertools import zip_longest

_OUTPUT = re.compile(r"^```text\n(.*?)^```$|^#>(.*?)$", re.DOTALL | re.MULTILINE)
_NUMBER = re.compile(r"(-?(?<![\w.])\d+(?:\.\d+)?(?:e[-+]\d+)?%?)")
_DUST = Decimal("1e-9")


def differences(shown, fresh):
    """The pairs of output lines that differ by more than a last digit, or the padding for it."""
    lines = (
        [
            line
            for found in _OUTPUT.finditer(page)
            for line in (found[1] or found[2] or "").splitlines()
        ]
        for page in (shown, fresh)
    )
    return [pair for pair in zip_longest(*lines, fillvalue="(none)") if not _agree(*pair)]


def _agree(first, second):
    a, b = (_NUMBER.split(re.sub(r"([-=─])\1\1+", r"\1\1", line)) for line in (first, second))
    words = ([part.split() for part in parts[::2]] for parts in (a, b))
    return next(words) == next(words) and all(map(_close, a[1::2], b[1::2]))


def _close(first, second):
    """Counts must be equal. What was rounded may be rounded the other way on another processor."""
    if first.endswith("%") != second.endswith("%") or (first + second).replace("-", "").isdigit():
        return first.removeprefix("-") == second.removeprefix("-") == "0" or first == second
    a, b = (Decimal(text.removesuffix("%")) for text in (first, second))
    last_digit = Decimal(10) ** min(a.as_tuple().exponent, b.as_tuple().exponent)
    return abs(a - b) <= max(last_digit, _DUST * max(abs(a), 1))
