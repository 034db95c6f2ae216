"""Runs that were made before the study began, perhaps over other ranges and levels."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._checks import listing
from .._numeric import Floats
from .._text import fold, tidy
from ..errors import InputError, warn
from ..experiment.experiment import SETUP, Experiment
from ..experiment.factors import MAX_LEVELS, Factor, kind_of
from ..experiment.space import FactorSpace
from ..procedures.specification import beyond_the_paper
from ..tabular.data import read_data
from ..tabular.read import Source, read_table
from ..tabular.table import RawTable
from .ledger import EARLIER, FARTHEST, Run, State
from .spans import covering

_SLIPS = (0.001, 0.01, 0.1, 10, 100, 1000)


def earlier_runs(
    source: Source,
    experiment: Experiment,
    widening: bool,
    batch: str | None,
    encoding: str | None,
    decimal: str | None,
) -> tuple[list[Run], Experiment]:
    """The runs, and the experiment with spans that cover them, as they would after a change.

    Without ``widening``, runs that need such spans are refused.
    """
    space, setups = experiment.space, SETUP if experiment.region.hard.any() else None
    data = read_data(
        source,
        experiment.responses,
        _lenient(source, experiment, encoding, decimal),
        batch,
        whole_plot=setups,
        block_optional=True,
        constraints=experiment.constraints,
        encoding=encoding,
        decimal=decimal,
    )
    settings, spans, beyond = data.settings.copy(), list(space.spans), []
    with np.errstate(over="ignore"):
        far = np.abs(space.encode(settings)) > FARTHEST
    for j, (factor, span) in enumerate(zip(space, space.spans, strict=True)):
        if span.levels:
            labels = [data.space.kinds[j].value(setting) for setting in settings[:, j]]
            levels = list(dict.fromkeys([*span.levels, *labels]))
            settings[:, j] = [levels.index(label) for label in labels]
            if others := levels[len(span.levels) :]:
                spans[j] = Factor(factor.name, levels=levels)
                beyond.append(f"{factor.name} = {listing(others)}")
        elif far[:, j].any():
            _refuse_slips(factor, settings[:, j], data.rows)
            spans[j] = covering(span, settings[:, j])
            beyond.append(
                f"{factor.name} from {settings[:, j].min():g} to {settings[:, j].max():g}"
            )
    if beyond and not widening:
        raise beyond_the_paper([f"earlier runs far outside its factors ({'; '.join(beyond)})"])
    if beyond:
        experiment = replace(experiment, space=FactorSpace(space.factors, spans))
        warn(
            f"The earlier runs go beyond the factors, with {'; '.join(beyond)}. They are all used, "
            "while new runs and the recipe keep to the factors as given."
        )
    rows = zip(settings, data.outcomes.tolist(), data.block, data.setup.tolist(), strict=True)
    extras = experiment.carried_at(experiment.space.encode(settings))
    runs = [
        Run(i, 0, EARLIER, x, tuple(y), State.MEASURED, None, data.block_names[block], setup)
        for i, (x, y, block, setup) in enumerate(rows, 1)
    ]
    return [replace(run, extras=own) for run, own in zip(runs, extras, strict=True)], experiment


def factors_in(
    source: Source,
    responses: Sequence[str],
    names: Sequence[str],
    without: Sequence[str],
    batch: str | None,
    encoding: str | None,
    decimal: str | None,
) -> FactorSpace:
    """The named columns, or all that look like factors, with the ranges and levels they show."""
    with warnings.catch_warnings():
        if names:
            warnings.simplefilter("ignore")  # The table is read again, and remarked on then.
        return read_data(
            source,
            responses,
            list(names) or None,
            batch,
            without=without,
            block_optional=True,
            encoding=encoding,
            decimal=decimal,
        ).space


def _lenient(
    source: Source, experiment: Experiment, encoding: str | None, decimal: str | None
) -> FactorSpace:
    """The factors with every level that the table has, and with no log scale to refuse a zero."""
    factors = [
        Factor(span.name, span.low, span.high, unit=span.unit) if span.scale == "log" else span
        for span in experiment.space.spans
    ]
    if not experiment.space.categorical:
        return FactorSpace(factors)
    names, responses = experiment.space.names, experiment.response_names
    levels = [str(level) for factor in factors for level in factor.levels or ()]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table = read_table(source, [tuple(responses)], [*names, *levels], encoding, decimal)
    columns = table.locate([*responses, *names])
    return FactorSpace(
        _with_other_levels(table, columns[f.name], f) if f.levels and f.name in columns else f
        for f in factors
    )


def _with_other_levels(table: RawTable, column: int, factor: Factor) -> Factor:
    others: dict[str, str] = {}
    rows = {table.text(row, column): row for row in reversed(range(len(table.rows)))}
    for text, row in sorted(rows.items(), key=lambda pair: pair[1]):
        try:
            table.setting(row, column, factor)
        except InputError:
            if not table.is_missing(row, column):
                others.setdefault(fold(text), tidy(text))
    levels = [*(factor.levels or ()), *others.values()]
    return Factor(factor.name, levels=levels[:MAX_LEVELS]) if others else factor


def _refuse_slips(factor: Factor, values: Floats, rows: list[int]) -> None:
    """A wider space shows in several runs. One run that a decimal mark would mend is a slip."""
    kind = kind_of(factor)
    outside = np.flatnonzero((values < kind.low) | (values > kind.high))
    value = values[outside[0]]
    place = f"Earlier run {rows[outside[0]] + 1} has {factor.name} = {value:g}, far outside"
    if (kind.low, kind.high) == (-1, 1) and len(outside) == len(values):
        raise InputError(f"{place} the factor's range of {kind}. Give the factor its own range.")
    mended = any(kind.low <= value * shift <= kind.high for shift in _SLIPS)
    if len(outside) == 1 < len(values) and value and mended and (value > 0 or not kind.log):
        raise InputError(
            f"{place} the factor's range of {kind}, as no other run is. If that is no slip, start "
            "with a range that includes it, and then change the factor."
        )
