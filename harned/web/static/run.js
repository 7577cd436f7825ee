// The run's page: fetches the new scans, and draws the charts. No user's text goes into a chart.
// It uses the functions of page.js.
"use strict";

const UPDATE_MS = 2000;
const COLOURS = ["#1b3a5c", "#c06a00"]; // of a cell's first and second electrode pair
const MOST_POINTS_WITH_MARKERS = 60;

const spanChoice = document.getElementById("span");
const cellCards = [...document.querySelectorAll(".cell")];
const scansByNumber = new Map();
let nextReading = 1; // the first one to ask the server for
let lastGrowth = { readings: -1, atMs: 0 }; // the count of readings, and when this browser saw it change

// Return the scans that the list asks for: those of one step, those of the last hours, or all.
function chosenScans() {
  const scans = [...scansByNumber.values()];
  const { step, lastHours } = spanChoice.selectedOptions[0].dataset;
  if (step) return scans.filter((scan) => scan.step === Number(step));
  if (lastHours) return scans.filter((scan) => scan.h > scans.at(-1).h - Number(lastHours));
  return scans;
}

// Draw a chart in an element, with one line for each list of values in `series`. A null leaves a gap.
function plot(element, hours, series) {
  const traces = series.map((values, index) => ({
    x: hours,
    y: values,
    mode: hours.length > MOST_POINTS_WITH_MARKERS ? "lines" : "lines+markers",
    line: { color: COLOURS[index], width: 1.5 },
    marker: { size: 4 },
    hovertemplate: "%{y:.7~r} at %{x:.2f} h<extra></extra>",
  }));
  const axis = { automargin: true, zeroline: false, exponentformat: "none", gridcolor: "#e6eaee" };
  const layout = {
    margin: { l: 40, r: 10, t: 6, b: 22 },
    showlegend: false,
    separators: ". ", // many readers would take the comma in 10,000 for a decimal comma
    font: { size: 12 },
    xaxis: { ...axis },
    yaxis: { ...axis },
    uirevision: spanChoice.value, // a zoom survives an update
    // On a phone a drag has to scroll the page; there the list above does the zooming.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  Plotly.react(element, traces, layout, { displayModeBar: false, responsive: true, showTips: false });
}

// Draw one cell's emfs in µV about its level, which is the mean of its electrode pairs' latest emfs.
function drawCell(card, scans, hours) {
  const channels = card.dataset.channels.split(",");
  const emfsByPair = channels.map((channel) => scans.map((scan) => scan.emf_V[channel] ?? null));
  const latestEmfs = emfsByPair.flatMap((emfs) => emfs.filter((emf) => emf !== null).slice(-1));
  const levelV = latestEmfs.reduce((sum, emf) => sum + emf, 0) / latestEmfs.length;
  card.querySelector(".level").textContent = latestEmfs.length ? `· ${levelV.toFixed(6)} V` : "";
  const microvoltsFromLevel = (emf) => (emf === null ? null : (emf - levelV) * 1e6);
  const series = emfsByPair.map((emfs) => emfs.map(microvoltsFromLevel));
  plot(card.querySelector(".chart"), hours, series);
}

// Draw the charts of the bath, of the pressure and of every cell, for the chosen scans.
function drawCharts() {
  const scans = chosenScans();
  const hours = scans.map((scan) => scan.h);
  const temperatures = scans.map((scan) => scan.t_C);
  const kilopascals = scans.map((scan) => (scan.p_Pa === null ? null : scan.p_Pa / 1000));
  plot(document.getElementById("bath"), hours, [temperatures]);
  const pressureChart = document.getElementById("pressure"); // a bench without a gauge has none
  if (pressureChart) plot(pressureChart, hours, [kilopascals]);
  for (const card of cellCards) drawCell(card, scans, hours);
}

// Show the words of an update: the parts that the server has rendered, each cell's verdict, and the tab's title.
function showTexts(update) {
  for (const [id, markup] of Object.entries(update.html)) replaceMarkup(document.getElementById(id), markup);
  update.cells.forEach((verdict, index) => {
    cellCards[index].querySelector("header").className = verdict.tone;
    cellCards[index].querySelector(".verdict").textContent = verdict.text;
  });
  document.title = `${update.status.headline} · ${update.status.name}`;
}

// Tell whether a run that is going has had no new reading for too long.
// The server judges that too. This uses the browser's own clock, in case the bench's is wrong.
function areReadingsOverdue(status) {
  if (!status.silent_after_s) return false;
  return performance.now() - lastGrowth.atMs > status.silent_after_s * 1000;
}

// Fetch what is new and show it. Return how many milliseconds to wait before asking again.
async function fetchUpdate() {
  const address = document.getElementById("now").dataset.live;
  const reply = await fetchOrThrow(`${address}?from=${nextReading}`);
  const update = await reply.json();
  showTexts(update);
  for (const scan of update.scans) scansByNumber.set(scan.scan, scan);
  nextReading = update.next;
  if (update.more) return 0;
  const { status } = update;
  if (status.readings !== lastGrowth.readings) {
    lastGrowth = { readings: status.readings, atMs: performance.now() };
    drawCharts();
  }
  const isAlarmShown = status.tone === "bad";
  showTrouble(areReadingsOverdue(status) && !isAlarmShown ? "Readings have stopped" : "");
  return UPDATE_MS;
}

spanChoice.addEventListener("change", drawCharts);
keepUpdating(fetchUpdate);
