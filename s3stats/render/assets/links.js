// From a latent value to the mean response, as in posterior/observation.py and rounding.py.

// The normal distribution function, to seven digits (Abramowitz and Stegun, 26.2.17).
function normal(z) {
  const t = 1 / (1 + 0.2316419 * Math.abs(z));
  const terms = [1.330274429, -1.821255978, 1.781477937, -0.356563782, 0.31938153];
  const density = Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
  const tail = density * terms.reduce((sum, term) => (sum + term) * t, 0);
  return z > 0 ? 1 - tail : tail;
}

// Each takes the link's value `u`, and the noise on that scale.
const LINKS = {
  numbers(link, warp, u, noise) {
    let share = u;
    if (warp) {
      const [floor, ceiling] = [link.floors[warp], link.ceilings[warp]];
      const inside = clamp(u, Math.log(floor / (1 + ceiling)), Math.log((1 + floor) / ceiling));
      const odds = Math.exp(inside);
      const rest = 1 / (1 + odds);
      const beyond = u - inside + noise ** 2 * (rest - 0.5);
      const slope = (1 + floor + ceiling) * odds * rest * rest;
      share = (odds * (1 + ceiling) - floor) * rest + slope * beyond;
    }
    const value = link.origin + link.width * share;
    const [edge, narrow, removed] = link.cliff ?? [0, 1, 0];
    return value - removed * clamp((edge - value) / narrow, 0, 1);
  },

  passes(link, warp, u, noise) {
    const chance = normal(u / Math.sqrt(link.scatter + noise ** 2));
    return chance + link.accidents[warp] * (1 - chance);
  },

  counts({ powers, step, top, nodes }, warp, u, noise) {
    const power = powers[warp];
    const end = top ** power;
    const count = (v) =>
      clamp(v, 0, end) ** (1 / power) + (Math.max(v - end, 0) * top) / (power * end);
    return nodes.reduce(
      (mean, [node, weight]) => mean + weight * Math.max(count(u + node * noise) - step, 0),
      step * normal((u - (step / 2) ** power) / noise),
    );
  },
};

// biome-ignore lint/correctness/noUnusedVariables: model.js uses it.
function meanResponse(link, warp, sigma, latent) {
  const spread = link.spread[warp];
  const u = link.centre[warp] + spread * latent;
  return LINKS[link.kind](link, warp, u, Math.abs(spread * sigma));
}
