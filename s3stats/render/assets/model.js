// Predictions from the data that results/profiler.py exports. A setting is an array with a number
// for each factor: its value in natural units, or the position of its level.

function unpack({ bits, data }) {
  const bytes = Uint8Array.from(atob(data), (character) => character.charCodeAt(0));
  return new (bits === 64 ? Float64Array : Float32Array)(bytes.buffer);
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low ?? -Infinity), high ?? Infinity);
}

function dot(values, start, others) {
  let total = 0;
  for (let i = 0; i < others.length; i++) total += values[start + i] * others[i];
  return total;
}

function coded(factor, value) {
  const [low, high, here] = [...factor.span, value].map(factor.logCoded ? Math.log : Number);
  return (2 * (here - low)) / (high - low) - 1;
}

// The polynomial's columns at a setting, as in surface/basis.py.
function columnsAt(study, model, setting) {
  const part = ([j, level]) => {
    const factor = study.factors[j];
    const last = factor.labels.length - 1;
    if (last > 1) return (setting[j] === level) - (setting[j] === last);
    const blend = model.proportions && mixtureOf(study, j);
    return blend ? setting[j] / blend.limit : coded(factor, setting[j]);
  };
  return model.columns.map((parts) => parts.reduce((product, one) => product * part(one), 1));
}

// The process's mean and deviation in each state, added in place, as in posterior/paths.py.
function addPaths(model, z, means, deviations) {
  const { runs, theta, meanWeights, deviationWeights, frequencies, heights, phases } = model;
  const n = runs.length / z.length;
  const { features } = model;
  const near = new Float64Array(n);
  let live = 0;
  let first = 0;
  model.used.forEach((used, s) => {
    if (!used.length) return;
    const coupling = model.coupling[live];
    near.fill(1);
    used.forEach((c, k) => {
      for (let i = 0; i < n; i++) {
        const root = 1 / (1 + (theta[first + k] * (z[c] - runs[c * n + i]) ** 2) / 4);
        near[i] *= 1 - coupling + coupling * root * root * root * root;
      }
    });
    means[s] += dot(meanWeights, live * n, near);
    deviations[s] += dot(deviationWeights, live * n, near);
    const here = used.map((c) => z[c]);
    for (let f = 0; f < features; f++) {
      const feature = live * features + f;
      const turns = phases[feature] + dot(frequencies, first * features + f * used.length, here);
      deviations[s] += heights[feature] * Math.cos(2 * Math.PI * turns);
    }
    live += 1;
    first += used.length;
  });
}

// A warped value in the response's own units, as in posterior/warps.py.
function unwarp(model, s, value) {
  const [side, offset, centre, spread] = model.warps[model.warp[s]];
  let u = centre + spread * value;
  if (side) {
    const bend = Math.log(model.reach + offset);
    const logGap = side * u + (model.sigma[s] * spread) ** 2 / 2;
    const gap = Math.exp(Math.min(logGap, bend)) * (1 + Math.max(logGap - bend, 0));
    u = (side < 0) + side * (gap - offset);
  }
  return model.origin + model.width * u;
}

function mirroredDraws(study, model, setting, means, deviations) {
  const z = model.coordinates.map(([j, level]) =>
    level < 0 ? coded(study.factors[j], setting[j]) : (setting[j] === level) * model.levelHeight,
  );
  addPaths(model, z, means, deviations);
  const levels = z.filter((_, c) => model.coordinates[c][1] >= 0);
  return means.flatMap((own, s) => {
    const mean = own + dot(model.levelMeans, s * levels.length, levels);
    const deviation = deviations[s] + dot(model.levelDeviations, s * levels.length, levels);
    return [unwarp(model, s, mean + deviation), unwarp(model, s, mean - deviation)];
  });
}

function central(draws) {
  const sorted = Float64Array.from(draws).sort();
  return [0.025, 0.975].map((share) => {
    const place = share * (sorted.length - 1);
    const below = Math.floor(place);
    return sorted[below] + (place - below) * (sorted[below + 1] - sorted[below]);
  });
}

