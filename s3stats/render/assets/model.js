// Predictions from the data of results/profiler_models.py. A setting is an array with a number
// for each factor: its value in natural units, or the position of its level.

function unpack({ bits, data }) {
  const text = atob(data);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  // One type for all, since a loop that meets two is several times slower.
  return new Float64Array(new (bits === 64 ? Float64Array : Float32Array)(bytes.buffer));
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

// For each axis, the squared distance from a setting to each run, which all states share.
function gapsAt({ axes, runs }, places) {
  const n = runs.length / places.length;
  return axes.map((axis, j) => {
    const gaps = new Float64Array(n);
    if (axis.gaps) gaps.set(axis.gaps[axis.levels.indexOf(places[j])]);
    else for (let i = 0; i < n; i++) gaps[i] = (places[j] - runs[j * n + i]) ** 2;
    return gaps;
  });
}

// In plain loops, like the next two, since every point of every curve comes through here.
function fillCovariances(covariances, model, state, gaps) {
  const { rates, heights, axes, curveRate, roughRate } = model;
  const { used, live, first } = state;
  const n = covariances.length;
  covariances.fill(0);
  for (let k = 0; k < used.length; k++) {
    const [rate, along] = [rates[first + k], gaps[used[k]]];
    for (let i = 0; i < n; i++) covariances[i] += rate * along[i];
  }
  for (let i = 0; i < n; i++) {
    const distance = covariances[i];
    covariances[i] =
      heights[3 * live] * smooth(distance) + heights[3 * live + 2] * rough(roughRate * distance);
  }
  for (let k = 0; k < used.length; k++) {
    if (!axes[used[k]].curved) continue;
    const [rate, along] = [curveRate * rates[first + k], gaps[used[k]]];
    for (let i = 0; i < n; i++) covariances[i] += heights[3 * live + 1] * smooth(rate * along[i]);
  }
}

function fillCosines(cosines, model, state, places, levels) {
  const { features, axes, phases, levelPhases, frequencies } = model;
  const { used, live, first } = state;
  for (let f = 0; f < features; f++) cosines[f] = phases[live * features + f];
  for (let k = 0; k < used.length; k++) {
    const [axis, place] = [axes[used[k]], places[used[k]]];
    if (axis.gaps) {
      const start = live * features * levels + axis.first + axis.levels.indexOf(place);
      for (let f = 0; f < features; f++) cosines[f] += levelPhases[start + f * levels];
    } else {
      const start = first * features + k;
      for (let f = 0; f < features; f++) cosines[f] += frequencies[start + f * used.length] * place;
    }
  }
  for (let f = 0; f < features; f++) cosines[f] = Math.cos(2 * Math.PI * cosines[f]);
}

// The process's mean and deviations in each state, added in place, as in posterior/paths.py.
function addProcess(model, places, values, each) {
  const { runs, features, axes, runWeights, featureWeights } = model;
  const levels = axes.reduce((count, axis) => count + (axis.levels?.length ?? 0), 0);
  const [gaps, n] = [gapsAt(model, places), runs.length / places.length];
  const [covariances, cosines] = [new Float64Array(n), new Float64Array(features)];
  // Only states that use some factor have a process. `live` counts them, and `first` their rates.
  const state = { used: [], live: 0, first: 0 };
  for (const [s, used] of model.used.entries()) {
    if (!used.length) continue;
    state.used = used;
    fillCovariances(covariances, model, state, gaps);
    fillCosines(cosines, model, state, places, levels);
    for (let r = 0; r < each; r++) {
      const row = state.live * each + r;
      values[s * each + r] +=
        dot(runWeights, row * n, covariances) + dot(featureWeights, row * features, cosines);
    }
    state.live += 1;
    state.first += used.length;
  }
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
  for (let row = 0; row < sums.length; row++) {
    for (const column of present) sums[row] += effects[row * width + column];
  }
  const each = sums.length / model.warp.length;
  addProcess(model, places, sums, each);
  const draws = [];
  for (const [s, warp] of model.warp.entries()) {
    const mean = sums[s * each];
    for (let r = 1; r < each; r++) {
      draws.push(meanResponse(link, warp, model.sigma[s], mean + sums[s * each + r]));
      draws.push(meanResponse(link, warp, model.sigma[s], mean - sums[s * each + r]));
    }
  }
  return draws;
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
  const columns = Float64Array.from(columnsAt(study, model, setting));
  const rows = (table) => {
    const sums = new Float64Array(table.length / columns.length);
    for (let i = 0; i < sums.length; i++) sums[i] = dot(table, i * columns.length, columns);
    return sums;
  };
  const [least, most] = response.bounds;
  const bounded = (value) => clamp(value, least, most);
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
