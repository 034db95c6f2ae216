"""What results and reports are given of a study."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._numeric import Ints
from ..procedures.base import Procedure
from ..space import FactorSpace


@dataclass(frozen=True)
class Experiment:
    space: FactorSpace
    response: str
    description: dict[str, Any]  # The model's settings.
    procedure: Procedure
    make_runs: Callable[[], pd.DataFrame]
    run_ids: Ints  # Of the runs in the analysis.
    batch: str
    batch_names: list[str]
    failed: list[int]
    off_plan: list[int]
    corrected: list[int]

    def least_squares_problem(self) -> tuple[Any, ...]:
        """The arguments of ``SurfaceResults`` for the concluded model."""
        data, conclusion = self.procedure.data.usable, self.procedure.conclusion
        assert conclusion is not None
        names = [f"round[{t}]" for t in np.unique(data.round)[1:]]
        names += [f"{self.batch}[{self.batch_names[b]}]" for b in np.unique(data.batch)[1:]]
        runs, blocks = (data.x, data.y, self.run_ids), (data.blocks, names)
        model = (conclusion.terms, conclusion.optimum)
        return self.space, self.response, self.procedure.sense, runs, blocks, *model
