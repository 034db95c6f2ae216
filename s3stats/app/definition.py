"""What is typed on Define, as an experiment, and back. The workbook's readers judge every cell."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from openpyxl.utils import column_index_from_string

from .._text import tidy
from ..errors import InputError
from ..experiment.experiment import Experiment
from ..study.envelope import Document
from ..tabular import factor_table
from ..tabular.candidates import CANDIDATES
from ..tabular.described import candidate_rows, descriptor_sheets, entries_of
from ..tabular.descriptor_table import descriptors_in
from ..tabular.grid import assemble, filled_rows
from ..tabular.header import Header
from ..tabular.read import read_table
from ..tabular.table import RawTable
from ..tabular.template import CHOICES, COLUMNS
from ..tabular.workbook import (
    CONSTRAINT_FIELDS,
    CONSTRAINTS,
    FACTORS,
    RESPONSE_FIELDS,
    RESPONSES,
    experiment_in,
)
from .folder import Folder, digest
from .words import for_app, plain

GRIDS = {FACTORS: factor_table.FIELDS, RESPONSES: RESPONSE_FIELDS, CONSTRAINTS: CONSTRAINT_FIELDS}
_SOURCE = "The definition"
_PLACED = re.compile(rf"{_SOURCE}, sheet (\w+), ((?:cell|row) [^:]*): (.*)", re.S)
_MOST_PROBLEMS = 12


def grid_columns() -> Document:
    """With the template's own hints and choices."""
    return {
        title: [
            {"key": key, "hint": hint, "choices": CHOICES.get(key), "synonyms": synonyms[key]}
            for key, hint in COLUMNS[title].items()
        ]
        for title, synonyms in GRIDS.items()
    }


def draft_of(experiment: Experiment) -> Document:
    listed = experiment.candidates
    return {
        "grids": entries_of(experiment),
        "descriptors": descriptor_sheets(experiment),
        "candidates": None if listed is None else {"rows": len(listed.table)},
    }


def fingerprint(experiment: Experiment) -> str:
    """An edit is of one definition, though the runs may have gone on since."""
    described = [draft_of(experiment), candidate_rows(experiment)]
    return digest(json.dumps(plain(described), default=str).encode())


def experiment_of(draft: Document, folder: Folder, running: Experiment | None) -> Experiment:
    decimal, tables = draft.get("decimal") or None, {}
    for title in GRIDS:
        rows = [[row.get(key) for key in COLUMNS[title]] for row in draft["grids"][title]]
        tables[title] = _table(_SOURCE, [list(COLUMNS[title]), *rows], decimal)
        tables[title].worksheet = title
        if not tables[title].rows and title != CONSTRAINTS:
            raise InputError(f"There are no {title.lower()} yet.")
    names = factor_names(draft)
    described = [_table("The descriptors", rows, decimal) for rows in draft.get("descriptors", ())]
    frames = [descriptors_in(table, names) for table in described]
    listed, given = None, draft.get("candidates")
    if given and "id" in given:
        path: Path = folder.upload(given)
        listed = read_table(path, [names], (), draft.get("encoding") or None, decimal, CANDIDATES)
    elif given and running is not None:
        listed = _table("The candidates", candidate_rows(running), None)
    return experiment_in(tables, listed, {frame.index.name: frame for frame in frames}, running)


def factor_names(draft: Document) -> tuple[str, ...]:
    names = (tidy(str(row.get("name") or "")) for row in draft["grids"][FACTORS])
    return tuple(filter(None, names))


def _table(source: str, rows: Sequence[list], decimal: str | None) -> RawTable:
    table = assemble(source, Header(rows[0]), filled_rows(enumerate(rows[1:], 1), source))
    table.decimal = decimal
    return table


def problems_in(
    draft: Document, folder: Folder, running: Experiment | None, first: InputError
) -> list[Document]:
    """The readers stop at a mistake, so its row is left out to find the next."""
    problems = _placed(first)
    grids = {title: list(rows) for title, rows in draft["grids"].items()}
    while "grid" in problems[-1] and len(problems) < _MOST_PROBLEMS:
        grids[problems[-1]["grid"]][problems[-1]["row"]] = {}
        try:
            experiment_of(draft | {"grids": grids}, folder, running)
        except InputError as error:
            found = _placed(error)
            lacks_factors = any(problem["grid"] == FACTORS for problem in problems)
            grid = found[0].get("grid")
            if not grid or (grid == CONSTRAINTS and lacks_factors):  # Leaving out caused it.
                break
            problems += found
        else:
            break
    return problems


def _placed(error: InputError) -> list[Document]:
    match = _PLACED.fullmatch(str(error))
    if not match:
        return [{"text": re.sub(rf"^{_SOURCE}, sheet ", "", str(error))}]
    title, places, cause = match.groups()
    keys, text = list(COLUMNS[title]), for_app(cause)
    return [
        {
            "grid": title,
            "row": int(line) - 1,
            "key": keys[column_index_from_string(letter) - 1 if letter else 0],
            "text": text,
        }
        for letter, line in re.findall(r"([A-Z]*)(\d+)", places)
    ]
