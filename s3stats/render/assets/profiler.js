// The profiler: a row for each response, and a column for each factor. The report and the app share it.

const POINTS = { least: 13, most: 25, pixels: 9 }; // Of a curve, and between them.
const STRIPS = 41; // At which a factor is tried against the constraints.
const FRAME_TIME = 30; // Milliseconds of drawing, after which the page gets a turn.
const MOST_ROWS = 6; // More scroll, between the top and the controls.
const LOCK = "M8 11V8a4 4 0 018 0v3M6 11h12v9H6z";

// With digits enough to show a hundredth of `spread`.
function shown(value, spread) {
  const decimals = 2 - Math.floor(Math.log10(spread || Math.abs(value) || 1));
  return decimals > 8 ? value.toPrecision(4) : value.toFixed(Math.max(decimals, 0));
}

function valueAt(factor, share) {
  const { low, high, options } = factor;
  if (options) return options[Math.min(Math.floor(share * options.length), options.length - 1)];
  return factor.log ? low * (high / low) ** share : low + share * (high - low);
}

class Profiler {
  // `locked` names the factors that start so.
  constructor(root, model, locked = []) {
    this.study = openStudy(model);
    const { factors, responses, scored, shown: moving, caveat } = this.study;
    this.setting = this.study.recipe;
    this.locked = new Set(moving.filter((j) => locked.includes(factors[j].name)));
    this.rows = responses.map(({ label, seen, limits, corners }) => {
      const marks = [...limits, corners[1]].filter((mark) => mark !== null);
      return { label, marks, first: [Math.min(seen[0], ...marks), Math.max(seen[1], ...marks)] };
    });
    if (scored) this.rows.push({ label: "desirability", marks: [], first: [0, 1] });
    for (const row of this.rows) {
      Object.assign(row, {
        range: row.first,
        reading: make("div"),
        ticks: make("div", { class: "ticks", "aria-hidden": true }),
      });
    }
    this.cards = moving.map((j) => this.card(j));
    const readings = this.rows.map(({ reading, ticks }) =>
      make("div", { class: "reading" }, reading, ticks),
    );
    this.matrix = make(
      "div",
      {
        class: `matrix ${this.rows.length > MOST_ROWS ? "tall" : ""}`,
        style: `--rows: ${this.rows.length}`,
      },
      make(
        "div",
        { class: "readings", "aria-live": "polite" },
        ...readings,
        make("div", { class: "controls" }),
      ),
      ...this.cards.map(({ node }) => node),
    );
    this.verdict = make("p", { class: "verdict", role: "status" });
    this.copied = make("textarea", {
      class: "copied",
      rows: 5,
      "aria-label": "The setting",
      readonly: "",
    });
    const button = (name, words, work) => {
      const node = make("button", { type: "button", class: `button ${name}` }, words);
      node.addEventListener("click", work);
      return node;
    };
    const turn = (pages) => () =>
      this.matrix.scrollBy(0.7 * pages * (this.matrix.clientWidth - readings[0].clientWidth), 0);
    this.earlier = button("earlier", "", turn(-1));
    this.later = button("later", "", turn(1));
    this.lower = button("lower", "", () => this.matrix.scrollBy(0, this.matrix.clientHeight / 2));
    const hint =
      "Drag, type or choose a setting. A locked factor stays where it is. Bands are 95% intervals for the mean response. " +
      `Dashed lines are limits and targets, and grey marks what a constraint forbids. ${caveat}`;
    root.append(
      this.matrix,
      make(
        "div",
        { class: "tools" },
        button("reset", "Reset to the recipe", () => this.reset()),
        button("copy", "Copy the setting", () => this.copy()),
        this.verdict,
        this.earlier,
        this.later,
        this.lower,
      ),
      this.copied,
      make("p", { class: "hint" }, hint),
    );
    this.matrix.addEventListener("scroll", () => this.drawSoon());
    new ResizeObserver(() => this.drawSoon()).observe(this.matrix);
    window.addEventListener(
      "beforeprint",
      () => root.isConnected && this.draw(this.cards, Infinity),
    );
    this.showNumbers();
    this.drawView();
  }

  // Each locked factor's name and setting.
  locks() {
    return [...this.locked].map((j) => [this.study.factors[j].name, this.setting[j]]);
  }

  reset() {
    this.locked.clear();
    for (const row of this.rows) row.range = row.first;
    this.update(this.study.recipe);
  }

