// The chart of the best result so far, by round.

import { h } from "../dom.js";

const BOX = { width: 460, height: 240, left: 48, right: 448, top: 12, bottom: 208 };

function ticks(low, high) {
  const rough = (high - low) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((size) => size * power >= rough);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, i) =>
    Number(((first + i) * step).toPrecision(12)),
  );
}

export function progressChart({ marks: [runs, best], ylabel }) {
  const [least, most] = [Math.min(...runs.y), Math.max(...runs.y)];
  const room = most > least ? 0 : Math.abs(most) / 10 || 1;
  const levels = ticks(least - room, most + room);
  const rounds = [...new Set(runs.x)].sort((a, b) => a - b);
  const width = (BOX.right - BOX.left) / rounds.length;
  const across = (round) => BOX.left + (rounds.indexOf(round) + 0.5) * width;
  const up = (y) =>
    BOX.bottom - ((y - levels[0]) / (levels.at(-1) - levels[0])) * (BOX.bottom - BOX.top);
  const tops = best.x.map((round, i) => [round, best.y[i]]).filter(([, y]) => y !== null);
  const name = (round) => (round ? `${rounds.length < 7 ? "Round " : ""}${round}` : "Earlier");
  const said = tops.map(([round, y]) => `${name(round)}: ${Number(y.toPrecision(4))}`).join(", ");
  return [
    h(
      "svg.chart",
      {
        viewBox: `0 0 ${BOX.width} ${BOX.height}`,
        role: "img",
        "aria-label": `Best ${ylabel} so far. ${said}`,
      },
      levels.map((y) => [
        h("line.rule", { x1: BOX.left, x2: BOX.right, y1: up(y), y2: up(y) }),
        h("text", { x: BOX.left - 8, y: up(y) + 4, "text-anchor": "end" }, y),
      ]),
      rounds.map((round) =>
        h("text", { x: across(round), y: BOX.bottom + 22, "text-anchor": "middle" }, name(round)),
      ),
      // Runs are spread sideways, so that equal results do not hide each other.
      runs.x.map((round, i) =>
        h("circle.one", {
          cx: across(round) + (((i * 0.618) % 1) - 0.5) * Math.min(width / 2, 44),
          cy: up(runs.y[i]),
          r: 3.5,
        }),
      ),
      tops.length > 0 &&
        h("path.best", {
          d: `M${tops.map(([round, y]) => `${across(round)},${up(y)}`).join("L")}`,
        }),
      tops.map(([round, y]) => h("circle.top", { cx: across(round), cy: up(y), r: 5 })),
    ),
    h(
      "p.hint",
      `Each dot is a run's ${ylabel}, and the line is the ${best.label}.`,
      ylabel === "desirability" && " Desirability scores all goals together, from 0 to 1.",
    ),
  ];
}
