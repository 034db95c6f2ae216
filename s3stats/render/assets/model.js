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

// The two correlations of posterior/covariance.py.
function smooth(distance) {
  const root = 1 / (1 + distance / 4);
  return root * root * root * root;
}

function rough(distance) {
  const u = Math.sqrt(distance);
  const root = 1 / (1 + u);
  return root * root * root * root * (1 + 4 * u);
}

// The process's mean and deviations in each state, added in place, as in posterior/paths.py.
function addProcess(model, places, values) {
  const { runs, rates, heights, features, firstLevel, between } = model;
  const n = runs.length / places.length;
  const [distance, curves, waves] = [n, n, features].map((size) => new Float64Array(size));
  let live = 0;
  let first = 0;
  model.used.forEach((used, s) => {
    if (!used.length) return;
    distance.fill(0);
    curves.fill(0);
    waves.set(model.phases.subarray(live * features, (live + 1) * features));
    used.forEach((j, k) => {
      const level = firstLevel[j] < 0 ? -1 : firstLevel[j] + places[j];
      for (let i = 0; i < n; i++) {
        const there = runs[j * n + i];
        const gap = rates[first + k] * (level < 0 ? (places[j] - there) ** 2 : between[level][there]);
        distance[i] += gap;
        if (level < 0) curves[i] += smooth(model.curveRate * gap);
      }
      for (let f = 0; f < features; f++) {
        waves[f] +=
          level < 0
            ? model.frequencies[first * features + f * used.length + k] * places[j]
            : model.levelPhases[(live * features + f) * between.length + level];
      }
    });
    const [a, b, c] = heights.subarray(3 * live, 3 * live + 3);
    const covariances = distance.map(
      (d, i) => a * smooth(d) + b * curves[i] + c * rough(model.roughRate * d),
    );
    const cosines = waves.map((turns) => Math.cos(2 * Math.PI * turns));
    values[s].forEach((_, r) => {
      const row = live * values[s].length + r;
      values[s][r] += dot(model.runWeights, row * n, covariances);
      values[s][r] += dot(model.featureWeights, row * features, cosines);
    });
    live += 1;
    first += used.length;
  });
}

// A warped value in the response's own units, as in posterior/observation.py.
function unwarp(model, s, latent) {
  const [floor, ceiling, centre, spread] = model.warps[model.warp[s]];
  let u = centre + spread * latent;
  if (model.warp[s]) {
    const inside = clamp(u, Math.log(floor / (1 + ceiling)), Math.log((1 + floor) / ceiling));
    const odds = Math.exp(inside);
    const share = 1 / (1 + odds);
    const beyond = u - inside + (model.sigma[s] * spread) ** 2 * (share - 0.5);
    const slope = (1 + floor + ceiling) * odds * share * share;
    u = (odds * (1 + ceiling) - floor) * share + slope * beyond;
  }
  const value = model.origin + model.width * u;
  const [edge, narrow, removed] = model.cliff ?? [0, 1, 0];
  return value - removed * clamp((edge - value) / narrow, 0, 1);
}

// Each state's mean, plus and minus each of its deviations. `sums` are those of the terms.
function pathDraws(study, model, setting, sums) {
  const { firstLevel, between, settings, effects } = model;
  const places = setting.map((value, j) =>
    firstLevel[j] < 0 ? coded(study.factors[j], value) : value,
  );
  const levels = places.flatMap((place, j) => (firstLevel[j] < 0 ? [] : firstLevel[j] + place));
  const same = (run) => run.every((place, j) => Math.abs(place - places[j]) < 1e-8);
  const own = settings.findIndex(same);
  const present = [...levels, between.length + (own < 0 ? settings.length : own)];
  const width = between.length + settings.length + 1;
  const linear = sums.map((sum, row) =>
    present.reduce((total, column) => total + effects[row * width + column], sum),
  );
  const each = linear.length / model.warp.length;
  const values = model.warp.map((_, s) => linear.slice(s * each, (s + 1) * each));
  addProcess(model, places, values);
  return values.flatMap(([mean, ...deviations], s) =>
    deviations.flatMap((step) => [unwarp(model, s, mean + step), unwarp(model, s, mean - step)]),
  );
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
  if (model.kind === "paths") {
    const draws = pathDraws(study, model, setting, rows(model.coefs)).map(bounded);
    return [draws.reduce((a, b) => a + b) / draws.length, ...central(draws)];
  }
  const means = rows(model.means);
  const deviations = rows(model.deviations);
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
