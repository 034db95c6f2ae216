// Which settings are allowed, as in the package's experiment/ folder.

function mixtureOf(study, j) {
  return study.rules.find((rule) => rule.mixture && rule.columns.includes(j));
}

const OPERATIONS = {
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "**": Math.pow,
  sqrt: Math.sqrt,
  exp: Math.exp,
  log: Math.log,
  log10: Math.log10,
  abs: Math.abs,
  min: Math.min,
  max: Math.max,
};

// A term has its weight, and then a factor's position, or an operation and its arguments.
function formulaAt([constant, ...terms], setting) {
  return terms.reduce((total, [weight, part, ...inner]) => {
    const values = inner.map((one) => formulaAt(one, setting));
    return total + weight * (values.length ? OPERATIONS[part](...values) : setting[part]);
  }, constant);
}

function holdsCurve({ formula, relation, slack }, setting) {
  const over = formulaAt(formula, setting);
  if (!Number.isFinite(over)) return false;
  return relation === "<" ? over < 0 : (relation === "==" ? Math.abs(over) : over) <= slack;
}

function isAbsent(study, setting, j) {
  return setting[j] <= study.factors[j].low;
}

// biome-ignore lint/correctness/noUnusedVariables: model.js uses it.
function brokenRules(study, setting) {
  return study.rules.filter((rule) => {
    const values = rule.columns.map((j) => setting[j]);
    if (rule.banned) return rule.banned.every((banned, i) => banned.includes(values[i]));
    if (rule.formula) return !holdsCurve(rule, setting);
    if (rule.most)
      return rule.columns.filter((j) => !isAbsent(study, setting, j)).length > rule.most;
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

// The other parts of a mixture, but for those that are locked, or absent and one too many.
function makingRoom(study, setting, j, blend, locked) {
  let others = blend.columns.filter((k) => k !== j && !locked.has(k));
  for (const { columns, most } of study.rules.filter((rule) => rule.most)) {
    const absent = columns.filter((k) => k !== j && isAbsent(study, setting, k));
    const spare = Math.max(most - columns.length + absent.length, 0);
    const barred = absent.filter((k) => others.includes(k)).slice(spare);
    others = others.filter((k) => !barred.includes(k));
  }
  return others;
}

// The setting with one factor changed. The rest of its mixture makes room, in proportion to what
// each part has above its lower bound, and then as far as its upper bound allows.
// biome-ignore lint/correctness/noUnusedVariables: model.js uses it.
function moved(study, setting, j, value, dial, locked) {
  const next = setting.slice();
  next[j] = value;
  const blend = mixtureOf(study, j);
  if (!blend) return next;
  const { factors } = study;
  const others = makingRoom(study, setting, j, blend, locked);
  const missing = () => blend.columns.reduce((rest, k) => rest - next[k], blend.limit);
  const setTo = (k, wanted) => {
    next[k] = Number(clamp(wanted, factors[k].low, factors[k].high).toPrecision(12));
  };
  for (const room of [(k) => next[k] - factors[k].low, (k) => factors[k].high - next[k]]) {
    const shares = others.map(room);
    const each = missing() / shares.reduce((a, b) => a + b, 0);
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
