// The runs to make now, for the bench.

import { download, view } from "../api.js";
import { extendButton, settingBox } from "../course.js";
import { fill, h, plural, shown, withUnit } from "../dom.js";
import { loadDraft, saveDraft } from "../drafts.js";
import { notice } from "../notices.js";
import { button, dialog, emptyState, field, header, link, scrolling, textBox } from "../widgets.js";

const MOST_COLUMNS = 22; // A run with more gets a card, since no page is wide enough.

export async function runs(visit) {
  const { status, title, example } = visit.study;
  if (!status.waiting.length)
    return [
      header("Runs", "No runs are waiting."),
      status.done ? finished(visit) : unplanned(visit),
    ];
  const sheet = await runSheet(visit);
  const lead = visit.study.confirming ? "Confirmation" : `Round ${status.round}`;
  return [
    header(
      "Runs",
      `${lead} of ${title}: ${plural(status.waiting.length, "run")}. Make them in this order, which is random on purpose.`,
      sheetButtons(visit),
      link("Enter results", visit.href("results"), "primary"),
    ),
    example &&
      notice(
        "info",
        "This is an example, so there is nothing to make. Go on to Results, where a simulated lab does these runs.",
      ),
    sheet,
    visit.study.factors.some((f) => f.measured) &&
      !visit.study.confirming &&
      h("div.actions", replanButton(visit)),
  ];
}

export function sheetButtons(visit) {
  return [
    button("Print", () => window.print(), { sign: "print" }),
    button("Workbook", () => download("sheet", visit.name), { sign: "download" }),
  ];
}

function finished(visit) {
  const onward = link("See what was learnt", visit.href("learn"), "primary");
  return emptyState(
    "check",
    "All rounds are done",
    "See the recipe, and confirm it. You can also add runs.",
    h("div.actions", extendButton(visit), onward),
  );
}

function todaysValues(visit) {
  const measured = visit.study.factors.filter((f) => f.measured);
  const values = measured.map(() => "");
  const boxes = measured.map((f, i) =>
    field(`Today's ${withUnit(f.name, f.unit)}`, settingBox(values, i, f, "Any")),
  );
  const plan = async () => {
    await visit.change("ask", { given: measured.map((f, i) => [f.name, values[i]]) });
    await visit.go("runs");
  };
  return [measured.length > 0 && h("div.fields", boxes), plan];
}

function unplanned(visit) {
  const { round, most_runs_left: left } = visit.study.status;
  const [boxes, plan] = todaysValues(visit);
  const words =
    round > 1
      ? "It will be aimed by all that has been learnt so far."
      : "It spreads the runs over all your factors.";
  return emptyState(
    "flask",
    `Round ${round} is ready to be planned`,
    `${words} At most ${plural(left, "run")} remain.`,
    boxes,
    button(`Plan round ${round}`, plan, { kind: "primary" }),
  );
}

function replanButton(visit) {
  const label = "Plan for today's values";
  return button(label, () => {
    const [boxes, plan] = todaysValues(visit);
    dialog(
      label,
      [h("p", "A round that has not begun is planned again, under new run numbers."), boxes],
      "Plan again",
      plan,
    );
  });
}

// A positive number with either decimal mark. The likes of 1,500 could be read in two ways.
function batchSize(text) {
  const clear = /^\d*[.,]?\d+$/.test(text.trim()) && !/^[1-9]\d{0,2},\d{3}$/.test(text.trim());
  return (clear && Number(text.replace(",", "."))) || null;
}

