"""What results and reports are given of a study."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from .._numeric import Ints
from ..procedures.base import Conclusion, Procedure
from ..procedures.blueprints import Blueprint
from .fit import Sample
from .least_squares import Blocks, LeastSquaresFit

ProcedureType = TypeVar("ProcedureType", bound=Procedure, covariant=True)


@dataclass(frozen=True)
class Record(Generic[ProcedureType]):
    blueprint: Blueprint
    procedure: ProcedureType
    make_runs: Callable[[], pd.DataFrame]
    run_ids: Ints  # Of the runs in the analysis.
    batch: str
    batch_names: list[str]
    failed: list[int]
    off_plan: list[int]
    corrected: list[int]

    @property
    def conclusion(self) -> Conclusion:
        assert self.procedure.conclusion is not None
        return self.procedure.conclusion

    def sample(self) -> Sample:
        data, experiment = self.procedure.data.usable, self.procedure.experiment
        return Sample(
            experiment, experiment.responses[0], data.x, data.y, self.run_ids, data.all_blocks
        )

    def least_squares(self) -> LeastSquaresFit:
        """The concluded terms, with rounds and batches as blocks."""
        data = self.procedure.data.usable
        names = [f"round[{t}]" for t in np.unique(data.round)[1:]]
        names += [f"{self.batch}[{self.batch_names[b]}]" for b in np.unique(data.batch)[1:]]
        return LeastSquaresFit(self.sample(), self.conclusion.terms, Blocks(data.blocks, names))
