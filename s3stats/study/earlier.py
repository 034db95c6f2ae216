"""Runs that were made before the study began."""

import numpy as np

from ..errors import InputError
from ..experiment.experiment import SETUP, Experiment
from ..tabular.data import read_data
from ..tabular.read import Source
from .filled import FARTHEST
from .ledger import EARLIER, Run, State


def earlier_runs(
    source: Source,
    experiment: Experiment,
    batch: str | None,
    encoding: str | None,
    decimal: str | None,
) -> list[Run]:
    space, setups = experiment.space, SETUP if experiment.region.hard.any() else None
    data = read_data(
        source,
        experiment.responses,
        space,
        batch,
        whole_plot=setups,
        block_optional=True,
        constraints=experiment.constraints,
        encoding=encoding,
        decimal=decimal,
    )
    far = np.argwhere(np.abs(data.x) > FARTHEST)
    if len(far):
        row, j = far[0]
        raise InputError(
            f"Earlier run {data.rows[row] + 1} has {space.names[j]} = "
            f"{data.settings[row, j]:g}, far outside the factor's range."
        )
    rows = zip(data.settings, data.outcomes.tolist(), data.block, data.setup.tolist(), strict=True)
    return [
        Run(i, 0, EARLIER, settings, tuple(y), State.MEASURED, None, data.block_names[block], setup)
        for i, (settings, y, block, setup) in enumerate(rows, 1)
    ]
