"""The results in a table's rows, from all the columns that belong to each response."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, repeat

from ..errors import InputError
from ..experiment.responses import Response
from .measurements import Result, trials_column
from .numbers import rounds_to
from .repeat_columns import repeat_columns
from .result_cells import ResultCells, texts_in, trials_in
from .table import RawTable


@dataclass(frozen=True)
class ResponseColumns:
    response: Response
    own: int | None  # Under its own name.
    repeats: dict[int, int]  # By their numbers.
    trials: int | None

    @property
    def values(self) -> list[int]:
        return [*([] if self.own is None else [self.own]), *self.repeats.values()]


def locate_results(
    table: RawTable, responses: Sequence[Response], names: Collection[str], beside: bool = True
) -> tuple[dict[int, ResponseColumns], dict[str, int]]:
    """The columns of each response that has any, by its position, and of the other ``names``.

    Without ``beside``, a response that has a column of its own has no further ones.
    """
    own = [response.name for response in responses]
    trials = [name for response in responses if (name := trials_column(response))]
    every = list(dict.fromkeys([*own, *names, *trials]))
    repeats = {
        name: repeat_columns(table, name, [other for other in every if other != name])
        for name in own
        if beside or not table.header.has(name)
    }
    columns = table.locate(every, [c for found in repeats.values() for c in found.values()])
    located = {
        i: ResponseColumns(
            r, columns.get(r.name), repeats.get(r.name, {}), columns.get(trials_column(r) or "")
        )
        for i, r in enumerate(responses)
    }
    return {i: found for i, found in located.items() if found.values}, columns


def value_columns(located: dict[int, ResponseColumns]) -> list[int]:
    return [column for found in located.values() for column in found.values]


class ResultReader:
    def __init__(
        self, table: RawTable, located: dict[int, ResponseColumns], settings: Iterable[int] = ()
    ) -> None:
        """The columns of numeric ``settings`` help to show the decimal mark."""
        self._table, self.located = table, located
        texts = [cell for c in settings for row in table.rows if isinstance(cell := row[c], str)]
        table.learn_decimal_mark_from(
            chain(texts, *(texts_in(table, column) for column in value_columns(located)))
        )
        self._cells = {
            column: ResultCells(table, column, found.response)
            for found in located.values()
            for column in found.values
        }

    def blank(self, row: int, i: int | None = None) -> bool:
        """For one response, or for all."""
        if i is not None and i not in self.located:
            return True
        columns = self._cells if i is None else self.located[i].values
        return all(self._cells[column].blank(row) for column in columns)

    def place(self, row: int, i: int) -> int:
        """The first column that holds something of this response."""
        columns = self.located[i].values
        return next((c for c in columns if not self._cells[c].blank(row)), columns[0])

    def result(self, rows: Sequence[int], i: int) -> Result:
        """Of one run, which may have a row for each repeat."""
        result = Result()
        for row in (row for row in rows if not self.blank(row, i)):
            result = result.joined(self._in_row(row, self.located[i]))
            if {"<", ">"} <= {measurement.side for measurement in result.measurements}:
                cause = f"the repeats {result} lie beyond both limits, so they have no mean."
                raise self._table.error(row, self.place(row, i), cause)
        return result

    def _in_row(self, row: int, found: ResponseColumns) -> Result:
        stated = [] if found.trials is None else trials_in(self._table, row, found.trials)
        trials = chain(stated, repeat(stated[-1] if stated else 0))
        filled = [column for column in found.values if not self._cells[column].blank(row)]
        averaged = 1 in found.repeats and filled[0] == found.own and len(filled) > 1
        result = Result()
        for column in filled[averaged:]:
            result = result.joined(self._cells[column].result(row, trials))
        if averaged:
            self._check_average(row, filled[0], result)
        if len(stated) > 1 and len(stated) != len(result.measurements):
            cause = f"there are {len(stated)} numbers of trials for {result}. Give one for each."
            raise self._table.error(row, found.trials, cause)
        return result

    def _check_average(self, row: int, column: int, repeats: Result) -> None:
        """Beside repeats that count from 1, the response's own column can only be their mean."""
        table, text = self._table, self._table.text(row, column)
        shown = table.readings(row, column, table.common_unit(column))
        if not text.startswith("=") and not any(rounds_to(repeats.mean, s) for s in shown):
            raise self._not_average(row, column, repeats)

    def _not_average(self, row: int, column: int, repeats: Result) -> InputError:
        cause = (
            f"{self._table.text(row, column)!r} is not the mean of the numbered columns beside it "
            f"({repeats}). If those are its repeats, clear this cell. If not, rename them."
        )
        return self._table.error(row, column, cause)
