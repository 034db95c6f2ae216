// Factors, responses and constraints: of a new study, or to amend one that is running.

import { download, view } from "../api.js";
import { courseButtons } from "../course.js";
import { fill, h, icon, plural, sentence, shown } from "../dom.js";
import { loadDraft, saveDraft } from "../drafts.js";
import { Grid } from "../grid.js";
import { notice, say } from "../notices.js";
import {
  button,
  dialog,
  field,
  fileButton,
  folded,
  header,
  panel,
  report,
  table,
  textBox,
} from "../widgets.js";
import { forecastPanel, listsPanel, planPanel } from "./plan.js";

export const NEW_DRAFT = "define";
const PAUSE = 300;
const LEAST_ROWS = { Factors: 5, Responses: 2, Constraints: 2 };
// The least widths, which fit 1280 pixels. Only the columns for long text grow.
const WIDTHS = {
  name: 116,
  levels: 124,
  values: 100,
  rule: 360,
  goal: 104,
  type: 120,
  unit: 68,
  default: 64,
  measured: 80,
  direction: 74,
  kind: 86,
  total: 90,
  "least possible": 106,
  "most possible": 106,
};
const USUAL_WIDTH = 58;
const GROWING = ["name", "levels", "values", "rule"];
// Shown faintly while a grid is empty.
const EXAMPLES = {
  Factors: [
    { name: "temperature", low: "150", high: "200", unit: "°C", step: "5" },
    { name: "additive", levels: "wax; silica" },
  ],
  Responses: [{ name: "yield", unit: "%" }],
  Constraints: [
    { rule: "temperature + 2 * time <= 260" },
    { rule: "resin; pigment; solvent", total: "100" },
  ],
};
const AMENDING = {
  bayes: "Change a range, a goal or a constraint at any time. Every run is kept.",
  s3: "The method S3 fixes these at the start. To change them, add runs: the study then goes on under BayesS3.",
};
const LEADS = {
  Factors:
    "All that might matter, each with the widest safe range, or with its levels: wax; silica; none.",
  Responses: "What you measure in each run, and what you want of it.",
  Constraints:
    "Optional. A mixture that adds up, a limit, a forbidden pair, or at most so many ingredients.",
};

export async function define(visit) {
  const key = visit.study ? `define ${visit.study.seed} ${visit.name}` : NEW_DRAFT;
  const [typed, stored] = await Promise.all([
    loadDraft(key),
    visit.study && view("definition", { study: visit.name }),
  ]);
  visit.drafts.push(key);
  return new Definition(visit, key, typed, stored).content();
}

function isEmpty(row) {
  return Object.values(row).every((value) => !shown(value).trim());
}

class Definition {
  problems = [];
  grids = {};
  checks = 0;
  places = { plan: h("div"), preview: h("div"), state: h("div.state", { role: "status" }) };

  constructor(visit, key, typed, stored) {
    const blank = {
      grids: { Factors: [], Responses: [], Constraints: [] },
      descriptors: [],
      settings: {},
    };
    Object.assign(this, { visit, key, stored, edited: Boolean(typed) });
    this.draft = { ...blank, ...(typed ?? stored) };
    fill(this.places.state, h("span", { "aria-busy": "true" }));
    visit.onShown.push(() => this.check());
  }

  content() {
    const { visit, draft, stored } = this;
    const name =
      !stored &&
      h(
        "div.fields.naming",
        field(
          "Name of the study",
          textBox(draft, "title", () => this.changed()),
        ),
      );
    return [
      stored
        ? header(
            "Define",
            AMENDING[visit.study.status.method],
            button("Workbook", () => download("definition", visit.name), { sign: "download" }),
            fileButton("Load a workbook", (upload) => this.load(upload)),
          )
        : header(
            "Define a new study",
            "Type in the grids, or paste from Excel, with or without headings.",
          ),
      stored && draft.base !== stored.base && this.conflict(),
      stored ? this.coursePanel() : name,
      Object.keys(LEADS).map((title) => this.gridPanel(title)),
      listsPanel(this),
      !stored && planPanel(this),
      panel("Check that this is what you mean", null, this.places.preview),
      !stored && forecastPanel(this),
      h("div.dock", this.places.state, h("div.actions", this.actions())),
    ];
  }

