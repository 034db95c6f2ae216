"""The diagnostic tables of an experiment or a simulation."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from .. import _checks
from ..render.summary import Summary, Table

_TITLES = {
    "rounds": "Rounds",
    "noise": "Noise survival (rho) and commitment (delta), with 95% intervals",
    "bounds": "Bounds",
    "cone": "Positive cone",
    "run_bound": "Run bound and contraction of the open set",
    "signs": "Committed signs against the final fit",
}


@dataclass(frozen=True, repr=False)
class Diagnostics:
    """Each table is a tidy DataFrame, or ``None`` where it does not apply."""

    rounds: pd.DataFrame
    cone: pd.DataFrame
    noise: pd.DataFrame | None = None
    bounds: pd.DataFrame | None = None
    run_bound: pd.DataFrame | None = None
    signs: pd.DataFrame | None = None
    notes: Sequence[str] = field(default_factory=list)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in _TITLES if getattr(self, name) is not None}

    def summary(self, table: str | None = None) -> Summary:
        """All tables or the named one, to print or to render with ``as_latex()`` and the like."""
        names = (
            list(self.tables) if table is None else [_checks.choice("table", table, self.tables)]
        )
        notes = self.notes if table in (None, "noise", "bounds") else []
        return Summary("Diagnostics", [self._titled(name) for name in names], notes)

    def _titled(self, name: str) -> Table:
        frame = self.tables[name]
        once = [column for column in ("basis", "source") if column in frame and len(frame)]
        stated = "".join(f". {column.capitalize()}: {frame[column].iloc[0]}" for column in once)
        return Table(_TITLES[name] + stated, frame, in_title=once)

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()


def by_round(rows: list[dict], columns: Sequence[str] = ()) -> pd.DataFrame:
    """The round is a column and also the index, so ``table.loc[1]`` is round 1."""
    table = pd.DataFrame(rows, columns=None if rows else ["round", *columns])
    return table.set_axis(table["round"].tolist())
