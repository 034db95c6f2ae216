"""A table's headings, and finding a column among them."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from .._text import fold, tidy
from .cells import as_text, guard

Wanted = str | tuple[str, ...]  # A heading, or several of which one will do.

ROW_NAMES = re.compile(r"|Unnamed: \d+|\.\.\.1")  # How R and pandas head a nameless column.
_UNIT_SUFFIX = re.compile(r"\s*[(\[（［][^()\[\]（）［］]*[)\]）］]$")
# Design-Expert writes "Factor 1" above "A:temp".
_CAPTION = re.compile(r"(factor|component|response) \d+")
_LETTER = re.compile(r"(?:[A-Za-z]|R\d+): ?(?=.)")


def plain(name: str) -> str:
    """A heading as lower-case words, so that ``Run_Order (n)`` is ``run order``."""
    return " ".join(re.sub(r"[_.:-]", " ", fold(_UNIT_SUFFIX.sub("", name))).split())


def bracketed(heading: str) -> str:
    """What stands in brackets at a heading's end, which is often a unit."""
    found = _UNIT_SUFFIX.search(heading)
    return found[0].strip()[1:-1].strip() if found else ""


def _r_name(name: str) -> str:
    """The name as R's ``read.csv`` mangles it."""
    dotted = re.sub(r"[^\w.]", ".", name)
    return fold(dotted if name[:1].isalpha() else "X" + dotted)


class Header:
    """Finds columns by name, trying the strictest comparison first."""

    def __init__(self, cells: Sequence[object], above: Sequence[object] = ()) -> None:
        self.written = [tidy(as_text(cell)) for cell in cells]
        self.above = [tidy(as_text(cell)) for cell in above]
        captions = {c: _CAPTION.fullmatch(fold(text)) for c, text in enumerate(self.above)}
        self.captions = {column: match[1] for column, match in captions.items() if match}
        self.names = self._names()
        self._indexes: list[dict[str, list[int]]] = [{}, {}, {}]
        for column, names in enumerate(zip_longest(self.names, self.written, fillvalue="")):
            for name in {names[0], names[1] or names[0]}:
                keys = (name, fold(name), fold(_UNIT_SUFFIX.sub("", name)))
                for index, key in zip(self._indexes, keys, strict=True):
                    index.setdefault(key, []).append(column)

    def _names(self) -> list[str]:
        names = self.written
        if self.captions:
            names = [name or above for name, above in zip_longest(names, self.above, fillvalue="")]
        elif not {"std", "run"} <= set(map(fold, names)):
            return names
        bare = [_LETTER.sub("", name, 1) if _LETTER.match(name) else name for name in names]
        return [
            short if bare.count(short) == 1 else name
            for short, name in zip(bare, names, strict=True)
        ]

    def matches(self, name: str, strictness: int) -> list[int]:
        exact, folded, unitless = self._indexes
        if strictness == 0:
            return exact.get(tidy(name), [])
        if strictness == 1:
            return folded.get(fold(name), [])
        if strictness == 2:
            return unitless.get(fold(name), [])
        return folded.get(_r_name(name), []) or folded.get(_r_name(guard(name)), [])

    def has(self, wanted: Wanted) -> bool:
        if isinstance(wanted, str):
            return any(self.matches(wanted, strictness) for strictness in range(3))
        return any(map(self.has, wanted)) or not set(wanted).isdisjoint(map(plain, self.names))