  conflict() {
    const keep = () => this.replace({ base: this.stored.base });
    return notice(
      "warning",
      h(
        "p",
        "The definition was changed elsewhere after you began these edits. Applying yours would replace that change.",
      ),
      h(
        "div.actions",
        button("Discard my edits", () => this.discard()),
        button("Keep my version", keep),
      ),
    );
  }

  coursePanel() {
    const { status, settings, seed, factors } = this.visit.study;
    const held = factors.filter((f) => f.held !== null).map((f) => `${f.name} = ${f.held}`);
    const facts = [
      status.method === "s3" ? "S3" : "BayesS3",
      settings.budget && `a budget of ${plural(settings.budget, "run")}`,
      settings.setups && plural(settings.setups, "setup"),
      `seed ${seed}`,
    ];
    const lead = `${facts.filter(Boolean).join(", ")}.${held.length ? ` Held: ${held.join(", ")}.` : ""}`;
    return h(
      "section.panel.course",
      h("div", h("h2", "Plan"), h("p.lead", lead)),
      h("div.actions", courseButtons(this.visit)),
    );
  }

  gridPanel(title) {
    const [rows, described] = [this.draft.grids[title], this.visit.home.grids[title]];
    const grow = (count) => {
      while (rows.length < count) rows.push({});
    };
    const leaveRoom = () =>
      grow(Math.max(rows.findLastIndex((row) => !isEmpty(row)) + 2, LEAST_ROWS[title]));
    leaveRoom();
    const columns = described.map((column) => ({
      ...column,
      title: sentence(column.key),
      width: WIDTHS[column.key] ?? USUAL_WIDTH,
      grow: GROWING.includes(column.key) ? 4 : 1,
    }));
    const grid = new Grid(
      title,
      columns,
      {
        count: () => rows.length,
        name: (row) => `${title.toLowerCase().slice(0, -1)} ${row + 1}`,
        read: (row, key) => String(rows[row][key] ?? ""),
        mark: (row, key) => ({
          problem: this.problems.find((p) => p.grid === title && p.row === row && p.key === key)
            ?.text,
        }),
        example: (row, key) => this.example(title, row, key),
        grow,
        write: (changes) => {
          for (const [row, key, text] of changes) rows[row][key] = text;
          leaveRoom();
          this.changed();
        },
        remove: (row) => {
          rows.splice(row, 1);
          this.problems = [];
          leaveRoom();
          this.changed();
        },
      },
      { most: 16 },
    );
    this.grids[title] = grid;
    this.visit.grids.push(grid);
    this.places[title] = h("ul.problems");
    const help = folded(
      "What the columns mean",
      h(
        "dl.meanings",
        columns.map(({ title, hint }) => [h("dt", title), h("dd", hint)]),
      ),
    );
    help.firstChild.classList.add("after-grid");
    return panel(title, LEADS[title], grid.node, this.places[title], help);
  }

  example(title, row, key) {
    const { grids, descriptors } = this.draft;
    if (!this.stored && grids[title].every(isEmpty)) return EXAMPLES[title][row]?.[key];
    const described = descriptors.some(([[name]]) => name === grids[title][row].name);
    return described && key === "levels" ? "as described" : "";
  }

  actions() {
    const { visit, draft, stored } = this;
    const discard = () =>
      dialog("Discard what you typed?", h("p", "This cannot be undone."), "Discard it", () =>
        this.discard(),
      );
    const submit = (action, body, next) => async () => {
      await this.check();
      const blocking = this.problems.filter(
        (problem) => !(body.analyse && problem.part === "plan"),
      );
      if (blocking.length) {
        say("bad", `Mend this first: ${blocking[0].text}`);
        return this.visitProblem(blocking[0]);
      }
      const answer = await visit.change(action, { draft, ...body });
      saveDraft(this.key, null);
      return next(answer);
    };
    const amended = (words) => {
      say("good", words);
      return visit.go("define");
    };
    this.places.analyse = h("span");
    this.analyse = button(
      "Only analyse these runs",
      submit("start", { analyse: true }, (name) => visit.go("learn", name)),
    );
    this.discarding = button(stored ? "Discard my edits" : "Discard", discard, {
      kind: "quiet",
      hidden: !this.edited,
    });
    return [
      this.discarding,
      this.places.analyse,
      stored
        ? button("Apply the changes", submit("amend", {}, amended), { kind: "primary" })
        : button(
            "Start the study",
            submit("start", {}, (name) => visit.go("runs", name)),
            { kind: "primary" },
          ),
    ];
  }

