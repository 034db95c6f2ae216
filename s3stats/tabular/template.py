"""The workbook in which users describe an experiment, with a worked example."""

from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Alignment
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from .._checks import listing
from .._files import FilePath
from ..errors import InputError
from ..experiment.experiment import Experiment
from ..experiment.goals import GOALS
from ..experiment.responses import KINDS
from . import xlsx
from .candidates import CANDIDATES
from .described import candidate_rows, descriptor_sheets, entries_of
from .descriptor_table import DESCRIPTORS
from .workbook import (
    CONSTRAINTS,
    FACTORS,
    INSTRUCTIONS,
    LEAST,
    MOST,
    PLAN,
    RESPONSES,
    ROUNDS,
)
from .workbook_constraints import CONSTRAINT_TYPES
from .write import write_new

_ROWS = 200  # That are made ready for the user's entries.
_EXAMPLE: dict[str, list[dict[str, object]]] = {
    FACTORS: [
        {"name": "resin", "low": 40, "high": 70, "unit": "%", "step": 1},
        {"name": "hardener", "low": 15, "high": 35, "unit": "%", "step": 1},
        {"name": "filler", "low": 5, "high": 35, "unit": "%", "step": 1},
        {"name": "additive", "levels": "silica; rubber; wax"},
        {"name": "temp", "low": 80, "high": 140, "unit": "°C", "step": 5, "default": 110},
        {"name": "time", "values": "20; 30; 45; 60", "unit": "min"},
    ],
    RESPONSES: [
        {"name": "strength", "goal": "maximize", "low": 15, "high": 30, "unit": "MPa"}
        | {"weight": 2, LEAST: 0},
        {"name": "viscosity", "goal": "target", "low": 8, "target": 12, "high": 18}
        | {"unit": "Pa·s", LEAST: 0},
        {"name": "shrinkage", "goal": "limit", "high": 1.5, "unit": "%", LEAST: 0, MOST: 100},
    ],
    CONSTRAINTS: [
        {"type": "mixture", "rule": "resin; hardener; filler", "total": 100},
        {"type": "inequality", "rule": "temp + time <= 180"},
        {"type": "forbid", "rule": "additive = wax; time = 45 or 60"},
    ],
    PLAN: [],
    ROUNDS: [],
}
COLUMNS = {
    FACTORS: {
        "name": "Something that you set in each run.",
        "low": "The lowest setting of a number. Leave low and high empty for levels or values.",
        "high": "The highest setting.",
        "levels": "Choices in no order, with semicolons between them: water; 1,4-dioxane; THF",
        "values": "The only numbers that can be set, with semicolons between them: 90; 105; 120",
        "unit": "Optional. It is shown on the run sheets.",
        "step": "Optional. Settings are low plus whole steps.",
        "default": "Optional. Today's setting, which is kept if the factor does not matter.",
        "scale": "Optional. Choose log if the range spans powers of ten.",
        "hard": "Optional. Choose yes if it is hard to change: runs are then grouped by it.",
        "direction": "Optional. Whether raising it should move the first response up or down.",
        "measured": "Optional. Choose yes if it is read off for each run, and not set: humidity.",
    },
    RESPONSES: {
        "name": "Something that you measure in each run.",
        "goal": "A limit must hold, and nothing is gained beyond it. A record is only shown. To "
        "see the whole trade-off between goals, leave their low and high empty.",
        "low": "To maximize: useless below this. To minimize: good enough. Else the lower limit.",
        "target": "For the goal target: the best value.",
        "high": "To maximize: good enough. To minimize: useless above this. Else the upper limit.",
        "unit": "Optional.",
        "weight": "Optional. Its importance beside the other goals; 1 if empty.",
        LEAST: "Optional. What is physically possible, such as 0 for a yield.",
        MOST: "Optional. Such as 100 for a yield in %.",
        "kind": "Optional. Choose binary for pass or fail, whose low and high are from 0 to 1, or "
        "count for a number of defects and the like.",
        "trials": "Optional. For so many passes of n: that n, or a name for its own column.",
    },
    CONSTRAINTS: {
        "type": "A mixture's parts add up to a total. Forbid rules out a combination. At most "
        "limits how many ingredients a run has.",
        "rule": "Mixture, at most: a; b; c. Inequality: a + 2 * b <= 9, or a / b <= 2. "
        "Forbid: a = x; b = y or z",
        "total": "For a mixture: what its parts add up to. For at most: how many of them.",
    },
    PLAN: {
        "budget": "Optional. The most runs in all. Fill in one row, or leave it to s3stats.",
        "rounds": "Optional. How many rounds they come in; 3 if empty.",
        "setups": "Optional. How often, at most, the factors that are hard to change may be reset.",
    },
    ROUNDS: {
        "round": "Optional. Number them 1, 2, 3 and so on, if each round must have a certain size.",
        "runs": "Its size, such as the places on a plate or in an oven. The sum is the budget.",
    },
    CANDIDATES: {
        "each factor": "Optional. Paste the only runs that can be made, under the factors' names. "
        "A factor with only a name then takes its range or levels from them.",
        "any other": "A further column, such as a catalogue number, is carried to the run sheets.",
    },
    DESCRIPTORS: {
        "a factor": "Optional. Put its name over its levels, which then need not be listed under "
        "Factors. For another factor, add a sheet Descriptors 2.",
        "any other": "Numbers that describe each level, such as a boiling point. Levels that were "
        "never run are predicted from those like them.",
    },
}
CHOICES = {
    "scale": ("linear", "log"),
    "hard": ("yes", "no"),
    "measured": ("yes", "no"),
    "kind": tuple(KINDS),
    "direction": ("up", "down"),
    "goal": tuple(GOALS),
    "type": CONSTRAINT_TYPES,
}
_TEXT_WIDTHS = {"name": 18, "levels": 28, "values": 22, "rule": 50}


