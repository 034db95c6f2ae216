// The profiler, the best setting under other goals, and the model's figures.

import { fill, h, withUnit } from "../dom.js";
import { loadDraft, saveDraft } from "../drafts.js";
import { notice, say } from "../notices.js";
import {
  button,
  emptyState,
  field,
  folded,
  header,
  link,
  menu,
  panel,
  report,
  scrolling,
  table,
  textBox,
} from "../widgets.js";
import { reportButton } from "./learn.js";
import { expectations, recipeTable } from "./recipe.js";

const CORNERS = ["low", "target", "high", "weight"];
const FIGURES = {
  contour: [
    "Contours",
    "The response over two factors, with the others at their best. Blank areas are not allowed.",
  ],
  ternary: ["Mixture", "The response over three parts of the mixture, with all else at its best."],
  tradeoff: ["Trade-off", "What a gain in one response costs in another."],
  levels: ["Levels", "Levels whose ranges overlap the best one's may be as good."],
  effects: ["Effects", "The terms of the model. One whose range crosses zero is in doubt."],
  predicted: [
    "Fit",
    "Each run against its prediction from the others. Points should lie near the line.",
  ],
  residuals: ["Drift", "What the model leaves unexplained, in run order. It should show no trend."],
};

export async function explore(visit) {
  const key = `goals ${visit.study.seed} ${visit.name}`;
  const [found, typed] = await Promise.all([
    visit.ask("explore", {}, { doing: "Fitting the model" }),
    loadDraft(key),
  ]);
  if (!found) {
    const { next, status } = visit.study;
    const words = status.done
      ? "The runs did not show any factor to matter, so there is no surface to move over."
      : "Once there is a model, you can try any setting here, and see what it would give.";
    return [
      header("Explore"),
      emptyState(
        "search",
        "There is no model to explore yet",
        words,
        link(next.words, visit.href(next.screen), "primary"),
      ),
    ];
  }
  return new Exploration(visit, key, found, typed).content();
}

class Exploration {
  question = {};
  places = { profiler: h("div"), answer: h("div", { "aria-live": "polite" }), figures: h("div") };
  choice = { axes: [] };

  constructor(visit, key, found, typed) {
    Object.assign(this, { visit, key, found });
    const names = (goals) => JSON.stringify(goals.map(({ name }) => name));
    this.goals =
      typed && names(typed) === names(found.goals) ? typed : structuredClone(found.goals);
    visit.onShown.push(() => this.show(found, []));
  }

  content() {
    const { visit, places } = this;
    const lead = visit.study.status.done
      ? "Try any setting, and see what the model expects."
      : "The model so far, from the complete rounds.";
    return [
      header(
        "Explore",
        lead,
        reportButton(visit),
        button("Find the best", () => this.search(), { kind: "primary", sign: "search" }),
      ),
      h("section.panel", h("h2.unseen", "Profiler"), places.profiler),
      places.answer,
      this.goalsPanel(),
      panel("Figures", null, places.figures),
    ];
  }

  goalsPanel() {
    const { visit, goals } = this;
    const changed = () => saveDraft(this.key, goals);
    const kinds = visit.home.grids.Responses.find(({ key }) => key === "goal").choices;
    const line = (goal) =>
      h(
        "tr",
        h("th", { scope: "row" }, withUnit(goal.name, goal.unit)),
        h("td", menu(goal, "goal", kinds, changed, { "aria-label": `Goal of ${goal.name}` })),
        CORNERS.map((key) =>
          h(
            "td",
            textBox(goal, key, changed, {
              "aria-label": `${key} of ${goal.name}`,
              inputmode: "decimal",
            }),
          ),
        ),
      );
    const forget = () => {
      saveDraft(this.key, null);
      return visit.go("explore");
    };
    const adopt = async () => {
      say("good", await visit.change("adopt", { goals }));
      await forget();
    };
    const head = h(
      "thead",
      h(
        "tr",
        ["Response", "Goal", "Low", "Target", "High", "Weight"].map((words) => h("th", words)),
      ),
    );
    return panel(
      "What if the goals were different?",
      "Edit a goal or a limit, lock any factors above, and find the best again. The study stays as it is.",
      scrolling("Goals", h("table.goals", head, h("tbody", goals.map(line)))),
      h(
        "div.actions",
        button("Find the best for these", () => this.search(), { sign: "search" }),
        button("Make these the study's goals", adopt),
        button("Back to the study's goals", forget, { kind: "quiet" }),
      ),
    );
  }

