// Makes every table fit its place. One that is too wide is stacked: each row becomes a block, and each cell gets
// its column's heading as a label. Without JavaScript, such a table scrolls sideways.
"use strict";

const LONGEST_UNBROKEN_WORD = 16; // characters, like the other lengths here
const WIDEST_PROSE = 24; // that a column of sentences insists on
const MOST_LINES = 3; // that a shorter text is broken into
const FIELD_LENGTH = 15;
const LABEL_SCALE = 0.8; // a label's letters, beside a digit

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
    const hasFields = cells.some((cell) => cell.querySelector("input[type=text], select"));
    const stackedLength = hasFields ? FIELD_LENGTH : Math.max(longest(texts), heading.length * LABEL_SCALE);
    cells.forEach((cell, index) => {
      if (heading && !table.matches(".unlabelled")) cell.dataset.label = heading;
      cell.classList.toggle("blank", !texts[index] && !cell.querySelector("input, select, div, img, svg"));
      cell.style.setProperty("--least", `${Math.max(forWords, forProse)}ch`);
      cell.style.setProperty("--stacked", `${stackedLength}ch`);
    });
  }
}

// Stack those tables within an element that are wider than their place, and no others.
// All are measured before any is changed, so that the browser lays the page out only once.
function fitTables(element) {
  const tables = [...element.querySelectorAll("table:not(.grid table, .budget)")];
  for (const table of tables) {
    table.classList.remove("stacked");
    if (!table.querySelector("[style*='--least']")) describeCells(table);
  }
  const tooWide = tables.filter((table) => table.offsetWidth > table.parentElement.clientWidth + 1);
  for (const table of tooWide) table.classList.add("stacked");
}

let fittedWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== fittedWidth) fitTables(document); // a phone's keyboard changes only the height
  fittedWidth = innerWidth;
});
document.addEventListener("toggle", (event) => fitTables(event.target), true);
