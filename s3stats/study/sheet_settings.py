"""The settings that a filled sheet gives for a run, in its table and on its card."""

import math
from collections.abc import Iterable

import numpy as np

from .._numeric import Floats
from ..experiment.space import FactorSpace
from ..tabular.cells import as_text
from ..tabular.numbers import rounds_to
from ..tabular.table import RawTable
from .ledger import Run


class SheetSettings:
    def __init__(self, table: RawTable, columns: dict[int, int], space: FactorSpace) -> None:
        self._table, self._columns, self._space = table, columns, space
        self._from_cards: set[tuple[int, int]] = set()  # Run and factor.
        self._read_off: set[tuple[int, int]] = set()  # Likewise.
        self._cards: dict[str, int] = {}
        self._card_columns: dict[int, int] = {}
        if cards := table.cards:
            cards.decimal, found = table.decimal, cards.locate(space.names)
            self._cards = {cards.text(row, 0): row for row in range(len(cards.rows))}
            self._card_columns = {j: found[n] for j, n in enumerate(space.names) if n in found}

    def of(self, rows: list[int], run: Run) -> Floats:
        """Where the table and the card differ, the one that left the plan was typed over."""
        settings = self._in_table(rows, run)
        read = {j for j in self._columns if (run.id, j) in self._read_off}
        cards, card = self._table.cards, self._cards.get(str(run.id))
        if cards is None or card is None:
            return settings
        plan = run.settings if run.planned is None else run.planned
        columns = {j: c for j, c in self._card_columns.items() if not cards.is_missing(card, c)}
        carded, measured = self._read(cards, card, columns, plan, run), self._measured(columns)
        typed = (carded != plan) | np.isin(np.arange(len(plan)), measured)
        for j in np.flatnonzero(typed & (carded != settings)).tolist():
            if settings[j] not in (plan[j], run.settings[j]) or j in read:
                cause = (
                    f"the card of run {run.id} has {self.shown(j, carded)}, but the table has "
                    f"{self.shown(j, settings)}, and neither is the plan. Make them agree."
                )
                raise cards.error(card, columns[j], cause)
            settings[j] = carded[j]
            self._from_cards.add((run.id, j))
        return settings

    def unread(self, run: Run) -> tuple[str, ...]:
        """The measured factors that neither this sheet nor an earlier one gives."""
        read = {self._space.names[j] for number, j in self._read_off if number == run.id}
        return tuple(name for name in run.unread if name not in read)

    def assumed(self, run: Run) -> list[int]:
        """The measured factors that are blank on this sheet."""
        every = self._measured(range(len(self._space)))
        return [j for j in every if (run.id, j) not in self._read_off]

    def _measured(self, factors: Iterable[int]) -> list[int]:
        return [j for j in factors if self._space.factors[j].measured]

    def _in_table(self, rows: list[int], run: Run) -> Floats:
        """A further row is a repeat, and need not give the settings again."""
        table, (first, *others) = self._table, rows
        settings = self._read(table, first, self._columns, run.settings, run)
        for row in others:
            filled = {j: c for j, c in self._columns.items() if not table.is_missing(row, c)}
            late = [j for j in self._measured(filled) if (run.id, j) not in self._read_off]
            own = self._read(table, row, filled, settings, run)
            settings[late] = own[late]
            for j in np.flatnonzero(own != settings).tolist():
                cause = (
                    f"run {run.id} occurs twice, with {self.shown(j, own)} here and "
                    f"{self.shown(j, settings)} above. Rows with one run number are repeated "
                    "measurements of one run, so they must have the same settings."
                )
                raise table.error(row, self._columns[j], cause)
        return settings

    def place(self, row: int, run: Run, j: int) -> tuple[RawTable, int, int]:
        """The table, row and column from which a setting was taken."""
        if self._table.cards and (run.id, j) in self._from_cards:
            return self._table.cards, self._cards[str(run.id)], self._card_columns[j]
        return self._table, row, self._columns[j]

    def shown(self, j: int, settings: Floats) -> str:
        return as_text(self._space.kinds[j].value(settings[j]))

    def _read(
        self, table: RawTable, row: int, columns: dict[int, int], known: Floats, run: Run
    ) -> Floats:
        """A setting that is only the known value, rounded, is that value."""
        settings = known.copy()
        for j, column in columns.items():
            factor, cell = self._space.factors[j], table.rows[row][column]
            if factor.measured:
                if not table.is_missing(row, column):
                    value = table.reading(row, column, self._space.spans[j])
                    same = math.isclose(value, known[j], rel_tol=1e-14)  # CSV may keep 15 digits.
                    settings[j] = known[j] if same else value
                    self._read_off.add((run.id, j))
            elif factor.categorical:  # Former levels too.
                settings[j] = table.setting(row, column, self._space.spans[j])
            elif cell != known[j] and not self._rounded(table, row, column, j, known[j]):
                settings[j] = table.setting(row, column, factor)
        return settings

    def _rounded(self, table: RawTable, row: int, column: int, j: int, known: float) -> bool:
        near = (self._space.high[j] - self._space.low[j]) / 5
        shown = table.readings(row, column, self._space.factors[j].unit)
        if table.text(row, column).endswith("%"):  # A fraction may be shown as a percentage.
            percents = table.readings(row, column, "%")
            shown = [*percents, *(percent.scaleb(-2) for percent in percents)]
        return any(rounds_to(known, s) and abs(float(s) - known) < near for s in shown)
