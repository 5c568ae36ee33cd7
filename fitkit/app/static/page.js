// Carries what is entered to the server. Nothing is calculated here.
"use strict";

const byId = (id) => document.getElementById(id);
const all = (selector) => document.querySelectorAll(selector);
const twins = (control, within = document) =>
  within.querySelectorAll(`:is(input, select)[data-entry="${CSS.escape(control.dataset.entry)}"]`);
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

async function upload(files, purpose = "upload") {
  if (!files.length) return;
  showStep("data");
  if (isTooLarge(files)) return;
  if (purpose === "upload") byId("example").value = "";
  byId("sending").hidden = false;
  try {
    await send(purpose, await Promise.all(files.map(asBase64)));
  } catch (error) {
    settle(error.message);
  }
}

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
    upload([...target.files], target.id === "files" ? "upload" : "sieve");
    target.value = ""; // so that the same file, once corrected, can be chosen again
  } else if (target.id === "example" && target.value) {
    send("pick", target.value);
  } else if (target.dataset.entry) {
    for (const twin of twins(target)) {
      twin.value = target.value;
      twin.closest("details")?.setAttribute("open", "");
    }
    send("entry", { name: target.dataset.entry, value: target.value });
  }
});

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("button");
  if (!button) return;
  if (button.dataset.step) showStep(button.dataset.step);
  if (button.dataset.entry) send("entry", { name: button.dataset.entry, value: button.value });
  if (button.id === "reset") send("undo", true);
  if (button.id === "no_sieve") send("sieve", []);
  if (button.matches(".copy")) {
    await navigator.clipboard.writeText(button.previousElementSibling.textContent);
    button.textContent = "Copied";
  }
});

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") upload([...event.dataTransfer.files]);
  });
}

// When a part of the page is drawn again, the field in use keeps its focus and any text not yet sent.
let unsent;
document.addEventListener("input", ({ target }) => (unsent = target));
document.addEventListener("change", () => (unsent = null));
$(document).on("shiny:value", ({ target }) => {
  const active = document.activeElement;
  if (!target.contains(active) || !active.matches(":is(input, select)[data-entry]")) return;
  const typed = active === unsent;
  const restore = new MutationObserver(() => {
    restore.disconnect();
    const [twin] = twins(active, target);
    twin?.focus({ preventScroll: true });
    if (twin && typed) {
      // As if typed, since a browser reports no change for a value that a script has set.
      twin.select();
      document.execCommand("insertText", false, active.value);
    }
  });
  restore.observe(target, { childList: true });
});

$(document).on("shiny:disconnected", () => (byId("stopped").hidden = false));
Shiny.addCustomMessageHandler("received", (message) => settle(message.refusal));
