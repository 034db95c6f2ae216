"""Our figures beside the published ones."""

from dataclasses import dataclass
from decimal import Decimal
from importlib.resources import files

import numpy as np
import pandas as pd

from ... import _checks
from ...render.charts import HeatMaps, Intervals
from ...render.draw import Figure, Panels, draw
from ...render.summary import Summary, Table
from ...render.words import show
from .bench import Estimate

_FAR = 3  # Standard errors.
_LEAST_REPS = 5
# Extremes and counts of wins depend on the number of replications, and times on the machine.
_NOT_COMPARABLE = "won|max_negative|worst|seconds|time ratio|s0"


def compare(name: str, entries: list[Estimate], paper_reps: int) -> pd.DataFrame:
    """A published value's error is taken to be ours, scaled to its replications."""
    table = pd.DataFrame(entries)
    source = files(__package__) / "published" / f"{name}.csv"
    if not source.is_file():
        return table
    with source.open() as handle:
        printed = pd.read_csv(handle, dtype=str, index_col="row").stack().dropna()
    table = (
        printed.rename_axis(["row", "measure"]).reset_index(name="published").merge(table, "left")
    )
    digit = table["published"].map(lambda text: 10.0 ** int(Decimal(text).as_tuple().exponent))
    table["published"] = table["published"].astype(float)
    beyond_rounding = ((table["ours"] - table["published"]).abs() - digit / 2).clip(lower=0)
    error = table["se"] * np.sqrt(1 + table["reps"] / paper_reps)
    z = np.sign(table["ours"] - table["published"]) * (beyond_rounding / error).fillna(0)
    table["z"] = z.mask(table["measure"].str.contains(_NOT_COMPARABLE) | table["se"].isna())
    # A standard error from a few replications may be nil by luck, or too wide to show anything.
    scale = table["published"].abs().groupby(table["measure"]).transform("mean") + digit
    vague = (_FAR * error > scale) & (table["z"].abs() <= _FAR)
    lucky = (table["se"] == 0) & (beyond_rounding > 0)
    unclear = (vague | lucky | (table["reps"] < _LEAST_REPS)) & (table["reps"] < paper_reps)
    verdicts = {
        "not run": table["ours"].isna(),
        "not judged": table["z"].isna(),
        "too few replications": unclear,
        "differs": table["z"].abs() > _FAR,
    }
    table["verdict"] = np.select(list(verdicts.values()), list(verdicts), "agrees")
    return table.astype({"reps": "Int64"})


@dataclass(frozen=True, repr=False, eq=False)
class Reproduction:
    """``table`` has a row for each number in the paper's table."""

    name: str
    title: str
    table: pd.DataFrame
    heat_maps: dict[str, pd.DataFrame]

    def __repr__(self) -> str:
        return self.summary().as_text()

    def summary(self) -> Summary:
        numbers = {name: [show(v, 3) for v in self.table[name]] for name in ("ours", "se")}
        notes = ["se is the Monte Carlo standard error of our value, and reps is for each cell."]
        if "published" in self.table:
            numbers["published"] = [show(value) for value in self.table["published"]]
            numbers["z"] = [show(value) for value in self.table["z"].round(1)]
            notes.append(
                "z is the difference beyond rounding, in standard errors of both studies. Past "
                f"{_FAR} the two differ. Times, extremes and counts of wins are not judged. "
                "With too few replications, the standard error cannot tell either way."
            )
        return Summary(self.title, [Table("", self.table.assign(**numbers))], notes)

    def _intervals(self, measure: str | None) -> pd.DataFrame:
        known = self.table["measure"].unique().tolist()
        measure = known[0] if measure is None else _checks.choice("measure", measure, known)
        rows = self.table[self.table["measure"] == measure]
        reach = 1.96 * rows["se"]
        rows = rows.assign(lower=rows["ours"] - reach, upper=rows["ours"] + reach)
        return rows.rename(columns={"row": "term", "ours": "estimate"})

    def plot(self, measure: str | None = None, ax: Panels = None) -> Figure:
        """The heat maps, where the table has them; otherwise one measure with its intervals.

        For heat maps, ``ax`` holds one Axes for each.
        """
        if self.heat_maps and measure is None:
            return draw(HeatMaps(self.heat_maps), ax)
        rows = self._intervals(measure)
        return draw(Intervals(rows, rows["measure"].iloc[0]), ax)
