// The table: searching, sorting and choosing. Rows are made as they scroll into view.

const ROWS_AT_ONCE = 50;

/** Cycles in log points or percent are alike in size, and are easier to compare with equal decimals. */
const cycleDecimals = ({ log, percent }) => (percent ? 2 : log ? 4 : undefined);

const FILTER_FIELDS = [
  { name: "time", heading: "Period", group: "Latest", help: "The last period with a cycle" },
  { name: "cycle", heading: "Cycle", decimals: cycleDecimals, isMain: true },
  { name: "score", heading: "÷ SD", decimals: () => 1, help: "The latest cycle, in standard deviations" },
  { name: "data", heading: "Data" },
  { name: "trend", heading: "Trend" },
  { name: "sd", heading: "SD", group: "Cycle, all periods", decimals: cycleDecimals, help: "Standard deviation" },
  { name: "lowest", heading: "Low", decimals: cycleDecimals },
  { name: "highest", heading: "High", decimals: cycleDecimals },
  { name: "count", heading: "N", decimals: () => 0, help: "Periods with a cycle, less any omitted ones" },
];
const CREDIT_FIELDS = [
  { name: "time", heading: "Period", group: "Latest", help: "The last period with a gap" },
  { name: "cycle", heading: "Gap", decimals: () => 1, isMain: true },
  { name: "buffer", heading: "Buffer", decimals: () => 2, help: "The buffer guide" },
  { name: "data", heading: "Ratio", decimals: () => 1 },
  { name: "trend", heading: "Trend", decimals: () => 1 },
  { name: "sd", heading: "SD", group: "Gap, all periods", decimals: () => 1, help: "Standard deviation" },
  { name: "lowest", heading: "Low", decimals: () => 1 },
  { name: "highest", heading: "High", decimals: () => 1 },
  { name: "count", heading: "N", decimals: () => 0, help: "Periods with a gap" },
];

/** Neither letter case nor accents count in a search. */
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

function sparkline(values) {
  const [width, height, most] = [64, 18, 200];
  const first = values.findIndex(Number.isFinite);
  const shown = values.slice(first, values.findLastIndex(Number.isFinite) + 1);
  const reach = shown.reduce((largest, value) => Math.max(largest, Math.abs(value) || 0), 0) || 1;
  let [path, pen] = ["", "M"];
  for (let i = 0; i < shown.length; i += Math.ceil(shown.length / most)) {
    const y = height / 2 - (shown[i] / reach) * (height / 2 - 1);
    if (Number.isFinite(y)) path += `${pen}${((i / shown.length) * width).toFixed(1)} ${y.toFixed(1)}`;
    pen = Number.isFinite(y) ? "L" : "M";
  }
  const cell = element("td", { className: "spark" });
  cell.innerHTML = `<svg width="${width}" height="${height}" fill="none" aria-hidden="true">
    <path d="M0 ${height / 2}H${width}" stroke="#d5dae0"/><path d="${path}" stroke="${page.colours.data}"/></svg>`;
  return cell;
}

class Table {
  /** `view` has the chosen series and the method. `onChoose(series, isAdded)` is told of each choice. */
  constructor(view, onChoose) {
    Object.assign(this, { view, onChoose, body: byId("rows"), order: { name: "panel", sign: 1 } });
    this.fields = page.kind === "credit" ? CREDIT_FIELDS : FILTER_FIELDS;
    this.hasColumns = page.columns.length > 1 && page.titles[0] !== "";
    this.addHeadings();
    this.body.addEventListener("click", (event) => this.clicked(event));
    this.body.addEventListener("keydown", (event) => this.pressed(event));
    byId("scroller").addEventListener("scroll", () => this.fill());
    window.addEventListener("resize", () => this.fill());
    this.update();
  }

  addHeadings() {
    const heading = (name, text, className, title = "") => {
      const button = element("button", { title, onclick: () => this.sortBy(name) }, text);
      return element("th", { id: `sort-${name}`, scope: "col", className }, button);
    };
    const [groups, headings] = [byId("groups"), byId("headings")];
    groups.append(element("th", { className: "name" }));
    headings.append(heading("panel", page.titles[0] ? "Panel" : "Series", "name text"));
    if (this.hasColumns) {
      groups.append(element("th"));
      headings.append(heading("column", "Column", "text"));
    }
    groups.append(element("th", { className: "spark" }));
    headings.append(element("th", { className: "spark", ariaLabel: "Sketch" }));
    for (const field of this.fields) {
      if (field.group) groups.append(element("th", { className: "first" }, field.group));
      else groups.lastChild.colSpan++;
      headings.append(heading(field.name, field.heading, field.group ? "first" : "", field.help));
    }
  }

  /** Figures start with the largest. */
  sortBy(name) {
    const firstSign = name === "panel" || name === "column" ? 1 : -1;
    this.order = { name, sign: name === this.order.name ? -this.order.sign : firstSign };
    this.update();
  }

