"""The library's messages and tables, worded for someone who has buttons and no commands."""

import math
import re
from collections.abc import Iterator, Mapping

import numpy as np

from ..render.advice import Command, worded
from ..render.summary import Table
from ..study.envelope import Document

_BUTTONS = {"extend": "“Add runs”", "change": "on Define", "confirm": "on Confirm"}
_PHRASES = {
    r" \((correct|as_run)=True, or --[\w-]+\)": "",
    r" \(undo\(\), or s3stats undo\)": "",
    r"BayesS3 \(--method bayes\)": "the method BayesS3",
    r"use recommend with hold, or s3stats summary with --given": "lock it on Explore",
    r" Start from: s3stats template NAME.xlsx": " Download the template, and fill that in.",
    r"give the decimal option": "choose the decimal mark",
    r", or have the function return NaN": "",
    r"tell the confirmation sheet again": "enter it here",
    r"mend the sheet and tell it as a correction": "cancel, and mend that first",
    r"undo the tell that recorded it, and tell the mended sheet": "undo the step that recorded it",
    r"For two levels, add a column type that says categorical": "Words go under Levels",
    r"Exclude it, or block on it": "Choose “Not used” for it, or “A day or batch”",
    r"Extend the study": "Add runs to the study",
    r"extend the study": "add runs to the study",
    r"is not told yet": "is not recorded yet",
    r"told at any time": "entered at any time",
    r"until they are told": "until they are recorded",
    r"you can still tell them": "you can still enter them under “Show every run”",
    r"and tell their results": "and enter their results",
    r"some factor has hard=True": "some factor is hard to change",
}


def _in_app(command: Command) -> str:
    if command.factor:
        what = "a further value of" if command.field == "value" else f"a {command.field} of"
        return f"give {command.factor} {what} {command.value:.6g} on Define"
    return _BUTTONS[command.name] + (f" ({command.runs})" if command.runs else "")


def for_app(text: str) -> str:
    text = worded(text, _in_app)
    for phrase, words in _PHRASES.items():
        text = re.sub(phrase, words, text)
    return text


def uploads_in(request: object) -> Iterator[Document]:
    if isinstance(request, Mapping):
        if request.keys() == {"id", "name"}:
            yield dict(request)
        for part in request.values():
            yield from uploads_in(part)


def with_names(text: str, names: Mapping[str, str]) -> str:
    """A message names a file by its path, which the user never saw."""
    for path, name in names.items():
        text = text.replace(path, name)
    return text


def table(shown: Table) -> Document:
    columns = shown.columns()
    return {
        "title": shown.title,
        "headed": shown.headed,
        "left": [column.left for column in columns],
        "rows": list(zip(*(column.cells for column in columns), strict=True)),
    }


def plain(value: object) -> object:
    """As JSON holds it, with nothing for a number that is not finite."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value
