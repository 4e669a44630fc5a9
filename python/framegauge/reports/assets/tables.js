// Sorting and filtering.

const collator = new Intl.Collator("en", { numeric: true });

// A number or a text; null for a cell without a value.
function sortValue(cell) {
  const text = (cell.dataset.value ?? cell.textContent).trim();
  if (text === "" || text === "–") return null;
  return Number.isNaN(Number(text)) ? text : Number(text);
}

function compareValues(a, b) {
  return typeof a === "number" && typeof b === "number" ? a - b : collator.compare(a, b);
}

function sortBy(heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const body = heading.closest("table").tBodies[0];
  const rows = [...body.rows].map((row) => [sortValue(row.cells[heading.cellIndex]), row]);
  rows.sort(([a], [b]) => (a === null || b === null ? (a === null) - (b === null) : sign * compareValues(a, b)));
  body.replaceChildren();
  for (const [, row] of rows) body.append(row);
}

for (const heading of document.querySelectorAll(".sortable th")) {
  heading.tabIndex = 0;
  heading.onclick = () => sortBy(heading);
  heading.onkeydown = (event) => void (event.key === "Enter" && sortBy(heading));
}

for (const field of document.querySelectorAll("[data-filters]")) {
  field.oninput = () => {
    const words = field.value.toLowerCase().split(/\s+/);
    for (const row of byId(field.dataset.filters).tBodies[0].rows) {
      const text = [...row.querySelectorAll(".text:not(.extra)")].map((cell) => cell.textContent).join(" ");
      row.hidden = !words.every((word) => text.toLowerCase().includes(word));
    }
  };
}