  matching() {
    const search = folded(byId("search").value);
    const alternatives = search.split("|").map((part) => part.match(/\S+/g)).filter(Boolean);
    const column = page.columns[byId("column").value];
    return allSeries.filter((series) => {
      if (column && series.column !== column) return false;
      if (!alternatives.length) return true;
      series.words ??= folded(`${nameOf(series)} ${page.ids?.[series.panel] ?? ""}`);
      return alternatives.some((words) => words.every((word) => series.words.includes(word)));
    });
  }

  /** Missing figures come last, whichever way it goes. */
  sorted(found) {
    const { name, sign } = this.order;
    const keyOf = (series) => {
      if (name === "panel") return page.titles[0] ? series.panel : page.columns.indexOf(series.column);
      return name === "column" ? page.columns.indexOf(series.column) : figureOf(series, this.view.method, name);
    };
    return found
      .map((series) => ({ series, key: keyOf(series) }))
      .sort((a, b) => Number.isNaN(a.key) - Number.isNaN(b.key) || sign * (a.key - b.key) || 0)
      .map(({ series }) => series);
  }

  update() {
    this.found = this.sorted(this.matching());
    for (const heading of byId("headings").children) heading.removeAttribute("aria-sort");
    byId(`sort-${this.order.name}`).setAttribute("aria-sort", this.order.sign > 0 ? "ascending" : "descending");
    const share = this.found.length < allSeries.length ? `${shortText(this.found.length, 0)} of ` : "";
    byId("count").textContent = `${share}${shortText(allSeries.length, 0)} series`;
    byId("no-match").hidden = this.found.length > 0;
    this.body.replaceChildren();
    byId("scroller").scrollTop = 0;
    this.fill();
    if (this.found.length) this.body.firstChild.tabIndex = 0;
  }

  /** Makes rows until they reach well past the window. */
  fill() {
    const scroller = byId("scroller");
    const isShort = () => scroller.scrollHeight < scroller.scrollTop + 2 * scroller.clientHeight + 1;
    while (this.body.rows.length < this.found.length && (!this.body.rows.length || isShort())) this.addRows();
  }

  addRows() {
    const made = this.body.rows.length;
    this.body.append(...this.found.slice(made, made + ROWS_AT_ONCE).map((series) => this.rowOf(series)));
  }

  rowOf(series) {
    const box = element("input", { type: "checkbox", tabIndex: -1, ariaLabel: "Overlay" });
    const title = element("span", { title: page.ids?.[series.panel] ?? series.title }, series.title);
    const row = element("tr", { tabIndex: -1, series }, element("td", { className: "name text" }, box, title));
    if (this.hasColumns) row.append(element("td", { className: "text" }, series.column.name));
    const fit = fitOf(series, this.view.method);
    row.append(sparkline(fit ? lineOf(series.panel, fit.lines.cycle) : []));
    row.append(...this.fields.map((field) => this.cellOf(series, field)));
    this.mark(row);
    return row;
  }

  cellOf(series, field) {
    const value = figureOf(series, this.view.method, field.name);
    const cell = element("td");
    if (field.name === "time") {
      cell.append(page.labels[value] ?? MISSING);
    } else {
      cell.append(shortText(value, field.decimals?.(series.column.units)));
      cell.title = fullText(value);
    }
    cell.classList.toggle("first", Boolean(field.group));
    cell.classList.toggle("main", Boolean(field.isMain));
    cell.classList.toggle("raised", field.name === "buffer" && value > 0);
    return cell;
  }

  mark(row) {
    const isChosen = this.view.chosen.includes(row.series);
    row.setAttribute("aria-selected", isChosen);
    row.querySelector("input").checked = isChosen;
  }

  markAll() {
    for (const row of this.body.rows) this.mark(row);
  }

  /** Only one row takes part in the order of Tab. */
  focusRow(index) {
    index = Math.max(0, Math.min(index, this.found.length - 1));
    while (this.body.rows.length <= index && this.found.length) this.addRows();
    const row = this.body.rows[index];
    if (!row) return;
    this.body.querySelector('tr[tabindex="0"]').tabIndex = -1;
    row.tabIndex = 0;
    row.focus({ preventScroll: true });
    row.firstChild.scrollIntoView({ block: "nearest" });
  }

  clicked(event) {
    const row = event.target.closest("tr");
    if (!row) return;
    this.focusRow(row.sectionRowIndex);
    this.onChoose(row.series, event.target.type === "checkbox" || event.ctrlKey || event.metaKey || event.shiftKey);
  }

  pressed(event) {
    const row = event.target.closest("tr");
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, Home: -Infinity }[event.key];
    if (step) this.focusRow(row.sectionRowIndex + step);
    else if (event.key === "End") this.focusRow(this.body.rows.length - 1);
    else if (event.key === "Enter" || event.key === " ") this.onChoose(row.series, event.key === " ");
    else return;
    event.preventDefault();
  }
}
