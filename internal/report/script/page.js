// Brings the page to life: its charts, and the search and sorting of its tasks.

/* global drawCharts, addElement */

/**
 * Returns what a task is sorted by in a column: its name, or a number, or NaN if it has none.
 * @param {Element} row
 * @param {number} column
 */
function sortKey(row, column) {
  const cell = /** @type {HTMLElement} */ ((row.querySelector("summary") ?? row).children[column]);
  return column === 0 ? (cell.textContent ?? "") : parseFloat(cell.dataset.value ?? cell.textContent ?? "");
}

/**
 * @param {Element} list
 * @param {HTMLElement[]} rows
 * @param {number} column
 * @param {number} direction 1 to rise, and −1 to fall
 */
function sortTasks(list, rows, column, direction) {
  const names = new Intl.Collator(undefined, { numeric: true });
  const keyed = rows.map((row) => ({ row, key: sortKey(row, column) }));
  keyed.sort(({ key: a }, { key: b }) => {
    if (typeof a === "string" || typeof b === "string") {
      return direction * names.compare(String(a), String(b));
    }
    return Number(isNaN(a)) - Number(isNaN(b)) || direction * (a - b) || 0;
  });
  list.append(...keyed.map(({ row }) => row));
}

/** @param {Element} list */
function enableTasks(list) {
  const [heading, ...rows] = /** @type {HTMLElement[]} */ ([...list.children]);
  [...heading.children].forEach((cell, column) => {
    const name = cell.textContent ?? "";
    cell.replaceChildren();
    const button = addElement(cell, "button", "", name);
    button.onclick = () => {
      // Names rise at first, and numbers fall, which puts the worst scores on top.
      const rising = button.dataset.order ? button.dataset.order === "falling" : column === 0;
      heading.querySelectorAll("button").forEach((other) => delete other.dataset.order);
      button.dataset.order = rising ? "rising" : "falling";
      sortTasks(list, rows, column, rising ? 1 : -1);
    };
  });

  const bar = document.createElement("p");
  list.before(bar);
  const search = addElement(bar, "input", "");
  const found = addElement(bar, "output", "");
  search.type = "search";
  search.placeholder = search.ariaLabel = "Search the tasks";
  search.oninput = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const name = String(sortKey(row, 0)).toLowerCase();
      row.hidden = !words.every((word) => name.includes(word));
    }
    found.value = `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
  };
}

const pageCharts = JSON.parse(document.getElementById("charts")?.textContent ?? "{}");
document.querySelectorAll(".tasks").forEach(enableTasks);
document.querySelectorAll(".scripted").forEach((hint) => hint.removeAttribute("hidden"));
document.addEventListener("toggle", (event) => drawCharts(/** @type {Element} */ (event.target), pageCharts), true);
drawCharts(document.body, pageCharts);
