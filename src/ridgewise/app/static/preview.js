// Draws what the server says of a file. `change` takes a function from the arguments to new ones.

import { controlOf } from "./form.js";
import { $, buttons, fill, make } from "./page.js";
import { ROLES, asList, withItems, withRole, without } from "./roles.js";

const short = (text) => (text.length > 70 ? `${text.slice(0, 40)}…${text.slice(-28)}` : text);

function table(columns, ...moreHeads) {
  const marked = (column) => ("role" in column ? { "data-role": column.role } : {});
  const head = make("tr", {}, ...columns.map((each) => make("th", { scope: "col", title: each.name, ...marked(each) }, short(each.name))));
  const rows = (columns[0]?.cells ?? []).map((_, row) => make("tr", {}, ...columns.map((each) => make("td", marked(each), each.cells[row]))));
  return make("table", {}, make("thead", {}, head), make("tbody", {}, ...moreHeads, ...rows));
}

function roleCell(kind, view, column, place, change) {
  const roles = column.role === "header" ? { header: "An answer", ...ROLES[kind] } : ROLES[kind];
  const select = make(
    "select",
    {
      id: `role-${place}`,
      "aria-label": `Role of ${column.name}`,
      disabled: column.role === "header",
      onchange: () => change((given) => withRole(kind, { ...view, arguments: given }, column.name, select.value), select.value ? undefined : column.name),
    },
    ...Object.entries(roles).map(([value, label]) => make("option", { value, selected: value === column.role }, label)),
  );
  const why = ["", "header"].includes(column.role) && column.why !== "" && make("small", {}, short(column.why));
  return make("td", { "data-role": column.role }, select, why);
}

function checkbox(id, checked, label, text, onchange) {
  const box = make("input", { type: "checkbox", id, checked, "aria-label": label, onchange: () => onchange(box.checked) });
  return make("label", {}, box, " ", text);
}

// `known` also holds the items that were switched off, which the server no longer mentions.
function drawItems(view, known, change) {
  const used = view.items ?? asList(view.arguments.items);
  const areColumns = !view.arguments.item && !view.arguments.wide;
  const items = areColumns ? used : known;
  const switched = (item, on) => (given) => withItems(given, known.filter((each) => (each === item ? on : asList(given.items).includes(each))));
  const reversed = (item, on) => (given) => ({ ...given, reverse: [...without(given.reverse, item), ...(on ? [item] : [])] });
  const good = `${view.arguments.lower_is_better ? "high" : "low"} is good`;
  const entries = items.map((item, place) =>
    make(
      "div",
      { className: "item" },
      areColumns ? make("span", {}, short(item)) : checkbox(`use-${place}`, used.includes(item), `Use ${item}`, short(item), (on) => change(switched(item, on))),
      used.includes(item) &&
        make(
          "span",
          { className: "quiet" },
          checkbox(`low-${place}`, asList(view.arguments.reverse).includes(item), `${good} on ${item}`, good, (on) => change(reversed(item, on))),
        ),
    ),
  );
  // A lone item has nothing to be set against, and lower_is_better keeps its units.
  $("#items").hidden = items.length < (view.arguments.reverse?.length ? 1 : 2);
  fill($("#items div"), ...entries);
  if (!areColumns && used.length === 1) $(`#use-${items.indexOf(used[0])}`).disabled = true; // one must stay
  fill(controlOf("ratings", "drivers"), make("option", { value: "" }, "No item"), ...(used.length > 1 ? used : []).map((item) => make("option", { value: item }, short(item))));
}

function drawWords(words, change) {
  const boxes = words.map(([word, number], place) => make("input", { id: `word-${place}`, type: "number", step: "any", value: number ?? "", placeholder: "no answer", name: word }));
  const labels = () => Object.fromEntries(boxes.map((box) => [box.name, box.value === "" ? null : Number(box.value)]));
  for (const box of boxes) box.onchange = () => change((given) => ({ ...given, labels: labels() }));
  const shown = [...$("#words div").querySelectorAll("input")];
  $("#words").hidden = !boxes.length;
  // Boxes that are being filled in stay as they are, in their order.
  const isSame = shown.length === boxes.length && shown.every((box) => words.some(([word]) => word === box.name));
  if (!(isSame && $("#words").contains(document.activeElement))) fill($("#words div"), ...boxes.map((box) => make("label", {}, short(box.name), box)));
}

export function drawPreview(kind, view, knownItems, change, apply) {
  const roles = make("tr", { className: "roles" }, ...view.columns.map((column, place) => roleCell(kind, view, column, place, change)));
  fill($("#columns"), table(view.columns, roles));
  $("#hidden-columns").textContent = view.hidden ? `${view.hidden.toLocaleString()} more columns are not shown.` : "";
  const advice = (note) => [make("p", {}, note), buttons(view.remedies[note], apply)];
  fill($("#doubts"), ...asList(view.doubts).map((doubt) => make("div", { className: "warning" }, ...advice(doubt))));
  $("#notes").hidden = !view.notes?.length;
  $("#notes summary").textContent = `Notes on the reading (${view.notes?.length})`;
  fill($("#notes ul"), ...asList(view.notes).map((note) => make("li", {}, ...advice(note))));
  if (kind !== "ratings") return;
  $("#reading-found").hidden = !view.read;
  fill($("#summary"), ...(view.summary ?? []).flatMap(([title, text]) => [make("dt", {}, title), make("dd", {}, text)]));
  fill($("#read"), table(view.read ?? []));
  drawItems(view, knownItems, change);
  drawWords(Object.entries(view.words), change);
}

// Brings the first column with a role into view, past those that a tool adds.
export function revealRoles() {
  const first = $('#columns th:is([data-role=object], [data-role=items], [data-role=header], [data-role=score])');
  const beyond = first && first.offsetLeft + first.offsetWidth > $("#columns").clientWidth;
  $("#columns").scrollLeft = beyond ? first.offsetLeft - $("#columns").clientWidth / 4 : 0;
}
