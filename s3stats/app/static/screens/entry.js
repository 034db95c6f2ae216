// Entering results, and seeing what would be recorded before it is. Results and Confirm share it.

import { view } from "../api.js";
import { plainName } from "../clipboard.js";
import { entryKey } from "../course.js";
import { fill, h, icon, plural, shown, withUnit } from "../dom.js";
import { loadDraft, saveDraft } from "../drafts.js";
import { Grid } from "../grid.js";
import { say } from "../notices.js";
import {
  button,
  dialectFields,
  dialog,
  field,
  fileButton,
  folded,
  menu,
  textBox,
  useFile,
} from "../widgets.js";
import { reviewed } from "./review.js";

const OUTCOME = "outcome";
const ORDER = ["response", "trials", "measured", "batch", OUTCOME, "note", "setting", "carried"];
const STATES = { cancelled: "cancelled", later: "later round" };
const TONES = { setting: "planned", carried: "planned", note: "" };
const PAGE = 20; // Settings that are shown at once. A grid with hundreds is slow, and hard to search.
const paging = { first: "0" };

// `wanted` picks the runs to list, and `next` goes on once results are recorded.
export async function entryPanel(visit, wanted, next) {
  const key = entryKey(visit.study);
  const [listed, typed] = await Promise.all([view("runs", { study: visit.name }), loadDraft(key)]);
  visit.drafts.push(key);
  const draft = typed ?? { cells: {} };
  const rows = listed.rows.filter((row) => wanted(row) || draft.cells[row.id]);
  return rows.length ? new Entry(visit, key, draft, listed.columns, rows, next).content() : null;
}

class Entry {
  problems = [];
  places = { problems: h("ul.problems"), state: h("div.state") };

  constructor(visit, key, draft, columns, rows, next) {
    Object.assign(this, { visit, key, draft, rows, next });
    const batch = draft.batch?.trim();
    const added = batch && !columns.some(({ name }) => name === batch) && !visit.study.batch;
    this.columns = [
      ...columns,
      ...(added ? [{ name: batch, key: `column:${batch}`, role: "batch" }] : []),
    ];
    this.position = new Map(this.columns.map(({ key }, c) => [key, c]));
    this.grid = new Grid(
      "Results",
      this.gridColumns(),
      {
        count: () => rows.length,
        name: (r) => `run ${rows[r].id}`,
        read: (r, key) => draft.cells[rows[r].id]?.[key] ?? this.recorded(rows[r], key),
        mark: (r, key) => ({
          problem: this.problems.find((p) => p.run === rows[r].id && p.key === key)?.text,
          edited: draft.cells[rows[r].id]?.[key] !== undefined,
        }),
        write: (changes) => this.write(changes.map(([r, key, text]) => [rows[r], key, text])),
        takeTable: (text, cells) => this.takeTable(text, cells),
      },
      { most: 20 },
    );
    visit.grids.push(this.grid);
  }

  get planned() {
    return this.columns.filter(({ role }) => TONES[role] === "planned");
  }

  // A setting that was typed over stays in view.
  pagedColumns() {
    const first = paging.first < this.planned.length ? Number(paging.first) : 0;
    const typed = new Set(Object.values(this.draft.cells).flatMap(Object.keys));
    const hidden = this.planned.filter(
      ({ key }, i) => (i < first || i >= first + PAGE) && !typed.has(key),
    );
    return this.columns.filter((column) => !hidden.includes(column));
  }

  pager() {
    const { planned, visit } = this;
    const pages = Array.from({ length: Math.ceil(planned.length / PAGE) }, (_, page) => {
      const some = planned.slice(page * PAGE, (page + 1) * PAGE);
      return [String(page * PAGE), `${some[0].name} to ${some.at(-1).name}`];
    });
    const turn = async () => {
      await visit.go(visit.screen);
      document.querySelector(".pager select")?.focus();
    };
    return (
      pages.length > 1 &&
      h("div.pager", field("Settings shown", menu(paging, "first", pages, turn)))
    );
  }

  gridColumns() {
    const outcome = {
      key: OUTCOME,
      role: OUTCOME,
      title: "No result?",
      sub: "failed or lost",
      choices: ["failed", "lost"],
      width: 104,
    };
    const all = this.pagedColumns().map(({ key, name, role, unit, hint, choices }) => ({
      key,
      role,
      hint,
      title: name,
      sub: unit || hint,
      synonyms: [withUnit(name, unit)],
      suggestions: choices,
      fixed: role === "carried",
      tone: TONES[role] ?? "wanted",
      width: Math.min(Math.max(8 * name.length + 26, role === "setting" ? 84 : 112), 200),
    }));
    const late = this.rows.some((row) => row.state in STATES);
    const run = {
      key: "run",
      title: "Run",
      fixed: true,
      frozen: true,
      width: late ? 130 : 56,
      grow: 0.01,
    };
    return [
      run,
      ...ORDER.flatMap((role) => [...all, outcome].filter((column) => column.role === role)),
    ];
  }

  recorded(row, key) {
    if (key === "run") return [row.id, STATES[row.state]].filter(Boolean).join(", ");
    return key === OUTCOME ? row.outcome : shown(row.cells[this.position.get(key)]);
  }

  write(changes) {
    const { cells } = this.draft;
    for (const [row, key, text] of changes) {
      cells[row.id] = { ...cells[row.id], [key]: text };
      if (text === this.recorded(row, key)) delete cells[row.id][key];
      if (!Object.keys(cells[row.id]).length) delete cells[row.id];
      this.problems = this.problems.filter(
        (problem) => problem.run !== row.id || ![key, OUTCOME].includes(problem.key),
      );
    }
    this.save();
  }

