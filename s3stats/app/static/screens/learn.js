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
  const { status, next } = visit.study;
  const learnt = await visit.ask("learnt", {}, { doing: "Analysing the runs" });
  const { factors, recipe, progress, notes = [], tables } = learnt;
  const onward = status.done
    ? recipe && link(status.verdict ? "See the verdict" : "Confirm the recipe", visit.href("confirm"), "primary")
    : link(next.words, visit.href(next.screen), "primary");
  if (!factors.length) {
    const [title, words] = status.done
      ? ["There is nothing to learn from", "Too few runs gave a result. Add runs, and move the ranges to lie around a setting that is known to work."]
      : ["Nothing to learn from yet", "Once a round is recorded, this shows which factors matter, and the best recipe so far."];
    return [header("Learn"), emptyState("chart", title, words, status.done ? extendButton(visit, "primary") : onward)];
  }
  const refuted = status.verdict === "missed";
  return [
    header("Learn", headline(status, learnt), reportButton(visit), onward),
    refuted && notice("bad", "The confirmation runs missed. Do not use this recipe yet."),
    learnt.noise && notice("warning", "No factor stands out from the noise for sure. Do not act on this without more runs."),
    recipe &&
      h(
        "div.columns",
        panel(status.done ? "The recipe" : "The best setting so far", recipeLead(status, recipe), recipeTable(recipe)),
        panel("What to expect there", "Each range should hold 19 times in 20.", expectations(recipe, refuted)),
      ),
    h(
      "div.columns",
      panel("Which factors matter", status.method === "s3" ? "Where each stands after the last round." : "How sure it is that each has any effect.", factorList(factors)),
      h("div", progress && panel("The best so far, by round", null, progressChart(progress)), moreRuns(visit, learnt)),
    ),
    notes.length > 0 && panel("Worth knowing", null, h("ul.notes", notes.map((words) => h("li", words)))),
    tables && h("section.panel", folded("In the statistician's terms", h("p.hint", GLOSSARY), tables.map((one) => table(one)))),
  ];
}

const GLOSSARY =
  "“How sure” is the posterior probability of inclusion. “Expected range” is a 95% interval: of " +
  "prediction for one run, and of the mean on average. “Best setting” is the optimum.";

function headline(status, { factors, runs }) {
  const names = factors.filter((f) => f.selected ?? f.standing === "selected").map(({ name }) => name);
  const after = `After ${plural(runs ?? status.measured, "run")}`;
  if (!names.length) return `${after}, none of the ${factors.length} factors stands out${status.done ? "" : " yet"}.`;
  const named = names.length <= MOST_NAMED ? `: ${names.join(", ")}` : "";
  return `${after}, ${names.length} of ${factors.length} factors ${names.length > 1 ? "seem" : "seems"} to matter${named}.`;
}

function recipeLead(status, { compromise }) {
  if (compromise) return "A compromise between your goals. Explore shows the whole trade-off.";
  return status.done ? "The best setting of every factor." : "From the complete rounds. It may still move.";
}

function factorList(factors) {
  const item = ({ name, chance, sure, selected, moves, standing }) =>
    standing
      ? h("li", h("span", name), h("span"), h(`span.tag.${standing === "selected" ? "blue" : ""}`, standing))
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
  } else if (recipe?.compromise) fill(words, "More runs would fill in the trade-off between your goals.");
  else if (method === "s3") fill(words, "The method S3 does not estimate this. Runs that you add are planned by BayesS3, which does.");
  else fill(words, "There is no recipe yet, so more runs or wider ranges are the way on.");
  if (!done) words.append(` The budget has room for ${plural(left, "more run")}.`);
  fill(actions, done ? extendButton(visit) : recipe && stopButton(visit));
  return panel("Would more runs pay?", null, words, actions);
}
