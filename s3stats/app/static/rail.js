// The addresses of the screens, and the rail that leads to them.

import { historyButton } from "./course.js";
import { h, icon } from "./dom.js";

export const SCREENS = {
  studies: "Studies",
  define: "Define",
  runs: "Runs",
  results: "Results",
  learn: "Learn",
  explore: "Explore",
  confirm: "Confirm",
};
const STEPS = Object.keys(SCREENS).slice(1);

export function address(name, screen = "studies") {
  return screen === "studies"
    ? "#"
    : `#${new URLSearchParams({ screen, ...(name && { study: name }) })}`;
}

export function place() {
  const query = new URLSearchParams(location.hash.slice(1));
  const [name, screen] = [query.get("study"), query.get("screen")];
  const known = name ? STEPS.includes(screen) : screen === "define";
  return known ? { name, screen } : { name: null, screen: "studies" };
}

export function rail(visit) {
  const { study, screen } = visit;
  const here = (name) => name === screen && "page";
  const step = (name, i) => {
    const content = [h("span.count", { "aria-hidden": "true" }, i + 1), SCREENS[name]];
    if (!study && name !== screen) return h("li", h("span.step.later", content));
    const next = study?.next.screen === name && !study.status.verdict && h("span.next", "next");
    return h(
      "li",
      h("a.step", { href: visit.href(name), "aria-current": here(name) }, content, next),
    );
  };
  return [
    h("div.brand", h("span.logo"), "s3stats"),
    h("a.step", { href: address(), "aria-current": here("studies") }, icon("folder"), "Studies"),
    screen !== "studies" && [
      h("p.title", study?.title ?? visit.name ?? "New study"),
      h("ol", STEPS.map(step)),
      study && historyButton(visit, study.name, "step"),
    ],
    h("small.version", `Version ${visit.home.version}`),
  ];
}
