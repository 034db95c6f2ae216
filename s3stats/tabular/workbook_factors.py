"""A workbook's factors, where they lean on its candidates or on a study that is running."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from .._checks import listing
from .._text import tidy
from ..errors import InputError
from ..experiment.factors import Factor
from ..experiment.space import FactorSpace
from . import factor_table
from .cells import as_text
from .entries import Entry, entries
from .table import RawTable


def factors_of(
    table: RawTable,
    listed: bool,
    running: FactorSpace | None,
    described: Mapping[str, pd.DataFrame],
) -> tuple[FactorSpace, list[str]]:
    """The factors, and those that are to take their ranges or levels from the ``listed`` runs."""
    rows = {tidy(row.text("name")): row for row in entries(table, factor_table.FIELDS)}
    plain = [name for name in rows if name and name not in described]
    bare = [name for name in plain if listed and _stood_in_for(rows[name])]
    factors = factor_table.factors_in(table, described)
    if running is None:
        return FactorSpace(factors), bare
    space, known = running, {tidy(factor.name): factor for factor in running}
    if gone := [name for name in known if name not in rows]:
        raise InputError(
            f"{table.source}, sheet {table.worksheet}: it lacks {listing(gone)}. A factor cannot "
            "be taken out of a study, or renamed. Hold it at one value instead."
        )
    for factor in factors:
        old, row = known.get(factor.name), rows[factor.name]
        if old is None and not row.has("default"):
            cause = (
                "a new factor needs its settings, and a default: where it was in all runs so far."
            )
            raise row.error("default", cause)
        with row.placing():
            new = factor if old is None else _as_known(factor, old, factor.name in bare)
            space = space if new == old else space.changed(new)
    return space, [known[name].name for name in bare]


def _stood_in_for(row: Entry) -> bool:
    """Gives a row without settings a range, so that its unit and the like can be read."""
    if factor_table.has_settings(row) or not {"low", "high"} <= row.columns.keys():
        return False
    for field in ("step", "default"):
        if row.has_value(field):
            raise row.error(
                field, f"a factor with a {field} needs its own range, values or levels."
            )
    cells = row.table.rows[row.row]
    cells[row.columns["low"]], cells[row.columns["high"]] = 1.0, 2.0
    return True


def _as_known(new: Factor, old: Factor, bare: bool) -> Factor:
    """A workbook has levels as text, while the study may know them as numbers or flags."""
    if bare:
        kept = ("unit", "scale", "hard", "direction", "measured")
        return replace(old, **{field: getattr(new, field) for field in kept})
    if not (new.levels and old.levels):
        return replace(new, name=old.name)
    known = {tidy(spell(level)): level for level in old.levels for spell in (as_text, str)}
    levels = [known.get(tidy(level), level) for level in new.levels]
    frame = new.descriptors
    return replace(
        new,
        name=old.name,
        levels=levels,
        default=levels[new.levels.index(new.default)],
        descriptors=None if frame is None else frame.set_axis(pd.Index(levels, dtype=object)),
    )
