// The page's state, and the way from a file to a result.

import { buildForm, controlOf, showValue, valueOf } from "./form.js";
import { drawGlance, glanceAt, sendFile } from "./glance.js";
import { $, $$, ask, clearProblems, make, showProblem } from "./page.js";
import { drawPreview, revealRoles } from "./preview.js";
import { cancelRun, drawResult, runFit } from "./result.js";
import { asList } from "./roles.js";

const start = await ask("GET", "start");
let state = null;
let opened = 0; // counts the files chosen, so that a slow one cannot replace a later one
let previewing = Promise.resolve();

const choices = () => ({ kind: state.kind, arguments: state.given[state.kind], reading: state.reading });
const report = (problem) => showProblem(problem, applyRemedy);

function drawControls() {
  const given = state.given[state.kind];
  for (const radio of $$("[name=kind]")) radio.checked = radio.value === state.kind;
  for (const part of $$("[data-kind]")) part.hidden = part.dataset.kind !== state.kind;
  for (const control of $$("[data-reading]")) showValue(control, state.reading[control.dataset.reading]);
  for (const control of $$(`[data-kind=${state.kind}] [data-argument]`)) showValue(control, given[control.dataset.argument]);
  controlOf("regress", "method").disabled = Boolean(given.family); // the others are for measurements
  controlOf("regress", "classes").parentElement.hidden = given.family !== "ordinal";
  // A choice about evaluators stays in sight while it is made, so that it can be undone.
  const hasNobody = state.view?.has_evaluators === false;
  controlOf("ratings", "evaluator").parentElement.hidden = hasNobody && given.evaluator !== false;
  controlOf("ratings", "exclude").parentElement.hidden = hasNobody && !given.exclude?.length;
  for (const option of controlOf("ratings", "method").querySelectorAll("[value=robust], [value=gmanova]")) option.hidden = option.disabled = hasNobody && !option.selected;
  if (given.exclude?.length || given.missing?.length) $("#more").open = true;
}

async function loadPreview(own, turn) {
  const view = await ask("POST", `uploads/${own.upload}/preview`, choices()).catch((error) => ({ problem: { message: error.message, place: "file" } }));
  if (own !== state || turn !== state.turn) return;
  clearProblems();
  Object.assign($("#check"), { inert: false, ariaBusy: "false" });
  $("#reading").hidden = false;
  $("#file-status").textContent = `${view.columns ? "Read" : "Could not read"} ${state.names}.`;
  $("#check").hidden = $("#fit").hidden = !view.columns;
  if (view.columns) {
    // With no response yet, the roles that were picked so far are known only here.
    if (state.kind === "regress" && !view.arguments.formula && state.view?.offered) {
      for (const column of view.columns) column.role ||= state.view.columns.find((each) => each.name === column.name && each.role !== "response")?.role ?? "";
    }
    if (view.arguments.wide !== state.view?.arguments.wide || view.arguments.item !== state.view?.arguments.item) state.items = [];
    const isFirst = !state.view?.read;
    Object.assign(state, { view, items: [...new Set([...state.items, ...asList(view.items)])] });
    state.given[state.kind] = view.arguments;
    drawControls();
    drawPreview(state.kind, view, state.items, change, applyRemedy);
    if (isFirst && view.read && !$("#columns").contains(document.activeElement)) revealRoles();
  }
  drawControls();
  state.problem = view.problem;
  if (view.problem) report(view.problem);
  else if (view.columns.some((each) => each.name === state.leftOut && each.role)) {
    report({ message: `'${state.leftOut}' is still in use, since no other column has its role. Give that role to another column first.`, place: "columns", columns: [state.leftOut] });
  }
}

function refresh() {
  $("#check").ariaBusy = "true";
  $("#stale").hidden = false;
  previewing = loadPreview(state, ++state.turn);
  return previewing;
}

// `leftOut` is the column whose role was just taken away, if any.
function change(update, leftOut) {
  state.leftOut = leftOut;
  state.given[state.kind] = update(state.given[state.kind]);
  return refresh();
}

function begin(upload, kind = state?.kind ?? "ratings", given = {}) {
  const names = upload.names.length > 3 ? `${upload.names.length} files` : upload.names.join(", ");
  state = { upload: upload.id, names, kind, given: { ratings: {}, regress: {}, [kind]: given }, reading: {}, items: [], turn: 0 };
  $("#result").hidden = true;
  $("#run-status").textContent = "";
  if (!$("#check").inert) $("#file-status").textContent = `Reading ${names}…`;
  return refresh();
}

