// The roles that a column can have, and how a change of role changes the arguments.

export const ROLES = {
  ratings: {
    "": "Left out",
    evaluator: "Who rated",
    object: "What was rated",
    items: "An answer",
    facets: "A facet",
    by: "Groups to fit apart",
    weights: "Survey weights",
    item: "The question's name",
    score: "The answer to that",
  },
  regress: { "": "Left out", response: "Response", predictor: "Predictor", category: "Category", weights: "Weights" },
};
const LISTS = ["evaluator", "object", "facets", "items"];
const SINGLES = ["by", "weights", "item", "score"];

export const asList = (value) => (value ? [value].flat() : []);
export const without = (list, entry) => asList(list).filter((each) => each !== entry);

// Drops the choices on items that are no longer among them.
export function withItems(given, items) {
  const reverse = asList(given.reverse).filter((item) => items.includes(item));
  return { ...given, items, reverse, drivers: items.includes(given.drivers) ? given.drivers : "" };
}

function ratingsWith(view, column, role) {
  const given = { ...view.arguments };
  const itemsAreColumns = !given.item && !given.wide;
  for (const name of LISTS) if (given[name] && (name !== "items" || itemsAreColumns)) given[name] = without(given[name], column);
  for (const name of SINGLES) if (given[name] === column) delete given[name];
  if (role === "items" && !itemsAreColumns) Object.assign(given, { items: [], item: "", score: "", wide: "" });
  if (given.wide?.includes(`{${role}}`)) Object.assign(given, { items: [], wide: "" }); // the headers no longer say it
  if (LISTS.includes(role)) given[role] = [...asList(given[role]), column];
  else if (role) given[role] = column;
  if (role === "item" || role === "score") return withItems({ ...given, wide: "" }, []);
  return given.items ? withItems(given, given.items) : given;
}

const quoted = (name) => (/^[A-Za-z_][A-Za-z0-9_]*$/.test(name) ? name : `\`${name}\``);

function regressionWith(view, column, role) {
  const roles = new Map(view.columns.map((each) => [each.name, each.role]));
  const isFirst = role === "response" && ![...roles.values()].some((each) => each && each !== "weights");
  for (const [name, own] of roles) {
    if (own === role && (role === "response" || role === "weights")) roles.set(name, "");
    else if (isFirst && !own && view.offered.includes(name)) roles.set(name, "predictor");
  }
  roles.set(column, role);
  const having = (...wanted) => [...roles.keys()].filter((name) => wanted.includes(roles.get(name)));
  const terms = having("predictor", "category").map((name) => (roles.get(name) === "category" ? `C(${quoted(name)})` : quoted(name)));
  const responses = having("response").map(quoted);
  // The roles are kept on the page too, since a formula cannot hold them until there is a response.
  for (const each of view.columns) each.role = roles.get(each.name);
  const formula = responses.length ? `${responses.join(" + ")} ~ ${terms.join(" + ") || "1"}` : "";
  return { ...view.arguments, formula, weights: having("weights")[0] };
}

export const withRole = (kind, view, column, role) => (kind === "ratings" ? ratingsWith : regressionWith)(view, column, role);
