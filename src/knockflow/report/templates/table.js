"use strict";
// Sorting, searching and paging. Cells are only ever set as text.
for (const root of document.querySelectorAll(".sortable")) {
  const find = (selector) => root.querySelector(selector);
  const headers = [...root.querySelectorAll("th")];
  const numeric = headers.map((header) => header.classList.contains("number"));
  const size = Number(root.dataset.page);
  const collator = new Intl.Collator("en", { numeric: true });
  const rows = JSON.parse(find("script").textContent).map((cells, rank) => ({
    cells,
    rank,
    selected: rank < Number(root.dataset.marked),
    text: cells.filter((_, column) => !numeric[column]).join("\t").toLowerCase(),
  }));
  const search = find("input[type=search]");
  const selectedOnly = find("input[type=checkbox]");
  let start = 0;

  function line(row) {
    const element = document.createElement("tr");
    element.classList.toggle("selected", row.selected);
    row.cells.forEach((text, column) => {
      const cell = element.insertCell();
      cell.textContent = text;
      cell.classList.toggle("number", numeric[column]);
    });
    return element;
  }

  function show(from) {
    const wanted = search.value.trim().toLowerCase();
    const kept = rows.filter(
      (row) => row.text.includes(wanted) && (row.selected || !selectedOnly?.checked),
    );
    start = from;
    const end = Math.min(start + size, kept.length);
    find("tbody").replaceChildren(...kept.slice(start, end).map(line));
    const [first, last, all] = [start + 1, end, kept.length].map((n) => n.toLocaleString("en"));
    find(".position").textContent = end ? `Rows ${first}–${last} of ${all}.` : "No row matches.";
    find(".previous").hidden = find(".next").hidden = kept.length <= size;
    find(".previous").disabled = start === 0;
    find(".next").disabled = end === kept.length;
  }

  function sort(column) {
    const before = headers[column].getAttribute("aria-sort");
    const descending = before ? before === "ascending" : numeric[column];
    for (const header of headers) header.removeAttribute("aria-sort");
    headers[column].setAttribute("aria-sort", descending ? "descending" : "ascending");
    const value = (text) => parseFloat(text.replace("inf", "Infinity"));
    const compare = numeric[column] ? (a, b) => value(a) - value(b) : collator.compare;
    rows.sort((one, other) => {
      const [a, b] = [one.cells[column], other.cells[column]];
      // Empty cells come last either way, and ties keep the order of the evidence.
      return !a - !b || (descending ? compare(b, a) : compare(a, b)) || one.rank - other.rank;
    });
    show(0);
  }

  headers.forEach((header, column) => header.addEventListener("click", () => sort(column)));
  find(".controls").addEventListener("input", () => show(0));
  find(".previous").addEventListener("click", () => show(start - size));
  find(".next").addEventListener("click", () => show(start + size));
  find(".controls").hidden = root.id !== "table-features" && rows.length <= 10;
  show(0);
}
