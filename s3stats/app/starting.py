"""A study that is not begun: reading what the user has, checking it, and starting it."""

from dataclasses import replace

from .._checks import listing
from .._numeric import stream
from ..errors import InputError, activity
from ..experiment.experiment import Experiment
from ..experiment.responses import Response, goal_of
from ..models.sequential import BayesS3, Model
from ..procedures.bayes import least_budget
from ..render.summary import Table
from ..simulation.planning import plan
from ..study.earlier import factors_in
from ..study.envelope import Document
from ..tabular.cells import as_text
from ..tabular.descriptor_table import read_descriptors
from ..tabular.numbers import readings
from ..tabular.read import read_table
from ..tabular.workbook import read_experiment, read_plan
from . import settings, words
from .definition import draft_of, experiment_of, factor_names, problems_in
from .folder import Folder

_SHOWN_RUNS, _SHOWN_FACTORS, _REPS = 5, 30, 20


def dialect(draft: Document) -> dict:
    return {key: draft.get(key) or None for key in ("encoding", "decimal")}


def from_workbook(upload: Document, folder: Folder, running: Experiment | None) -> Document:
    path = folder.upload(upload)
    draft = draft_of(read_experiment(path, running=running))
    plan = {key: settings.as_typed(value) for key, value in read_plan(path).items()}
    return draft | {"candidates": draft["candidates"] and upload, "settings": plan}


def columns_in(request: Document, folder: Folder) -> list[Document]:
    path = folder.upload(request["upload"])
    table = read_table(path, (), **dialect(request))
    # What was taken for the header may be a shorter line above it, such as "Operator, Ann".
    lines = ([as_text(cell) for cell in cells if cell is not None] for cells in table.rows)
    longer = next((line for line in lines if len(line) > sum(map(bool, table.names))), [])
    if longer and not any(map(readings, longer)):
        table = read_table(path, longer, **dialect(request))
    rows = range(min(len(table.rows), 4))
    return [
        {"name": name, "values": [table.text(row, column) for row in rows]}
        for column, name in enumerate(table.names)
        if name
    ]


def from_runs(request: Document, folder: Folder) -> Document:
    """The factors take their ranges and levels from the runs."""
    roles: list[list[str]] = request["roles"]
    goals = ("maximize", "minimize", "record")
    responses = tuple(Response(name, role) for name, role in roles if role in goals)
    names, unused, batches = (
        [name for name, role in roles if role == wanted] for wanted in ("factor", "", "batch")
    )
    if not responses or len(batches) > 1:
        raise InputError("Choose at least one column as a result, and at most one as a batch.")
    batch = batches[0] if batches else None
    path = folder.upload(request["upload"])
    space = factors_in(path, responses, names, () if names else unused, batch, **dialect(request))
    found = {"earlier": request["upload"], "settings": {"batch": batch}}
    return draft_of(Experiment(space, responses)) | found | dialect(request)


def descriptors(upload: Document, draft: Document, folder: Folder) -> list[list[object]]:
    frame = read_descriptors(folder.upload(upload), factor_names(draft), **dialect(draft))
    rows = zip(frame.index, frame.to_numpy().tolist(), strict=True)
    return [[frame.index.name, *frame.columns], *([as_text(level), *row] for level, row in rows)]


def _beginning(draft: Document, folder: Folder) -> dict:
    typed = draft["settings"]
    batch = str(typed.get("batch") or "").strip() or None
    return {"seed": settings.seed_of(typed), "batch": batch} | dialect(draft)


def check(draft: Document, folder: Folder, running: Experiment | None) -> Document:
    """Every mistake with its place; or what was understood, and a few runs that are allowed."""
    try:
        experiment = experiment_of(draft, folder, running)
    except InputError as error:
        return {"problems": problems_in(draft, folder, running, error)}
    space, region, rng = experiment.space, experiment.region, stream(0)
    x = region.settle(region.scatter(rng, _SHOWN_RUNS), rng)
    view: Document = {
        "problems": [],
        "goals": [f"{r.name}: {goal_of(r)}" for r in experiment.responses],
        "constraints": list(map(str, experiment.constraints)),
        "factors": len(space),
        "candidates": None if region.rows is None else len(region.rows),
        "runs": words.table(Table("", space.frame(space.decode(x)).iloc[:, :_SHOWN_FACTORS])),
    }
    if running is not None:
        return view
    try:
        model, earlier = settings.model_of(experiment, draft["settings"]), draft.get("earlier")
        study = model.start(
            earlier=folder.upload(earlier) if earlier else None, **_beginning(draft, folder)
        )
    except InputError as error:
        return view | {"problems": [{"text": str(error), "part": "plan"}]}
    arguments = model.specification.arguments
    defaults = {key: arguments.get(key) for key in ("budget", "setups", "c")}
    return view | {"defaults": defaults, "earlier": len(study.storage.state.runs)}


def start(draft: Document, folder: Folder, only_analyse: bool) -> str:
    path, earlier = folder.new_study(str(draft.get("title") or "")), draft.get("earlier")
    model = settings.model_of(experiment_of(draft, folder, None), draft["settings"])
    made = folder.upload(earlier) if earlier else None
    if not only_analyse:
        model.start(path, earlier=made, **_beginning(draft, folder))
    elif isinstance(model, BayesS3) and made:
        with activity("Analysing the runs"):
            model.analyse(made, path=path, **_beginning(draft, folder))
    else:
        raise InputError("An analysis needs runs already made, and the method BayesS3.")
    return path.name


def forecast(request: Document, folder: Folder) -> Document:
    """Simulated studies of this size, on the user's guess at how much there is to find."""
    draft = request["draft"]
    model = settings.model_of(experiment_of(draft, folder, None), draft["settings"])
    factors = [replace(f, hard=False, measured=False, descriptors=None) for f in model.factors]
    with activity("Simulating studies like yours"):
        table = plan(
            factors,
            settings.whole(request["active"], "The number of factors that matter"),
            settings.number(request["effect"], "The size of an effect") / 2,
            methods=[model.method],
            reps=_REPS,
            **_sizes(model),
        ).table
    experiment = model.specification.experiment
    ignored = {
        "constraints": bool(experiment.constraints),
        "candidates": experiment.candidates is not None,
        "setups": experiment.region.hard.any(),
        "earlier runs": bool(draft.get("earlier")),
    }
    return {
        "rows": table[["budget", "runs", "power", "false_selections"]].to_dict("records"),
        "budget": model.specification.arguments["budget"],
        "reps": _REPS,
        "ignored": listing(name for name, present in ignored.items() if present),
    }


def _sizes(model: Model) -> dict:
    arguments: dict = model.specification.arguments
    budget = arguments["budget"]
    if model.method == "s3":
        return {"c": [arguments["c"]], "q": [arguments["q"]], "budgets": budget and [budget]}
    least = least_budget(len(model.factors), 3)
    return {"budgets": [max(round(share * budget), least) for share in (0.7, 1, 1.4)]}
