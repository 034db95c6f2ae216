"""What the report says: the answer first, then the evidence."""

from collections.abc import Callable
from contextlib import suppress

import pandas as pd

from .._checks import listing
from ..errors import StudyError
from ..render.charts import Chart
from ..render.report import Page, Picture, Section
from ..render.summary import Summary, Table
from . import charts, round_charts
from .analysis import Analysis
from .diagnostics import Diagnostics
from .record import Record
from .rounds import rounds_table


def finished(
    record: Record,
    analysis: Analysis,
    summary: Summary,
    location: pd.DataFrame | None,
    diagnostics: Diagnostics,
    noise: bool,
) -> Page:
    facts, *answer, coefficients = summary.tables
    space, response, runs = (
        analysis.experiment.space,
        analysis.experiment.responses[0],
        len(record.run_ids),
    )
    lead = [f"None of the {len(space)} factors stood out in {runs} runs."]
    surface: list[Table | Picture] = [facts, coefficients]
    if location is not None:
        selected = listing(space.named(record.conclusion.selected), 20)
        lead = [
            f"{runs} runs narrowed {len(space)} factors to {selected}.",
            f"To {response.goal} {response.name}, use the setting below. The predicted response "
            f"is {analysis.promise()}.",
        ]
        if noise:
            lead.append("Caution: pure noise could give evidence this strong.")
        surface.append(Table("Where the optimum may lie (95%)", location.reset_index()))
    surface += _pictures(
        {
            "Effects on the coded scale.": lambda: charts.effects(analysis, 0.05),
            "Each factor's profile through the recommended setting (star), with 95% bands.": (
                lambda: charts.profiles(analysis, None)
            ),
            "The two strongest continuous factors.": lambda: charts.contour(analysis, None, None),
            "Residuals should show no pattern.": lambda: charts.residuals(analysis, "fitted"),
        }
    )
    checks = diagnostics.summary()
    sections = [
        Section("", answer),
        Section("Notes", [], summary.notes),
        Section("The fitted surface", surface),
    ]
    sections += [*_screening(record), Section("Diagnostics", checks.tables[1:], checks.notes)]
    return _page(record, lead, sections)


def unfinished(record: Record, status: str) -> Page:
    lead = ["The study is not finished, so there is no recommendation yet.", *status.splitlines()]
    return _page(record, lead, _screening(record))


def bootstrap_reps(record: Record) -> int:
    """Fewer where each rerun is slow."""
    quick = record.blueprint.arguments.get("scorer") == "lasso"
    return max(2, min(200 if quick else 20, int(1e9 / len(record.procedure.region) ** 3)))


def _page(record: Record, lead: list[str], sections: list[Section]) -> Page:
    title = f"Screening for {listing(record.procedure.experiment.response_names)}"
    return Page(title, lead, sections, record.make_runs())


def _pictures(makers: dict[str, Callable[[], Chart]]) -> list[Picture]:
    pictures = []
    for caption, make in makers.items():
        with suppress(StudyError):  # This model has nothing to show in such a figure.
            pictures.append(Picture(make(), caption))
    return pictures


def _screening(record: Record) -> list[Section]:
    procedure = record.procedure
    pictures = _pictures(
        {
            "Where each factor stood after each round.": lambda: round_charts.status(procedure),
            "The factors' ranking, and where it was cut.": lambda: round_charts.scores(
                procedure, None
            ),
            "How far the first design's columns overlap.": lambda: round_charts.round_correlations(
                procedure, None
            ),
        }
    )
    return (
        [Section("Screening", [Table("", rounds_table(procedure)), *pictures])] if pictures else []
    )