  async search() {
    const locks = this.profiler.locks();
    const edited = JSON.stringify(this.goals) !== JSON.stringify(this.found.goals);
    const question = { locks, goals: edited ? structuredClone(this.goals) : null };
    const found = await this.visit.ask("explore", question, {
      doing: "Searching for the best setting",
    });
    this.question = question;
    this.show(
      found,
      locks.map(([name]) => name),
    );
    const asked = [locks.length > 0 && "these locks", edited && "these goals"]
      .filter(Boolean)
      .join(" and ");
    const title = asked ? `The best with ${asked}` : "The best setting";
    fill(
      this.places.answer,
      found.notes.map((words) => notice("info", words)),
      h(
        "div.columns",
        panel(title, null, recipeTable(found.recipe)),
        panel("What to expect there", null, expectations(found.recipe)),
      ),
    );
    say("good", `${title} is now in the profiler, and listed below it.`);
  }

  show(found, locked) {
    const root = h("div.profiler");
    fill(this.places.profiler, root);
    this.profiler = new Profiler(root, found.model, locked);
    this.plottable = found;
    this.offerFigures();
  }

  // For each kind of figure that this model has, the names that each of its axes can take.
  axesOfFigures() {
    const { plotted, mixtures } = this.plottable;
    const { continuous, levels } = plotted.find(({ name }) => name === this.choice.response);
    const names = plotted.map(({ name }) => name);
    const kinds = {
      contour: continuous.length > 1 && [continuous, continuous],
      ternary: mixtures.length > 0 && Array(3).fill(mixtures.flat()),
      tradeoff: names.length > 1 && [names, names],
      levels: levels.length > 0 && [levels],
      effects: [],
      predicted: [],
      residuals: [],
    };
    return Object.fromEntries(Object.entries(kinds).filter(([, axes]) => axes));
  }

  offerFigures() {
    const { choice } = this;
    const responses = this.plottable.plotted.map(({ name }) => name);
    if (!responses.includes(choice.response)) [choice.response] = responses;
    const kinds = this.axesOfFigures();
    if (!kinds[choice.kind]) [choice.kind] = Object.keys(kinds);
    choice.axes = kinds[choice.kind].map((names, i) =>
      names.includes(choice.axes[i]) ? choice.axes[i] : names[i],
    );
    const again = () => {
      const focused = [...this.places.figures.querySelectorAll("select")].indexOf(
        document.activeElement,
      );
      this.offerFigures();
      this.places.figures.querySelectorAll("select")[focused]?.focus();
    };
    const afresh = () => {
      choice.axes = []; // Another response has other factors that matter most.
      again();
    };
    const labels = { ternary: ["First part", "Second part", "Third part"], levels: ["Factor"] }[
      choice.kind
    ] ?? ["Across", "Up"];
    const place = h("div.drawing", { "aria-busy": "true" });
    fill(
      this.places.figures,
      h(
        "div.fields",
        field(
          "Figure",
          menu(
            choice,
            "kind",
            Object.keys(kinds).map((kind) => [kind, FIGURES[kind][0]]),
            again,
          ),
        ),
        responses.length > 1 &&
          choice.kind !== "tradeoff" &&
          field("Response", menu(choice, "response", responses, afresh)),
        kinds[choice.kind].map((names, i) => field(labels[i], menu(choice.axes, i, names, again))),
      ),
      place,
    );
    this.draw(place)
      .catch(report)
      .finally(() => place.removeAttribute("aria-busy"));
  }

  async draw(place) {
    const caption = FIGURES[this.choice.kind][1];
    const figure = await this.visit.ask(
      "figure",
      { ...this.question, ...this.choice },
      { doing: null },
    );
    fill(
      place,
      figure.reason
        ? notice("info", figure.reason)
        : h(
            "figure",
            h("img", {
              src: `data:image/svg+xml;base64,${figure.image}`,
              alt: `${FIGURES[this.choice.kind]?.[0]}: ${caption}`,
            }),
            h("figcaption", caption),
          ),
      figure.table &&
        folded(
          "The settings that no other beats on every goal",
          table(figure.table, "The trade-off"),
        ),
    );
  }
}
