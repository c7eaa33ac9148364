// The view as the end of the page's address. It holds names, not numbers, so that it also fits next quarter's page.

const SWITCHES = ["log", "current"];

function writeAddress({ view, table, chart }) {
  const parts = new URLSearchParams();
  for (const [series, colour] of view.colours) parts.append(`s${colour + 1}`, nameOf(series));
  if (!view.isTicked) parts.set("show", nameOf(view.standIn));
  if (view.method !== methods[0]) parts.set("method", view.method);
  if (byId("column").value) parts.set("column", page.columns[byId("column").value].name);
  if (byId("search").value) parts.set("search", byId("search").value);
  if (table.order !== FIRST_ORDER) parts.set(table.order.sign > 0 ? "rising" : "falling", table.order.name);
  for (const id of SWITCHES) if (byId(id).checked) parts.set(id, "1");
  if (chart.zoom || page.span) {
    parts.set("from", chart.zoom ? page.labels[chart.zoom[0]] : "");
    parts.set("to", chart.zoom ? page.labels[chart.zoom[1]] : "");
  }
  if (location.hash !== `#${parts}`) history.replaceState(null, "", `#${parts}`);
}

/** Sets every control, so that none can disagree with the numbers. Returns the names that this page lacks. */
function readAddress({ view, table, chart }) {
  const parts = new URLSearchParams(location.hash.slice(1));
  const lacking = [];
  view.colours.clear();
  for (const [key, name] of parts) {
    const colour = /^s\d$/.test(key) ? key[1] - 1 : -1;
    if (key !== "show" && !page.colours.several[colour]) continue;
    const series = allSeries.find((each) => nameOf(each) === name);
    if (!series) lacking.push(name);
    else if (key === "show") view.standIn = series;
    else view.colours.set(series, colour);
  }

  byId("method").value = Math.max(0, methods.indexOf(parts.get("method")));
  view.method = methods[byId("method").value];
  const column = page.columns.findIndex(({ name }) => name === parts.get("column"));
  byId("column").value = column < 0 ? "" : column;
  byId("search").value = parts.get("search") ?? "";
  for (const id of SWITCHES) byId(id).checked = parts.has(id);

  const name = parts.get("rising") ?? parts.get("falling");
  table.order = byId(`sort-${name}`) ? { name, sign: parts.has("rising") ? 1 : -1 } : FIRST_ORDER;
  const [first, last] = ["from", "to"].map((key) => page.labels.indexOf(parts.get(key)));
  if (!parts.has("from")) chart.zoom = page.span;
  else chart.zoom = first >= 0 && last >= first ? [first, last] : null;
  return lacking;
}
