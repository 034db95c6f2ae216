"""A run sheet as a workbook: the table, what it is about, and cards where it is too wide."""

import math
import textwrap
from collections.abc import Sequence

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Protection, Side
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from .._checks import listing
from ..experiment.experiment import SETUP, Experiment
from ..experiment.factors import MAX_LEVELS, Factor
from ..experiment.responses import goal_of
from ..tabular import xlsx
from ..tabular.cards import ABOUT, CARDS, RESULT, SIGNATURE
from ..tabular.cells import as_text
from ..tabular.measurements import trials_column
from ..tabular.write import frame_rows

_LEGIBLE_WIDTH = 190  # Characters that fit across a page at about 7 points.
_MOST_CARD_ENTRIES = 50_000
_ACROSS, _ROWS_ON_PAGE = 4, 27  # Factors side by side on a card, and rows on a page of cards.
_TO_FILL, _TO_FILL_HEADING = (PatternFill("solid", start_color=c) for c in ("FFF8D6", "F0C419"))
_NEW_SETUP = Border(xlsx.LINE, xlsx.LINE, Side("thick"), xlsx.LINE)
_CENTRED = Alignment(horizontal="center", vertical="center")


def sheet_workbook(
    sheet: pd.DataFrame, experiment: Experiment, promises: Sequence[str] = (), study: str = ""
) -> bytes:
    """The table's header stays in the first row, where programs look for it."""
    rounds = f"round {listing(sheet['round'].unique())}"
    title = f"{study}, {rounds}" if study else rounds.capitalize()
    book = xlsx.new_workbook("Runs", frame_rows(sheet))
    units = {f.name: f.unit for f in experiment.space if f.unit and not f.categorical}
    width = _dress_table(book.active, sheet, experiment, units)
    entries = len(sheet) * len(experiment.space)
    cards = width > _LEGIBLE_WIDTH and entries <= _MOST_CARD_ENTRIES
    _add_about(book, title, experiment, cards, promises)
    _head_pages(book.active, title, f"Make the runs in this order. {_resetting(experiment)}")
    if cards:
        _add_cards(book, sheet, experiment, units)
        _head_pages(book[CARDS], title, "")
    book.properties.title = book[ABOUT]["A1"].value
    return xlsx.saved(book)


def _head_pages(page: Worksheet, title: str, advice: str) -> None:
    """On paper. Excel takes 255 characters in a header, and an ampersand for a code."""
    line = "_" * 16
    page.oddHeader.left.text = f"{_in_header(title, 60)}\n{_in_header(advice, 130)}"
    page.oddHeader.right.text = f"Operator {line}  Date {line}"
    page.oddFooter.left.text = f"Notes {line * 5}"
    page.page_margins.top = 0.95


def _in_header(text: str, most: int) -> str:
    kept = "".join(character for character in text if character.isprintable())
    while len(escaped := kept.replace("&", "&&")) > most:
        kept = kept[:-1]
    return escaped


def _literal(text: str) -> str:
    """Text inside a number format, which is shown beside the value without changing it."""
    return '"' + text.replace('"', '"\\""') + '"'


def _show_unit(cell: Cell, unit: str | None) -> None:
    if unit:
        cell.number_format = "General" + _literal(f" {unit}")


def _resetting(experiment: Experiment) -> str:
    hard = [factor.name for factor in experiment.space if factor.hard]
    if not hard:
        return ""
    return f"At each new setup, set {listing(hard, 4)} afresh, even if the value stays the same."


def _to_fill(experiment: Experiment) -> dict[str, str | None]:
    """The columns that the lab fills in, with their units."""
    columns = {response.name: response.unit for response in experiment.responses}
    columns |= dict.fromkeys(experiment.trial_columns)
    return columns | {factor.name: factor.unit for factor in experiment.space if factor.measured}


def _how_to_fill(experiment: Experiment) -> list[str]:
    lines = [
        f"Enter each result in its yellow column: {listing(experiment.response_names)}.",
        "Leave it blank if it is not measured yet. Write failed if the run gave no result.",
        "Write lost if an accident spoilt it, which has nothing to do with its settings.",
        "For repeated measurements of one run, write them all in its cell, as in 51; 53; 52.",
    ]
    for response in experiment.responses:
        if response.trials is not None:
            trials = trials_column(response)
            whole = f"and under {trials} how many were tried" if trials else f"of {response.trials}"
            lines.append(f"Under {response.name}, write how many passed, {whole}.")
        elif response.kind == "binary":
            lines.append(f"Under {response.name}, write pass or fail, yes or no, or 1 or 0.")
        elif response.kind == "count":
            lines.append(f"Under {response.name}, write a whole number, and 0 for none.")
    if measured := [factor.name for factor in experiment.space if factor.measured]:
        lines.append(f"Read off {listing(measured)} for each run, and enter it too.")
    return lines


def _dress_table(
    page: Worksheet, sheet: pd.DataFrame, experiment: Experiment, units: dict[str, str]
) -> float:
    """Returns the table's width, in characters."""
    responses = _to_fill(experiment)
    resetting = _resetting(experiment)
    starts = sheet[SETUP].diff().ne(0).tolist() if resetting else [False] * len(sheet)
    total, lines = 0.0, 1
    for name, (head, *cells) in zip(sheet.columns, page.iter_cols(), strict=True):
        heading, head.border = name, xlsx.BOX
        if name in responses:
            head.fill = _TO_FILL_HEADING
        if unit := responses.get(name):  # Programs must find the bare name in the cell.
            head.number_format, heading = "@" + _literal(f" ({unit})"), f"{name} ({unit})"
        for cell, start in zip(cells, starts, strict=True):
            cell.border, cell.alignment = _NEW_SETUP if start else xlsx.BOX, _CENTRED
            _show_unit(cell, units.get(name))
            if name in responses:
                cell.fill = _TO_FILL
        longest = max(len(as_text(cell.value)) for cell in cells)
        longest += len(units[name]) + 1 if name in units else 0
        word = max(map(len, heading.split()))
        to_fill = sheet[name].isna().all()
        width = min(max(longest + 2, 1.15 * word + 2, 16 if to_fill else 0), 40)
        page.column_dimensions[head.column_letter].width = width
        total, lines = total + width, max(lines, len(textwrap.wrap(heading, int(width) - 1)))
    page.row_dimensions[1].height = 15 * lines + 5
    for row in range(2, len(sheet) + 2):
        page.row_dimensions[row].height = 22  # Room to write by hand.
    return total


