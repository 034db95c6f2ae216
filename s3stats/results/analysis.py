"""The fitted surfaces of an experiment, with the setting that they recommend."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from .._numeric import Floats
from ..errors import StudyError
from ..experiment.experiment import Experiment
from ..render.words import show
from .fit import Fit

FitType = TypeVar("FitType", bound=Fit, covariant=True)


@dataclass(frozen=True, eq=False)
class Analysis(Generic[FitType]):
    experiment: Experiment
    fits: Sequence[FitType]  # One for each response.
    best: Floats | None

    @property
    def fit(self) -> FitType:
        return self.fits[0]

    @property
    def recipe(self) -> Floats:
        if self.best is None or not any(fit.modelled for fit in self.fits):
            raise StudyError("No factor was selected, so there is no surface.")
        return self.best

    def recipe_table(self, factors: Sequence[int]) -> pd.DataFrame:
        best, space = self.recipe, self.experiment.space
        values, rows = space.values(space.decode(best)), []
        for j in factors:
            factor, kind, value = space.factors[j], space.kinds[j], values[j]
            if isinstance(value, float) and abs(best[j]) < 1 and kind.spacing == 0:
                value = round(value, 3 - int(np.floor(np.log10(kind.high - kind.low))))
            place = {-1: "low end", 1: "high end"}.get(best[j], "inside")
            rows.append(
                {
                    "factor": factor.name,
                    "setting": show(value, 12),
                    "unit": factor.unit or "",
                    "range": str(kind),
                    "at": "" if factor.categorical else place,
                }
            )
        table = pd.DataFrame(rows)
        return table.loc[:, (table != "").any()]

    def promise(self) -> str:
        """The predicted response at the optimum, in words."""
        row = self.fit.prediction(self.recipe[None], pd.RangeIndex(1)).summary_frame()
        mean, _, low, high, new_low, new_high = map(show, row.iloc[0])
        return f"{mean} (95%: mean {low} to {high}; one new run {new_low} to {new_high})"
