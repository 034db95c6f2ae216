// What was typed and is not in a study yet. The browser keeps each keystroke at once. The folder
// gets a copy soon after, which outlives a change of port or of browser.

import { keepDraft, view } from "./api.js";

const PAUSE = 250;
const sending = new Map();
let prefix = "";
let started = 0;

// `onChange` is told the key of a draft that another tab has changed.
export function keepDraftsOf(home, onChange) {
  prefix = `s3stats ${home.folder} `;
  started = 1000 * home.started;
  window.addEventListener("storage", ({ key }) => {
    if (key?.startsWith(prefix)) onChange(key.slice(prefix.length));
  });
}

function inBrowser(key) {
  try {
    return JSON.parse(localStorage.getItem(prefix + key));
  } catch {
    return null;
  }
}

export async function loadDraft(key) {
  const [kept, own] = [await view("draft", { key }), inBrowser(key)];
  // Another browser may be at work on the same folder, and must not replace what is typed here.
  const current = own && (own.time >= started || !kept || own.time >= kept.time);
  return (current ? own : kept)?.value ?? null;
}

// Saving `null` discards it.
export function saveDraft(key, value) {
  const copy = { time: Date.now(), value };
  try {
    localStorage.setItem(prefix + key, JSON.stringify(copy));
  } catch {
    // The browser's store is full or switched off, and the folder's copy must do.
  }
  clearTimeout(sending.get(key));
  const send = async () => {
    await keepDraft(key, copy).catch(() => null); // The browser's copy must do.
    if (sending.get(key) === timer) sending.delete(key);
    document.body.toggleAttribute("data-saving", sending.size > 0);
  };
  const timer = setTimeout(send, PAUSE);
  sending.set(key, timer);
  document.body.toggleAttribute("data-saving", true);
}
