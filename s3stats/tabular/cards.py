"""What was typed on a run sheet's other pages, and not in its table."""

import itertools
import re
from collections.abc import Iterable

from ..errors import InputError
from .cells import Row, address, as_text
from .header import Header
from .table import RawTable

ABOUT, CARDS = "About", "Cards"  # The titles of a run sheet's later worksheets.
RESULT = "Result: "  # Starts the label of a box to fill.
SIGNATURE = ("Operator", "Date", "Notes")  # The labels of the boxes at the top of About.
_HEADING = re.compile(r"Run (\d+)(, .*)?")


def read_signature(about: Iterable[Row]) -> dict[str, str]:
    """The boxes that were filled in. They stand below the title, and above any factor's name."""
    top = (cells for _, cells in itertools.islice(about, len(SIGNATURE) + 2) if len(cells) > 1)
    boxes = {as_text(label): " ".join(map(as_text, rest)).strip() for label, *rest in top}
    return {label.lower(): boxes[label] for label in SIGNATURE if boxes.get(label)}


def read_cards(cards: Iterable[Row], table: RawTable) -> None:
    """Results fill the table's empty cells, and one that disagrees with it is asked about.

    Settings go to ``table.cards``, since only the plan can tell which of two was typed over.
    """
    run, copied = "", []
    settings: dict[int, dict[str, object]] = {}  # By the line on which the card starts.
    for line, cells in cards:
        label = as_text(cells[0]) if cells else ""
        if heading := _HEADING.fullmatch(label):
            run = heading[1]
            card = settings[line] = {"run": run}
        elif run and label.startswith(RESULT):
            for column, cell in enumerate(cells[1:], 1):
                place = f"{table.source}, sheet {CARDS}, cell {address(line, column)}"
                if as_text(cell) and _copy(cell, run, label.removeprefix(RESULT), table, place):
                    copied.append(run)
        elif run:
            card |= zip(map(as_text, cells[::2]), cells[1::2], strict=False)
    if copied:
        table.remarks.append(f"{len(copied)} result(s) were taken from the worksheet {CARDS!r}")
    if names := list(dict.fromkeys(name for card in settings.values() for name in card if name)):
        rows = [[card.get(name) for name in names] for card in settings.values()]
        source = f"{table.source}, sheet {CARDS}"
        table.cards = RawTable(source, Header(names), rows, list(settings))


def remark_on_other_settings(table: RawTable) -> None:
    """For a run sheet that is read without its study, and so without the plan."""
    if not (cards := table.cards) or "run" not in (columns := table.locate(cards.names)):
        return
    rows = {table.text(row, columns["run"]): row for row in range(len(table.rows))}
    for card in range(len(cards.rows)):
        if (run := cards.text(card, 0)) not in rows:
            continue
        for name, column in columns.items():
            shown, used = cards.text(card, cards.names.index(name)), table.text(rows[run], column)
            if shown not in ("", used):
                table.remarks.append(
                    f"run {run} has {name} = {shown} on its card, but the table's {used} was used"
                )


def _copy(cell: object, run: str, name: str, table: RawTable, place: str) -> bool:
    columns = table.locate(["run", name])
    every = range(len(table.rows)) if len(columns) == 2 else ()
    rows = [row for row in every if table.text(row, columns["run"]) == run]
    if not rows:
        raise InputError(
            f"{place}: the card of run {run} has {as_text(cell)!r} for {name}, but the table has "
            "no place for it. Put the row or column back, or clear the card."
        )
    row, column = rows[0], columns[name]
    if table.is_missing(row, column) or table.has_idle_formula(row, column):
        table.rows[row][column] = cell
        return True
    if table.text(row, column) != as_text(cell):
        raise InputError(
            f"{place}: the card of run {run} has {as_text(cell)!r} for {name}, but the table has "
            f"{table.text(row, column)!r}. Clear the one that is wrong."
        )
    return False
