"""Linear and integer programmes, solved by HiGHS on one thread."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

from ._numeric import Floats

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

INFEASIBLE = 2  # A result's status. Any other result without ``x`` proves nothing.


def solve(cost: Floats, options: dict[str, object], **problem: object) -> "OptimizeResult":
    """As ``scipy.optimize.milp``, but safe before and after a fork, such as R's ``mclapply``.

    HiGHS keeps a pool of workers for each thread that calls it, and a forked child would wait
    for them for ever. A thread of our own neither meets the caller's pool nor leaves one behind.
    """
    from scipy.optimize import milp

    with warnings.catch_warnings(), ThreadPoolExecutor(1) as thread:
        warnings.filterwarnings("ignore", "Unrecognized options")  # scipy passes them on.
        return thread.submit(milp, cost, options=options | {"threads": 1}, **problem).result()
