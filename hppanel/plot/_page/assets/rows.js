// One row of the table: its figures, and how they are shown.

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
const FIELDS = page.kind === "credit" ? CREDIT_FIELDS : FILTER_FIELDS;
const HAS_COLUMNS = page.columns.length > 1 && page.titles[0] !== "";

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

function cellOf(series, method, field) {
  const value = figureOf(series, method, field.name);
  const cell = element("td", { className: field.name });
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

/** A long text wraps, and is never cut: ids often differ only at their end. */
const textCell = (text) => element("td", { className: text.length > 12 ? "text long" : "text" }, text);

function rowOf(series, method) {
  const box = element("input", { type: "checkbox", tabIndex: -1, ariaLabel: "Overlay" });
  const tick = element("span", { className: "tick" }, box); // as high as the row, for a finger
  const name = Object.assign(textCell(series.title), { title: idsOf(series) });
  name.classList.add("name");
  name.prepend(tick);
  const row = element("tr", { className: "row", tabIndex: -1, series }, name);
  if (HAS_COLUMNS) row.append(textCell(series.column.name));
  const fit = fitOf(series, method);
  row.append(sparkline(fit ? lineOf(series.panel, fit.lines.cycle) : []));
  row.append(...FIELDS.map((field) => cellOf(series, method, field)));
  return row;
}