// The mean response, and the ends of its 95% interval.
function predict(study, response, setting) {
  const { model } = response;
  const columns = columnsAt(study, model, setting);
  const rows = (table) =>
    Array.from({ length: table.length / columns.length }, (_, i) =>
      dot(table, i * columns.length, columns),
    );
  const bounded = (value) => clamp(value, ...response.bounds);
  const means = rows(model.means);
  const deviations = rows(model.deviations);
  if (model.kind === "mirrored") {
    const draws = mirroredDraws(study, model, setting, means, deviations).map(bounded);
    return [draws.reduce((a, b) => a + b) / draws.length, ...central(draws)];
  }
  const reach = Math.hypot(...deviations);
  const offsets = model.kind === "normal" ? [-reach, reach] : central(deviations);
  return [0, ...offsets].map((offset) => bounded(means[0] + offset));
}

function withinLimits({ limits }, y) {
  return clamp(y, ...limits) === y;
}

// Derringer and Suich's, as in experiment/goals.py.
function desirability(responses, means) {
  let logSum = 0;
  let total = 0;
  for (const [i, response] of responses.entries()) {
    const [low, target, high] = response.corners;
    const y = means[i];
    const progress = {
      maximize: (y - low) / (high - low),
      minimize: (high - y) / (high - low),
      target: Math.min((y - low) / (target - low), (high - y) / (high - target)),
    }[response.goal];
    if (!withinLimits(response, y)) return 0;
    if (progress === undefined) continue;
    logSum += response.weight * Math.log(clamp(progress, 0, 1));
    total += response.weight;
  }
  return total ? Math.exp(logSum / total) : 1;
}

function mixtureOf(study, j) {
  return study.rules.find((rule) => rule.mixture && rule.columns.includes(j));
}

function brokenRules(study, setting) {
  return study.rules.filter((rule) => {
    const values = rule.columns.map((j) => setting[j]);
    if (rule.banned) return rule.banned.every((banned, i) => banned.includes(values[i]));
    const over = dot(rule.weights, 0, values) - rule.limit;
    return (rule.equal ? Math.abs(over) : over) > rule.slack;
  });
}

// The nearest setting of a number that a person can dial.
function dialled(factor, value) {
  const { low, high, step, options } = factor;
  if (options) return options.reduce((a, b) => (Math.abs(b - value) < Math.abs(a - value) ? b : a));
  const fine = factor.log && value < high - low;
  const grain = step || 10 ** (fine ? Math.floor(Math.log10(value)) - 2 : -factor.decimals);
  const origin = step ? low : 0;
  const rounded = Number((origin + Math.round((value - origin) / grain) * grain).toPrecision(12));
  const end = value - low < high - value ? low : high;
  return Math.abs(end - value) <= Math.abs(rounded - value) ? end : clamp(rounded, low, high);
}

// The setting with one factor changed. The rest of its mixture makes room, in proportion to what
// each part has above its lower bound, and then as far as its upper bound allows.
function moved(study, setting, j, value, dial) {
  const next = setting.slice();
  next[j] = value;
  const blend = mixtureOf(study, j);
  if (!blend) return next;
  const { factors } = study;
  const others = blend.columns.filter((k) => k !== j);
  const missing = () => blend.columns.reduce((rest, k) => rest - next[k], blend.limit);
  const setTo = (k, wanted) => {
    next[k] = Number(clamp(wanted, factors[k].low, factors[k].high).toPrecision(12));
  };
  for (const room of [(k) => next[k] - factors[k].low, (k) => factors[k].high - next[k]]) {
    const shares = others.map(room);
    const each = missing() / shares.reduce((a, b) => a + b);
    if (!Number.isFinite(each)) continue;
    for (const [i, k] of others.entries()) setTo(k, next[k] + each * shares[i]);
  }
  if (dial) for (const k of others) next[k] = dialled(factors[k], next[k]);
  const stepped = (k) => dial && (factors[k].step > 0 || factors[k].options !== null);
  for (const k of [...others.sort((a, b) => stepped(a) - stepped(b)), j]) {
    if (Math.abs(missing()) <= blend.slack) break;
    setTo(k, next[k] + missing());
    if (stepped(k) && k !== j) next[k] = dialled(factors[k], next[k]);
  }
  return next;
}

// biome-ignore lint/correctness/noUnusedVariables: profiler.js uses it.
function openStudy(study) {
  for (const { model } of study.responses) {
    for (const [key, value] of Object.entries(model)) if (value?.bits) model[key] = unpack(value);
  }
  return {
    ...study,
    predict: (setting) => study.responses.map((response) => predict(study, response, setting)),
    desirability: (means) => desirability(study.responses, means),
    broken: (setting) => brokenRules(study, setting),
    moved: (setting, j, value, dial) => moved(study, setting, j, value, dial),
    dialled,
    withinLimits,
  };
}
