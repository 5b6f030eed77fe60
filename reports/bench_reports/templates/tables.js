// Sorting and filtering for every table on the page.

function sortTable(table, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const isText = heading.classList.contains("text");
  const collator = new Intl.Collator("en", { numeric: true });
  const keyed = Array.from(table.tBodies[0].rows, (row) => {
    const cell = row.cells[heading.cellIndex];
    return { row, key: isText ? (cell?.textContent ?? "") : Number(cell?.dataset.v) };
  });
  keyed.sort((a, b) => {
    if (isText) return sign * collator.compare(a.key, b.key);
    // Rows without a figure go last, in either direction.
    return Number.isNaN(a.key) - Number.isNaN(b.key) || sign * (a.key - b.key);
  });
  const sorted = document.createDocumentFragment();
  for (const { row } of keyed) sorted.append(row);
  table.tBodies[0].append(sorted);
}

function filterTable(input) {
  const words = input.value.toLowerCase().split(/\s+/);
  const rows = Array.from(document.getElementById(input.dataset.filters).tBodies[0].rows);
  for (const row of rows) {
    const cells = row.querySelectorAll(input.dataset.filters.startsWith("board") ? ".text:not(.note)" : ".text, .wrap");
    const text = Array.from(cells, (cell) => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
  const shown = rows.filter((row) => !row.hidden).length;
  input.nextElementSibling.textContent = input.value ? `${shown} of ${rows.length} rows` : "";
}

for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => sortTable(heading.closest("table"), heading));
}
for (const input of document.querySelectorAll("input[data-filters]")) {
  input.addEventListener("input", () => filterTable(input));
}
