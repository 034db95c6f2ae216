"""What a study can say before it is finished. The study itself is left as it is."""

from .._numeric import stream
from ..procedures.bayes import BayesProcedure
from ..procedures.recipe import Prospect, prospect
from ..procedures.surrogate import LEAST_RUNS
from ..results.bayes import BayesResults
from ..results.published import S3Results
from .standing import results_of
from .state import StudyState


def results_so_far(state: StudyState) -> S3Results | BayesResults | None:
    """As if it were stopped after its last complete round. ``S3`` has none until it ends."""
    procedure = state.procedure
    if not isinstance(procedure, BayesProcedure):
        return results_of(state) if procedure.done and len(procedure.data.usable) else None
    if max(map(state.count_of, state.experiment.response_names)) < LEAST_RUNS:
        return None
    if procedure.done:
        procedure.surrogate()  # Later copies of the state then share this fit.
        return results_of(state)
    twin = state.copy()
    twin.procedure.conclude()
    return results_of(twin)


def prospect_of(results: S3Results | BayesResults) -> Prospect | None:
    """What more runs could gain, where the method can tell and there is one best setting."""
    procedure, analysis = results.record.procedure, results.analysis
    if not isinstance(procedure, BayesProcedure) or analysis.experiment.aim.open:
        return None
    runs = procedure.data.usable.x
    return prospect(procedure.surrogate(), analysis.best, runs, stream(procedure.seed))
