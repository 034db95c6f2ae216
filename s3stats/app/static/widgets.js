// The parts that all screens are made of.

import { Refusal, upload } from "./api.js";
import { h, icon } from "./dom.js";
import { hush, say } from "./notices.js";

let fields = 0;

export function report(error) {
  if (!(error instanceof Refusal)) throw error;
  say("bad", error.message);
}

// While the work goes on, a second click does nothing.
export function button(label, work, { kind = "", sign, ...attributes } = {}) {
  const onclick = async () => {
    if (node.ariaDisabled === "true") return;
    node.ariaDisabled = "true";
    hush();
    try {
      await work();
    } catch (error) {
      report(error);
    } finally {
      node.ariaDisabled = null;
    }
  };
  const node = h(
    `button.button.${kind}`,
    { type: "button", onclick, ...attributes },
    sign && icon(sign),
    label,
  );
  return node;
}

export function link(label, href, kind = "") {
  return h(`a.button.${kind}`, { href }, label, icon("next"));
}

export async function useFile(file, use) {
  hush();
  try {
    await use(await upload(file));
  } catch (error) {
    report(error);
  }
}

export function fileButton(label, use, options = {}) {
  const onchange = async () => {
    const [file] = input.files;
    if (!file) return;
    node.ariaDisabled = "true";
    try {
      await useFile(file, use);
    } finally {
      node.ariaDisabled = null;
      input.value = ""; // The same file may be chosen again, once it is mended.
    }
  };
  const input = h("input", { type: "file", hidden: true, onchange });
  const node = button(label, () => input.click(), { sign: "upload", ...options });
  return [node, input];
}

export function field(label, control, hint) {
  control.id = `field-${++fields}`;
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  const remark = hint && h("small", { id: `${control.id}-hint` }, hint);
  return h("div.field", h("label", { for: control.id }, label), control, remark);
}

// These two show `values[key]`, and keep it up to date.
export function textBox(values, key, onChange, attributes = {}) {
  const oninput = ({ target }) => {
    values[key] = target.value;
    onChange?.();
  };
  return h("input", {
    type: "text",
    value: values[key],
    autocomplete: "off",
    oninput,
    ...attributes,
  });
}

// An option is a value, or a value with its label.
export function menu(values, key, options, onChange, attributes = {}) {
  const onchange = ({ target }) => {
    values[key] = target.value;
    onChange?.();
  };
  const items = options.map((option) => {
    const [value, label] = Array.isArray(option) ? option : [option, option];
    return new Option(label, value, false, value === values[key]);
  });
  return h("select", { onchange, ...attributes }, items);
}

export function dialectFields(values, onChange) {
  const marks = [
    ["", "Work it out"],
    [".", "Point: 1.5"],
    [",", "Comma: 1,5"],
  ];
  const page = textBox(values, "encoding", onChange, { placeholder: "Work it out" });
  return [
    field("Decimal mark", menu(values, "decimal", marks, onChange), "For the likes of 1,234."),
    field("Code page", page, "Of a CSV file, such as cp1250."),
  ];
}

export function header(title, lead, ...actions) {
  const words = h("div", h("h1", { tabindex: "-1" }, title), lead && h("p", lead));
  return h("header.head", words, h("div.actions", actions));
}

export function panel(title, lead, ...content) {
  return h("section.panel", h("h2", title), lead && h("p.lead", lead), content);
}

export function emptyState(sign, title, words, ...actions) {
  return h("section.panel.empty", icon(sign), h("h2", title), h("p", words), actions);
}

export function folded(label, ...content) {
  return h("details", h("summary", label), content);
}

export function scrolling(label, content) {
  return h("div.scrolling", { tabindex: "0", role: "group", "aria-label": label }, content);
}

// One of the library's tables, whose cells are text already.
export function table({ title, headed, left, rows }, label = title || "Table") {
  const line = (tag, cells) =>
    h(
      "tr",
      cells.map((cell, i) => h(`${tag}.${left[i] ? "" : "number"}`, cell)),
    );
  const head = headed && h("thead", line("th", rows[0]));
  const body = h(
    "tbody",
    rows.slice(headed ? 1 : 0).map((cells) => line("td", cells)),
  );
  return [title && h("h3", title), scrolling(label, h("table", head, body))];
}

// `work` is done by the main button, and the dialog stays open if it is refused.
export function dialog(title, content, label, work) {
  const done = async () => {
    const place = node.querySelector(".notices");
    await work();
    document.querySelector("#notices").append(...place.children);
    node.close();
  };
  const main = label && button(label, done, { kind: "primary" });
  const onkeydown = ({ key, target }) => key === "Enter" && target.type === "text" && main?.click();
  const node = h(
    "dialog",
    { "aria-label": title, onclose: () => node.remove(), onkeydown },
    h("h2", title),
    h("div.notices"),
    h("div.content", content),
    h(
      "div.actions",
      h(
        "button.button",
        { type: "button", onclick: () => node.close() },
        label ? "Cancel" : "Close",
      ),
      main,
    ),
  );
  document.body.append(node);
  node.showModal();
  return node;
}
