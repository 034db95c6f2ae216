// What the runs have shown so far.

import { download } from "../api.js";
import { extendButton, stopButton } from "../course.js";
import { fill, h, plural } from "../dom.js";
import { notice } from "../notices.js";
import { button, emptyState, folded, header, link, panel, table } from "../widgets.js";
import { progressChart } from "./progress.js";
import { expectations, recipeTable } from "./recipe.js";

const MOST_FACTORS = 14;
const MOST_NAMED = 6;

export function reportButton(visit) {
  return button("Save the report", () => download("report", visit.name), { sign: "download" });
}

export async function learn(visit) {
  const { status } = visit.study;
  const learnt = await visit.ask("learnt", {}, { doing: "Analysing the runs" });
  const { factors, recipe, notes = [], tables } = learnt;
  if (!factors.length) return [header("Learn"), nothingLearnt(visit)];
  const noise =
    "No factor stands out from the noise for sure. Do not act on this without more runs.";
  const listed = notes.map((words) => h("li", words));
  const details = tables && [h("p.hint", GLOSSARY), tables.map((one) => table(one))];
  return [
    header("Learn", headline(status, learnt), reportButton(visit), onward(visit, recipe)),
    status.verdict === "missed" &&
      notice("bad", "The confirmation runs missed. Do not use this recipe yet."),
    learnt.noise && notice("warning", noise),
    h(
      "div.columns",
      h("div", aboutFactors(status, learnt)),
      h("div", aboutResponses(visit, learnt)),
    ),
    notes.length > 0 && panel("Worth knowing", null, h("ul.notes", listed)),
    details && h("section.panel", folded("In the statistician's terms", details)),
  ];
}

function onward(visit, recipe) {
  const { status, next } = visit.study;
  const plan = async () => {
    await visit.change("ask");
    await visit.go("runs");
  };
  // Runs asks first for today's value of any measured factor.
  const plain = !status.waiting.length && !visit.study.factors.some((f) => f.measured);
  if (!status.done && plain) return button(next.words, plan, { kind: "primary" });
  if (!status.done) return link(next.words, visit.href(next.screen), "primary");
  const label = status.verdict ? "See the verdict" : "Confirm the recipe";
  return recipe && link(label, visit.href("confirm"), "primary");
}

function nothingLearnt(visit) {
  if (visit.study.status.done) {
    const words =
      "Too few runs gave a result. Add runs, and move the ranges to lie around a setting that is known to work.";
    return emptyState(
      "chart",
      "There is nothing to learn from",
      words,
      extendButton(visit, "primary"),
    );
  }
  const words =
    "Once a round is recorded, this shows which factors matter, and the best recipe so far.";
  return emptyState("chart", "Nothing to learn from yet", words, onward(visit));
}

function aboutFactors(status, { recipe, factors }) {
  const title = status.done ? "The recipe" : "The best setting so far";
  const lead =
    status.method === "s3"
      ? "Where each stands after the last round."
      : "How sure it is that each has any effect.";
  return [
    recipe && panel(title, recipeLead(status, recipe), recipeTable(recipe)),
    panel("Which factors matter", lead, factorList(factors)),
  ];
}

function aboutResponses(visit, learnt) {
  const { recipe, progress } = learnt;
  const expected = recipe && expectations(recipe, visit.study.status.verdict === "missed");
  return [
    recipe && panel("What to expect there", "Each range should hold 19 times in 20.", expected),
    progress && panel("The best so far, by round", null, progressChart(progress)),
    moreRuns(visit, learnt),
  ];
}

const GLOSSARY =
  "“How sure” is the posterior probability of inclusion. “Expected range” is a 95% interval: of " +
  "prediction for one run, and of the mean on average. “Best setting” is the optimum.";

function headline(status, { factors, runs }) {
  const names = factors
    .filter((f) => f.selected ?? f.standing === "selected")
    .map(({ name }) => name);
  const failed = status.failed.length ? ` with a result and ${status.failed.length} without` : "";
  const after = `After ${plural(runs ?? status.measured, "run")}${failed}`;
  if (!names.length)
    return `${after}, none of the ${factors.length} factors stands out${status.done ? "" : " yet"}.`;
  const named = names.length <= MOST_NAMED ? `: ${names.join(", ")}` : "";
  return `${after}, ${names.length} of ${factors.length} factors ${names.length > 1 ? "seem" : "seems"} to matter${named}.`;
}

function recipeLead(status, { compromise }) {
  if (compromise) return "A compromise between your goals. Explore shows the whole trade-off.";
  return status.done
    ? "The best setting of every factor."
    : "From the complete rounds. It may still move.";
}

function factorList(factors) {
  const item = ({ name, chance, sure, selected, moves, standing }) =>
    standing
      ? h(
          "li",
          h("span", name),
          h("span"),
          h(`span.tag.${standing === "selected" ? "blue" : ""}`, standing),
        )
      : h(
          `li.${selected ? "selected" : ""}`,
          h("span", name, moves.length > 0 && h("small", `moves ${moves.join(", ")}`)),
          h("div.bar", h("span", { style: `width: ${100 * chance}%` })),
          h("span.sure", sure),
        );
  const rest = factors.slice(MOST_FACTORS);
  const more = rest.length > 0 && folded(`${rest.length} more`, h("ul.factors", rest.map(item)));
  return [h("ul.factors", factors.slice(0, MOST_FACTORS).map(item)), more];
}

function moreRuns(visit, { more, recipe }) {
  const { done, most_runs_left: left, method } = visit.study.status;
  const [words, actions] = [h("p"), h("div.actions")];
  if (more) {
    const answer = more.settled ? "Probably not." : "They may.";
    fill(words, h("b", answer), ` More runs could be expected to improve ${more.gain} at most.`);
  } else if (recipe?.compromise)
    fill(words, "More runs would fill in the trade-off between your goals.");
  else if (method === "s3")
    fill(
      words,
      "The method S3 does not estimate this. Runs that you add are planned by BayesS3, which does.",
    );
  else fill(words, "There is no recipe yet, so more runs or wider ranges are the way on.");
  if (!done) words.append(` The budget has room for ${plural(left, "more run")}.`);
  fill(actions, done ? extendButton(visit) : recipe && stopButton(visit));
  return panel("Would more runs pay?", null, words, actions);
}
