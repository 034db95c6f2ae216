// The results of the runs that are out, and corrections to those before.

import { download } from "../api.js";
import { h } from "../dom.js";
import { button, emptyState, header, link } from "../widgets.js";
import { entryPanel } from "./entry.js";

const showingAll = new Set();

export async function results(visit) {
  const { status, next, closed, name } = visit.study;
  const all = showingAll.has(name) || !status.waiting.length;
  const open = (row) =>
    row.state !== "cancelled" && (row.round > closed || status.incomplete.includes(row.id));
  const onward = (receipt, waiting) =>
    visit.go(receipt.verdict ? "confirm" : waiting.length ? "results" : "learn");
  const panel = await entryPanel(visit, (row) => all || open(row), onward);
  if (!panel) {
    const words = "Plan the first round, and its runs will be listed here.";
    return [
      header("Results"),
      emptyState(
        "table",
        "There are no runs yet",
        words,
        link(next.words, visit.href(next.screen), "primary"),
      ),
    ];
  }
  const onchange = ({ target }) => {
    showingAll[target.checked ? "add" : "delete"](name);
    visit.go("results");
  };
  const told = status.measured + status.failed.length > 0;
  return [
    header(
      "Results",
      status.waiting.length
        ? "Leave blank what is not measured yet. Nothing is recorded until you have reviewed it."
        : "No runs are waiting. Type over a value to correct it.",
      status.waiting.length > 0 &&
        h(
          "label.check",
          h("input", { type: "checkbox", checked: all, onchange }),
          "Show every run",
        ),
      told &&
        button("Runs", () => download("runs", name), {
          sign: "download",
          "aria-label": "Runs, as a workbook",
        }),
      told &&
        button("Measurements", () => download("measurements", name), {
          sign: "download",
          "aria-label": "Measurements, as a workbook",
        }),
    ),
    panel,
  ];
}
