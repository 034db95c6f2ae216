// The folder's studies, and the ways to start one.

import { act, download, view } from "../api.js";
import { historyButton, when } from "../course.js";
import { h, icon, plural } from "../dom.js";
import { loadDraft, saveDraft } from "../drafts.js";
import { notice } from "../notices.js";
import { address } from "../rail.js";
import {
  button,
  dialectFields,
  dialog,
  fileButton,
  folded,
  header,
  link,
  menu,
  scrolling,
} from "../widgets.js";
import { NEW_DRAFT } from "./define.js";

const ROLES = [
  ["factor", "A factor"],
  ["maximize", "A result to maximise"],
  ["minimize", "A result to minimise"],
  ["record", "A result to record"],
  ["batch", "A day or batch"],
  ["", "Not used"],
];
const BOOKKEEPING =
  /^(run|round|stage|setup|order|std ?order|run ?order|id|no\.?|date|operator|notes?|comments?)$/i;
const VERDICTS = {
  confirmed: ["good", "check"],
  missed: ["bad", "cross"],
  incomplete: ["warning", "alert"],
};

export async function studies(visit) {
  const [cards, unfinished] = await Promise.all([view("studies"), loadDraft(NEW_DRAFT)]);
  return [
    cards.length
      ? header("Studies", `In the folder ${visit.home.folder}`)
      : header(
          "Find the best recipe in few runs",
          "List what might matter. s3stats plans the runs, round by round, and tells you what they show.",
        ),
    unfinished &&
      notice(
        "info",
        "You began to define a study. ",
        h("a", { href: address(null, "define") }, "Go on with it"),
      ),
    cards.length > 0 &&
      h(
        "ul.panel.list",
        cards.map((card) => studyRow(visit, card)),
      ),
    h("h2.group", "Start a study"),
    h("div.tiles", starts(visit, unfinished)),
    h("h2.group", "Learn by example"),
    h(
      "p.lead",
      "Each has a simulated lab, so you can go from first runs to a confirmed recipe in five minutes.",
    ),
    h(
      "div.tiles",
      visit.home.examples.map((example) => exampleTile(visit, example)),
    ),
    !cards.length && h("p.hint", `Studies are saved as files in ${visit.home.folder}.`),
  ];
}

function studyRow(visit, { name, title, changed, status, next, damage }) {
  if (damage) return h("li", h("div.about", h("h2", title), notice("warning", damage)));
  const made = status.measured + status.failed.length;
  const total = made + status.most_runs_left;
  const [tone, sign] = VERDICTS[status.verdict] ?? [];
  const facts = [
    status.method === "s3" ? "S3" : "BayesS3",
    plural(status.factors, "factor"),
    when(1000 * changed),
  ];
  return h(
    "li",
    h(
      "div.about",
      h(
        "h2",
        h("a", { href: address(name, next.screen) }, title),
        tone && h(`span.tag.${tone}`, icon(sign), status.verdict),
      ),
      h("small", facts.join(" · ")),
    ),
    h(
      "div.made",
      h("small", `${made} of ${plural(total, "run")}`),
      h("div.bar", h("span", { style: `width: ${(100 * made) / (total || 1)}%` })),
    ),
    h(
      "div.actions",
      historyButton(visit, name, "quiet"),
      link(next.words, address(name, next.screen)),
    ),
  );
}

function tile(sign, title, words, ...rest) {
  return h("section.panel.tile", h("h3", icon(sign), title), h("p", words), rest);
}

function exampleTile(visit, { title, story, shows }) {
  const open = async () =>
    visit.go(
      "runs",
      await visit.change("example", { title }, { doing: "Planning the first runs" }),
    );
  return tile(
    "flask",
    title,
    story,
    h(
      "div.tags",
      shows.map((words) => h("span.tag", words)),
    ),
    h("div.actions", button("Try it", open, { "aria-label": `Try it: ${title}` })),
  );
}

function starts(visit, unfinished) {
  const define = (draft) => {
    const begin = () => {
      saveDraft(NEW_DRAFT, draft);
      return visit.go("define");
    };
    const words =
      "You began to define another study, and have not started it. This one would take its place.";
    return unfinished
      ? dialog("Replace what you typed?", h("p", words), "Replace it", begin)
      : begin();
  };
  const titled = (upload) => ({ title: upload.name.replace(/\.[^.]*$/, "") });
  const fromWorkbook = async (upload) =>
    define({ ...(await act("from-workbook", { upload })), ...titled(upload) });
  const fromRuns = (upload) =>
    chooseRoles(upload, (draft) => define({ ...draft, ...titled(upload) }));
  return [
    tile(
      "plus",
      "From nothing",
      "Type or paste your factors and what you measure.",
      h(
        "div.actions",
        button("New study", () => define(null), { kind: "primary" }),
      ),
    ),
    tile(
      "table",
      "From a workbook",
      "Describe the experiment in Excel, on our template.",
      h(
        "div.actions",
        fileButton("Open a workbook", fromWorkbook),
        button("Template", () => download("template"), { kind: "quiet" }),
      ),
    ),
    tile(
      "chart",
      "From runs already made",
      "Get a recipe from a table of past runs, or plan the next ones.",
      h("div.actions", fileButton("Open a table of runs", fromRuns)),
    ),
  ];
}

async function chooseRoles(upload, use) {
  const dialect = {};
  const columns = await act("columns", { upload }).catch((error) => {
    const content = [notice("bad", error.message), h("div.fields", dialectFields(dialect))];
    dialog(`${upload.name} cannot be read`, content, "Try again", async () =>
      askRoles(upload, await act("columns", { upload, ...dialect }), dialect, use),
    );
  });
  if (columns) askRoles(upload, columns, dialect, use);
}

function askRoles(upload, columns, dialect, use) {
  const roles = columns.map(({ name }) => (BOOKKEEPING.test(name) ? "" : "factor"));
  roles[roles.lastIndexOf("factor")] = "maximize";
  const rows = columns.map(({ name, values }, i) =>
    h(
      "tr",
      h("th", { scope: "row" }, name),
      h("td.hint", values.join(" · ")),
      h("td", menu(roles, i, ROLES, null, { "aria-label": `Role of ${name}` })),
    ),
  );
  const head = h(
    "thead",
    h(
      "tr",
      ["Column", "First values", "It is"].map((words) => h("th", words)),
    ),
  );
  const content = [
    scrolling("Columns", h("table", head, h("tbody", rows))),
    folded("How numbers and files are read", h("div.fields", dialectFields(dialect))),
  ];
  dialog(`What is in ${upload.name}?`, content, "Go on", async () =>
    use(
      await act("from-runs", {
        upload,
        roles: columns.map(({ name }, i) => [name, roles[i]]),
        ...dialect,
      }),
    ),
  );
}