  card(j) {
    const factor = this.study.factors[j];
    const set = (value) =>
      this.locked.has(j) ||
      this.update(this.study.moved(this.setting, j, value, true, this.locked));
    const slide = (share) => set(this.study.dialled(factor, valueAt(factor, share)));
    const panels = this.rows.map(() => {
      const svg = make("svg", {
        viewBox: `${-INSET} 0 ${100 + 2 * INSET} 100`,
        preserveAspectRatio: "none",
        "aria-hidden": true,
      });
      const drag = (event) => {
        if (!event.buttons) return;
        const { left, width } = svg.getBoundingClientRect();
        slide(clamp((((event.clientX - left) / width) * (100 + 2 * INSET) - INSET) / 100, 0, 1));
      };
      svg.addEventListener("pointerdown", (event) => {
        svg.setPointerCapture(event.pointerId);
        if (event.pointerType !== "touch") drag(event); // A finger may only mean to scroll.
      });
      svg.addEventListener("pointermove", drag);
      return svg;
    });
    const control = factor.options ? this.menu(factor, set) : this.dial(j, set, slide);
    const title = make("h3", {}, factor.name + (factor.unit ? ` (${factor.unit})` : ""));
    if (factor.measured) title.append(make("small", {}, ", measured, not set"));
    if (factor.among > factor.options?.length) {
      title.append(make("small", {}, `, the best ${factor.options.length} of ${factor.among}`));
    }
    title.title = title.textContent;
    const lock = make(
      "button",
      { type: "button", class: "lock", "aria-label": `Lock ${factor.name}`, title: "Lock" },
      make("svg", { viewBox: "0 0 24 24", "aria-hidden": true }, make("path", { d: LOCK })),
    );
    lock.addEventListener("click", () => {
      if (!this.locked.delete(j)) this.locked.add(j);
      this.update(this.setting);
    });
    const captions = this.rows.map(() => make("small", { class: "caption" }));
    const controls = make(
      "div",
      { class: "controls" },
      factorAxis(factor),
      title,
      make("div", { class: "value" }, control.box, lock),
      control.slider ?? "",
    );
    const longest = Math.max(
      ...(factor.options ?? [0]).map((value) => valueText(factor, value).length),
    );
    const style = `--levels: ${factor.options?.length ?? 0}; --letters: ${Math.min(longest, 12)}`;
    const node = make(
      "div",
      { class: "card", style },
      ...panels.flatMap((svg, i) => [captions[i], svg]),
      controls,
    );
    const show = () => {
      control.show(this.setting[j]);
      lock.setAttribute("aria-pressed", this.locked.has(j));
      for (const input of [control.box, control.slider])
        input?.toggleAttribute("disabled", this.locked.has(j));
    };
    return { j, factor, node, panels, captions, show };
  }

  menu(factor, set) {
    const options = factor.options.map((value) =>
      make("option", { value }, valueText(factor, value)),
    );
    const box = make("select", { "aria-label": factor.name }, ...options);
    box.addEventListener("change", () => set(Number(box.value)));
    const show = (value) => {
      box.value = String(value);
    };
    return { box, show };
  }

