// A grid to type and paste in. Tabulator lays it out, and draws only the rows in view. Each cell
// is a real input, so that every keystroke is kept, and touch and screen readers work as usual.

import { cellsIn, plainName } from "./clipboard.js";
import { h, icon, plural } from "./dom.js";
import { hush, say } from "./notices.js";
import { TabulatorFull as Tabulator } from "./vendor/tabulator.mjs";

const ROW_HEIGHT = 34;
const LONG_TEXT = 6; // Characters, beyond which a cell may be too narrow.
const grids = new WeakMap();

document.addEventListener("paste", (event) => {
  const cell = document.activeElement;
  grids.get(cell.closest(".grid"))?.onPaste(event, cell);
});

// A column has a `key` and a `title`, and perhaps `sub`, `hint`, `width`, `tone`, `synonyms`,
// `choices` to pick from, `suggestions`, and the flags `fixed` (not typed in) and `frozen`.
// The `source` has `count()`, `name(row)`, `read(row, key)`, `write(changes)` and `mark(row, key)`.
// It may have `grow(count)`, `remove(row)`, `example(row, key)` for an empty cell, and
// `takeTable(text, cells)` to read a paste itself.
export class Grid {
  #cells = new Map();
  #looks = new WeakMap();
  #pastes = [];
  #table;
  #resizing;
  #lists = new Map();

