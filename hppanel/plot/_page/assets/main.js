// Joining the table, the chart and the controls.

const view = new View();
const chart = new Chart({ onRemove: (series) => choose(series, true), onZoom: remember });
const cursor = new Cursor(chart);
const table = new Table(view, { onChoose: choose, onUpdate: remember });

/** Browsers limit how often an address may change, so a key that is held down changes it once. */
function remember() {
  clearTimeout(remember.timer);
  remember.timer = setTimeout(() => writeAddress({ view, table, chart }), 100);
}

/** An added series joins the overlay, or leaves it. Any other is drawn alone. */
function choose(series, isAdded) {
  if (!isAdded) view.clear();
  const hadRoom = view.toggle(series);
  showChosen();
  if (!hadRoom) byId("note").textContent = `At most ${MOST_OVERLAID} series can be overlaid. Untick one first.`;
}

function showChosen() {
  const { chosen, method } = view;
  const overlay = `${chosen.length} series${methods.length > 1 ? ` · ${method}` : ""}`;
  byId("chosen").textContent = chosen.length > 1 ? overlay : nameOf(chosen[0]);
  const lacking = chosen.filter((series) => !hasResult(series)).map(nameOf);
  byId("note").textContent = lacking.length ? `No result for ${lacking.join("; ")}: too few values, or a gap.` : "";
  byId("clear").hidden = chosen.length < 2;
  remember();
  table.markAll();
  cursor.hide();
  return chart.show(view);
}

function showAddress() {
  const lacking = readAddress({ view, table, chart });
  table.update();
  const drawn = showChosen();
  if (lacking.length) byId("note").textContent = `The address names ${lacking.join("; ")}, which this page lacks.`;
  return drawn;
}

function offer(id, options, onChange) {
  byId(`${id}-choice`).hidden = options.length < 2;
  byId(id).append(...options.map((text, number) => element("option", { value: number }, text)));
  byId(id).addEventListener("change", onChange);
}

offer("column", page.columns.map((column) => column.name), () => table.update());
offer("method", methods, () => {
  view.method = methods[byId("method").value];
  table.update();
  showChosen();
});

byId("search").addEventListener("input", () => table.update());
byId("search").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && table.nearest) choose(table.nearest, event.shiftKey);
  if (event.key === "ArrowDown") {
    table.focusRow(0);
    event.preventDefault();
  }
});
document.addEventListener("keydown", (event) => {
  if (event.key === "a" && (event.ctrlKey || event.metaKey) && event.target !== byId("search")) table.fillAll();
  if (event.key === "/" && event.target !== byId("search")) {
    byId("search").focus();
    byId("search").select();
    event.preventDefault();
  }
});

byId("current").addEventListener("change", () => table.update());
byId("log").addEventListener("change", showChosen);
byId("clear").addEventListener("click", () => {
  view.clear();
  showChosen();
});
byId("zoom-in").addEventListener("click", () => cursor.zoom(0.5));
byId("zoom-out").addEventListener("click", () => cursor.zoom(2));
byId("zoom-all").addEventListener("click", () => cursor.zoom(Infinity));

byId("save-png").addEventListener("click", () => savePng(chart));
byId("save-svg").addEventListener("click", () => saveSvg(chart));
byId("save-values").addEventListener("click", () => saveValues(chart));
byId("save-table").addEventListener("click", () => saveTable(table));

window.addEventListener("resize", () => table.fitWidth());
window.addEventListener("hashchange", showAddress);
window.addEventListener("beforeprint", () => {
  table.fillAll();
  byId("printed").replaceChildren(pictureOf(chart));
});
window.addEventListener("afterprint", () => byId("printed").replaceChildren());

showAddress().then(() => {
  document.body.dataset.readyAfter = performance.now();
  new ResizeObserver(() => chart.draw()).observe(byId("frame"));
});
