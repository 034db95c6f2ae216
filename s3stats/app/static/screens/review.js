// What an entry would record, as the server read it, with any questions.

import { h, plural } from "../dom.js";
import { notice } from "../notices.js";
import { field, scrolling, textBox } from "../widgets.js";

const KINDS = { corrected: "corrects", departed: "planned:" };
const CORRECTING =
  "This changes results that are recorded already. The history keeps the old values.";

export function reviewed(entry, { changes, questions, remarks, waiting }, warnings) {
  return [
    questions.map((words) => notice("warning", words)),
    entry.correct && notice("warning", CORRECTING),
    [...warnings, ...remarks].map((words) => notice("info", words)),
    scrolling("What will be recorded", changeTable(changes)),
    entry.correct && field("Reason for the correction", textBox(entry, "reason")),
    waiting.length > 0 && h("p.hint", `${plural(waiting.length, "run")} will still be waiting.`),
  ];
}

function changeTable(changes) {
  const names = [...new Set(changes.flatMap(({ cells }) => cells.map(({ name }) => name)))];
  const cell = ({ value, was, kind } = {}) =>
    h(`td.${was ? "changed" : ""}`, value, was && h("small", `${KINDS[kind]} ${was}`));
  const line = ({ run, cells }) => {
    const found = names.map((name) => cells.find((one) => one.name === name));
    return h("tr", h("th", { scope: "row" }, run), found.map(cell));
  };
  const headings = ["Run", ...names].map((name) => h("th", name));
  return h("table", h("thead", h("tr", headings)), h("tbody", changes.map(line)));
}
