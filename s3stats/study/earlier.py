"""Runs that were made before the study began."""

import numpy as np

from ..errors import InputError
from ..experiment.experiment import Experiment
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
    space, response = experiment.space, experiment.responses[0].name
    data = read_data(
        source, response, space, batch, block_optional=True, encoding=encoding, decimal=decimal
    )
    far = np.argwhere(np.abs(data.x) > FARTHEST)
    if len(far):
        row, j = far[0]
        raise InputError(
            f"Earlier run {data.rows[row] + 1} has {space.names[j]} = "
            f"{data.settings[row, j]:g}, far outside the factor's range."
        )
    return [
        Run(i, 0, EARLIER, settings, State.MEASURED, float(y), batch=data.block_names[block])
        for i, (settings, y, block) in enumerate(
            zip(data.settings, data.y, data.block, strict=True), 1
        )
    ]