def _settings_in_words(factor: Factor) -> str:
    if listed := factor.levels or factor.values:
        words = "; ".join(map(as_text, listed[:MAX_LEVELS]))
        words += f"; and {len(listed) - MAX_LEVELS} more" * (len(listed) > MAX_LEVELS)
    else:
        words = f"{as_text(factor.low)} to {as_text(factor.high)}"
    if factor.step:
        words += f", in steps of {as_text(factor.step)}"
    if factor.scale == "log":
        words += ", on a log scale"
    if factor.measured:
        return f"measured, and expected to be {words}"
    return f"{words}, hard to change" if factor.hard else words


def _add_about(
    book: Workbook, title: str, experiment: Experiment, cards: bool, promises: Sequence[str]
) -> None:
    advice = [
        *promises,
        "Make the runs in the order given: it is random on purpose.",
        _resetting(experiment),
        *_how_to_fill(experiment),
        "If a setting could not be held, overwrite it with the one used.",
        "The boxes above are kept with each run that has a result. You may add columns for notes.",
        f"The table is wide, so print the worksheet {CARDS} for the bench." if cards else "",
    ]
    sections: dict[tuple[str, ...], list[list[object]]] = {
        ("Factor", "Settings", "Unit"): [
            [factor.name, _settings_in_words(factor), factor.unit] for factor in experiment.space
        ],
        ("Response", "Goal", "Unit"): [
            [response.name, str(goal_of(response)), response.unit]
            for response in experiment.responses
        ],
        ("Constraints",): [[str(constraint)] for constraint in experiment.constraints],
    }
    page = book.create_sheet(ABOUT)
    xlsx.put(page, 1, 1, title).font = Font(name="Calibri", size=14, bold=True)
    for row, label in enumerate(SIGNATURE, 2):
        xlsx.put(page, row, 1, label).font = xlsx.BOLD
        page.cell(row, 2).fill, page.cell(row, 2).border = _TO_FILL, xlsx.BOX
    xlsx.fill(page, ([line] for line in advice if line), page.max_row + 2)
    for heading, rows in sections.items():
        if rows:
            top = page.max_row + 2
            xlsx.fill(page, [heading, *rows], top)
            for cell in page[top]:
                cell.font, cell.fill = xlsx.BOLD, xlsx.HEADING
    for cell in page["B"]:
        cell.alignment = Alignment(wrap_text=True)
    page.column_dimensions["A"].width, page.column_dimensions["B"].width = 30, 70
    xlsx.print_one_page_wide(page)


def _add_cards(
    book: Workbook, sheet: pd.DataFrame, experiment: Experiment, units: dict[str, str]
) -> None:
    page, names = book.create_sheet(CARDS), experiment.space.names
    depth = math.ceil(len(names) / _ACROSS)
    boxes = {name: unit for name, unit in _to_fill(experiment).items() if name not in names}
    height = depth + len(boxes) + 2
    resetting, setup = _resetting(experiment), None
    for i, run in enumerate(sheet.to_dict("records")):
        top, heading = i * height + 1, f"Run {run['run']}, round {run['round']}"
        if resetting:
            heading += f", setup {run[SETUP]}" + (f". {resetting}" if run[SETUP] != setup else "")
            setup = run[SETUP]
        if i and i % max(_ROWS_ON_PAGE // height, 1) == 0:
            page.row_breaks.append(Break(top - 1))
        xlsx.put(page, top, 1, heading).font = xlsx.BOLD
        for column in range(1, 2 * _ACROSS + 1):
            page.cell(top, column).fill = xlsx.HEADING
        for j, name in enumerate(names):
            row, column = top + 1 + j % depth, 2 * (j // depth) + 1
            label = xlsx.put(page, row, column, name)
            label.border = Border(left=xlsx.LINE, bottom=xlsx.LINE)
            label.alignment = Alignment(shrink_to_fit=True)
            value = xlsx.put(page, row, column + 1, run[name])
            value.font, value.border = xlsx.BOLD, Border(right=xlsx.LINE, bottom=xlsx.LINE)
            value.alignment = Alignment(horizontal="left", shrink_to_fit=True)
            value.protection = Protection(locked=False)
            _show_unit(value, units.get(name))
            if experiment.space.factors[j].measured:
                value.fill = _TO_FILL
        for row, (name, unit) in enumerate(boxes.items(), top + 1 + depth):
            label = xlsx.put(page, row, 1, RESULT + name)
            label.alignment = Alignment(shrink_to_fit=True, vertical="center")
            if unit:
                label.number_format = "@" + _literal(f" ({unit})")
            box = page.cell(row, 2)
            box.fill, box.border, box.protection = _TO_FILL, xlsx.BOX, Protection(locked=False)
            page.row_dimensions[row].height = 22
    for column, letter in enumerate("ABCDEFGH"):
        page.column_dimensions[letter].width = 13 if column % 2 else 21
    page.protection.sheet = True  # Only settings and results are read, so only they can be typed.
    xlsx.print_one_page_wide(page)
