// The panels of Define below its grids: lists from files, the plan, and what it may find.

import { fill, h, plural } from "../dom.js";
import {
  button,
  dialectFields,
  field,
  fileButton,
  folded,
  menu,
  panel,
  table,
  textBox,
} from "../widgets.js";

const YES = [
  ["", "No"],
  ["yes", "Yes"],
];
const METHODS = [
  ["bayes", "BayesS3 (recommended)"],
  ["s3", "S3, as published"],
];
// Each setting's label and hint, and any options.
const SETTINGS = {
  budget: ["Budget", "The most runs in all."],
  rounds: ["Rounds", "Their number, or sizes: 12, 6, 6."],
  setups: ["Setups", "If a factor is hard to change."],
  batch: ["Batch column", "Such as day, if days differ."],
  seed: ["Seed", "To get the same runs again."],
  keep: ["Always model", "Factors, as in: temp; time"],
  prior: ["Chances of an effect", "As in: temp = 0.8; time = 0.3"],
  stop_early: ["Stop early", "Once more runs will not help.", YES],
  surface: [
    "Surface",
    "",
    [
      ["", "Let the runs decide"],
      ["quadratic", "A quadratic"],
    ],
  ],
  move: [
    "The recipe moves",
    "",
    [
      ["", "Any factor worth moving"],
      ["selected", "Only selected factors"],
    ],
  ],
  c: ["c", "New runs for each open factor."],
  q: ["q", "The share to drop: 0.65."],
  max_rounds: ["Most rounds", "Of screening: 10."],
  scorer: ["Scorer", "", ["lasso", "dcor", "bcor", "gini", "shap"]],
  criterion: ["Design criterion", "", ["welch", "es2", "varsplus"]],
  cone_penalty: ["Cone penalty", "λ in the Welch criterion."],
  interactions: ["Known interactions", "As in: temp:time; a:b"],
  correct_signs: ["Signs from the final fit", "", YES],
};
const OFFERED = {
  bayes: [
    ["budget", "rounds", "setups"],
    ["batch", "seed", "keep", "prior", "stop_early", "surface", "move"],
  ],
  s3: [
    ["budget"],
    [
      "batch",
      "seed",
      "keep",
      "c",
      "q",
      "max_rounds",
      "scorer",
      "criterion",
      "cone_penalty",
      "interactions",
      "correct_signs",
    ],
  ],
};

export function planPanel(definition) {
  const { settings } = definition.draft;
  const changed = () => definition.changed();
  const setting = (key) => {
    const [label, hint, options] = SETTINGS[key];
    const usual = key === "rounds" ? { placeholder: "3" } : { "data-default": key };
    return field(
      label,
      options ? menu(settings, key, options, changed) : textBox(settings, key, changed, usual),
      hint,
    );
  };
  const onMethod = () => {
    offer();
    changed();
  };
  const method = field(
    "Method",
    menu(settings, "method", METHODS, onMethod),
    "S3 takes one plain response.",
  );
  const [main, more] = [h("div.fields", method), h("div.fields")];
  const offer = () => {
    const [first, further] = OFFERED[settings.method ?? "bayes"];
    while (method.nextSibling) method.nextSibling.remove();
    main.append(...first.map(setting));
    fill(more, further.map(setting));
  };
  offer();
  const lead =
    "Runs come in rounds, and each round is aimed by those before. Leave a box empty to take the suggestion.";
  return panel("Plan", lead, main, definition.places.plan, folded("More settings", more));
}

export function listsPanel(definition) {
  const { draft, visit, stored } = definition;
  const lines = h("div.lists");
  const set = (parts) => {
    Object.assign(draft, parts);
    definition.changed();
    draw();
  };
  const chip = (words, parts) =>
    h(
      "span.chip",
      words,
      button("", () => set(parts), {
        kind: "bare",
        sign: "cross",
        "aria-label": `Remove ${words}`,
      }),
    );
  const line = (title, words, chips, label, use) =>
    h(
      "div",
      h("div", h("h3", title), h("small", words)),
      h("div.actions", chips, fileButton(label, use)),
    );
  const describe = async (upload) => {
    const rows = await visit.ask("descriptors", { upload, draft });
    set({ descriptors: [...draft.descriptors.filter((old) => old[0][0] !== rows[0][0]), rows] });
  };
  const draw = () => {
    const { candidates, descriptors, earlier } = draft;
    fill(
      lines,
      line(
        "Candidates",
        "A table of the only runs that can be made, such as a catalogue.",
        candidates && chip(candidates.name ?? plural(candidates.rows, "row"), { candidates: null }),
        "Choose candidates",
        (upload) => set({ candidates: upload }),
      ),
      line(
        "Descriptors",
        "Numbers that describe a factor's levels, under the factor's name.",
        descriptors.map((rows) =>
          chip(`${rows[0][0]}: ${plural(rows.length - 1, "level")}`, {
            descriptors: descriptors.filter((other) => other !== rows),
          }),
        ),
        "Choose descriptors",
        describe,
      ),
      !stored &&
        line(
          "Runs already made",
          "With a column for each factor and response. They shorten the first round.",
          earlier && chip(earlier.name, { earlier: null }),
          "Choose runs",
          (upload) => set({ earlier: upload }),
        ),
    );
  };
  draw();
  const reading = folded(
    "How numbers and files are read",
    h(
      "div.fields",
      dialectFields(draft, () => definition.changed()),
    ),
  );
  return panel("From files", "Optional. Excel workbooks and CSV files will do.", lines, reading);
}

export function forecastPanel({ visit, draft }) {
  const guess = { active: "3", effect: "3" };
  const place = h("div", { "aria-live": "polite" });
  const forecast = async () => {
    const { rows, budget, reps, ignored } = await visit.ask("forecast", { draft, ...guess });
    const lines = rows.map((row) => [
      `${Math.round(row.runs)}${row.budget === budget ? " (yours)" : ""}`,
      `${Math.round(100 * row.power)}%`,
      row.false_selections.toFixed(1),
    ]);
    const heads = ["Runs", "Share found of the factors that matter", "Factors picked by mistake"];
    fill(
      place,
      table(
        { headed: true, left: [true, false, false], rows: [heads, ...lines] },
        "What to expect",
      ),
      h(
        "p.hint",
        `Means of ${reps} simulated studies each, with one response and straight-line effects.`,
        ignored && ` They leave out your ${ignored}.`,
      ),
    );
  };
  return panel(
    "What can this budget find?",
    "Make a guess, and s3stats tries it on simulated studies.",
    h(
      "div.fields",
      field("Factors that matter", textBox(guess, "active")),
      field(
        "Effect, in units of noise",
        textBox(guess, "effect"),
        "From a factor's low to its high.",
      ),
      h("div.field.level", button("Estimate", forecast)),
    ),
    place,
  );
}
