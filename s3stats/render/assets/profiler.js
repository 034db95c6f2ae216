// The profiler's page. Users' text only ever goes in through text nodes and attributes.

const BOX = {
  width: 200,
  height: 112,
  left: 40,
  right: 192,
  top: 16,
  bottom: 106,
};
const POINTS = 21;

function make(tag, attributes = {}, ...children) {
  const drawn = ["svg", "path", "line", "rect", "circle", "text"].includes(tag);
  const node = drawn
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// With digits enough to show a hundredth of `spread`.
function shown(value, spread) {
  const decimals = 2 - Math.floor(Math.log10(spread || Math.abs(value) || 1));
  return decimals > 8 ? value.toPrecision(4) : value.toFixed(Math.max(decimals, 0));
}

function valueText(factor, value) {
  return factor.labels[value] ?? String(Number(value.toPrecision(6)));
}

// Where a value lies along its factor's axis, from 0 to 1, and the reverse.
function shareOf(factor, value) {
  if (factor.options) return (factor.options.indexOf(value) + 0.5) / factor.options.length;
  const [low, high, here] = [factor.low, factor.high, value].map(factor.log ? Math.log : Number);
  return (here - low) / (high - low);
}

function valueAt(factor, share) {
  const { low, high, options } = factor;
  if (options) return options[Math.min(Math.floor(share * options.length), options.length - 1)];
  return factor.log ? low * (high / low) ** share : low + share * (high - low);
}

function across(share) {
  return BOX.left + share * (BOX.right - BOX.left);
}

// `points` have a share, whether they are allowed, and a mean with the ends of its band.
function drawPanel(svg, row, points, here, discrete) {
  const [low, high] = row.range;
  const up = (y) => BOX.bottom - ((y - low) / (high - low)) * (BOX.bottom - BOX.top);
  const route = (list, i) => list.map((p) => `${across(p.share)},${up(p.band[i])}`).join("L");
  const line = (style, x1, y1, x2, y2) => make("line", { class: style, x1, y1, x2, y2 });
  const strip = (style, from, to) => {
    const [x, y, height] = [across(Math.max(from, 0)), BOX.top, BOX.bottom - BOX.top];
    return make("rect", {
      class: style,
      x,
      y,
      height,
      width: across(Math.min(to, 1)) - x,
    });
  };
  const half = 0.5 / (discrete ? points.length : POINTS - 1);
  const parts = [strip("frame", 0, 1), make("text", { x: BOX.left, y: 11 }, row.label)];
  for (const p of points)
    if (!p.allowed) parts.push(strip("banned", p.share - half, p.share + half));
  for (const [y, shift] of [
    [low, 0],
    [high, 8],
  ]) {
    const text = shown(y, 10 * (high - low));
    parts.push(make("text", { class: "tick", x: BOX.left - 3, y: up(y) + shift }, text));
  }
  for (const limit of row.marks)
    parts.push(line("limit", BOX.left, up(limit), BOX.right, up(limit)));
  if (discrete) {
    for (const { share, band } of points) {
      parts.push(line("bar", across(share), up(band[1]), across(share), up(band[2])));
      parts.push(
        make("circle", {
          class: "level",
          cx: across(share),
          cy: up(band[0]),
          r: 2.5,
        }),
      );
    }
  } else {
    const outline = `M${route(points, 1)}L${route(points.slice().reverse(), 2)}Z`;
    parts.push(make("path", { class: "band", d: outline }));
    parts.push(make("path", { class: "curve", d: `M${route(points, 0)}` }));
  }
  parts.push(line("cursor", across(here.share), BOX.top, across(here.share), BOX.bottom));
  parts.push(
    make("circle", {
      class: "here",
      cx: across(here.share),
      cy: up(here.mean),
      r: 3.5,
    }),
  );
  svg.replaceChildren(...parts);
}

class Profiler {
  constructor(root) {
    this.study = openStudy(JSON.parse(root.querySelector("script").textContent));
    this.setting = this.study.recipe;
    this.find = (name) => root.querySelector(`.${name}`);
    this.rows = this.study.responses.map(({ label, seen, limits, corners }) => {
      const marks = [...limits, corners[1]].filter((mark) => mark !== null);
      return {
        label,
        marks,
        range: [Math.min(seen[0], ...marks), Math.max(seen[1], ...marks)],
      };
    });
    if (this.study.scored) this.rows.push({ label: "desirability", marks: [], range: [0, 1] });
    this.cards = this.study.shown.map((j) => this.card(j));
    this.find("cards").append(...this.cards.map(({ node }) => node));
    this.find("reset").addEventListener("click", () => this.update(this.study.recipe));
    this.find("copy").addEventListener("click", () => this.copy());
    this.showNumbers();
    this.draw();
  }

  card(j) {
    const factor = this.study.factors[j];
    const set = (value) => this.update(this.study.moved(this.setting, j, value, true));
    const slide = (share) => set(this.study.dialled(factor, valueAt(factor, share)));
    const panels = this.rows.map(() => {
      const svg = make("svg", {
        viewBox: `0 0 ${BOX.width} ${BOX.height}`,
        "aria-hidden": true,
      });
      const drag = (event) => {
        if (!event.buttons) return;
        const { left, width } = svg.getBoundingClientRect();
        const x = ((event.clientX - left) / width) * BOX.width;
        slide(Math.min(Math.max((x - BOX.left) / (BOX.right - BOX.left), 0), 1));
      };
      svg.addEventListener("pointerdown", (event) => {
        svg.setPointerCapture(event.pointerId);
        if (event.pointerType !== "touch") drag(event); // A finger may only mean to scroll.
      });
      svg.addEventListener("pointermove", drag);
      return svg;
    });
    const controls = factor.options ? this.menu(factor, set) : this.dial(j, set, slide);
    const title = make("h4", {}, factor.name + (factor.unit ? ` (${factor.unit})` : ""));
    if (factor.measured) title.append(make("small", {}, ", measured, not set"));
    if (factor.among > factor.options?.length) {
      title.append(make("small", {}, `, the best ${factor.options.length} of ${factor.among}`));
    }
    const node = make("div", { class: "card" }, ...panels, title, ...controls.nodes);
    return { j, factor, node, panels, show: controls.show };
  }

  menu(factor, set) {
    const options = factor.options.map((value) =>
      make("option", { value }, valueText(factor, value)),
    );
    const select = make("select", { "aria-label": factor.name }, ...options);
    select.addEventListener("change", () => set(Number(select.value)));
    const show = (value) => {
      select.value = String(value);
    };
    return { nodes: [select], show };
  }

  dial(j, set, slide) {
    const factor = this.study.factors[j];
    const { low, high, step, name, log } = factor;
    const notches = step && !log ? Math.min(Math.ceil((high - low) / step - 1e-9), 100) : 100;
    const slider = make("input", {
      type: "range",
      min: 0,
      max: notches,
      "aria-label": name,
    });
    const box = make("input", {
      type: "number",
      step: "any",
      "aria-label": `${name}, typed`,
    });
    slider.addEventListener("input", () => {
      const [share, before] = [slider.value / notches, this.setting[j]];
      slide(share);
      // On a log scale, a notch can be less than a step.
      const onward = Math.sign(share - shareOf(factor, before)) * step;
      if (log && step && this.setting[j] === before)
        set(this.study.dialled(factor, before + onward));
    });
    box.addEventListener("change", () => {
      // The range of a measured factor is only what is expected.
      const open = factor.measured && !(log && box.valueAsNumber <= 0);
      const typed = open ? box.valueAsNumber : Math.min(Math.max(box.valueAsNumber, low), high);
      if (Number.isNaN(typed)) this.update(this.setting);
      else set(step ? this.study.dialled(factor, typed) : typed);
    });
    const ends = [low, high].map((end) => make("span", {}, valueText(factor, end)));
    const show = (value) => {
      slider.value = shareOf(factor, value) * notches;
      slider.setAttribute("aria-valuetext", `${valueText(factor, value)} ${factor.unit}`);
      box.value = valueText(factor, value);
    };
    return {
      nodes: [slider, make("div", { class: "ends" }, ends[0], box, ends[1])],
      show,
    };
  }

  // A band for each row, the desirability included.
  bands(setting) {
    const bands = this.study.predict(setting);
    const overall = this.study.desirability(bands.map(([mean]) => mean));
    return this.study.scored ? [...bands, [overall, overall, overall]] : bands;
  }

  // The numbers change at once, and the slower curves when the browser next paints.
  update(setting) {
    this.setting = setting;
    this.showNumbers();
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  showNumbers() {
    for (const { j, show } of this.cards) show(this.setting[j]);
    this.now = this.bands(this.setting);
    const readings = this.rows.map((row, i) => {
      const response = this.study.responses[i];
      const [mean, low, high] = this.now[i].map((y) => shown(y, row.range[1] - row.range[0]));
      const missed = response && !this.study.withinLimits(response, this.now[i][0]);
      const detail = response
        ? `${low} to ${high}; ${missed ? "misses: " : ""}${response.wish}`
        : "";
      const value = make("strong", { "data-value": this.now[i][0] }, mean);
      const parts = [`${row.label} `, value, make("small", {}, detail)];
      return make("div", { class: missed ? "missed" : "" }, ...parts);
    });
    this.find("readings").replaceChildren(...readings);
    const broken = [...new Set(this.study.broken(this.setting).map(({ text }) => text))];
    this.find("verdict").textContent = broken.length ? `Not allowed: ${broken.join("; ")}` : "";
    this.find("copied").hidden = true;
  }

  profile({ j, factor }) {
    const even = Array.from({ length: POINTS }, (_, i) => valueAt(factor, i / (POINTS - 1)));
    return (factor.options ?? even).map((value) => {
      const setting = this.study.moved(this.setting, j, value, false);
      const allowed = Math.abs(setting[j] - value) <= 1e-9 * (factor.high - factor.low);
      const lawful = allowed && !this.study.broken(setting).length;
      return {
        share: shareOf(factor, value),
        allowed: lawful,
        bands: this.bands(setting),
      };
    });
  }

  draw() {
    const profiles = this.cards.map((card) => this.profile(card));
    for (const [i, row] of this.rows.entries()) {
      // An axis only ever grows, so that it does not jump about under the hand.
      const every = [...row.range, ...profiles.flat().flatMap(({ bands }) => bands[i])];
      const low = Math.min(...every);
      row.range = [low, Math.max(...every, low + 1e-9 * (Math.abs(low) || 1))];
      for (const [k, { j, factor, panels }] of this.cards.entries()) {
        const points = profiles[k].map((point) => ({
          ...point,
          band: point.bands[i],
        }));
        const here = {
          share: Math.min(Math.max(shareOf(factor, this.setting[j]), 0), 1),
          mean: this.now[i][0],
        };
        drawPanel(panels[i], row, points, here, factor.options !== null);
      }
    }
  }

  // As two columns for a spreadsheet. The text is shown too, as a page may not have the clipboard.
  copy() {
    const { factors, shown: first } = this.study;
    const order = new Set([...first, ...factors.keys()]);
    const cell = (text) =>
      /^\s*[=+\-@]/.test(text) && Number.isNaN(Number(text)) ? `'${text}` : text;
    const lines = [...order].map((j) =>
      [factors[j].name, valueText(factors[j], this.setting[j])].map(cell).join("\t"),
    );
    const box = this.find("copied");
    box.value = lines.join("\n");
    box.hidden = false;
    box.select();
    navigator.clipboard?.writeText(box.value).catch(() => document.execCommand("copy"));
  }
}

for (const root of document.querySelectorAll(".profiler")) new Profiler(root);

// In a notebook the page is inside a frame, which should be as tall as its content.
if (window.frameElement) {
  new ResizeObserver(() => {
    window.frameElement.style.height = `${document.documentElement.offsetHeight + 8}px`;
  }).observe(document.body);
}
