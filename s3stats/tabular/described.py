"""An experiment as the rows of its workbook, which read back as the same experiment."""

from dataclasses import replace

from ..experiment.constraints import AtMost, Constraint, Forbid, Mixture
from ..experiment.experiment import Experiment
from ..experiment.factors import Factor, stated
from ..experiment.responses import Response
from .cells import as_text
from .packed import inferred_in
from .workbook import CONSTRAINTS, FACTORS, LEAST, MOST, RESPONSES

Fields = dict[str, object]


def entries_of(experiment: Experiment) -> dict[str, list[Fields]]:
    inferred = inferred_in(experiment.candidates)
    entries = {
        FACTORS: [_factor(factor, factor.name in inferred) for factor in experiment.space],
        RESPONSES: list(map(_response, experiment.responses)),
        CONSTRAINTS: list(map(_constraint, experiment.constraints)),
    }
    return {
        title: [{field: _exact(value) for field, value in row.items()} for row in rows]
        for title, rows in entries.items()
    }


def candidate_rows(experiment: Experiment) -> list[list[object]]:
    if experiment.candidates is None:
        return []
    table, names = experiment.candidates.table, experiment.space.names
    columns = [
        [name, *(map(_exact, cells) if name in names else cells)] for name, cells in table.items()
    ]
    return [list(row) for row in zip(*columns, strict=True)]


def descriptor_sheets(experiment: Experiment) -> list[list[list[object]]]:
    """The rows of one sheet for each factor that has descriptors."""
    sheets = []
    for factor in experiment.space:
        if (frame := factor.descriptors) is not None:
            cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
            pairs = zip(frame.index, cells, strict=True)
            rows = [[str(level), *map(_exact, row)] for level, row in pairs]
            sheets.append([[factor.name, *frame.columns], *rows])
    return sheets


def _exact(value: object) -> object:
    """A spreadsheet keeps 15 digits of a number, but all of a text."""
    return repr(value) if isinstance(value, float) and float(f"{value:.15g}") != value else value


def _factor(factor: Factor, inferred: bool) -> Fields:
    fields: Fields = {"name": factor.name, "unit": factor.unit}
    fields["scale"] = "log" if factor.scale == "log" else None
    fields["hard"] = "yes" if factor.hard else None
    fields["measured"] = "yes" if factor.measured else None
    fields["direction"] = {1: "up", -1: "down", None: None}[factor.direction]  # type: ignore[index]
    if inferred and factor.descriptors is None:
        return fields
    if factor.default != replace(factor, default=None).default:
        fields["default"] = str(factor.default) if factor.levels else factor.default
    if factor.descriptors is not None:  # Its levels are the rows of its sheet.
        return fields
    if factor.levels:
        texts = (f'"{text}"' if ";" in text else text for text in map(str, factor.levels))
        return fields | {"levels": "; ".join(texts)}
    if factor.values:
        return fields | {"values": "; ".join(map(as_text, factor.values))}
    return fields | {"low": factor.low, "high": factor.high, "step": factor.step}


def _response(response: Response) -> Fields:
    least, most = response.bounds or (None, None)
    return stated(response) | {"goal": response.goal, LEAST: least, MOST: most}


def _constraint(constraint: Constraint) -> Fields:
    if isinstance(constraint, Mixture):
        parts = "; ".join(constraint.components)
        return {"type": "mixture", "rule": parts, "total": constraint.total}
    if isinstance(constraint, AtMost):
        parts = "; ".join(constraint.components)
        return {"type": "at most", "rule": parts, "total": constraint.count}
    if isinstance(constraint, Forbid):
        pairs = (f"{name} = {' or '.join(map(str, at))}" for name, at in constraint.combination)
        return {
            "type": "forbid",
            "rule": "; ".join(pairs) + ";" * (len(constraint.combination) < 2),
        }
    kind = (
        "inequality" if {*"<>≤≥"} & set(constraint) else "equation" if "=" in constraint else None
    )
    return {"type": kind, "rule": constraint}
