"""The diagnostic tables of an experiment or a simulation."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from .. import _checks
from .summary import Summary, Table

_TITLES = {
    "rounds": "Rounds",
    "noise": "Survival (rho) and commitment (delta) of inactive factors, with 95% intervals",
    "bounds": "Bounds on wrongly selected factors",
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
        return Summary("Diagnostics", [Table(_TITLES[n], self.tables[n]) for n in names], notes)

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()


def by_round(rows: list[dict], columns: Sequence[str] = ()) -> pd.DataFrame:
    """The round is a column and also the index, so ``table.loc[1]`` is round 1."""
    table = pd.DataFrame(rows, columns=None if rows else ["round", *columns])
    return table.set_axis(table["round"].tolist())
