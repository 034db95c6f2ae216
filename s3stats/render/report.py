"""One self-contained HTML file."""

import base64
import html
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from .._files import FilePath, write_atomically
from .._version import __version__
from ..errors import InputError
from .charts import Chart
from .draw import as_svg
from .summary import Summary, Table

_CREDIT = (
    "Sequential Supersaturated Screening is by Songqiao Han, Kalliopi Mylona, Steven Gilmour and "
    "Matteo Borrotti. BayesS3, the posterior intervals and the bootstraps are additions by s3stats."
)
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1b1f23; background: #fff;
       max-width: 68rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ccd; }
h4 { margin-bottom: .3rem; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .6rem; border-bottom: 1px solid #e4e7eb; }
th { border-bottom: 2px solid #99a; }
.answer { font-size: 17px; background: #eef5fb; border-left: 4px solid #0072B2;
          padding: .7rem 1rem; white-space: pre-line; }
figure { margin: 1.5rem 0; break-inside: avoid; }
img { max-width: 100%; }
figcaption, footer { color: #556; font-size: 13px; }
footer { margin-top: 2rem; }
"""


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
    lead: Sequence[str]
    sections: Sequence[Section]
    runs: pd.DataFrame


def write_report(page: Page, path: FilePath) -> Path:
    target, title = Path(path), html.escape(page.title)
    if target.exists() and target.suffix.lower() not in (".html", ".htm") and target.stat().st_size:
        raise InputError(f"{path} exists and is not an HTML file, so it was not overwritten.")
    lines = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>",
        '<p class="answer">' + html.escape("\n".join(page.lead)) + "</p>",
    ]
    for section in page.sections:
        if section.title:
            lines.append(f"<h2>{section.title}</h2>")
        lines += [*map(_part, section.parts), Summary("", [], section.notes).as_html()]
    lines += [
        f"<h2>Runs</h2><details><summary>All {len(page.runs)} runs told</summary>",
        _part(Table("", page.runs.astype(object))),
        f"</details><footer>Written by s3stats {__version__}. {_CREDIT}</footer></body></html>",
    ]
    write_atomically(path, "\n".join(lines).encode())
    return target


def _part(part: Table | Picture) -> str:
    if isinstance(part, Table):
        return Summary("", [part]).as_html()
    source = "data:image/svg+xml;base64," + base64.b64encode(as_svg(part.chart)).decode()
    image = f'<img alt="{part.caption}" src="{source}">'
    return f"<figure>{image}<figcaption>{part.caption}</figcaption></figure>"
