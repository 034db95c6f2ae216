"""New runs against what was predicted for them."""

import numpy as np
import pandas as pd

from .._numeric import Floats, Ints, Mask
from ..experiment.responses import Response
from ..procedures.base import Data
from ..tabular.read import read_table
from ..tabular.results import ResultReader, locate_results
from .fit import Fit


def observed_in(runs: pd.DataFrame, response: Response) -> tuple[Floats, Ints] | None:
    """A response's outcomes and sides, if the table has it. Its cells are read as a sheet's are."""
    table = read_table(runs.reset_index(drop=True).assign(**{" row": range(len(runs))}), ())
    located = locate_results(table, [response], (), beside=False)[0]
    if not located:
        return None
    reader = ResultReader(table, located)
    observed = [reader.result([row], 0).observed(response) for row in range(len(runs))]
    values, sides, _ = np.reshape(observed, (-1, 3)).T
    return values, sides.astype(int)


def outside(y: Floats, side: Ints, low: Floats | float, high: Floats | float) -> Mask:
    """A limit is outside only if all that lies beyond it is."""
    return ((y < low) & (side <= 0)) | ((y > high) & (side >= 0))


def signs(side: Ints) -> list[str]:
    return [("<", "", ">")[sign + 1] for sign in side.tolist()]


def slack(data: Data) -> float:
    """A rounding error is no miss."""
    return 1e-6 * float(np.abs(data.y).max(initial=0))


def compared(fit: Fit, x: Floats, y: Floats, side: Ints, alpha: float) -> pd.DataFrame:
    table = pd.DataFrame(fit.band(x, alpha)[:, [0, 3, 4]], columns=["predicted", "lower", "upper"])
    table.insert(0, "observed", y)
    if side.any():
        table.insert(0, "side", signs(side))
    room = slack(fit.sample.data)
    ends = table["lower"].to_numpy() - room, table["upper"].to_numpy() + room
    return table.assign(inside=~outside(y, side, *ends) & ~np.isnan(y + ends[0]))
