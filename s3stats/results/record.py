"""What results and reports are given of a study."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from .._numeric import Ints, Term
from ..procedures.base import Conclusion, Data, Procedure
from ..procedures.specification import Specification
from .fit import Sample
from .least_squares import Blocks, LeastSquaresFit
from .split_plot import SplitPlotFit

ProcedureType = TypeVar("ProcedureType", bound=Procedure, covariant=True)


def as_expected(at_optimum: pd.DataFrame | None) -> dict[str, dict[str, float]]:
    """As a conclusion holds it."""
    rows = {} if at_optimum is None else at_optimum.dropna(subset="mean").iterrows()
    return {name: row.dropna().to_dict() for name, row in rows}


class Confirmations(NamedTuple):
    """The confirmation runs that were told at the present recipe, and the numbers of the others."""

    ids: Ints
    data: Data
    waiting: list[int]
    elsewhere: list[int]


@dataclass(frozen=True)
class Record(Generic[ProcedureType]):
    specification: Specification
    procedure: ProcedureType
    make_runs: Callable[..., pd.DataFrame]  # With ``worded=True``, results are as they were told.
    make_measurements: Callable[[], pd.DataFrame]
    run_ids: Ints  # Of the runs in the analysis.
    batch: str
    batch_names: list[str]
    failed: list[int]
    lost: list[int]  # Those of the failed that an accident explains.
    off_plan: list[int]
    corrected: list[int]
    confirmations: Confirmations

    @property
    def conclusion(self) -> Conclusion:
        assert self.procedure.conclusion is not None
        return self.procedure.conclusion

    @property
    def without_study(self) -> bool:
        """Whether the runs were only analysed, and none was planned."""
        return not self.procedure.rounds and not self.procedure.stopped

    def sample(self, i: int = 0) -> Sample:
        return Sample.of(self.procedure.experiment, i, self.procedure.data.usable, self.run_ids)

    def least_squares(self, sample: Sample, terms: list[Term]) -> LeastSquaresFit:
        """With rounds and batches as blocks."""
        data = sample.data
        names = [f"round[{t}]" for t in np.unique(data.round)[1:]]
        names += [f"{self.batch}[{self.batch_names[b]}]" for b in np.unique(data.batch)[1:]]
        kind = SplitPlotFit if data.setup.all() else LeastSquaresFit
        return kind(sample, terms, Blocks(data.blocks, names))
