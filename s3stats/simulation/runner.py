"""Run replications on one core, several, or a cluster, with the same results."""

import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from .. import _checks
from .._files import FilePath
from ..errors import InputError
from ..models.sequential import BayesS3, Model
from .arms import Arm, Halving, ModelArm, OneShot
from .checkpoint import Checkpoint
from .chunks import CHUNK, SLOW_CHUNK, Chunk, Job
from .problems import Problem, check_problem
from .results import Simulation
from .tally import ArmCounts

if TYPE_CHECKING:
    from distributed import Client

Progress = Callable[[int, int], object]
Contender = Model | OneShot | Halving


class Running(TypedDict, total=False):
    """The options of ``simulate`` that other functions pass on."""

    n_jobs: int
    checkpoint: FilePath | None
    client: "Client | None"


def simulate(
    model: Contender | Mapping[str, Contender],
    problem: Problem,
    reps: int = 500,
    seed: int = 0,
    n_jobs: int = 1,
    *,
    progress: bool | Progress = False,
    checkpoint: FilePath | None = None,
    client: "Client | None" = None,
) -> Simulation:
    """Run a model many times on a problem whose answer is known.

    Parameters
    ----------
    model : S3, BayesS3, OneShot, Halving, or a dict of them by name
        Arms are paired: in each replication they meet the same surface and stream of noise.
        A model needs as many factors as the problem. They are matched by name where both have
        the same names, and otherwise in order.
    problem : from ``s3stats.problems``
    reps : int
    seed : int
    n_jobs : int
        Worker processes; -1 for one on each core.
    progress : bool or callable
        ``True`` counts on standard error; a function is called with (done, total).
    checkpoint : path, optional
        A folder for finished chunks. The same call then resumes after a kill. Your own scorer
        is known only by its name, so use a new folder after changing it.
    client : dask.distributed.Client, optional
        Run on its workers, in place of ``n_jobs``.

    Examples
    --------
    >>> from s3stats import S3, problems
    >>> sim = simulate(S3(40), problems.case(1, p=40), reps=20)
    >>> len(sim.replications)
    20
    """
    check_problem(problem)
    named = dict(model) if isinstance(model, Mapping) else {type(model).__name__: model}
    _checks.count("The number of arms", len(named))
    reps = _checks.count("reps", reps)
    n_jobs = -1 if n_jobs == -1 else _checks.count("n_jobs", n_jobs)
    problem = _in_model_order(problem, [arm for arm in named.values() if isinstance(arm, Model)])
    for arm in named.values():
        _check_responses(arm, problem)
    job = Job(tuple(map(_as_arm, named.values())), problem, _checks.seed_or_fresh(seed))
    report = reporter(progress)

    slow = any(isinstance(arm, BayesS3) for arm in named.values())
    size = SLOW_CHUNK if slow else CHUNK
    spans = [range(start, min(start + size, reps)) for start in range(0, reps, size)]
    store = None if checkpoint is None else Checkpoint(checkpoint, job)
    chunks = store.finished(spans) if store else {}
    done, missing = sum(map(len, chunks)), [span for span in spans if span not in chunks]
    if report:
        report(done, reps)
    for span, chunk in _compute(job, missing, n_jobs, client):
        if store:
            store.save(span, chunk)
        chunks[span], done = chunk, done + len(span)
        if report:
            report(done, reps)
    whole = Chunk(*map(np.concatenate, zip(*(chunks[span] for span in spans), strict=True)))
    return Simulation(ArmCounts(named, problem, whole), job.seed)


def reporter(progress: bool | Progress) -> Progress | None:
    return progress if callable(progress) else _count_on_stderr if progress else None


def _count_on_stderr(done: int, total: int) -> None:
    """In place on a terminal; elsewhere a line for each tenth."""
    if sys.stderr.isatty():
        sys.stderr.write(f"\r{done} of {total} done" + ("\n" if done == total else ""))
    elif (
        done == total
        or 10 * done // total > 10 * (done - min(CHUNK, total // 50 + SLOW_CHUNK)) // total
    ):
        sys.stderr.write(f"{done} of {total} done\n")
    sys.stderr.flush()


def _as_arm(arm: object) -> Arm:
    if isinstance(arm, Model):
        return ModelArm(arm.specification)
    if isinstance(arm, OneShot | Halving):
        return arm
    raise _checks.refusal("Each arm", "an S3, BayesS3, OneShot or Halving", arm)


def _check_responses(arm: object, problem: Problem) -> None:
    given = [response.name for response in problem.truth.responses]
    wanted = arm.specification.experiment.response_names if isinstance(arm, Model) else ["y"]
    if max(len(given), len(wanted)) > 1 and given != wanted:
        raise InputError(
            f"The model has the responses {_checks.listing(wanted)}, so the problem needs the "
            "same, in that order: see the response argument of problems.custom."
        )
    truth = problem.truth
    if isinstance(arm, BayesS3):
        own = zip(arm.specification.experiment.responses, truth.responses or [None], strict=True)
        for response, true in own:
            if response.kind not in ("number", true and true.kind):
                raise InputError(
                    f"The model's {response.name} is of the kind {response.kind!r}, and the "
                    "problem's is not: see the response argument of problems.custom."
                )
    elif truth.detection:
        raise InputError("Only BayesS3 provides for a problem with limits of detection.")
    elif isinstance(arm, OneShot | Halving) and truth.may_fail:
        raise InputError("The paper's protocols do not provide for runs that fail. Use BayesS3.")


def _in_model_order(problem: Problem, models: list[Model]) -> Problem:
    space, others = problem.truth.space, [model.specification.experiment.space for model in models]
    for other in others:
        if len(other) != problem.p:
            raise InputError(f"The model has {len(other)} factors; the problem has {problem.p}.")
    orders = {tuple(other.names) for other in others if set(other.names) == set(space.names)}
    if len(orders) > 1:
        raise InputError("The arms list the same factors in different orders.")
    if not orders or list(order := orders.pop()) == space.names:
        return problem
    positions = tuple(order.index(name) for name in space.named(problem.truth.positions))
    truth = replace(
        problem.truth, space=space[space.positions(order, "factors")], positions=positions
    )
    return replace(problem, truth=truth)


def _compute(
    job: Job, spans: list[range], n_jobs: int, client: "Client | None"
) -> Iterator[tuple[range, Chunk]]:
    if client is None and n_jobs == 1:
        return map(job, spans)
    if spans:
        job.problem.maximum  # noqa: B018  (found once here, not once in each chunk)
    if client is not None:
        return _on_cluster(job, spans, client)
    from joblib import Parallel, delayed

    workers = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
    return workers(delayed(job)(span) for span in spans)


def _on_cluster(job: Job, spans: list[range], client: "Client") -> Iterator[tuple[range, Chunk]]:
    """Only a few chunks are out at a time. Dask reruns those of a worker that is lost."""
    from distributed import as_completed

    waiting = iter(spans)

    def submit(count: int) -> list:
        return [client.submit(job, span, pure=False) for span in islice(waiting, count)]

    out = as_completed(submit(4 * max(sum(client.nthreads().values()), 4)))
    for future in out:
        yield future.result()
        future.release()
        out.update(submit(1))
