// The package-by-permission view. It draws one page of the matrix, so its cost
// does not grow with the firmware.

/** @typedef {{name: string, grants: Map<string, Grant>, requests: number}} MatrixRow */

/** Pages through the rows or the columns. */
class Pager {
  #start = 0;

  /**
   * @param {string} selector of the element with its two buttons
   * @param {string} noun
   * @param {number} size
   * @param {() => void} redraw
   */
  constructor(selector, noun, size, redraw) {
    const root = need(document, selector, HTMLElement);
    this.noun = noun;
    this.size = size;
    this.output = need(root, "output", HTMLOutputElement);
    this.buttons = all(root, "button", HTMLButtonElement);
    [-size, size].forEach((step, i) => {
      // A disabled button would drop the keyboard's focus at the last page.
      this.buttons[i].addEventListener("click", () => {
        if (this.buttons[i].getAttribute("aria-disabled") === "true") return;
        this.#start += step;
        redraw();
      });
    });
  }

  rewind() {
    this.#start = 0;
  }

  /**
   * @template T
   * @param {T[]} items
   */
  pageOf(items) {
    const end = Math.min(this.#start + this.size, items.length);
    this.output.value = end === 0 ? `No ${this.noun}` : `${this.#start + 1}–${end} of ${items.length} ${this.noun}`;
    this.buttons[0].setAttribute("aria-disabled", String(this.#start === 0));
    this.buttons[1].setAttribute("aria-disabled", String(end === items.length));
    return items.slice(this.#start, end);
  }
}

/**
 * Returns the rows and columns that have a grant that the form asks for, those with most requests first.
 * @param {Choices} choices
 */
function selectMatrix(choices) {
  const named = searchFor(choices.package);
  const wanted = grantFilter(choices);
  /** @type {MatrixRow[]} */
  const rows = [];
  /** @type {Map<string, number>} */
  const requests = new Map();
  for (const { name, partition, grants } of packages) {
    if (!named(name) || (choices.partition && partition !== choices.partition)) continue;
    const row = { name, grants: new Map(), requests: 0 };
    for (const grant of grants.filter(wanted)) {
      // Otherwise the members of the system UID, which all hold the same, would fill the first pages.
      const own = Number(grant.state !== "shared");
      row.grants.set(grant.permission, grant);
      row.requests += own;
      requests.set(grant.permission, (requests.get(grant.permission) ?? 0) + own);
    }
    if (row.grants.size > 0) rows.push(row);
  }
  return {
    rows: rows.sort((a, b) => b.requests - a.requests),
    columns: [...requests].sort((a, b) => b[1] - a[1]).map(([permission]) => permission),
  };
}

/** @param {string} permission */
function columnHeading(permission) {
  const short = permission.replace(/^android\.permission\./, "").replace(/^.+\.(?=.)/, "…");
  return element("th", { scope: "col", title: permission }, element("span", {}, short));
}

/**
 * @param {MatrixRow} row
 * @param {string[]} columns
 */
function matrixRow({ name, grants }, columns) {
  const heading = element("button", { type: "button", class: "name", title: name, tabindex: "-1", "data-package": "" }, name);
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, heading),
    ...columns.map((permission) => {
      const grant = grants.get(permission);
      return element("td", {}, grant ? matrixCell(name, grant) : "");
    }),
  );
}

/**
 * @param {string} name of the package
 * @param {Grant} grant
 */
function matrixCell(name, grant) {
  const { label, mark } = states[grant.state];
  const title = `${grant.permission}: ${label}`;
  const cell = element("button", { type: "button", tabindex: "-1", "data-state": grant.state, title, "aria-label": title }, mark);
  const explain = () => {
    const subject = element("span", { class: "name" }, `${name} · ${grant.permission}`);
    need(document, "#matrix-reason", HTMLElement).replaceChildren(element("p", {}, stateBadge(grant), " ", subject), ...reasonOf(grant));
  };
  cell.addEventListener("focus", explain);
  cell.addEventListener("click", explain); // Safari does not focus a button on a click
  return cell;
}

/**
 * Makes a table one stop for the Tab key, within which the arrow keys move.
 * @param {HTMLTableElement} table
 */
function moveByArrows(table) {
  /** @type {Record<string, [number, number] | undefined>} */
  const steps = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
  table.addEventListener("focusin", ({ target }) => {
    for (const stop of all(table, '[tabindex="0"]', HTMLElement)) stop.tabIndex = -1;
    if (target instanceof HTMLElement) target.tabIndex = 0;
  });
  table.addEventListener("keydown", (event) => {
    const step = steps[event.key];
    const from = document.activeElement?.parentElement;
    if (!step || !(from instanceof HTMLTableCellElement) || !(from.parentElement instanceof HTMLTableRowElement)) return;
    event.preventDefault();
    for (let distance = 1; ; distance++) {
      const cell = table.rows[from.parentElement.rowIndex + distance * step[0]]?.cells[from.cellIndex + distance * step[1]];
      if (!cell) return;
      const button = cell.querySelector("button");
      if (button) return button.focus();
    }
  });
}

function setUpMatrix() {
  const form = need(document, "#permissions form", HTMLFormElement);
  const table = need(document, "#matrix", HTMLTableElement);
  let selected = selectMatrix(choicesOf(form));

  const draw = () => {
    const columns = columnPager.pageOf(selected.columns);
    table.replaceChildren(
      element("thead", {}, element("tr", {}, element("td", {}), ...columns.map(columnHeading))),
      element("tbody", {}, ...rowPager.pageOf(selected.rows).map((row) => matrixRow(row, columns))),
    );
    table.querySelector("button")?.setAttribute("tabindex", "0");
    need(document, "#matrix-reason", HTMLElement).replaceChildren();
  };
  const rowPager = new Pager("#matrix-rows", "packages", 20, draw);
  const columnPager = new Pager("#matrix-columns", "permissions", 30, draw);

  watch(form, () => {
    selected = selectMatrix(choicesOf(form));
    rowPager.rewind();
    columnPager.rewind();
    draw();
  });
  moveByArrows(table);
  for (const [state, { label, mark }] of Object.entries(states)) {
    need(document, "#matrix-legend", HTMLElement).append(element("li", {}, element("span", { "data-state": state }, mark), label));
  }
  draw();
}

setUpMatrix();