def write_template(path: FilePath, running: Experiment | None = None, study: str = "") -> None:
    """With the ``running`` experiment of a ``study`` in place of the example, if one is given.

    An existing file is never replaced.
    """
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the template is a workbook, so its name must end in .xlsx.")
    book, name = Workbook(), Path(path).name
    _instruct(
        book.active, _how_to_begin(name) if running is None else _how_to_amend(name, study, running)
    )
    for title, entries in (_EXAMPLE if running is None else entries_of(running)).items():
        sheet, columns = book.create_sheet(title), COLUMNS[title]
        rows = [[entry.get(name) for name in columns] for entry in entries]
        xlsx.lay_out_table(sheet, [list(columns), *rows])
        _guide(sheet, columns)
    sheet = book.create_sheet(CANDIDATES)
    if running is not None and (rows := candidate_rows(running)):
        xlsx.lay_out_table(sheet, rows)
    for number, rows in enumerate((running and descriptor_sheets(running)) or [[]], 1):
        sheet = book.create_sheet(DESCRIPTORS if number == 1 else f"{DESCRIPTORS} {number}")
        if rows:
            xlsx.lay_out_table(sheet, rows)
    write_new(path, xlsx.saved(book))


def _how_to_begin(name: str) -> list[str]:
    return [
        "Describe your experiment",
        "1. The next three sheets hold an example, an epoxy adhesive. Put your own in its place.",
        "2. Delete the rows that you do not need. There may be no constraints at all.",
        f"3. On {PLAN}, say how many runs you can afford. It and the later sheets may stay empty.",
        "4. Save, and open this workbook in the app. Or run: "
        f"s3stats init trial.json --experiment {name} --method bayes",
    ]


def _how_to_amend(name: str, study: str, running: Experiment) -> list[str]:
    held = listing((f"{factor} = {value}" for factor, value in running.held), 20)
    return [
        f"The experiment of {study}",
        "1. Change its factors, responses, constraints or the other sheets. Every run is kept.",
        "2. A new factor needs a default: where it was in all runs so far. None may be deleted.",
        f"3. Save, and run: s3stats amend {study} --experiment {name}",
        *([f"These stay held unless you change them: {held}."] if held else []),
    ]


def _instruct(sheet: Worksheet, lines: list[str]) -> None:
    sheet.title = INSTRUCTIONS
    rows = [[line] for line in lines]
    headings = [1]
    for title, columns in COLUMNS.items():
        headings.append(len(rows) + 2)
        rows += [[], [title], *([column, words] for column, words in columns.items())]
    xlsx.fill(sheet, rows)
    for row in headings:
        sheet.cell(row, 1).font = xlsx.BOLD
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 16, 100
    sheet.sheet_view.showGridLines = False
    xlsx.print_one_page_wide(sheet)
    sheet.page_setup.fitToHeight = 1


def _guide(sheet: Worksheet, columns: dict[str, str]) -> None:
    """A hint on each column, and a drop-down list where there is a choice."""
    for head, (name, words) in zip(sheet[1], columns.items(), strict=True):
        letter = head.column_letter
        column = sheet.column_dimensions[letter]
        column.width = _TEXT_WIDTHS.get(name, max(column.width, 11))
        check = DataValidation(allow_blank=True, showInputMessage=True, prompt=words)
        if name in CHOICES:
            check.type, check.formula1 = "list", f'"{",".join(CHOICES[name])}"'
            check.showErrorMessage = True
        check.add(f"{letter}2:{letter}{_ROWS}")
        sheet.add_data_validation(check)
        for cell in sheet[letter][1:]:
            cell.alignment = Alignment(horizontal="left" if name in _TEXT_WIDTHS else "center")
        if name in _TEXT_WIDTHS:  # Or a spreadsheet makes a number or a formula of a list.
            for target in (column, *sheet[letter][1:]):
                target.number_format = "@"
