// What every page has: local times, the sign that it is out of date, and parts that refresh themselves.
"use strict";

const REFRESH_MS = 5000;
const PATIENCE_MS = 20000;

function showLocalTimes() {
  const style = { weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" };
  for (const element of document.querySelectorAll("time")) {
    const moment = new Date(element.dateTime);
    const year = moment.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
    element.textContent = moment.toLocaleString("en-GB", { ...style, year });
    element.title = element.dateTime;
  }
}

function showTrouble(text) {
  const sign = document.getElementById("trouble");
  sign.textContent = text;
  sign.hidden = !text;
  document.body.classList.toggle("outdated", Boolean(text));
}

async function get(url) {
  const reply = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!reply.ok) throw new Error(reply.statusText);
  return reply;
}

// The markup is the server's, which has escaped it. Replacing it only on a change keeps a selection alive.
function replace(element, markup) {
  if (element.markup === markup) return;
  const focused = element.contains(document.activeElement) && document.activeElement.textContent;
  element.innerHTML = element.markup = markup;
  // Whoever works by keyboard keeps their place.
  [...element.querySelectorAll("a")].find((link) => link.textContent === focused)?.focus({ preventScroll: true });
  showLocalTimes();
}

// Calls `update` for ever. It returns how long to wait.
async function keepUpdating(update) {
  let waitMs = REFRESH_MS;
  try {
    waitMs = await update();
  } catch {
    showTrouble("No connection: this page is out of date");
  }
  setTimeout(() => keepUpdating(update), waitMs);
}

showLocalTimes();
for (const part of document.querySelectorAll("[data-refresh]")) {
  keepUpdating(async () => {
    const fresh = new DOMParser().parseFromString(await (await get(location.href)).text(), "text/html");
    replace(part, fresh.getElementById(part.id).innerHTML);
    showTrouble("");
    return REFRESH_MS;
  });
}
