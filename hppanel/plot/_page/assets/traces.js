// From the chosen series to lines, areas and a legend. Plotly is given no names, in which it would read tags.

const GREY = "#777777";
const ROLES = page.kind === "credit"
  ? { data: "Ratio", trend: "Trend", cycle: "Gap", buffer: "Buffer" }
  : { data: "Data", trend: "Trend", cycle: "Cycle", seasonal: "Seasonal", se: "Std. error",
      cycle_low: "Band, low", cycle_high: "Band, high",
      trend_view: "View of the trend", growth_view: "View of its growth", cycle_view: "View of the cycle" };
// Each view is marked in a pane, on the line that it holds.
const VIEWS = {
  trend_view: ["data", "trend", "circle"],
  growth_view: ["data", "trend", "triangle-up"],
  cycle_view: ["cycle", "cycle", "diamond"],
};

/** One for each chosen series; or, where only one is chosen, one for each of its methods. */
function curvesOf({ chosen, colours, method }) {
  const palette = page.colours.several;
  const curves = [];
  for (const series of chosen) {
    const fits = chosen.length === 1 ? series.column.fits : [fitOf(series, method)];
    for (const fit of fits) {
      const lines = { data: lineOf(series.panel, series.column.data) };
      for (const [role, number] of Object.entries(fit?.lines ?? {})) lines[role] = lineOf(series.panel, number);
      const times = timesOf(series.panel);
      curves.push({
        name: fits.length > 1 ? fit.method : nameOf(series),
        series,
        method: fit?.method ?? method,
        colour: palette[chosen.length > 1 ? colours.get(series) : curves.length % palette.length],
        units: series.column.units,
        x: times.map((time) => axis[time]),
        times,
        lines,
      });
    }
  }
  return curves;
}

/** The value that lies so far from the trend. */
function level({ log, percent }, trend, deviation) {
  const share = percent ? deviation / 100 : deviation;
  if (log) return trend * Math.exp(share);
  return percent ? trend * (1 + share) : trend + deviation;
}

/** A line. A value between two gaps has no neighbour to join, and is a dot. */
function stroke(pane, x, y, color, width, dash = "solid") {
  const isAlone = (value, i) => Number.isFinite(value) && !Number.isFinite(y[i - 1]) && !Number.isFinite(y[i + 1]);
  const trace = { pane, x, y, mode: "lines", line: { color, width, dash } };
  if (!y.some(isAlone)) return trace;
  const size = y.map((value, i) => (isAlone(value, i) ? 5 : 0));
  return { ...trace, mode: "lines+markers", marker: { color, size, opacity: 1, line: { width: 0 } } };
}

/** The area between two lines, as a shape for each stretch without a gap. */
function area(pane, x, upper, lower, colour, opacity) {
  const trace = { pane, x: [], y: [], mode: "none", fill: "toself", fillcolor: colour, opacity };
  let stretch = [];
  for (let i = 0; i <= x.length; i++) {
    if (Number.isFinite(upper[i])) {
      stretch.push(i);
    } else if (stretch.length) {
      for (const j of stretch) trace.x.push(x[j]), trace.y.push(upper[j]);
      for (const j of stretch.reverse()) trace.x.push(x[j]), trace.y.push(lower[j]);
      trace.x.push(x[i - 1]), trace.y.push(NaN);
      stretch = [];
    }
  }
  return trace;
}

/** An overlay tells its series apart by colour, and so their trends by dots. */
function tracesOf(curves, isOverlay) {
  const { colours } = page;
  const isAlone = curves.length === 1;
  const traces = [];
  for (const { x, lines, colour, units } of curves) {
    const trendColour = isAlone ? colours.trend : colour;
    if (isOverlay) traces.push(stroke("data", x, lines.data, colour, 1.6));
    else if (!traces.length) traces.push(stroke("data", x, lines.data, isAlone ? colours.data : "#222222", 1.6));
    if (lines.se) {
      const edge = (sign) => lines.trend.map((trend, i) => level(units, trend, sign * page.band * lines.se[i]));
      traces.push(area("data", x, edge(1), edge(-1), trendColour, 0.2));
    }
    if (lines.trend) traces.push(stroke("data", x, lines.trend, trendColour, 1.6, isOverlay ? "dot" : "solid"));
    if (lines.cycle_low) {
      traces.push(area("cycle", x, lines.cycle_high, lines.cycle_low, isAlone ? colours.data : colour, 0.2));
    }
    for (const role of ["cycle", "seasonal", "buffer"].filter((each) => lines[each])) {
      const own = !isAlone ? colour : role === "buffer" ? colours.accent : colours.data;
      const isFilled = isAlone && !(role === "cycle" && lines.cycle_low); // a fill would pass for the band
      if (isFilled) traces.push(area(role, x, lines[role], x.map(() => 0), own, role === "buffer" ? 0.6 : 0.15));
      traces.push(stroke(role, x, lines[role], own, 1.6));
    }
    for (const [role, [pane, held, symbol]] of Object.entries(VIEWS).filter(([each]) => lines[each])) {
      const y = lines[held].map((value, i) => (Number.isFinite(lines[role][i]) ? value : NaN));
      const marker = { symbol, size: 9, color: "white", line: { color: "#222222", width: 1.5 } };
      traces.push({ pane, x, y, mode: "markers", marker });
    }
  }
  return traces;
}

/** Entries of text, colour, style, and the series that can be taken out of an overlay. */
function legendOf(curves, isOverlay) {
  const { colours, guide } = page;
  const own = curves.map((curve) => [curve.name, curve.colour, "", isOverlay && curve.series]);
  let entries = [[ROLES.data, "#222222"], ...own];
  if (isOverlay) entries = [...own, ["Trend", GREY, "dot"]];
  if (curves.length === 1) entries = [[ROLES.data, colours.data], ["Trend", colours.trend]];
  if (curves.some(({ lines }) => lines.se)) entries.push(["95% band", curves.length > 1 ? GREY : colours.trend, "area"]);
  if (curves.some(({ lines }) => lines.cycle_low)) {
    entries.push(["Cycle's band", curves.length > 1 ? GREY : colours.data, "area"]);
  }
  if (curves.some(({ lines }) => Object.keys(VIEWS).some((role) => lines[role]))) entries.push(["Views", "#222222", "ring"]);
  if (guide) entries.push([`Gaps of ${guide.low} and ${guide.high}`, colours.accent, "dash"]);
  if (page.omitted.length) entries.push(["Omitted", colours.accent, "area"]);
  return entries;
}