  dial(j, set, slide) {
    const factor = this.study.factors[j];
    const { low, high, step, name, log } = factor;
    const notches = step && !log ? Math.min(Math.ceil((high - low) / step - 1e-9), 100) : 100;
    const slider = make("input", { type: "range", min: 0, max: notches, "aria-label": name });
    const box = make("input", { type: "number", step: "any", "aria-label": `${name}, typed` });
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
      const typed = open ? box.valueAsNumber : clamp(box.valueAsNumber, low, high);
      if (Number.isNaN(typed)) this.update(this.setting);
      else set(step ? this.study.dialled(factor, typed) : typed);
    });
    const show = (value) => {
      slider.value = shareOf(factor, value) * notches;
      slider.setAttribute("aria-valuetext", `${valueText(factor, value)} ${factor.unit}`);
      box.value = valueText(factor, value);
    };
    return { box, slider, show };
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
    for (const card of this.cards) card.profile = null;
    this.showNumbers();
    this.drawSoon();
  }

  showNumbers() {
    for (const { show } of this.cards) show();
    this.now = this.bands(this.setting);
    for (const [i, row] of this.rows.entries()) {
      const response = this.study.responses[i];
      const [mean, low, high] = this.now[i].map((y) => shown(y, row.first[1] - row.first[0]));
      const missed = response && !this.study.withinLimits(response, this.now[i][0]);
      const wish = response ? `${missed ? "misses: " : ""}${response.wish}` : "all goals together";
      row.reading.className = missed ? "missed" : "";
      row.reading.replaceChildren(
        make("b", { title: row.label }, row.label),
        make("strong", { "data-value": this.now[i][0] }, mean),
        make("small", {}, response ? `${low} to ${high}` : "from 0 to 1"),
        make("small", { title: wish }, wish),
      );
    }
    const broken = [...new Set(this.study.broken(this.setting).map(({ text }) => text))];
    this.verdict.textContent = broken.length ? `Not allowed: ${broken.join("; ")}` : "";
    this.copied.hidden = true;
  }

  // One factor's curves, and where along it the setting is not allowed.
  profile({ j, factor, node }) {
    const along = (count) =>
      factor.options ?? Array.from({ length: count }, (_, i) => valueAt(factor, i / (count - 1)));
    const movedTo = (value) => this.study.moved(this.setting, j, value, false, this.locked);
    const strips = along(STRIPS).map((value) => {
      const setting = movedTo(value);
      const reached = Math.abs(setting[j] - value) <= 1e-9 * (factor.high - factor.low);
      return {
        share: shareOf(factor, value),
        allowed: reached && !this.study.broken(setting).length,
      };
    });
    const count = clamp(Math.round(node.clientWidth / POINTS.pixels), POINTS.least, POINTS.most);
    const points = along(count).map((value) => ({
      share: shareOf(factor, value),
      bands: this.bands(movedTo(value)),
    }));
    const share = shareOf(factor, this.setting[j]);
    // The curve must pass through the dot, however it bends there.
    if (!factor.options && share > 0 && share < 1) points.push({ share, bands: this.now });
    points.sort((a, b) => a.share - b.share);
    return {
      points,
      strips,
      share: clamp(share, 0, 1),
      discrete: factor.options !== null,
      ranges: [],
    };
  }

  // Scroll bars may be hidden, so buttons say how many factors and rows are out of view.
  drawView() {
    const left = this.matrix.firstChild.getBoundingClientRect().right;
    const { right } = this.matrix.getBoundingClientRect();
    const boxes = this.cards.map(({ node }) => node.getBoundingClientRect());
    const before = boxes.filter((box) => box.left < left - 2).length;
    const after = boxes.filter((box) => box.right > right + 2).length;
    Object.assign(this.earlier, { hidden: !before, textContent: `‹ ${before} more` });
    Object.assign(this.later, { hidden: !after, textContent: `${after} more ›` });
    const floor = this.matrix.querySelector(".controls").getBoundingClientRect().top;
    const below = this.rows.filter(
      ({ ticks }) => ticks.getBoundingClientRect().bottom > floor + 2,
    ).length;
    Object.assign(this.lower, { hidden: !below, textContent: `${below} more below` });
    const inView = this.cards.filter((_, i) => boxes[i].right >= left && boxes[i].left <= right);
    this.draw(inView, FRAME_TIME);
  }

  drawSoon() {
    this.matrix.ariaBusy = "true";
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.drawView());
  }

  // Curves are slow to work out, so those out of view wait, as do those that the time is short for.
  draw(cards, time) {
    const start = performance.now();
    for (const card of cards) {
      if (performance.now() - start < time) card.profile ??= this.profile(card);
    }
    const ready = cards.filter(({ profile }) => profile);
    for (const [i, row] of this.rows.entries()) {
      // Until it is reset, an axis only grows, so that it does not jump about under the hand.
      const points = ready.flatMap(({ profile }) => profile.points);
      const every = [...row.range, ...points.flatMap(({ bands }) => bands[i])];
      const low = Math.min(...every);
      row.range = [low, Math.max(...every, low + 1e-9 * (Math.abs(low) || 1))];
      row.ticks.replaceChildren(...responseTicks(row.range));
      const ends = row.range.map((y) => shown(y, 10 * (row.range[1] - low)));
      for (const { panels, captions, profile } of ready) {
        if (profile.ranges[i] === String(row.range)) continue; // It is drawn already.
        profile.ranges[i] = String(row.range);
        drawPanel(panels[i], row, profile, i, this.now[i][0]);
        captions[i].textContent = `${row.label}, ${ends.join(" to ")}`;
      }
    }
    if (ready.length < cards.length) this.drawSoon();
    else this.matrix.ariaBusy = "false";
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
    const box = this.copied;
    box.value = lines.join("\n");
    box.hidden = false;
    box.select();
    navigator.clipboard?.writeText(box.value).catch(() => document.execCommand("copy"));
  }
}

for (const data of document.querySelectorAll(".profiler > script")) {
  new Profiler(data.parentElement, JSON.parse(data.textContent));
}

// In a notebook the page is inside a frame, which should be as tall as its content.
if (window.frameElement) {
  document.body.classList.add("framed");
  new ResizeObserver(() => {
    window.frameElement.style.height = `${document.documentElement.offsetHeight + 8}px`;
  }).observe(document.body);
}