  discard() {
    saveDraft(this.key, null);
    return this.visit.go("define");
  }

  replace(parts) {
    saveDraft(this.key, { ...this.draft, ...parts });
    return this.visit.go("define");
  }

  async load(upload) {
    await this.replace({
      ...(await this.visit.ask("from-workbook", { upload })),
      base: this.stored.base,
    });
    say("info", `${upload.name} is in the grids. Check it, and apply the changes.`);
  }

  changed() {
    this.edited = true;
    this.discarding.hidden = false;
    this.checks += 1;
    saveDraft(this.key, this.draft);
    fill(this.places.state, h("span", { "aria-busy": "true" }, "Checking…"));
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.check(), PAUSE);
  }

  async check() {
    clearTimeout(this.timer);
    const turn = ++this.checks;
    const warnings = [];
    const options = { doing: null, onWarnings: (said) => warnings.push(...said) };
    const found = await this.visit.ask("check", { draft: this.draft }, options).catch(report);
    if (turn !== this.checks || !this.visit.live) return;
    if (!found) {
      fill(this.places.state, "This could not be checked.");
      return;
    }
    this.problems = found.problems;
    this.showProblems();
    this.showPreview(found, warnings);
    for (const box of document.querySelectorAll("[data-default]")) {
      box.placeholder = shown(found.defaults?.[box.dataset.default]);
    }
  }

  visitProblem({ grid, row, key, part }) {
    if (grid) this.grids[grid].focus(row, key);
    else if (part) this.places.plan.scrollIntoView({ block: "center" });
  }

  showProblems() {
    const { problems, places } = this;
    for (const [title, grid] of Object.entries(this.grids)) {
      const item = (problem) => {
        const onclick = () => this.visitProblem(problem);
        return h(
          "li",
          icon("alert"),
          h(
            "span",
            h("button.jump", { type: "button", onclick }, `Row ${problem.row + 1}, ${problem.key}`),
            `: ${problem.text}`,
          ),
        );
      };
      fill(places[title], problems.filter((problem) => problem.grid === title).map(item));
      grid.refresh();
    }
    fill(
      places.plan,
      problems.filter(({ part }) => part).map(({ text }) => notice("bad", text)),
    );
    fill(places.analyse, !this.stored && this.draft.earlier && this.analyse);
    const [first] = problems;
    const fine = this.stored
      ? this.edited
        ? "Your edits are not applied yet."
        : "This is the study as it stands."
      : "Ready to start.";
    const mistakes = first?.grid ? `${plural(problems.length, "cell")} to mend.` : first?.text;
    const tone = !first ? "good" : first.grid || first.part ? "bad" : "";
    fill(
      places.state,
      h(`span.${tone}`, icon(!first ? "check" : tone ? "alert" : "info"), mistakes ?? fine),
    );
  }

  showPreview(found, warnings) {
    if (!found.runs) {
      fill(
        this.places.preview,
        h(
          "p.hint",
          "Once the grids are complete, this shows how they were understood, and a few runs that they allow.",
        ),
      );
      return;
    }
    const facts = {
      Factors: found.factors,
      Goals: found.goals.join("; "),
      Constraints: found.constraints.join("; ") || "none",
      Candidates:
        found.candidates && `${found.candidates.toLocaleString("en")} distinct and allowed`,
      "Runs already made": found.earlier || null,
    };
    const lines = Object.entries(facts).filter(([, value]) => value);
    fill(
      this.places.preview,
      warnings.map((words) => notice("warning", words)),
      h(
        "dl.meanings",
        lines.map(([name, value]) => [h("dt", name), h("dd", value)]),
      ),
      table({ ...found.runs, title: "A few runs that are allowed" }),
    );
  }
}