// Makes an upload by `send`, and starts on it. If that fails, the earlier file and choices stay.
async function open(send, kind, given) {
  cancelRun();
  clearProblems();
  $("#file-status").textContent = "Loading…";
  const own = ++opened;
  try {
    const upload = await send(() => own === opened);
    if (own === opened) await begin(upload, kind, given);
  } catch (error) {
    if (own !== opened) return;
    if ($("#check").inert) {
      $("#check").hidden = true;
      if (state) await refresh();
    }
    $("#file-status").textContent = state ? `Still using ${state.names}.` : "";
    report({ message: error.message, place: "file" });
  }
}

async function sent(files, isLatest) {
  const size = files.reduce((total, file) => total + file.size, 0);
  if (size > start.limits.bytes || files.length > start.limits.files) throw new Error(start.limits.message);
  const kind = state?.kind ?? "ratings";
  const glance = await glanceAt(files, kind);
  if (glance && isLatest()) {
    if (state) state.turn++; // a preview of the earlier file may still be on its way
    drawGlance(glance, kind, files[0].name);
  }
  let upload = await ask("POST", "uploads");
  for (const file of files) upload = await sendFile(upload, file.name, file);
  return upload;
}

function showAndFocus(problem) {
  const place = report(problem);
  place.tabIndex = -1;
  place.focus({ preventScroll: true });
  place.scrollIntoView({ block: "center" });
}

async function run() {
  await previewing;
  clearProblems();
  if (state.problem) return showAndFocus(state.problem);
  if (state.kind === "regress" && !state.given.regress.formula) {
    return showAndFocus({ message: "Mark one column as the response, or type a formula.", place: "columns" });
  }
  const turn = state.turn;
  const status = await runFit(state.upload, choices()).catch((error) => ({ problem: { message: error.message, place: "run" } }));
  if (status?.problem) showAndFocus(status.problem);
  else if (status?.state === "done") {
    drawResult({ ...status, notes: status.notes.filter((note) => !state.view.notes.includes(note.message)) }, applyAndRun);
    $("#stale").hidden = turn === state.turn;
  }
}

// What was worked out under the old choice would contradict the new one.
const outdatedBy = (name, value) => ({ wide: { items: [], reverse: [], drivers: "" }, family: { classes: [], ...(value && { method: "" }) } })[name];

function setReading(name, value) {
  state.reading[name] = value;
  // Another sheet, header or separator has other columns.
  if (name !== "decimal") Object.assign(state, { given: { ...state.given, ratings: {} }, view: null });
}

function applyRemedy({ adds, sets, reading }) {
  for (const [name, value] of Object.entries(reading)) setReading(name, value);
  const outdated = Object.entries(sets).map(([name, value]) => outdatedBy(name, value));
  const added = (given) => Object.entries(adds).map(([name, more]) => [name, [...new Set([...asList(given[name]), ...more])]]);
  change((given) => Object.assign({}, given, ...outdated, sets, Object.fromEntries(added(given))));
}

function applyAndRun(remedy) {
  applyRemedy(remedy);
  $("#run").focus();
  run();
}

function changeArgument(control) {
  const [name, value] = [control.dataset.argument, valueOf(control)];
  change((given) => ({ ...given, ...outdatedBy(name, value), [name]: value }));
}

function changeReading(control) {
  setReading(control.dataset.reading, valueOf(control));
  refresh();
}

buildForm(start.form);
$("#limit").textContent = `Up to ${start.limits.bytes / 1e6} MB.`;
for (const [name, example] of Object.entries(start.examples)) {
  const onclick = () => open(() => ask("POST", `examples/${name}`), example.kind, example.arguments);
  $("#examples").append(make("button", { type: "button", onclick }, example.title));
}
$("#files").onchange = (event) => {
  const files = [...event.target.files];
  event.target.value = ""; // so that the same file can be chosen again, once it is mended
  if (files.length) open((isLatest) => sent(files, isLatest));
};
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    $("#drop").classList.toggle("over", type === "dragover");
    const files = [...event.dataTransfer.files];
    if (type === "drop" && files.length) open((isLatest) => sent(files, isLatest));
  });
}
for (const radio of $$("[name=kind]")) {
  radio.onchange = () => {
    Object.assign(state, { kind: radio.value, view: null });
    $("#result").hidden = true;
    cancelRun();
    refresh();
  };
}
for (const control of $$("[data-argument]")) control.onchange = () => changeArgument(control);
for (const control of $$("[data-reading]")) control.onchange = () => changeReading(control);
$("#run").onclick = run;
$("#cancel").onclick = cancelRun;
if (start.upload) open(async () => start.upload);
