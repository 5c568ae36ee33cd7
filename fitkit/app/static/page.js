// Carries what is entered to the server. Nothing is calculated here.
"use strict";

const byId = (id) => document.getElementById(id);
const all = (selector) => document.querySelectorAll(selector);
const twins = (control, within = document) =>
  within.querySelectorAll(`${control.matches("button") ? "button" : ":is(input, select)"}[data-entry="${CSS.escape(control.dataset.entry)}"]`);
const connected = new Promise((resolve) => $(document).one("shiny:sessioninitialized", resolve));
const { largestUpload, tooLarge } = byId("page").dataset;

async function send(name, value) {
  await connected;
  Shiny.setInputValue(name, value, { priority: "event" });
}

function settle(refusal) {
  byId("sending").hidden = true;
  byId("refused").textContent = refusal;
  byId("refused").hidden = !refusal;
}

function showStep(step) {
  all("main").forEach((main) => (main.hidden = main.id !== step));
  all("nav button").forEach((button) => (button.ariaCurrent = button.dataset.step === step ? "step" : null));
  window.scrollTo(0, 0);
  sessionStorage.step = step;
  send("step", step);
}

function asBase64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, content: reader.result.split("base64,")[1] ?? "" });
    reader.onerror = () => reject(new Error(`${file.name} cannot be opened. If it is a folder, drop its files.`));
    reader.readAsDataURL(file);
  });
}

function isTooLarge(blobs) {
  const over = blobs.reduce((bytes, blob) => bytes + blob.size, 0) > Number(largestUpload);
  settle(over ? tooLarge : "");
  return over;
}

async function upload(files, purpose = "upload", name = "") {
  if (!files.length) return;
  showStep("data");
  if (isTooLarge(files)) return;
  byId("sending").hidden = false;
  try {
    const sent = await Promise.all(files.map(asBase64));
    await send(purpose, name ? { name, files: sent } : sent);
    loadPlotly(); // while the files are being read
  } catch (error) {
    settle(error.message);
  }
}

function enter(name, value) {
  for (const twin of all(`:is(input, select)[data-entry="${CSS.escape(name)}"]`)) {
    twin.value = value;
    twin.closest("details")?.setAttribute("open", "");
  }
  send("entry", { name, value });
}

const isTyping = (element) => element.matches("textarea, input[type=text]");

document.addEventListener("paste", (event) => {
  const { files } = event.clipboardData;
  const cells = event.clipboardData.getData("text/plain");
  // A spreadsheet adds a picture of the cells, so text comes first.
  const isTable = /\S.*[\r\n]+.*\S/.test(cells);
  if (event.target.id === "cells" && cells) return;
  if (!isTable && (!files.length || cells.trim())) return;
  event.preventDefault();
  if (!isTable) return upload([...files]);
  showStep("data");
  if (!isTooLarge([new Blob([JSON.stringify(cells)])])) send("paste_more", cells);
});

let typing;
byId("cells").addEventListener("input", (event) => {
  const cells = event.target.value;
  clearTimeout(typing);
  if (!cells.trim() || isTooLarge([new Blob([JSON.stringify(cells)])])) return;
  byId("example").value = "";
  typing = setTimeout(() => send("paste", cells), event.inputType === "insertFromPaste" ? 0 : 700);
});

document.addEventListener("change", ({ target }) => {
  if (target.type === "file") {
    upload([...target.files], target.dataset.send, target.name);
    target.value = ""; // so that the same file, once corrected, can be chosen again
  } else if (target.id === "example" && target.value) {
    send("pick", target.value);
  } else if (target.dataset.entry) {
    enter(target.dataset.entry, target.type !== "checkbox" ? target.value : target.checked ? "" : "yes");
  }
});

function save() {
  const active = document.activeElement;
  active.blur(); // which sends what is being typed
  active.focus();
  send("save", true);
}

