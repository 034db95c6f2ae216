"""A whole experiment from one workbook: its factors, responses and constraints."""

import itertools
import os
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from .. import _checks
from .._files import FilePath
from .._text import fold, tidy
from ..errors import InputError
from ..experiment.constraints import as_constraints
from ..experiment.experiment import RESERVED, SETUP, Experiment
from ..experiment.goals import GOALS
from ..experiment.responses import KINDS, MAX_RESPONSES, Response
from ..experiment.space import FactorSpace
from . import factor_table
from .candidates import CANDIDATES, with_candidates
from .cells import as_text
from .descriptor_table import DESCRIPTORS, descriptors_in, unnamed
from .entries import HIGH, LOW, UNIT, Entry, Fields, entries
from .grid import HEADER_WITHIN, filled_rows, find_header
from .header import Wanted
from .read import read_bytes, table_in_workbook
from .spreadsheets import Worksheets, is_workbook, worksheets
from .table import RawTable
from .workbook_constraints import CONSTRAINT_FIELDS, constraints_in, placed_clash
from .workbook_factors import factors_of

FACTORS, RESPONSES, CONSTRAINTS = "Factors", "Responses", "Constraints"
INSTRUCTIONS, PLAN, ROUNDS = "Instructions", "Plan", "Rounds"
LEAST, MOST = "least possible", "most possible"
RESPONSE_FIELDS: Fields = {
    "name": ("name", "response", "responses", "response name"),
    "goal": ("goal", "objective"),
    "low": LOW,
    "target": (),
    "high": HIGH,
    "unit": UNIT,
    "weight": ("importance",),
    LEAST: ("lowest possible", "min possible"),
    MOST: ("highest possible", "max possible"),
    "kind": (),
    "trials": ("out of", "number of trials"),
}
PLAN_FIELDS: Fields = {
    "budget": ("runs", "number of runs"),
    "rounds": ("number of rounds",),
    "setups": ("number of setups",),
}
ROUND_FIELDS: Fields = {"round": (), "runs": ("size", "number of runs")}

_REQUIRED: dict[str, tuple[Wanted, ...]] = {
    FACTORS: factor_table.REQUIRED,
    RESPONSES: (tuple(RESPONSE_FIELDS["name"]), tuple(RESPONSE_FIELDS["goal"])),
    CONSTRAINTS: (tuple(CONSTRAINT_FIELDS["rule"]),),
}
_PLAN_HEADER: tuple[Wanted, ...] = (tuple(PLAN_FIELDS),)
_ROUNDS_HEADER: tuple[Wanted, ...] = (("runs", *ROUND_FIELDS["runs"]),)
_GOALS = {goal: goal for goal in GOALS} | {
    **dict.fromkeys(("maximise", "max"), "maximize"),
    **dict.fromkeys(("minimise", "min"), "minimize"),
}
_KINDS = {kind: kind for kind in KINDS} | {
    **dict.fromkeys(("numeric", "continuous"), "number"),
    **dict.fromkeys(("pass or fail", "pass/fail", "yes/no", "binomial"), "binary"),
    "counts": "count",
}
_OTHER_WORDS_FOR_CONSTRAINTS = ("rules", "rule", "restrictions", "limits", "conditions")
_CORNERS = ("low", "target", "high", LEAST, MOST)


def read_experiment(
    path: FilePath, *, decimal: str | None = None, running: Experiment | None = None
) -> Experiment:
    """Read a workbook laid out as ``s3stats template`` writes it. Errors name sheet and cell.

    With a ``running`` experiment, the workbook is an edit of it, and its runs keep their meaning.
    """
    return experiment_in(*_tables(path, decimal), running)


def experiment_in(
    tables: dict[str, RawTable],
    listed: RawTable | None,
    described: dict[str, pd.DataFrame],
    running: Experiment | None,
) -> Experiment:
    """From the tables of factors, responses and constraints, wherever they were typed."""
    space, bare = factors_of(
        tables[FACTORS], listed is not None, running.space if running else None, described
    )
    responses = _responses(tables[RESPONSES], space)
    _check_names(tables, space, [response.name for response in responses])
    experiment = Experiment(space, responses)
    if listed is not None:
        experiment = with_candidates(experiment, listed, bare, begun=running is not None)
    space = experiment.space
    constraints = constraints_in(tables[CONSTRAINTS], space) if CONSTRAINTS in tables else []
    experiment = replace(experiment, constraints=as_constraints([c for _, c in constraints]))
    try:
        experiment.region  # noqa: B018  # Building it finds constraints that clash.
    except InputError as error:
        raise placed_clash(constraints, str(error)) from None
    tables[FACTORS].remarks = [remark for table in tables.values() for remark in table.remarks]
    tables[FACTORS].say_remarks()
    if running is None:
        return experiment
    same = {old.name for old, new in zip(running.space, space, strict=False) if old == new}
    return replace(experiment, held=tuple(pair for pair in running.held if pair[0] in same))


