"""R's ways of writing a binary result, as the cells that a sheet would have."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, warn
from ..experiment.experiment import Experiment
from ..experiment.responses import Response
from ..tabular.cells import WITHOUT_RESULT
from ..tabular.measurements import trials_column
from ..tabular.result_cells import PASSES

_MEANINGS = PASSES | {"0": 0.0, "1": 1.0}


def as_told(table: Any, responses: Sequence[Response]) -> Any:
    """A data frame, or a function's answer by name. Anything else, such as a path, stays."""
    if not isinstance(table, pd.DataFrame | dict):
        return table
    table = table.copy()
    for response in (r for r in responses if isinstance(table.get(r.name), pd.Series)):
        column = table[response.name]
        if response.kind == "number" and _has_two_outcomes(column):
            raise InputError(
                f"{response.name!r} has two outcomes, and no numbers. It needs kind='binary', "
                "which s3_analyse() and the method 'bayes' take."
            )
        if isinstance(column.dtype, pd.CategoricalDtype):
            table[response.name] = _by_level(column, response)
        elif any(isinstance(cell, dict) for cell in column):
            for name, cells in _of_pairs(column, response).items():
                table[name] = pd.Series(cells, column.index, dtype=object)
    return table


def answer_as_told(answer: object, experiment: Experiment) -> object:
    """R has no scalars, so a lone result is the answer for one run."""
    names = experiment.response_names
    if isinstance(answer, pd.Series) and len(names) == 1:
        answer = {names[0]: answer}
    if isinstance(answer, dict):
        answer = {k: _listed(v) if k in names else v for k, v in answer.items()}
    return _listed(as_told(answer, experiment.responses))


def _listed(value: object) -> object:
    return np.atleast_1d(value) if isinstance(value, float | int | str) else value


def _has_two_outcomes(column: pd.Series) -> bool:
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return any(isinstance(cell, bool) for cell in column)
    words = {level.casefold() for level in column.cat.categories} - WITHOUT_RESULT.keys()
    return len(words) == 2 and not any(map(str.isdigit, "".join(words)))


def _by_level(column: pd.Series, response: Response) -> pd.Series:
    """As for ``glm``, the second of two levels is the pass, unless the words say otherwise."""
    cells, levels = column.astype(object), list(column.cat.categories)
    levels = [level for level in levels if level.casefold() not in WITHOUT_RESULT.keys() - PASSES]
    if response.kind != "binary" or response.trials is not None or len(levels) != 2:
        return cells
    first, second = (_MEANINGS.get(level.casefold()) for level in levels)
    if first == second is not None:  # Two spellings of one result.
        return cells
    if first == 1 or second == 0:
        warn(
            f"{response.name}: {levels[0]!r} was taken as the pass, though glm() would take the "
            f"second level, {levels[1]!r}."
        )
        levels.reverse()
    codes = {level: code for code, level in enumerate(levels)}
    return cells.map(lambda cell: codes.get(cell, cell)).astype(object)


def _of_pairs(column: pd.Series, response: Response) -> dict[str, list[object]]:
    """The response's cells, and those of its trials, from ``cbind(successes, failures)``."""
    if response.kind != "binary":
        raise InputError(
            f"{response.name!r} has two columns. If they are successes and failures, give it "
            "kind='binary'."
        )
    pairs = [_counts(cell, row, response) for row, cell in enumerate(column, 1)]
    if (trials := trials_column(response)) is not None:
        return {
            response.name: [pair and pair[0] for pair in pairs],
            trials: [pair and sum(pair) for pair in pairs],
        }
    if response.trials is None:  # Each trial is then a repeat, and passes add up over those.
        return {response.name: [pair and [1] * pair[0] + [0] * pair[1] for pair in pairs]}
    return {response.name: [pair and f"{pair[0]}/{sum(pair)}" for pair in pairs]}


def _counts(cell: object, row: int, response: Response) -> tuple[int, int] | None:
    """``None`` where nothing was measured."""
    if not isinstance(cell, dict):
        return None
    counts = float(cell["successes"]), float(cell["failures"])
    if not all(count >= 0 and count.is_integer() for count in counts):
        raise InputError(
            f"{response.name!r} in row {row}: successes and failures must be whole numbers, 0 or "
            f"more, not {counts[0]:g} and {counts[1]:g}. If the columns are two responses, "
            "describe each of them."
        )
    return (int(counts[0]), int(counts[1])) if sum(counts) else None