document.addEventListener("click", async ({ target }) => {
  if (target.matches('[download$="-column.zip"]')) {
    target.parentElement.querySelector(".note").textContent = "The download follows once they are drawn.";
  }
  const button = target.closest("button");
  if (!button) return;
  if (button.dataset.step) showStep(button.dataset.step);
  if (button.dataset.entry) enter(button.dataset.entry, button.value);
  if (button.dataset.send) send(button.dataset.send, button.value || true);
  if (button.dataset.send === "clear" || button.id === "help") showStep("data");
  if (button.id === "help") byId("guide").open = !byId("guide").open;
  if (button.id === "settings") button.ariaExpanded = button.ariaExpanded !== "true";
  if (button.matches(".copy")) {
    await navigator.clipboard.writeText(button.previousElementSibling.textContent);
    button.textContent = "Copied";
  }
});

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  const command = (event.ctrlKey || event.metaKey) && !event.shiftKey && key.toLowerCase();
  const cell = target.closest(":is(.runs, .sheet) tbody :is(td, th)");
  const row = cell?.parentElement[{ ArrowUp: "previousElementSibling", ArrowDown: "nextElementSibling" }[key]];
  if (command === "s") save();
  else if (command === "z" && !isTyping(target)) send("undo", true);
  else if (row) row.cells[cell.cellIndex].querySelector("input, button")?.focus();
  else return;
  event.preventDefault();
});

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") upload([...event.dataTransfer.files]);
  });
}

// When a part of the page is drawn again, it keeps its open sections, its scrolling, the focus, and any text
// that has not been sent yet.
let unsent;
document.addEventListener("input", ({ target }) => (unsent = target));
document.addEventListener("change", () => (unsent = null));
const titled = (part) => [...part.querySelectorAll("details.more")].map((each) => [each, each.firstElementChild.textContent]);
$(document).on("shiny:value", ({ target }) => {
  const active = target.contains(document.activeElement) ? document.activeElement : null;
  const typed = active === unsent && active?.value;
  const opened = titled(target).map(([each, title]) => each.open && title);
  const scrolled = new Map([...target.querySelectorAll("[data-keep]")].map((box) => [box.dataset.keep, [box.scrollLeft, box.scrollTop]]));
  target.restore?.disconnect();
  target.restore = new MutationObserver(() => {
    if (!target.firstChild) return;
    target.restore.disconnect();
    titled(target).forEach(([each, title], at) => (each.open = opened[at] === title));
    for (const box of target.querySelectorAll("[data-keep]")) {
      const header = box.querySelector(".header");
      box.scrollTo(...(scrolled.get(box.dataset.keep) ?? [0, header ? header.offsetTop - 200 : 0]));
    }
    target.querySelectorAll(".chart-place").forEach(placeChart);
    const label = active?.ariaLabel && CSS.escape(active.ariaLabel);
    const twin = active?.isConnected
      ? active
      : (label && target.querySelector(`[aria-label="${label}"]`)) || (active?.dataset.entry && twins(active, target)[0]);
    if (!twin) return;
    twin.focus({ preventScroll: true });
    if (typed) {
      // As if typed, since a browser reports no change for a value that a script has set.
      twin.select();
      document.execCommand("insertText", false, typed);
    }
  });
  target.restore.observe(target, { childList: true });
});

// So that the page cannot shrink under the view while a part of it is drawn again.
document.addEventListener("scroll", () => (document.body.style.minHeight = `${scrollY + innerHeight}px`));

$(document).on("shiny:disconnected", () => (byId("stopped").hidden = false));
Shiny.addCustomMessageHandler("received", (message) => {
  settle(message.refusal);
  if (message.ticket) sessionStorage.ticket = message.ticket;
  if ("cells" in message) [byId("cells").value, byId("example").value] = [message.cells, message.example];
});
Shiny.addCustomMessageHandler("download", (file) =>
  Object.assign(document.createElement("a"), { href: file.address, download: file.name }).click(),
);

// The browser keeps only a ticket for the work, and forgets it with the tab.
if (sessionStorage.ticket) {
  send("resume", sessionStorage.ticket);
  showStep(sessionStorage.step ?? "data");
}