export async function runSheet(visit) {
  const key = `batch ${visit.name}`;
  const [{ columns, rows, mixtures }, typed] = await Promise.all([
    view("runs", { study: visit.name }),
    loadDraft(key),
  ]);
  const batch = typed ?? { unit: "g" };
  const byId = new Map(rows.map((row) => [row.id, row]));
  const waiting = visit.study.status.waiting.map((id) => byId.get(id));
  const [place, remark] = [h("div"), h("p.hint", { role: "status" })];
  const draw = () => {
    const sizes = mixtures.map((_, i) => batchSize(batch[i] ?? ""));
    const unclear = mixtures.some((_, i) => batch[i]?.trim() && !sizes[i]);
    remark.textContent = unclear
      ? "Write the batch size as a plain number, such as 250 or 1.5."
      : "";
    const shownColumns = sheetColumns(columns, mixtures, sizes, batch.unit);
    fill(place, (shownColumns.length > MOST_COLUMNS ? asCards : asTable)(shownColumns, waiting));
  };
  const changed = () => {
    saveDraft(key, batch);
    draw();
  };
  const sizeBox = ({ parts }, i) =>
    field(
      mixtures.length > 1 ? `Batch size of ${parts.join(", ")}` : "Batch size",
      textBox(batch, i, changed, { inputmode: "decimal" }),
      "Gives the amounts to weigh.",
    );
  draw();
  return h(
    "section.panel.sheet",
    h(
      "div.signing",
      ["Operator", "Date", "Notes"].map((words) => h("span", words)),
    ),
    mixtures.length > 0 &&
      h(
        "div.fields",
        mixtures.map(sizeBox),
        field("Unit", textBox(batch, "unit", changed)),
        remark,
      ),
    place,
  );
}

// Each has a name, a unit, and the `text` and any `amount` for a run. Blank ones are to be filled in.
function sheetColumns(columns, mixtures, sizes, unit) {
  const order = ["setting", "carried", "measured", "response", "trials", "batch"];
  const all = columns.map((column, c) => {
    const m = mixtures.findIndex(({ parts }) => parts.includes(column.name));
    const decimals = sizes[m] && Math.min(Math.max(4 - Math.floor(Math.log10(sizes[m])), 0), 12);
    const weighed = (share) => {
      const amount = (share * sizes[m]) / mixtures[m].total;
      // A trace must not be rounded away.
      return amount && amount < 100 * 10 ** -decimals
        ? amount.toPrecision(3)
        : amount.toFixed(decimals);
    };
    return {
      ...column,
      blank: order.indexOf(column.role) > 1,
      text: (run) => shown(run.cells[c]),
      amount: (run) => sizes[m] && `${weighed(run.cells[c])} ${unit}`,
    };
  });
  return order.flatMap((role) => all.filter((column) => column.role === role));
}

function setupWords(columns, run) {
  const hard = columns.filter((column) => column.hard);
  const settings = hard.map((column) =>
    `${column.name} to ${column.text(run)} ${column.unit ?? ""}`.trim(),
  );
  return [h("b", `Setup ${run.setup}`), ` Set ${settings.join(" and ")} afresh`];
}

function runName(run) {
  return [run.id, run.repeats && !run.confirming && h("small", `repeats ${run.repeats}`)];
}

function valueIn(column, run) {
  return column.amount(run)
    ? [h("b", column.amount(run)), h("small", `${column.text(run)} ${column.unit ?? ""}`)]
    : column.text(run);
}

function asTable(columns, waiting) {
  const kind = (column) => (column.blank ? "blank" : "");
  const head = h(
    "tr",
    h("th", "Run"),
    columns.map((column) => h(`th.${kind(column)}`, column.name, h("small", column.unit))),
  );
  const lines = waiting.map((run, i) => [
    run.setup > 0 &&
      run.setup !== waiting[i - 1]?.setup &&
      h("tr.setup", h("td", { colspan: columns.length + 1 }, setupWords(columns, run))),
    h(
      "tr",
      h("th", { scope: "row" }, runName(run)),
      columns.map((column) => h(`td.${kind(column)}`, valueIn(column, run))),
    ),
  ]);
  return scrolling("Runs to make", h("table", h("thead", head), h("tbody", lines)));
}

function asCards(columns, waiting) {
  return waiting.map((run, i) =>
    h(
      "article.run",
      run.setup > 0 &&
        run.setup !== waiting[i - 1]?.setup &&
        h("p.setup", setupWords(columns, run)),
      h("h2", "Run ", runName(run)),
      h(
        "dl",
        columns.map((column) =>
          h(
            `div.${column.blank ? "blank" : ""}`,
            h("dt", withUnit(column.name, column.unit)),
            h("dd", valueIn(column, run)),
          ),
        ),
      ),
    ),
  );
}
