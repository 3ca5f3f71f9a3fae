// The simple controls, which the server lists from its record of options.

import { $, $$, make } from "./page.js";
import { asList } from "./roles.js";

// Lists are typed with commas, and with quotes round an entry that holds one.
const joinList = (entries) => entries.map((each) => (/[,"]/.test(each) ? `"${each.replaceAll('"', '""')}"` : each)).join(", ");
const splitList = (text) =>
  [...text.matchAll(/\s*(?:"((?:[^"]|"")*)"|([^,]+))\s*,?/g)].map((match) => match[1]?.replaceAll('""', '"') ?? match[2].trim()).filter(Boolean);

const isTick = ({ kind }) => kind === "switch" || kind === "off";
export const controlOf = (kind, name) => $(`[data-kind=${kind}] [data-argument=${name}]`);

function labelled(option) {
  const data = { [option.place === "file" ? "data-reading" : "data-argument"]: option.name, "data-holds": option.isList ? "list" : option.kind };
  if (isTick(option)) return make("label", { className: "tick" }, make("input", { type: "checkbox", ...data }), " ", option.label);
  const menu = Object.entries(option.menu).map(([value, words]) => make("option", { value }, words));
  const typed = { count: { type: "number", min: 0 }, number: { type: "number", step: "any" } }[option.kind];
  return make("label", {}, option.label, " ", menu.length ? make("select", data, ...menu) : make("input", { placeholder: option.example, ...typed, ...data }));
}

export function buildForm(form) {
  for (const [kind, options] of Object.entries(form)) {
    for (const slot of $$(`[data-kind=${kind}] [data-place], #reading [data-place]`)) {
      const own = options.filter((option) => option.place === slot.dataset.place);
      slot.replaceChildren(...own.sort((a, b) => isTick(a) - isTick(b)).map(labelled));
    }
  }
}

// "" is the default.
export function valueOf(control) {
  const { holds } = control.dataset;
  if (holds === "switch") return control.checked;
  if (holds === "off") return control.checked ? false : "";
  if (holds === "list") return splitList(control.value);
  if (control.type === "number" && control.value !== "") return holds === "count" ? Math.round(control.valueAsNumber) : control.valueAsNumber;
  return control.value.trim();
}

// What is being typed stays as it is.
export function showValue(control, value) {
  const { holds } = control.dataset;
  if (control.type === "checkbox") control.checked = holds === "off" ? value === false : Boolean(value);
  else if (control.matches("select, :not(:focus)")) control.value = holds === "list" ? joinList(asList(value)) : (value ?? "");
}
