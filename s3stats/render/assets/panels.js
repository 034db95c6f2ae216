// The profiler's drawing. Users' text only ever goes in through text nodes and attributes.

const INSET = 6; // A panel spans 0 to 100, and has this much more at each side.
const EDGE = 10; // As a percentage of a panel's width.
const CHARACTERS = 15; // That fit under the narrowest panel.

function make(tag, attributes = {}, ...children) {
  const node = ["svg", "path", "rect"].includes(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function valueText(factor, value) {
  return factor.labels[value] ?? String(Number(value.toPrecision(6)));
}

// Where a value lies along its factor's axis, from 0 to 1.
function shareOf(factor, value) {
  if (factor.options) return (factor.options.indexOf(value) + 0.5) / factor.options.length;
  const [low, high, here] = [factor.low, factor.high, value].map(factor.log ? Math.log : Number);
  return (here - low) / (high - low);
}

// Round numbers within the range, and no more than `most`.
function roundNumbers(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  for (const size of [1, 2, 2.5, 5, 10, 20]) {
    const step = size * power;
    const first = Math.ceil(low / step - 1e-9);
    const length = Math.floor(high / step + 1e-9) - first + 1;
    if (length <= most)
      return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
  }
  return [low, high];
}

function tickText(value) {
  const plain = String(Number(value.toPrecision(8)));
  const short = Number(plain).toExponential().replace("e+", "e");
  return plain.length > 5 && short.length < plain.length ? short : plain;
}

function ticksOf(factor) {
  const { low, high, log, options } = factor;
  if (options) return options;
  const decades = log && Math.log10(high / low) >= 1.5;
  const choose = (most) =>
    decades
      ? roundNumbers(Math.log10(low), Math.log10(high), most)
          .filter(Number.isInteger)
          .map((power) => 10 ** power)
      : roundNumbers(low, high, most);
  // A log scale crowds them at one end.
  const roomy = (ticks) =>
    ticks.slice(1).every((tick, i) => {
      const characters = (tickText(tick).length + tickText(ticks[i]).length) / 2 + 1;
      return shareOf(factor, tick) - shareOf(factor, ticks[i]) >= characters / CHARACTERS;
    });
  const choices = [5, 4, 3].map(choose);
  const thinned = choices.map((ticks) => ticks.filter((_, i) => i % 2 === 0));
  const fitting = [...choices, ...thinned].find((ticks) => ticks.length > 1 && roomy(ticks));
  return fitting ?? choices[0].slice(0, 1);
}

// biome-ignore lint/correctness/noUnusedVariables: profiler.js uses it.
function factorAxis(factor) {
  const ticks = ticksOf(factor);
  const labels = ticks.map((value) => {
    const text = factor.options ? valueText(factor, value) : tickText(value);
    const left = (100 * (100 * shareOf(factor, value) + INSET)) / (100 + 2 * INSET);
    // A number at the edge is kept inside its panel, clear of its neighbour's.
    const edge = factor.options ? "" : left < EDGE ? "first" : left > 100 - EDGE ? "last" : "";
    return make("span", { class: edge, style: `--left: ${left}%`, title: text }, text);
  });
  const kind = !factor.options ? "" : ticks.length > 5 ? "levels upright" : "levels";
  return make("div", { class: `axis ${kind}`, "aria-hidden": true }, ...labels);
}

// From the top, as a percentage of a panel's height.
function depthOf([low, high], y) {
  return 93 - (86 * (y - low)) / (high - low);
}

// biome-ignore lint/correctness/noUnusedVariables: profiler.js uses it.
function responseTicks(range) {
  return roundNumbers(...range, 4).map((y) =>
    make("span", { style: `top: ${depthOf(range, y)}%` }, tickText(y)),
  );
}

// Row `i` of a factor's profile. Each of its points has, for each row, a mean and its band's ends.
// biome-ignore lint/correctness/noUnusedVariables: profiler.js uses it.
function drawPanel(svg, row, { points, strips, share: here, discrete }, i, mean) {
  const at = (share, y) => `${100 * share},${depthOf(row.range, y)}`;
  const path = (style, d) => make("path", { class: style, d });
  const route = (list, part) => list.map(({ share, bands }) => at(share, bands[i][part])).join("L");
  const level = (y) => `M${-INSET},${depthOf(row.range, y)}H${100 + INSET}`;
  const width = 100 / (discrete ? strips.length : strips.length - 1);
  const banned = ({ share }) =>
    make("rect", { class: "banned", x: 100 * share - width / 2, width, height: 100 });
  const guides = roundNumbers(...row.range, 4).map(level);
  const parts = strips.filter(({ allowed }) => !allowed).map(banned);
  parts.push(
    path("guide", guides.join("")),
    ...row.marks.map((mark) => path("limit", level(mark))),
  );
  if (discrete) {
    for (const point of points) {
      parts.push(path("spread", `M${route([point], 1)}L${route([point], 2)}`));
      parts.push(path("dot", `M${route([point], 0)}h0`));
    }
  } else {
    parts.push(path("band", `M${route(points, 1)}L${route(points.slice().reverse(), 2)}Z`));
    parts.push(path("curve", `M${route(points, 0)}`));
  }
  parts.push(path("cursor", `M${100 * here},0V100`));
  parts.push(path("dot here", `M${at(here, mean)}h0`));
  svg.replaceChildren(...parts);
}