def read_plan(path: FilePath) -> dict[str, int | list[int]]:
    """Whichever of ``budget``, ``rounds`` and ``setups`` the sheets Plan and Rounds give."""
    source = os.fspath(path)
    with worksheets(read_bytes(path), source) as sheets:
        rows = _optional_rows(sheets, _plan_title(sheets), source, _PLAN_HEADER, PLAN_FIELDS)
        title = _title(ROUNDS, sheets, source)
        rounds = _optional_rows(sheets, title, source, _ROUNDS_HEADER, ROUND_FIELDS)
    if len(rows) > 1:
        field = next(filter(rows[1].has, PLAN_FIELDS), None)
        raise rows[1].error(field, f"a study has one plan. List rounds' sizes on {ROUNDS}.")
    plan: dict[str, int | list[int]] = {}
    for row, field in itertools.product(rows, PLAN_FIELDS):
        if row.has_value(field):
            number = row.number(field)
            with row.placing(field):
                plan[field] = _checks.count(field, number)
    if sizes := _round_sizes(rounds):
        for field, implied in (("budget", sum(sizes)), ("rounds", len(sizes))):
            if plan.get(field, implied) != implied:
                raise rows[0].error(field, f"the sheet {ROUNDS} makes this {implied}. Clear one.")
        plan["rounds"] = sizes
    return plan


def _plan_title(sheets: Worksheets) -> str:
    """Empty if there is none. A sheet of that name with other columns is the user's own."""
    named = (title for title in sheets if fold(title) == fold(PLAN))
    return next((title for title in named if _has_content(sheets, title, _PLAN_HEADER)), "")


def _optional_rows(
    sheets: Worksheets, title: str, source: str, header: Sequence[Wanted], fields: Fields
) -> list[Entry]:
    if not title or not _has_content(sheets, title):
        return []
    table = _table(sheets, title, source, header, None)
    rows = entries(table, fields)
    table.say_remarks()
    return rows


def _round_sizes(rows: list[Entry]) -> list[int]:
    sizes = []
    for number, row in enumerate(rows, 1):
        if row.has("round") and row.number("round") != number:
            raise row.error("round", f"the rounds must be listed in order, so this is {number}.")
        size = row.number("runs")
        with row.placing("runs"):
            sizes.append(_checks.count("The size of a round", size))
    return sizes


def _title(part: str, sheets: Worksheets, source: str) -> str:
    """Of the sheet that holds this part; empty if it is one that may be left out."""
    titles = [title for title in sheets if fold(title) in (fold(part), fold(part[:-1]))]
    if len(titles) > 1 or (not titles and part in (FACTORS, RESPONSES)):
        raise InputError(
            f"{source} needs one sheet named {part}. It has {_checks.listing(sheets)}."
        )
    return titles[0] if titles else ""


def _has_content(sheets: Worksheets, title: str, header: Sequence[Wanted] = ()) -> bool:
    """Whether the sheet has anything, or has this header. Its rows can be read again after."""
    rows = filled_rows(sheets[title], title)
    start = list(itertools.islice(rows, HEADER_WITHIN))
    sheets[title] = itertools.chain(start, rows)
    return find_header(iter(start), header) is not None if header else bool(start)


def _table(
    sheets: Worksheets, title: str, source: str, required: Sequence[Wanted], decimal: str | None
) -> RawTable:
    table = table_in_workbook({title: sheets[title]}, f"{source}, sheet {title},", required)
    table.source, table.worksheet, table.decimal = source, title, decimal
    return table


