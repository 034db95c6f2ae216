"""What the report says: the answer first, then the evidence."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import pandas as pd

from .._checks import listing
from ..errors import StudyError
from ..render.charts import Chart
from ..render.report import Page, Picture, Section
from ..render.summary import Summary, Table
from ..render.words import chance_text, promise
from . import answer, charts, failure_notes, round_charts, trade_off
from .analysis import Analysis
from .diagnostics import Diagnostics
from .least_squares import LeastSquaresFit
from .profiler import profiler_model
from .record import Record
from .rounds import rounds_table
from .surface_notes import coefficient_table
from .transform import natural_params, transform
from .verdict import Verdict

_RECIPE_TITLES = ("Recommended", "Best setting")
_ANSWER_TITLES = (
    *_RECIPE_TITLES,
    "What to expect",
    "What was expected",
    "Confirmation",
    trade_off.FRONT_TITLE,
    failure_notes.TITLE,
)
_STAGES = {0: "earlier run", 1: "screening", 2: "optimising", 3: "confirmation"}
_HEADINGS = {
    "total_runs": "runs so far",
    "open": "factors open",
    "quantile": "share to drop",
    "threshold": "score to beat",
    "elbow": "scores above the largest gap",
    "stop": "why it stopped",
    "expected_active": "expected number active",
    "expected_false": "expected number wrongly selected",
    "regret": "gain left",
    "rhat": "chains' ratio of spreads (1 is best)",
    "inclusion_error": "error of the probabilities",
    "rho": "share that survives (ρ)",
    "delta": "share that is fixed (δ)",
    **{
        f"{name}_{end}": f"{letter}, {end} end"
        for name, letter in (("rho", "ρ"), ("delta", "δ"))
        for end in ("lower", "upper")
    },
    "s0": "first round that fixes noise (s₀)",
    "min_s": "least column product",
    "mean_s": "mean column product",
    "max_abs_s": "largest column product",
    "eta": "weight of the level term (η)",
    "share_low": "share at the low end",
    "share_high": "share at the high end",
    "boundary": "at an end",
}


class Findings(NamedTuple):
    """What a kind of results adds to its analysis."""

    lead: str
    caution: str
    next_step: str
    summary: Summary
    location: pd.DataFrame | None
    sections: Sequence[Section]
    runs: pd.DataFrame
    verdict: Verdict | None = None


def finished(analysis: Analysis, findings: Findings) -> Page:
    lead, expected, verdict = [("", findings.lead)], analysis.at_optimum, findings.verdict
    missed = verdict is not None and verdict.word == "missed"
    open_ended = analysis.experiment.aim.open
    if verdict:
        lead.insert(0, ("", str(verdict)))
    if analysis.moved and expected is not None:
        recipe = answer.recipe_table(analysis)
        settings = (
            f"{row['factor']} = {row['setting']} {row.get('unit', '')}".strip()
            + " (measured)" * (row.get("at") == "measured")
            for _, row in recipe.iterrows()
        )
        lead.append(
            (
                f"To {answer.goal_text(analysis.experiment)}"
                if len(analysis.fits) == 1
                else "Compromise"
                if open_ended
                else "Recipe",
                f"{', '.join(settings)}.",
            )
        )
        if candidate := answer.candidate_text(analysis.experiment, analysis.recipe):
            lead.append(("Candidate", f"{candidate}."))
        for name, row in expected.dropna(subset="mean").iterrows():
            chance = (
                f" A new run is within its limits with a chance of {chance_text(row['in_limits'])}."
                if row.get("in_limits", -1) >= 0 and not missed
                else ""
            )
            lead.append(
                (f"Expected {name}" if missed else f"Expect {name}", f"{promise(row)}.{chance}")
            )
    lead += [(key, f"{fact}.") for key, fact in failure_notes.failure_facts(analysis).items()]
    if findings.caution:
        lead.append(("Caution", findings.caution))
    lead.append(("Next", findings.next_step))

    tables = [
        answer.with_defaults(analysis, table) if table.title.startswith(_RECIPE_TITLES) else table
        for table in findings.summary.tables
    ]
    first: list[Table | Picture] = [
        table for table in tables if table.title.startswith(_ANSWER_TITLES)
    ]
    overview: list[Table | Picture] = [
        table
        for table in tables
        if not table.title.startswith((*_ANSWER_TITLES, "Coefficients of"))
    ]
    if findings.location is not None and len(findings.location):
        overview.append(
            _in_words(
                Table("Where the best setting may lie (95%)", findings.location.reset_index())
            )
        )
    if analysis.several and analysis.moved:
        trade = partial(charts.tradeoff, analysis, None, None)
        (first if open_ended else overview).extend(
            _pictures({"The trade-off between two responses.": trade})
        )
    sections = [Section("The fit", overview)]
    sections += [
        _response_section(analysis.focused(fit.name), analysis.several) for fit in analysis.shown
    ]
    return Page(
        title=f"Best settings for {listing(fit.name for fit in analysis.shown)}",
        lead=lead,
        answer=Section("", first, findings.summary.notes),
        profiler=profiler_model(analysis) if analysis.moved else None,
        sections=[*sections, *findings.sections],
        runs=_runs_table(findings.runs),
        tone=verdict.word if verdict else "",
    )


def _response_section(analysis: Analysis, apart: bool) -> Section:
    fit, notes = analysis.fit, []
    parts: list[Table | Picture] = [*answer.effect_tables(analysis, 0.05)] if apart else []
    effects = "Effects on the coded scale, where each range is −1 to 1."
    if fit.region.mixtures:
        effects += " A mixture's terms show the change that they make within its bounds."
    makers: dict[str, Callable[[], Chart]] = {
        "Measured against predicted. Each run is left out of its own prediction.": partial(
            charts.predicted, analysis
        ),
        "Residuals in run order should show no drift.": partial(
            charts.residuals, analysis, "order"
        ),
        "Residuals should lie near the line.": partial(charts.residuals, analysis, "normal"),
        effects: partial(charts.effects, analysis, 0.05),
        "The two strongest continuous factors; blank where not allowed.": partial(
            charts.contour, analysis, None, None
        ),
        "The mixture, with the other factors at the recipe.": partial(
            charts.ternary, analysis, None
        ),
    }
    if isinstance(fit, LeastSquaresFit):
        if apart:
            parts.append(Table("Coefficients (coded units)", coefficient_table(fit, 0.05)))
        equation = (
            natural_params(fit)
            .map(lambda value: f"{value:.7g}")
            .rename("coefficient")
            .rename_axis("term")
        )
        parts.append(
            Table(
                "The equation in natural units: add up each coefficient times its term",
                equation.reset_index(),
            )
        )
        makers["Which power of the response fits best."] = partial(charts.transform, analysis)
        with suppress(StudyError):
            notes.append(transform(fit).advice)
    return Section(f"The model of {fit.name}", parts + _pictures(makers), notes)


def unfinished(record: Record, status: str) -> Page:
    """Also for a study in which no run gave a result."""
    waiting = ["The study is not finished, so there is no recommendation yet."]
    lead = [*waiting * (not record.procedure.done), *status.splitlines()]
    title = f"Screening for {listing(record.procedure.experiment.response_names)}"
    return Page(
        title,
        [("", line) for line in lead],
        Section("", []),
        None,
        _screening(record),
        _runs_table(record.make_runs(worded=True)),
    )


def study_sections(record: Record, diagnostics: Diagnostics) -> list[Section]:
    checks = diagnostics.summary()
    tables = [_in_words(table) for table in checks.tables[1:]]
    if not record.procedure.rounds:
        return []
    return [*_screening(record), Section("The paper's diagnostics", tables, checks.notes)]


def bootstrap_reps(record: Record) -> int:
    """Fewer where each rerun is slow."""
    quick = record.specification.arguments.get("scorer") == "lasso"
    return max(2, min(100 if quick else 20, int(1e9 / len(record.procedure.region) ** 3)))


def _runs_table(runs: pd.DataFrame) -> Table:
    worded = list(runs.columns[:3]) == ["run", "round", "stage"]
    return Table(
        "", (runs.assign(stage=runs["stage"].map(_STAGES)) if worded else runs).astype(object)
    )


def _in_words(table: Table) -> Table:
    frame = table.frame.drop(columns="quantity", errors="ignore").dropna(axis=1, how="all")
    frame = frame.rename(columns=lambda name: _HEADINGS.get(name, name.replace("_", " ")))
    return replace(
        table, title=table.title.replace("(rho)", "(ρ)").replace("(delta)", "(δ)"), frame=frame
    )


def _pictures(makers: dict[str, Callable[[], Chart]]) -> list[Table | Picture]:
    pictures: list[Table | Picture] = []
    for caption, make in makers.items():
        with suppress(StudyError):  # This model has nothing to show in such a figure.
            pictures.append(Picture(make(), caption))
    return pictures


def _screening(record: Record) -> list[Section]:
    procedure = record.procedure
    if not any(done.decided for done in procedure.rounds):
        return []
    makers: dict[str, Callable[[], Chart]] = {
        "The best result so far, by round.": partial(round_charts.progress, procedure),
        "Where each factor stood after each round.": partial(round_charts.status, procedure),
    }
    if record.specification.method == "s3":
        makers["The factors' ranking, and where it was cut."] = partial(
            round_charts.scores, procedure, None
        )
        makers["How far the first design's columns overlap."] = partial(
            round_charts.round_correlations, procedure, None
        )
    return [
        Section("Screening", [_in_words(Table("", rounds_table(procedure))), *_pictures(makers)])
    ]
