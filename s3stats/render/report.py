"""One self-contained HTML file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .._files import FilePath, write_atomically
from ..errors import InputError
from .charts import Chart
from .pages import fill
from .summary import Table


@dataclass(frozen=True)
class Picture:
    chart: Chart
    caption: str


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Table | Picture]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Page:
    title: str
    lead: Sequence[tuple[str, str]]  # Lines, each after its label if it has one.
    answer: Section
    profiler: Mapping[str, object] | None
    sections: Sequence[Section]
    runs: Table
    tone: str = ""  # The verdict, which colours the lead.


def write_report(page: Page, path: FilePath) -> Path:
    target = Path(path)
    if target.exists() and target.suffix.lower() not in (".html", ".htm") and target.stat().st_size:
        raise InputError(f"{path} exists and is not an HTML file, so it was not overwritten.")
    write_atomically(
        path, fill("report.html", title=page.title, page=page, model=page.profiler).encode()
    )
    return target
