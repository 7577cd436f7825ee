// What every page has: local times, the sign that it is out of date, parts that refresh themselves, forms
// that wait for the server, and the sign that the server is working. It uses the functions of tables.js.
"use strict";

const REFRESH_MS = 5000;
const REQUEST_TIMEOUT_MS = 20000;
const DOWNLOAD_PATH = /(\.\w+|\/file|\/files\/\w+|\/backup)$/;

// Show every <time> in the browser's time zone, with the year only if it is another one. Its tooltip keeps UTC.
function showLocalTimes() {
  const style = { weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" };
  for (const element of document.querySelectorAll("time")) {
    const moment = new Date(element.dateTime);
    const year = moment.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
    element.textContent = moment.toLocaleString("en-GB", { ...style, year });
    element.title = element.dateTime;
  }
}

// Show a banner that says why the page is out of date. An empty text takes it away.
function showTrouble(text) {
  const banner = document.getElementById("trouble");
  banner.textContent = text;
  banner.hidden = !text;
  document.body.classList.toggle("outdated", Boolean(text));
}

// Return the server's reply to a GET. Throw if it is an error, or takes too long.
async function fetchOrThrow(url) {
  const reply = await fetch(url, { signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS) });
  if (!reply.ok) throw new Error(reply.statusText);
  return reply;
}

// Give an element new markup, which is the server's and so has been escaped.
// That is done only on a change, which keeps a selection alive. Whoever works by keyboard keeps their place.
function replaceMarkup(element, markup) {
  if (element.lastMarkup === markup) return;
  const focusedLabel = element.contains(document.activeElement) ? document.activeElement.textContent : null;
  element.lastMarkup = markup;
  element.style.minHeight = `${element.offsetHeight}px`; // or the page would jump before its tables are stacked
  element.innerHTML = markup;
  const sameLink = [...element.querySelectorAll("a")].find((link) => link.textContent === focusedLabel);
  sameLink?.focus({ preventScroll: true });
  showLocalTimes();
  fitTables(element);
  element.style.minHeight = "";
}

// Call `update` for ever. Each time it returns how many milliseconds to wait; if it throws, the page says so.
async function keepUpdating(update) {
  let waitMs = REFRESH_MS;
  try {
    waitMs = await update();
  } catch {
    showTrouble("No connection: this page is out of date");
  }
  setTimeout(() => keepUpdating(update), waitMs);
}

// Load this page again in the background, and take from it the element that has the same id as `part`.
async function refreshPart(part) {
  const reply = await fetchOrThrow(location.href);
  const freshPage = new DOMParser().parseFromString(await reply.text(), "text/html");
  replaceMarkup(part, freshPage.getElementById(part.id).innerHTML);
  showTrouble("");
  return REFRESH_MS;
}

// Send a form only if the server answers. Otherwise the browser would show its own error, and lose what was typed.
// The question is synchronous, because the event cannot wait for a promise.
function holdFormWithoutServer(event) {
  const probe = new XMLHttpRequest();
  try {
    probe.open("HEAD", `/static/page.js?${Date.now()}`, false);
    probe.send();
  } catch {
    // Its status stays 0.
  }
  const isAnswered = probe.status > 0 && probe.status < 500;
  showTrouble(isAnswered ? "" : "No connection: nothing was sent. Your entries are still here. Try again.");
  if (isAnswered) return;
  event.preventDefault();
  document.getElementById("trouble").scrollIntoView();
}

// Show or hide the sign that the server is working. The style sheet delays it, so a quick answer shows none.
function showWorking(isWorking) {
  document.getElementById("working").hidden = !isWorking;
}

// Show that sign if a form or a link leads to another page. A download would never take it away again.
function showWorkingUntilNextPage(event) {
  const link = event.target.closest("a[href]");
  const isFollowed = link && !link.hash && !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
  if (event.defaultPrevented || (event.type === "click" && !isFollowed)) return;
  const address = new URL(link?.href ?? event.target.getAttribute("action") ?? "", location.href);
  showWorking(!DOWNLOAD_PATH.test(address.pathname));
}

// Give the banner of a refused form a link to the first field at fault, which may be far below it.
function linkToFirstFault() {
  const field = document.querySelector("[aria-invalid][id]");
  const banner = document.querySelector(".banner.bad:not([hidden])");
  if (!field || !banner) return;
  const link = Object.assign(document.createElement("a"), { href: `#${field.id}`, textContent: "Show the field." });
  banner.append(" ", link);
}

document.addEventListener("submit", holdFormWithoutServer);
document.addEventListener("submit", showWorkingUntilNextPage);
document.addEventListener("click", showWorkingUntilNextPage);
addEventListener("pagehide", () => showWorking(false)); // the Back button may bring this very page back
addEventListener("keydown", (event) => {
  if (event.key === "Escape") showWorking(false); // the browser then stops waiting
});
showLocalTimes();
fitTables(document);
linkToFirstFault();
for (const part of document.querySelectorAll("[data-refresh]")) {
  keepUpdating(() => refreshPart(part));
}