  constructor(label, columns, source, { most = 12 } = {}) {
    Object.assign(this, { label, columns, source, most });
    this.node = h("div.grid", { onkeydown: (event) => this.#onKey(event) });
    grids.set(this.node, this);
  }

  // Once its node is on the page.
  async build() {
    const holder = h("div");
    this.node.append(holder);
    const columns = this.columns.map((column, c) => ({
      field: `c${c}`,
      title: " ",
      titleFormatter: () =>
        h("div", { title: column.hint }, h("b", column.title), h("small", column.sub)),
      formatter: (cell) => this.#control(cell.getRow().getIndex(), c),
      minWidth: column.width ?? 90,
      widthGrow: column.grow ?? 1,
      frozen: column.frozen,
      cssClass: column.tone,
    }));
    if (this.source.remove) columns.push(this.#removers());
    this.#table = new Tabulator(holder, {
      data: this.#rows(),
      columns,
      columnDefaults: { headerSort: false, resizable: "header" },
      layout: "fitColumns",
      rowHeight: ROW_HEIGHT,
      maxHeight: (this.most + 2) * ROW_HEIGHT,
      keybindings: false,
      autoResize: false,
    });
    await new Promise((built) => this.#table.on("tableBuilt", built));
    this.#followWidth();
    holder.setAttribute("aria-label", this.label);
    // Only rows may stand between a grid and its cells.
    for (const part of holder.querySelectorAll(
      ".tabulator-header-contents, .tabulator-tableholder",
    )) {
      part.setAttribute("role", "presentation");
      part.removeAttribute("tabindex");
    }
  }

  // Tabulator draws its rows afresh when one is added or its width changes, even during typing.
  #keepingFocus(redraw) {
    const { selectionStart, selectionEnd, dataset } = document.activeElement;
    const inside = this.node.contains(document.activeElement);
    redraw();
    const cell = inside && this.#cells.get(`${dataset.row} ${dataset.column}`);
    if (!cell || cell === document.activeElement) return;
    cell.focus({ preventScroll: true });
    cell.setSelectionRange?.(selectionStart, selectionEnd);
  }

  #followWidth() {
    let width = this.node.clientWidth;
    this.#resizing = new ResizeObserver(() => {
      if (width === this.node.clientWidth) return;
      width = this.node.clientWidth;
      requestAnimationFrame(
        () => this.node.isConnected && this.#keepingFocus(() => this.#table.redraw()),
      );
    });
    this.#resizing.observe(this.node);
  }

  destroy() {
    this.#resizing?.disconnect();
    this.#table?.destroy();
  }

  #rows() {
    return Array.from({ length: this.source.count() }, (_, id) => ({ id }));
  }

  #removers() {
    const formatter = (cell) => {
      const row = cell.getRow().getIndex();
      const onclick = () => {
        this.#pastes = [];
        this.source.remove(row);
        this.refresh();
      };
      const label = `Delete row ${row + 1} of the ${this.label.toLowerCase()}`;
      return h("button.bare", { type: "button", "aria-label": label, onclick }, icon("cross"));
    };
    const titleFormatter = () => h("span.unseen", "Delete");
    return { title: " ", titleFormatter, formatter, width: 34, minWidth: 34, resizable: false };
  }

  #control(row, c) {
    const column = this.columns[c];
    const oninput = () => {
      this.#pastes = [];
      this.source.write([[row, column.key, node.value]]);
      this.refresh();
    };
    const node = column.fixed
      ? h("span.fixed")
      : column.choices
        ? h(
            "select",
            { oninput },
            ["", ...column.choices].map((choice) => new Option(choice)),
          )
        : h("input", { type: "text", autocomplete: "off", spellcheck: "false", oninput });
    if (column.suggestions?.length) node.setAttribute("list", this.#list(column));
    Object.assign(node.dataset, { row, column: c });
    this.#cells.set(`${row} ${c}`, node);
    this.#show(node);
    return node;
  }

  #list(column) {
    if (!this.#lists.has(column)) {
      const id = `list-${crypto.randomUUID()}`;
      this.node.append(
        h(
          "datalist",
          { id },
          column.suggestions.map((one) => new Option(one)),
        ),
      );
      this.#lists.set(column, id);
    }
    return this.#lists.get(column);
  }

  #show(node) {
    const [row, column] = [Number(node.dataset.row), this.columns[node.dataset.column]];
    const text = this.source.read(row, column.key);
    const { problem = "", edited = false } = this.source.mark(row, column.key);
    const example = this.source.example?.(row, column.key) ?? "";
    // Every keystroke comes here for every cell, and touching them all would make typing lag.
    const look = JSON.stringify([text, problem, edited, example]);
    if (this.#looks.get(node) === look) return;
    this.#looks.set(node, look);
    if (column.fixed) {
      node.textContent = text;
      return;
    }
    if (column.choices && ![...node.options].some(({ value }) => value === text)) {
      node.append(new Option(text, text)); // Pasted. The server says whether it will do.
    }
    if (node.value !== text) node.value = text;
    if (!column.choices) node.placeholder = example;
    node.ariaLabel = `${column.title}, ${this.source.name(row)}`;
    node.ariaInvalid = problem ? "true" : null;
    node.title = problem || (text.length > LONG_TEXT ? text : "");
    node.classList.toggle("edited", edited);
  }

  refresh() {
    const [had, has] = [this.#table.getDataCount(), this.source.count()];
    this.#keepingFocus(() => {
      if (has > had) this.#table.addData(this.#rows().slice(had));
      for (let row = had - 1; row >= has; row--) this.#table.deleteRow(row);
    });
    for (const [place, node] of this.#cells) {
      if (node.dataset.row < has) this.#show(node);
      else this.#cells.delete(place);
    }
  }

  async focus(row, key) {
    const c = this.columns.findIndex((column) => column.key === key);
    const find = () => this.#cells.get(`${row} ${c}`);
    if (!find()?.isConnected) {
      await this.#table.scrollToRow(row, "center", true);
      await new Promise(requestAnimationFrame);
    }
    find()?.focus();
    find()?.select?.();
  }

  #onKey(event) {
    const { target, key } = event;
    if (!target.dataset.column || event.altKey || event.isComposing) return;
    const [row, c] = [Number(target.dataset.row), Number(target.dataset.column)];
    if (key === "z" && (event.ctrlKey || event.metaKey) && this.#pastes.length) {
      event.preventDefault();
      this.source.write(this.#pastes.pop());
      this.refresh();
    }
    if (key === "Escape") this.node.closest("section").querySelector(".after-grid")?.focus();
    const { selectionStart: from = 0, selectionEnd: to = 0 } = target;
    const end = target.list === undefined ? 0 : target.value.length;
    const [down, across] = {
      ArrowUp: [-1, 0],
      ArrowDown: [1, 0],
      Enter: [event.shiftKey ? -1 : 1, 0],
      ArrowLeft: from === 0 && !event.shiftKey && [0, -1],
      ArrowRight: to === end && !event.shiftKey && [0, 1],
    }[key] || [0, 0];
    if (!down && !across) return;
    event.preventDefault();
    const column = this.columns[c + across];
    const inside = row + down >= 0 && row + down < this.source.count();
    if (inside && column && !column.fixed) this.focus(row + down, column.key);
  }

  onPaste(event, cell) {
    const text = event.clipboardData.getData("text/plain");
    const block = cellsIn(text);
    const single = block.length === 1 && block[0].length === 1;
    if (!cell.dataset.column || (single && cell.tagName === "INPUT" && !text.includes("\n")))
      return;
    event.preventDefault();
    hush();
    if (this.source.takeTable?.(text, block)) return;
    const [top, left] = [Number(cell.dataset.row), Number(cell.dataset.column)];
    const headed = this.#byHeading(block);
    const rows = headed ? block.slice(1) : block;
    const width = Math.max(...block.map((cells) => cells.length));
    const targets = headed ?? this.columns.slice(left, left + width);
    const spare = this.source.grow ? Infinity : this.source.count() - top;
    if (rows.length > spare || targets.length < width || targets.some((column) => column?.fixed)) {
      const size = `${plural(rows.length, "row")} and ${plural(width, "column")}`;
      say("bad", `Nothing was pasted: ${size} do not fit from that cell on.`);
      return;
    }
    this.source.grow?.(top + rows.length);
    const changes = rows.flatMap((cells, r) =>
      cells.flatMap((value, c) => (targets[c] ? [[top + r, targets[c].key, value]] : [])),
    );
    this.#pastes.push(changes.map(([row, key]) => [row, key, this.source.read(row, key)]));
    this.source.write(changes);
    this.refresh();
    const unused = block[0].filter((_, c) => !targets[c] && rows.some((cells) => cells[c]));
    if (unused.length) {
      say(
        "warning",
        `These columns were not pasted, as the grid has none like them: ${unused.join(", ")}.`,
      );
    }
  }

  // The column for each heading, if the block's first row is one of headings.
  #byHeading(block) {
    const typed = this.columns.filter((column) => !column.fixed);
    const found = block[0].map((name) =>
      typed.find(({ title, synonyms = [] }) =>
        [title, ...synonyms].map(plainName).includes(plainName(name)),
      ),
    );
    const columns = found.map((column, c) => (found.indexOf(column) === c ? column : undefined));
    const known = columns.filter(Boolean).length;
    return block.length > 1 && 2 * known > block[0].filter(Boolean).length ? columns : null;
  }
}
