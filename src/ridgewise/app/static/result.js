// Runs a fit, and shows what came of it.

import { $, ask, buttons, fill, make } from "./page.js";

const DOWNLOADS = { "report.html": "Download the report", "tables.xlsx": "Download the workbook", "model.rw": "Download the model" };
let current = null;

function setRunning(isRunning) {
  const hadFocus = [$("#run"), $("#cancel")].includes(document.activeElement);
  $("#cancel").hidden = $("#progress").hidden = !isRunning;
  $("#run").hidden = isRunning;
  if (hadFocus) $(isRunning ? "#cancel" : "#run").focus();
}

export async function cancelRun() {
  const run = current;
  if (!run) return;
  current = null;
  setRunning(false);
  $("#run-status").textContent = "Cancelled.";
  await run.started.then(({ id }) => ask("DELETE", `runs/${id}`)).catch(() => {});
}

// Resolves to the run's last status, or to null if it was cancelled.
export async function runFit(upload, choices) {
  cancelRun();
  const run = (current = { started: ask("POST", `uploads/${upload}/runs`, choices) });
  setRunning(true);
  $("#run-status").textContent = "Starting…";
  try {
    const { id } = await run.started;
    while (current === run) {
      const status = await ask("GET", `runs/${id}`);
      if (current !== run) break;
      if (status.state !== "running") return { id, ...status };
      if ($("#run-status").textContent !== `${status.progress}…`) $("#run-status").textContent = `${status.progress}…`;
      if (status.total) $("#progress").value = status.done / status.total;
      else $("#progress").removeAttribute("value");
      await new Promise((resolve) => setTimeout(resolve, 200));
    }
    return null;
  } finally {
    if (current === run) {
      current = null;
      setRunning(false);
      $("#run-status").textContent = "";
    }
  }
}

export function drawResult(status, apply) {
  const warnings = status.warnings.map((each) =>
    make("div", { className: "warning" }, make("p", {}, make("strong", {}, "Warning: "), each.message), buttons(each.remedies, apply)),
  );
  const notes = status.notes.map((each) => make("div", {}, make("p", {}, each.message), buttons(each.remedies, apply)));
  fill($("#advice"), ...warnings, ...notes, buttons(status.offers, apply) || "");
  const links = Object.entries(DOWNLOADS).map(([name, label]) =>
    name in status.unwritten
      ? make("span", { className: "quiet" }, `No ${name}: ${status.unwritten[name]}`)
      : make("a", { className: "button", href: `runs/${status.id}/${name}`, download: name }, label),
  );
  const report = `runs/${status.id}/report.html?view`;
  fill($("#downloads"), ...links, make("a", { className: "button", href: report, target: "_blank" }, "Open the report in a new tab"));
  $("#command").textContent = status.command;
  $("#python").textContent = status.python;
  fill($("#report"), make("iframe", { title: "The report", src: report }));
  $("#stale").hidden = true;
  $("#result").hidden = false;
  $("#result-title").focus({ preventScroll: true });
  $("#result").scrollIntoView();
}
