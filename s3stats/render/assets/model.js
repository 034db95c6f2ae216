// Predictions from the data of results/profiler_models.py. A setting is an array with a number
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
  const { runs, rates, heights, features, axes } = model;
  const levels = axes.reduce((count, axis) => count + (axis.levels?.length ?? 0), 0);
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
      const row = axes[j].levels?.indexOf(places[j]);
      const gaps = axes[j].gaps?.[row];
      for (let i = 0; i < n; i++) {
        const gap = rates[first + k] * (gaps ? gaps[i] : (places[j] - runs[j * n + i]) ** 2);
        distance[i] += gap;
        if (axes[j].curved) curves[i] += smooth(model.curveRate * gap);
      }
      for (let f = 0; f < features; f++) {
        waves[f] += gaps
          ? model.levelPhases[(live * features + f) * levels + axes[j].first + row]
          : model.frequencies[first * features + f * used.length + k] * places[j];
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

// Each state's mean, plus and minus each of its deviations. `sums` are those of the terms.
function pathDraws(study, model, setting, sums) {
  const { axes, settings, effects, link } = model;
  const places = axes.map(({ factor: j, levels }) =>
    levels ? setting[j] : coded(study.factors[j], setting[j]),
  );
  const many = axes.slice(0, setting.length).filter((axis) => axis.levels);
  const levels = many.map((axis) => axis.first + axis.levels.indexOf(setting[axis.factor]));
  const count = many.reduce((total, axis) => total + axis.levels.length, 0);
  const same = (run) => run.every((place, j) => Math.abs(place - places[j]) < 1e-8);
  const own = settings.findIndex(same);
  const present = [...levels, count + (own < 0 ? settings.length : own)];
  const width = count + settings.length + 1;
  const linear = sums.map((sum, row) =>
    present.reduce((total, column) => total + effects[row * width + column], sum),
  );
  const each = linear.length / model.warp.length;
  const values = model.warp.map((_, s) => linear.slice(s * each, (s + 1) * each));
  addProcess(model, places, values);
  return values.flatMap(([mean, ...deviations], s) =>
    deviations
      .flatMap((step) => [mean + step, mean - step])
      .map((latent) => meanResponse(link, model.warp[s], model.sigma[s], latent)),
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
    moved: (...change) => moved(study, ...change),
    dialled,
    withinLimits,
  };
}
