// Which screen is shown, and keeping it in step with the study's file.

import { act, Refusal, view } from "./api.js";
import { fill, h } from "./dom.js";
import { keepDraftsOf } from "./drafts.js";
import { hush, say } from "./notices.js";
import { address, place, rail, SCREENS } from "./rail.js";
import { confirm } from "./screens/confirm.js";
import { define } from "./screens/define.js";
import { explore } from "./screens/explore.js";
import { learn } from "./screens/learn.js";
import { results } from "./screens/results.js";
import { runs } from "./screens/runs.js";
import { studies } from "./screens/studies.js";
import { emptyState, header, link, report } from "./widgets.js";

const MAKERS = { studies, define, runs, results, learn, explore, confirm };
const WATCH_EVERY = 2000;
const main = document.querySelector("main");
let home;
let current;
let changing = 0;

// What a screen is given. Its maker returns the content, and may add to the lists here.
class Visit {
  grids = [];
  onShown = [];
  drafts = [];

  constructor() {
    Object.assign(this, place(), { home });
  }

  get live() {
    return this === current;
  }

  href(screen) {
    return address(this.name, screen);
  }

  // Unlike a link, this leaves the notices standing.
  go(screen, name = this.name) {
    if (location.hash !== address(name, screen)) history.pushState(null, "", address(name, screen));
    return show();
  }

  ask(action, body = {}, options = {}) {
    return act(action, { study: this.name, ...body }, options);
  }

  // Changes the study as this page shows it. If it has changed since, the server refuses.
  async change(action, body = {}, options = {}) {
    changing += 1;
    try {
      return await this.ask(action, { revision: this.revision, ...body }, options);
    } catch (error) {
      if (error.stale) {
        document.querySelector("dialog[open]")?.close();
        await show();
      }
      throw error;
    } finally {
      changing -= 1;
    }
  }
}

async function contentOf(visit) {
  try {
    if (visit.name) visit.study = await view("study", { study: visit.name });
    visit.revision = visit.study?.revision ?? (await view("revision"));
    if (visit.live) fill(document.querySelector("#rail"), rail(visit));
    return await MAKERS[visit.screen](visit);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (visit.live) fill(document.querySelector("#rail"), rail(visit));
    const back = link("Back to the studies", address());
    return [
      header(SCREENS[visit.screen]),
      emptyState("alert", "This cannot be shown", error.message, back),
    ];
  }
}

async function show() {
  const [before, visit] = [current, new Visit()];
  const moved = before?.name !== visit.name || before?.screen !== visit.screen;
  current = visit;
  main.ariaBusy = "true";
  const screen = document.querySelector("#screen");
  if (moved) fill(screen, header(SCREENS[visit.screen]), h("div.skeleton"));
  const content = await contentOf(visit);
  if (!visit.live) return;
  // A notice would cover the heading of a page that is scrolled a little.
  const scrolled = moved || document.querySelector("#notices > *") ? 0 : window.scrollY;
  for (const grid of before?.grids ?? []) grid.destroy();
  fill(screen, content).className = visit.screen;
  document.title = [SCREENS[visit.screen], visit.study?.title, "s3stats"]
    .filter(Boolean)
    .join(" · ");
  await Promise.all(visit.grids.map((grid) => grid.build()));
  for (const shown of visit.onShown) shown();
  window.scrollTo(0, scrolled);
  if (moved && before) screen.querySelector("h1").focus({ preventScroll: true });
  if (visit.live) main.ariaBusy = "false";
}

function isIdle(visit) {
  return (
    visit.live && !changing && main.ariaBusy === "false" && !document.querySelector("dialog[open]")
  );
}

async function watch() {
  const visit = current;
  const watched = visit.study || visit.screen === "studies";
  try {
    if (watched && isIdle(visit) && !document.hidden) {
      const revision = await view("revision", visit.name ? { study: visit.name } : {});
      if (revision !== visit.revision && isIdle(visit)) {
        if (visit.study) say("info", "The study was changed elsewhere. This is how it stands now.");
        await show();
      }
    }
  } catch (error) {
    report(error);
    if (error.gone) return; // Its next start will have another token.
    if (visit.live) await show();
  }
  setTimeout(watch, WATCH_EVERY);
}

window.addEventListener("hashchange", () => {
  document.querySelector("dialog[open]")?.close();
  hush();
  show();
});
// A file that misses its target would otherwise replace the page.
for (const name of ["dragover", "drop"]) {
  window.addEventListener(
    name,
    (event) => event.dataTransfer.types.includes("Files") && event.preventDefault(),
  );
}

try {
  home = await view("home");
  keepDraftsOf(home, (key) => current.drafts.includes(key) && show());
  await show();
  setTimeout(watch, WATCH_EVERY);
} catch (error) {
  report(error);
}
