// What the app has to say: notices above the screen, and the progress of long work.

import { fill, h, icon } from "./dom.js";

const SIGNS = { good: "check", bad: "alert", warning: "alert", info: "info" };
const PATIENCE = 12; // Seconds, after which the wait is explained.

export function notice(tone, ...content) {
  const role = tone === "bad" && "alert";
  return h(`div.notice.${tone}`, { role }, icon(SIGNS[tone]), h("div", content));
}

// An open dialog hides the page, so it has a place of its own for notices.
export function say(tone, text) {
  const place =
    document.querySelector("dialog[open] .notices") ?? document.querySelector("#notices");
  for (const old of [...place.children]) if (old.textContent === text) old.remove();
  const node = notice(tone, text);
  const dismiss = { type: "button", "aria-label": "Dismiss", onclick: () => node.remove() };
  node.append(h("button.bare", dismiss, icon("cross")));
  place.append(node);
}

export function hush() {
  for (const place of document.querySelectorAll("#notices, dialog .notices")) fill(place);
}

export function showProgress(doing, seconds) {
  const node = document.querySelector("#progress");
  node.hidden = doing === null;
  if (doing === null) return;
  if (!node.children.length) {
    fill(
      node,
      h("span.spinner"),
      h("div", h("strong"), h("small")),
      h("span.seconds", { "aria-hidden": "true" }),
    );
  }
  const [words, remark] = [node.querySelector("strong"), node.querySelector("small")];
  const why = seconds > PATIENCE ? "The first fit after installing takes a minute longer." : "";
  if (words.textContent !== doing) words.textContent = doing;
  if (remark.textContent !== why) remark.textContent = why;
  node.querySelector(".seconds").textContent = `${seconds} s`;
}
