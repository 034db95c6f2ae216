// Making elements. Users' text only ever goes in through text nodes and attributes.

const DRAWN = new Set(["svg", "path", "line", "rect", "circle", "text"]);
const ICONS = {
  check: "M5 12.5l4.5 4.5L19 7.5",
  cross: "M6 6l12 12M18 6L6 18",
  alert: "M12 4l9.5 16h-19zM12 10v4.5M12 17v.5",
  info: "M12 3a9 9 0 100 18 9 9 0 000-18zM12 11v5.5M12 7.5v.5",
  plus: "M12 5v14M5 12h14",
  next: "M5 12h14M13 6l6 6-6 6",
  download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  upload: "M12 16V5M7 9l5-5 5 5M5 20h14",
  print: "M7 9V4h10v5M7 17H4V9h16v8h-3M7 14h10v6H7z",
  undo: "M9 5L4 10l5 5M4 10h10a5 5 0 010 10h-3",
  clock: "M12 3a9 9 0 100 18 9 9 0 000-18zM12 7v5l3.5 2",
  flask: "M9 3h6M10 3v6l-5.5 10a1.4 1.4 0 001.2 2h12.6a1.4 1.4 0 001.2-2L14 9V3M7.5 15h9",
  table: "M4 5h16v14H4zM4 10h16M10 5v14",
  chart: "M4 4v16h16M8 15l4-5 3 3 5-7",
  folder: "M3 6h7l2 2.5h9V19H3z",
  search: "M11 4a7 7 0 100 14 7 7 0 000-14zM16 16l4.5 4.5",
};

// `name` is a tag with any classes, as in "p.hint". Children that are empty or false are left out.
export function h(name, ...parts) {
  const [tag, ...classes] = name.split(".");
  const node = DRAWN.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  const attributes = parts[0]?.constructor === Object ? parts.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node.addEventListener(key.slice(2), value);
    else if (value || value === 0) node.setAttribute(key, value === true ? "" : value);
  }
  for (const one of classes) if (one) node.classList.add(one);
  return fill(node, parts);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(9).filter((child) => child || child === 0));
  return node;
}

export function icon(name) {
  return h(
    "svg.icon",
    { viewBox: "0 0 24 24", "aria-hidden": "true" },
    h("path", { d: ICONS[name] }),
  );
}

export function plural(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function withUnit(name, unit) {
  return unit ? `${name} (${unit})` : name;
}

// A cell as it is read. A mean of repeats may have digits that say nothing.
export function shown(value) {
  return typeof value === "number" ? String(Number(value.toPrecision(12))) : (value ?? "");
}
