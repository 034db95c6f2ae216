// The recipe, and what to expect from it.

import { h, icon, shown } from "../dom.js";
import { folded, scrolling } from "../widgets.js";

const REASONS = {
  matters: "matters",
  "may matter": "may matter",
  follows: "for the constraints",
  "as listed": "as listed",
  held: "held",
  locked: "locked",
  measured: "measured, not set",
  default: "stays at its default",
};
const SURE = 0.9;
const MOST_DEFAULTS = 10; // More are folded away.

export function recipeTable({ settings, candidate }) {
  const line = ({ name, value, unit, why }) =>
    h(
      `tr.${why === "default" ? "minor" : ""}`,
      h("th", { scope: "row" }, name),
      h("td", h("b", value), unit && ` ${unit}`),
      h("td", why === "matters" ? h("span.tag.blue", REASONS[why]) : h("small", REASONS[why])),
    );
  const listed = (label, some) => scrolling(label, h("table.recipe", h("tbody", some.map(line))));
  const moved = settings.filter(({ why }) => why !== "default");
  const resting = settings.filter(({ why }) => why === "default");
  const many = resting.length > MOST_DEFAULTS;
  return [
    candidate && h("p.candidate", candidate),
    listed("The recipe", many ? moved : [...moved, ...resting]),
    many && folded(`${resting.length} more stay at their defaults`, listed("Defaults", resting)),
  ];
}

// The range for one new run, the narrower one for the average, and any limits, on one line.
function rangeBar({ numbers, limits, target }) {
  const marks = [...limits, target].filter((mark) => mark !== null);
  const ends = [numbers.run_low, numbers.run_high, ...marks];
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  const at = (value) => 8 + (84 * (value - low)) / (high - low || 1);
  const span = (kind, from, to) =>
    h(`span.${kind}`, { style: `left: ${at(from)}%; width: ${at(to) - at(from)}%` });
  return h(
    "div.range",
    { "aria-hidden": "true" },
    span("run", numbers.run_low, numbers.run_high),
    span("mean", numbers.mean_low, numbers.mean_high),
    h("span.point", { style: `left: ${at(numbers.mean)}%` }),
    marks.map((mark) => h("span.mark", { style: `left: ${at(mark)}%` }, h("small", shown(mark)))),
  );
}

// Chances that confirmation runs have `refuted` are left out.
export function expectations({ responses, failure }, refuted = false) {
  const one = (response) => {
    const { name, unit, goal, shown: text, chance, sure, kind } = response;
    const safe = chance >= SURE;
    return h(
      "div.expected",
      h(
        "div.line",
        h("h3", name, h("small", goal)),
        h(
          "p.figure",
          text.mean ?? "too few values",
          text.mean && h("small", kind === "binary" ? "share of passes" : unit),
        ),
      ),
      text.run_low && [
        rangeBar(response),
        h(
          "p.hint",
          `Expected range: ${text.run_low} to ${text.run_high} in one run, ${text.mean_low} to ${text.mean_high} on average.`,
        ),
      ],
      sure &&
        !refuted &&
        h(
          `span.tag.${safe ? "good" : "warning"}`,
          icon(safe ? "check" : "alert"),
          `Chance that a run is within its limits: ${sure}`,
        ),
    );
  };
  return [responses.map(one), failure && h("p.hint", `Chance that a run fails here: ${failure}.`)];
}
