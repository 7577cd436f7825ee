// Makes every table fit its place. One that is too wide is stacked: each row becomes a block, and each cell gets
// its column's heading as a label. Without JavaScript, such a table scrolls sideways.
"use strict";

const LONGEST_UNBROKEN_WORD = 14; // characters, like the other lengths here
const WIDEST_PROSE = 20; // that a column of sentences insists on
const MOST_LINES = 3; // that a shorter text is broken into

// Return the length of the longest of some texts.
function longest(texts) {
  return texts.reduce((length, text) => Math.max(length, text.length), 0);
}

// Return a table's columns, each as its heading and its cells.
// A row that is short lacks its first cells, because those of a row above span it.
function columnsOf(table) {
  const rows = [...table.rows].filter((row) => [...row.cells].every((cell) => cell.colSpan === 1));
  if (!rows.length) return [];
  const hasHeadings = !rows[0].querySelector("td");
  rows[0].classList.toggle("headings", hasHeadings);
  const columns = [...rows[0].cells].map((cell) => ({ heading: hasHeadings ? cell.textContent.trim() : "", cells: [] }));
  for (const row of rows.slice(hasHeadings ? 1 : 0)) {
    const lacking = columns.length - row.cells.length;
    [...row.cells].forEach((cell, index) => columns[index + lacking]?.cells.push(cell));
  }
  return columns;
}

// Tell the style sheet what it cannot find out: each cell's label, and how much room its column needs.
function describeCells(table) {
  for (const { heading, cells } of columnsOf(table)) {
    const texts = cells.map((cell) => cell.textContent.trim().replace(/\s+/g, " "));
    const forWords = Math.min(longest(texts.flatMap((text) => text.split(" "))), LONGEST_UNBROKEN_WORD);
    const forProse = Math.min(longest(texts) / MOST_LINES, WIDEST_PROSE);
    const stackedLength = longest(texts);
    cells.forEach((cell, index) => {
      if (heading && !table.matches(".unlabelled")) cell.dataset.label = heading;
      cell.classList.toggle("blank", !texts[index] && !cell.querySelector("input, select, div, img, svg"));
      cell.style.setProperty("--least", `${Math.max(forWords, forProse)}ch`);
      cell.style.setProperty("--stacked", `${stackedLength}ch`);
    });
  }
}

// Tell whether a table is wider than its place.
function isTooWide(table) {
  return table.offsetWidth > table.parentElement.clientWidth + 1;
}

// Fit the tables within an element. One that is too wide first takes its neighbour's place too, and is then stacked.
// All are measured before any is changed, so that the browser need not lay the page out for each.
function fitTables(element) {
  const tables = [...element.querySelectorAll("table:not(.grid table, .budget)")];
  for (const table of tables) {
    table.classList.remove("broad", "stacked");
    if (!table.querySelector("[style*='--least']")) describeCells(table);
  }
  for (const table of tables.filter(isTooWide)) table.classList.add("broad");
  for (const table of tables.filter(isTooWide)) table.classList.add("stacked");
}

let fittedWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== fittedWidth) fitTables(document); // a phone's keyboard changes only the height
  fittedWidth = innerWidth;
});
document.addEventListener("toggle", (event) => fitTables(event.target), true);