  save() {
    saveDraft(this.key, this.draft);
    this.showState();
  }

  // A paste with run numbers is read as a file is, so that its rows may be in any order.
  takeTable(text, cells) {
    const numbered = cells
      .slice(0, 5)
      .some((row) => row.length > 1 && row.some((name) => plainName(name) === "run"));
    if (numbered) useFile(new File([text], "The pasted table"), (upload) => this.review(upload));
    return numbered;
  }

  content() {
    const { visit, draft } = this;
    const ondrop = (event) => {
      const [file] = event.dataTransfer.files;
      node.classList.remove("dropping");
      if (file) useFile(file, (upload) => this.review(upload));
    };
    const batch = textBox(draft, "batch", () => this.save(), {
      onchange: () => visit.go(visit.screen),
    });
    const help = folded(
      "Repeats, limits, failures, decimal marks and batches",
      h(
        "dl.meanings",
        h("dt", "51; 53; 52"),
        h("dd", "Repeated measurements of one run."),
        h("dt", "<0.05"),
        h("dd", "Beyond what the instrument can read."),
        h("dt", "failed"),
        h("dd", "No result, perhaps because of the settings. The study learns to avoid them."),
        h("dt", "lost"),
        h("dd", "No result, through an accident that has nothing to do with the settings."),
        h("dt", "A grey setting"),
        h("dd", "Type over it if the run was really made at another value."),
      ),
      h(
        "div.fields",
        dialectFields(draft, () => this.save()),
        !visit.study.batch &&
          field("Batch column", batch, "Name one, such as day, if days differ."),
      ),
    );
    help.firstChild.classList.add("after-grid");
    this.help = help;
    const node = h(
      "section.panel.entry",
      {
        ondrop,
        ondragover: () => node.classList.add("dropping"),
        ondragleave: () => node.classList.remove("dropping"),
      },
      this.pager(),
      this.grid.node,
      this.places.problems,
      help,
    );
    const clear = () => {
      draft.cells = {};
      this.save();
      return visit.go(visit.screen);
    };
    this.discard = button(
      "Discard",
      () =>
        dialog(
          "Discard what you typed?",
          h("p", "Results that are recorded stay as they are."),
          "Discard it",
          clear,
        ),
      { kind: "quiet" },
    );
    this.showState();
    const lab = visit.study.example && visit.study.status.waiting.length > 0;
    return [
      node,
      h(
        "div.dock",
        this.places.state,
        h(
          "div.actions",
          this.discard,
          lab &&
            button("Run the simulated lab", () => this.simulate(), {
              kind: "accent",
              sign: "flask",
            }),
          fileButton("Upload a filled sheet", (upload) => this.review(upload)),
          button("Review and record", () => this.review(), { kind: "primary" }),
        ),
      ),
    ];
  }

  async simulate() {
    const made = await this.visit.ask("simulate");
    const empty = (row, key) => this.draft.cells[row.id]?.[key] === undefined;
    this.write(
      this.rows.flatMap((row) =>
        Object.entries(made[row.id] ?? {}).flatMap(([key, text]) =>
          empty(row, key) ? [[row, key, text]] : [],
        ),
      ),
    );
    this.grid.refresh();
  }

  showState() {
    const count = Object.keys(this.draft.cells).length;
    this.discard.hidden = !count;
    fill(
      this.places.state,
      count
        ? `${plural(count, "run")} entered, not yet recorded.`
        : "Type, paste, or drop a filled sheet here.",
    );
    const item = ({ run, key, text }) => {
      const onclick = () =>
        this.grid.focus(
          this.rows.findIndex((row) => row.id === run),
          key,
        );
      const where = [`Run ${run}`, this.columns[this.position.get(key)]?.name]
        .filter(Boolean)
        .join(", ");
      return h(
        "li",
        icon("alert"),
        h("span", run && [h("button.jump", { type: "button", onclick }, where), ": "], text),
      );
    };
    fill(this.places.problems, this.problems.map(item));
  }

  async review(upload) {
    const entry = upload ? { ...this.draft, cells: {}, upload } : structuredClone(this.draft);
    const warnings = [];
    const found = await this.visit.ask(
      "review",
      { entry },
      { onWarnings: (said) => warnings.push(...said) },
    );
    this.problems = found.problems ?? [];
    this.showState();
    this.grid.refresh();
    if (found.problems) {
      const [{ run, text }] = found.problems;
      this.help.open ||= /decimal mark|code page/.test(text); // That is where they are chosen.
      say(
        "bad",
        run
          ? `Nothing was recorded: ${plural(found.problems.length, "cell")} to mend, as listed under the grid.`
          : `Nothing was recorded. ${text}`,
      );
    } else if (!found.changes.length) {
      say("info", ["There is nothing new to record.", ...found.remarks, ...warnings].join(" "));
    } else this.askToRecord({ ...entry, correct: found.correct }, found, warnings);
  }

  askToRecord(entry, found, warnings) {
    const { changes, waiting, revision } = found;
    const record = async () => {
      const receipt = await this.visit.change(
        "record",
        { entry, revision },
        { doing: "Recording", onWarnings: (said) => this.warn(said, warnings) },
      );
      if (!entry.upload) this.draft.cells = {};
      saveDraft(this.key, this.draft);
      say("good", `Recorded ${plural(changes.length, "run")}.`);
      this.next(receipt, waiting);
    };
    dialog(
      `Record ${plural(changes.length, "run")}?`,
      reviewed(entry, found, warnings),
      "Record",
      record,
    );
  }

  warn(said, seen) {
    for (const words of said) if (!seen.includes(words)) say("warning", words);
  }
}
