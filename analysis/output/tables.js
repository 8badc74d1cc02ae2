// Gives each long table a filter, and sorts it by the column whose heading is clicked.
const byText = new Intl.Collator(undefined, { numeric: true }).compare;

function sortKey(cell) {
  if (cell.classList.contains("t")) return cell.textContent;
  return parseFloat(cell.textContent.replaceAll(",", "").replace("inf", "Infinity"));
}

function sortBy(table, heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const body = table.tBodies[0];
  const rows = [...body.rows].map((row) => [sortKey(row.cells[heading.cellIndex]), row]);
  // Cells without a number go last either way.
  rows.sort(([a], [b]) =>
    typeof a === "string" ? sign * byText(a, b) : isNaN(a) - isNaN(b) || sign * (a - b) || 0,
  );
  body.replaceChildren(...rows.map(([, row]) => row));
}

function filterBy(table, text) {
  const words = text.toLowerCase().split(/\s+/);
  for (const row of table.tBodies[0].rows) {
    const content = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every((word) => content.includes(word));
  }
}

for (const table of document.querySelectorAll("table.long")) {
  const filter = document.createElement("input");
  Object.assign(filter, { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
  filter.addEventListener("input", () => filterBy(table, filter.value));
  table.parentNode.before(filter);
  for (const heading of table.tHead.lastElementChild.cells) {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    button.addEventListener("click", () => sortBy(table, heading));
    heading.append(button);
  }
}
