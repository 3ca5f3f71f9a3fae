// Small helpers for the page and its server. Text is only ever set as text.

export const $ = (selector) => document.querySelector(selector);
export const $$ = (selector) => [...document.querySelectorAll(selector)];

export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...children.filter((child) => child !== null && child !== false));
  return element;
}

// Replaces an element's children, and gives the focus back to the control with the same id.
export function fill(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  element.replaceChildren(...children);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

export async function ask(method, path, body) {
  let response;
  try {
    response = await fetch(path, { method, body: body instanceof Blob ? body : JSON.stringify(body) });
  } catch {
    throw new Error("The app does not answer. If it was stopped, start it again with: ridgewise app");
  }
  const content = await response.json().catch(() => ({}));
  if (response.ok) return content;
  throw new Error(content.message ?? "Something went wrong. The terminal that runs the app says more.");
}

export function clearProblems() {
  for (const place of $$("[role=alert]")) place.replaceChildren();
  for (const header of $$("th.cause")) header.classList.remove("cause");
}

// A button for each remedy, or nothing.
export const buttons = (remedies, apply) =>
  remedies?.length > 0 && make("p", { className: "buttons" }, ...remedies.map((each) => make("button", { type: "button", onclick: () => apply(each) }, each.label)));

// Shows a problem beside its cause.
export function showProblem({ message, place, remedies, readings = [], columns = [] }, apply) {
  const target = $(`#problem-${place}`).parentElement.checkVisibility() ? $(`#problem-${place}`) : $("#problem-run");
  const ask = readings.length > 0 && make("p", {}, "Pick the one that you mean, or set the roles below.");
  fill(target, make("div", { className: "problem" }, make("p", {}, message), ask, buttons(remedies, apply)));
  for (const header of $$("#columns th")) header.classList.toggle("cause", columns.includes(header.title));
  return target;
}
