// Runs at the recipe, and the verdict on them.

import { extendButton } from "../course.js";
import { h, icon, plural, sentence, withUnit } from "../dom.js";
import { button, emptyState, field, header, link, panel, scrolling, textBox } from "../widgets.js";
import { entryPanel } from "./entry.js";
import { reportButton } from "./learn.js";
import { expectations, recipeTable } from "./recipe.js";
import { sheetButtons } from "./runs.js";

const VERDICTS = {
  confirmed: ["good", "check", "Confirmed"],
  incomplete: ["warning", "alert", "Incomplete"],
  missed: ["bad", "cross", "Missed"],
};

export async function confirm(visit) {
  const { status, next } = visit.study;
  const { recipe, verdict, runs } = await visit.ask(
    "confirmed",
    {},
    { doing: "Fitting the model" },
  );
  if (!recipe) {
    const words = status.done
      ? "The runs did not point to a best setting."
      : "When the last round is in, you make a few runs at the recipe, to check it before you rely on it.";
    return [
      header("Confirm"),
      emptyState(
        "check",
        "There is no recipe to confirm yet",
        words,
        link(next.words, visit.href(next.screen), "primary"),
      ),
    ];
  }
  const waiting = status.waiting.length;
  const open = (row) =>
    row.confirming &&
    (row.state === "pending" || (verdict?.word === "incomplete" && row.state !== "cancelled"));
  const entry =
    (waiting > 0 || verdict?.word === "incomplete") &&
    (await entryPanel(visit, open, () => visit.go("confirm")));
  const [grid, dock] = entry || [];
  const lead = waiting
    ? `Make ${plural(waiting, "run")} at the recipe, each afresh, and enter the results.`
    : "A few runs at the recipe show whether the prediction holds.";
  return [
    header(
      "Confirm",
      lead,
      waiting
        ? [link("Run sheet", visit.href("runs")), sheetButtons(visit)[1]]
        : reportButton(visit),
    ),
    verdict && verdictBanner(visit, verdict),
    grid,
    !waiting && !verdict && planner(visit, "Check the recipe before you rely on it", "primary"),
    runs &&
      panel(
        "The runs against the prediction",
        "Each should lie in its expected range, 19 times in 20.",
        comparison(runs),
      ),
    h(
      "div.columns",
      panel("The recipe", null, recipeTable(recipe)),
      panel("What to expect there", null, expectations(recipe, verdict?.word === "missed")),
    ),
    !waiting && verdict && planner(visit, "Confirm again", ""),
    dock,
  ];
}

function comparison({ ids, responses }) {
  const cell = (found) =>
    h(
      "td",
      found
        ? h(
            `span.${found.inside ? "good" : "bad"}`,
            icon(found.inside ? "check" : "cross"),
            found.value,
            !found.inside && ", outside",
          )
        : h("small", "no result"),
    );
  const line = ({ name, unit, predicted, range, observed }) =>
    h(
      "tr",
      h("th", { scope: "row" }, withUnit(name, unit)),
      h("td", predicted),
      h("td", range),
      observed.map(cell),
    );
  const headings = ["Response", "Predicted", "Expected range", ...ids.map((id) => `Run ${id}`)];
  const head = h(
    "thead",
    h(
      "tr",
      headings.map((words) => h("th", words)),
    ),
  );
  return scrolling("Confirmation runs", h("table.checked", head, h("tbody", responses.map(line))));
}

function verdictBanner(visit, { word, reasons, next }) {
  const [tone, sign, title] = VERDICTS[word];
  return h(
    `section.ruling.${tone}`,
    icon(sign),
    h(
      "div",
      h("h2", title),
      reasons.map((words) => h("p", words)),
      h("p", h("b", "Next: "), sentence(next)),
    ),
    word === "missed" && extendButton(visit, "primary"),
  );
}

function planner(visit, title, kind) {
  const typed = { runs: "3" };
  const plan = async () => {
    await visit.change("confirm", typed);
    await visit.go("confirm");
  };
  const boxes = h(
    "div.fields",
    field("Number of runs", textBox(typed, "runs", null, { inputmode: "numeric" })),
    h("div.field.level", button("Get confirmation runs", plan, { kind })),
  );
  return panel(title, "They are outside the budget, and do not change the recipe.", boxes);
}
