// Steps that change a study's course, and taking them back.

import { view } from "./api.js";
import { h, plural, sentence, withUnit } from "./dom.js";
import { loadDraft, saveDraft } from "./drafts.js";
import { say } from "./notices.js";
import { button, dialog, field, menu, textBox } from "./widgets.js";

export function entryKey(study) {
  return `results ${study.seed} ${study.name}`;
}

export function when(time) {
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

// Results that are taken back return to the grid, so that only the slip needs typing again.
async function undo(visit, study) {
  const { words, cells } = await visit.change("undo", {
    study: study.name,
    revision: study.revision,
  });
  const restored = Object.keys(cells).length > 0;
  if (restored) {
    const draft = (await loadDraft(entryKey(study))) ?? { cells: {} };
    for (const [run, typed] of Object.entries(cells))
      draft.cells[run] = { ...typed, ...draft.cells[run] };
    saveDraft(entryKey(study), draft);
  }
  say("good", restored ? `${words} Its entries are back on Results, not yet recorded.` : words);
  await visit.go(visit.screen);
}

export function historyButton(visit, name, kind) {
  const open = async () => {
    const [study, lines] = await Promise.all(
      ["study", "history"].map((part) => view(part, { study: name })),
    );
    const items = lines.map(({ time, kind, words }) =>
      h(
        `li.${kind}-line`,
        h(
          "span",
          kind === "correction" && "Corrected ",
          kind === "correction" ? words : sentence(words),
        ),
        h("small", time && when(time)),
      ),
    );
    const content = [
      h(
        "ol.history",
        { tabindex: "0", "aria-label": "Steps, the latest first" },
        items,
        h("li", h("span", `Started, with seed ${study.seed}`)),
      ),
      h("p.hint", study.undo ? `Undo takes back ${study.undo}.` : "There is no step to take back."),
    ];
    dialog(`History of ${study.title}`, content, study.undo && "Undo the last step", () =>
      undo(visit, study),
    );
  };
  return button("History and undo", open, { kind, sign: "clock" });
}

export function extendButton(visit, kind) {
  const { settings, status } = visit.study;
  const typed = { runs: "", rounds: "1", setups: "" };
  const open = () =>
    dialog(
      "Add runs",
      [
        h(
          "p",
          "Every run so far is kept, and confirmation runs then count as data.",
          status.method === "s3" && " The study goes on under BayesS3.",
        ),
        h(
          "div.fields",
          field("Further runs", textBox(typed, "runs", null, { inputmode: "numeric" })),
          field("In rounds", textBox(typed, "rounds"), "Their number, or sizes: 6, 6."),
          settings.setups &&
            field("Further setups", textBox(typed, "setups"), "Empty keeps the proportion."),
        ),
      ],
      "Add the runs",
      async () => {
        await visit.change("extend", typed);
        say("good", "The runs were added to the budget.");
        await visit.go("runs");
      },
    );
  return button("Add runs", open, { kind, sign: "plus" });
}

export function settingBox(values, key, factor, empty) {
  return factor.choices.length
    ? menu(values, key, [["", empty], ...factor.choices])
    : textBox(values, key, null, { placeholder: `${empty}: ${factor.range}` });
}

function holdButton(visit) {
  const { factors } = visit.study;
  const values = factors.map(({ held }) => held ?? "");
  const boxes = () =>
    factors.map((f, j) => field(withUnit(f.name, f.unit), settingBox(values, j, f, "Free")));
  const hold = async () => {
    const changed = factors.flatMap((f, j) =>
      values[j] === (f.held ?? "") ? [] : [[f.name, values[j]]],
    );
    if (changed.length) await visit.change("hold", { values: changed });
    say(
      "good",
      changed.length
        ? `Changed what is held, for ${plural(changed.length, "factor")}.`
        : "Nothing differs.",
    );
    await visit.go(visit.screen);
  };
  const lead =
    "Later runs and the recipe keep a held factor at its value. Empty it to let it vary again.";
  return button("Hold a factor", () =>
    dialog("Hold a factor", [h("p", lead), h("div.fields", boxes())], "Hold", hold),
  );
}

function keepButton(visit) {
  const { factors, kept } = visit.study;
  const choice = { name: "" };
  const names = factors.map(({ name }) => name).filter((name) => !kept.includes(name));
  const keep = async () => {
    await visit.change("keep", { factors: [choice.name || names[0]] });
    say("good", `${choice.name || names[0]} now stays in the model.`);
    await visit.go(visit.screen);
  };
  const content = () => [
    h(
      "p",
      "It then stays in the model whatever the runs say.",
      kept.length > 0 && ` Kept so far: ${kept.join(", ")}.`,
    ),
    field("Factor", menu(choice, "name", names)),
  ];
  return button("Keep a factor", () =>
    dialog("Keep a factor in the model", content(), "Keep", keep),
  );
}

export function stopButton(visit) {
  const bayes = visit.study.status.method === "bayes";
  const label = bayes ? "Finish now" : "End screening";
  const stop = async () => {
    await visit.change("stop");
    await visit.go("learn");
  };
  const words = bayes
    ? "The study ends with the recipe from the runs so far."
    : "The study goes on to optimise the factors that are selected so far.";
  const rest =
    "Waiting runs are cancelled, but their results can still be entered. You can undo this.";
  return button(label, () => dialog(label, h("p", `${words} ${rest}`), label, stop));
}

export function courseButtons(visit) {
  const { done, method, stage } = visit.study.status;
  const screening = !done && (method === "bayes" || stage === 1);
  return [
    extendButton(visit),
    method === "bayes" && holdButton(visit),
    !done && keepButton(visit),
    screening && stopButton(visit),
  ];
}