def _tables(
    path: FilePath, decimal: str | None
) -> tuple[dict[str, RawTable], RawTable | None, dict[str, pd.DataFrame]]:
    """The description, any candidates, and descriptors by factor. No sheet is passed over in
    silence."""
    source, raw, tables, listed = os.fspath(path), read_bytes(path), {}, None
    if not is_workbook(raw):
        raise InputError(f"{source} is not a workbook. Start from: s3stats template NAME.xlsx")
    with worksheets(raw, source) as sheets:
        titles = {part: _title(part, sheets, source) for part in (*_REQUIRED, CANDIDATES, ROUNDS)}
        titles[PLAN] = _plan_title(sheets)
        others = [t for t in sheets if t not in (*titles.values(), INSTRUCTIONS)]
        others, remarks = [title for title in others if _has_content(sheets, title)], []
        rules = [title for title in others if fold(title) in _OTHER_WORDS_FOR_CONSTRAINTS]
        rules = [title for title in rules if _has_content(sheets, title, _REQUIRED[CONSTRAINTS])]
        if not titles[CONSTRAINTS] and len(rules) == 1:
            titles[CONSTRAINTS] = others.pop(others.index(rules[0]))
            remarks.append(f"the sheet {rules[0]!r} was read as the constraints")
        if not titles[CONSTRAINTS] and (close := _checks.suggestion(CONSTRAINTS, others)):
            raise InputError(f"{source} has no sheet {CONSTRAINTS}.{close} Then rename it.")
        for part, required in _REQUIRED.items():
            if title := titles[part]:
                tables[part] = _table(sheets, title, source, required, decimal)
                if not tables[part].rows and part != CONSTRAINTS:
                    raise InputError(f"{source}, sheet {title}: it lists no {part.lower()}.")
        rows = entries(tables[FACTORS], factor_table.FIELDS)
        names = tuple(filter(None, (tidy(row.text("name")) for row in rows)))
        if (title := titles[CANDIDATES]) and _has_content(sheets, title):
            listed = _table(sheets, title, source, [names], decimal)
            listed.source, listed.worksheet = f"{source}, sheet {title}", ""
        described: dict[str, pd.DataFrame] = {}
        for title in [title for title in others if fold(DESCRIPTORS[:-1]) in fold(title)]:
            if not _has_content(sheets, title, [names]):
                raise unnamed(f"{source}, sheet {title},", names)
            table = _table(sheets, others.pop(others.index(title)), source, [names], decimal)
            frame = descriptors_in(table, names)
            if described.setdefault(frame.index.name, frame) is not frame:
                raise InputError(f"{source} has two sheets that describe {frame.index.name}.")
            remarks += table.remarks
    if others:
        remarks.append(
            f"the sheet(s) {_checks.listing(map(repr, others), 20)} were not used, since only "
            f"those named {', '.join(titles)} and {DESCRIPTORS} are read"
        )
    tables[FACTORS].remarks += remarks
    return tables, listed, described


def _responses(table: RawTable, space: FactorSpace) -> tuple[Response, ...]:
    rows = entries(table, RESPONSE_FIELDS)
    if len(rows) > MAX_RESPONSES:
        raise rows[MAX_RESPONSES].error("name", f"the limit is {MAX_RESPONSES} responses.")
    table.learn_decimal_mark(c for f, c in rows[0].columns.items() if f in (*_CORNERS, "weight"))
    responses = tuple(map(_response, rows))
    try:
        Experiment(space, responses)
    except InputError as error:
        raise rows[0].error("goal", str(error)) from None
    return responses


def _response(entry: Entry) -> Response:
    name = tidy(entry.required("name"))
    goal = entry.choice("goal", _GOALS, f"one of {', '.join(GOALS)}") or entry.required("goal")
    fields = [field for field in _CORNERS if entry.has_value(field)]
    unit = entry.unit((field, entry.text(field)) for field in fields)
    options: dict = {field: entry.number(field, unit) for field in fields}
    bounds = options.pop(LEAST, None), options.pop(MOST, None)
    if entry.has_value("weight"):
        options["weight"] = entry.number("weight")
    options["kind"] = entry.choice("kind", _KINDS, f"one of {', '.join(KINDS)}") or "number"
    if entry.has_value("trials"):  # A number, or the name of a column.
        numeric = entry.table.readings_of(entry.cell("trials"))
        options["trials"] = entry.number("trials") if numeric else tidy(entry.text("trials"))
    with entry.placing():
        Response(name, goal, unit=unit, **options)
    with entry.placing(LEAST if entry.has_value(LEAST) else MOST):
        return Response(name, goal, unit=unit, bounds=bounds, **options)


def _check_names(tables: dict[str, RawTable], space: FactorSpace, responses: list[str]) -> None:
    """A run sheet has a column for each, and its headings are matched in any letter case."""
    own = [*RESERVED, SETUP] if any(factor.hard for factor in space) else RESERVED
    taken = dict.fromkeys(own, "a column of the run sheets")
    for part, names in ((FACTORS, space.names), (RESPONSES, responses)):
        table = tables[part]
        column = table.locate_fields(factor_table.FIELDS if part == FACTORS else RESPONSE_FIELDS)
        for name in names:
            if fold(name) in taken:
                written = (tidy(as_text(cells[column["name"]])) for cells in table.rows)
                row = max(row for row, text in enumerate(written) if text == name)
                cause = f"the name {name!r} is already that of {taken[fold(name)]}. Choose another."
                raise table.error(row, column["name"], cause)
            if part == RESPONSES:
                taken[fold(name)] = "a response"
        taken |= dict.fromkeys(map(fold, names), "a factor")
