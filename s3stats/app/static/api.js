// Calls to the server. Every address starts with the token, as this file's own does.

import { h } from "./dom.js";
import { say, showProgress } from "./notices.js";

const ROOT = new URL("..", import.meta.url);
const MOST_BYTES = 50_000_000;

export class Refusal extends Error {
  constructor(message, { stale = false, gone = false } = {}) {
    super(message);
    Object.assign(this, { stale, gone });
  }
}

async function call(path, query = {}, options = {}) {
  const response = await fetch(`${ROOT}${path}?${new URLSearchParams(query)}`, options).catch(
    () => null,
  );
  if (response?.ok) return response.json();
  if (response && response.status !== 403) {
    throw new Refusal(`The request was refused: ${response.status} ${response.statusText}.`);
  }
  const words = response
    ? "s3stats was restarted, and has a new address. Open the one that it printed."
    : "s3stats is not running. Start it again, and open the address that it prints.";
  throw new Refusal(`${words} What you typed is kept.`, { gone: true });
}

function post(body) {
  const headers = { "Content-Type": "application/json" };
  return { method: "POST", headers, body: JSON.stringify(body) };
}

function valueIn(answer) {
  if ("error" in answer) throw new Refusal(answer.error, answer);
  return answer.value;
}

export async function view(name, query) {
  return valueIn(await call(`view/${name}`, query));
}

// With `onWarnings`, the caller shows them itself. Without `doing`, no progress is shown.
export async function act(name, body, { doing = "Working", onWarnings } = {}) {
  const start = Date.now();
  let answer = await call(`do/${name}`, {}, post(body));
  try {
    while (answer.job) {
      if (doing) showProgress(answer.doing || doing, Math.round((Date.now() - start) / 1000));
      answer = await call(`job/${answer.job}`);
    }
  } finally {
    if (doing) showProgress(null);
  }
  if (onWarnings) onWarnings(answer.warnings);
  else for (const warning of answer.warnings) say("warning", warning);
  return valueIn(answer);
}

export async function keepDraft(key, draft) {
  return valueIn(await call("draft", { key }, post(draft)));
}

export async function upload(file) {
  if (file.size > MOST_BYTES) throw new Refusal(`${file.name} is larger than the limit of 50 MB.`);
  return valueIn(await call("upload", { name: file.name }, { method: "POST", body: file }));
}

export async function download(what, study) {
  const { name, content } = await act("download", { what, study });
  const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  h("a", { href, download: name }).click();
}
