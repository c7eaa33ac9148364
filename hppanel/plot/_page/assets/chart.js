// The chart: panes on one line of time, drawn by plotly. It is given no user's text, in which it would read tags.

const MARGIN = { l: 56, r: 20, t: 26, b: 30 };
const GREY = "#777777";
const ROLES = page.kind === "credit"
  ? { data: "Ratio", trend: "Trend", cycle: "Gap", buffer: "Buffer" }
  : { data: "Data", trend: "Trend", cycle: "Cycle", seasonal: "Seasonal", se: "Std. error",
      trend_view: "View of the trend", growth_view: "View of its growth", cycle_view: "View of the cycle" };
// Each view is marked in a pane, on the line that it holds.
const VIEWS = {
  trend_view: ["data", "trend", "circle"],
  growth_view: ["data", "trend", "triangle-up"],
  cycle_view: ["cycle", "cycle", "diamond"],
};

/** One for each chosen series; or, where only one is chosen, one for each of its methods. */
function curvesOf({ chosen, method }) {
  const curves = [];
  for (const series of chosen) {
    const fits = chosen.length === 1 ? series.column.fits : [fitOf(series, method)];
    for (const fit of fits) {
      const lines = { data: lineOf(series.panel, series.column.data) };
      for (const [role, number] of Object.entries(fit?.lines ?? {})) lines[role] = lineOf(series.panel, number);
      const times = timesOf(series.panel);
      curves.push({
        name: fits.length > 1 ? fit.method : nameOf(series),
        colour: page.colours.several[curves.length % page.colours.several.length],
        units: series.column.units,
        x: times.map((time) => axis[time]),
        times,
        lines,
      });
    }
  }
  return curves;
}

const toPlotly = (x) => (page.isDated ? new Date(x).toISOString().slice(0, -1) : x);

function fromPlotly(x) {
  if (!page.isDated) return x;
  const [day, time = "00:00"] = x.split(/[ T]/);
  return Date.parse(`${day}T${time.includes(":") ? time : `${time}:00`}Z`);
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
    for (const role of ["cycle", "seasonal", "buffer"].filter((each) => lines[each])) {
      const own = !isAlone ? colour : role === "buffer" ? colours.accent : colours.data;
      if (isAlone) traces.push(area(role, x, lines[role], x.map(() => 0), own, role === "buffer" ? 0.6 : 0.15));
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

/** Entries of text, colour and style. */
function legendOf(curves, isOverlay) {
  const { colours, guide } = page;
  const own = curves.map((curve) => [curve.name, curve.colour]);
  let entries = [[ROLES.data, "#222222"], ...own];
  if (isOverlay) entries = [...own, ["Trend", GREY, "dot"]];
  if (curves.length === 1) entries = [[ROLES.data, colours.data], ["Trend", colours.trend]];
  if (curves.some(({ lines }) => lines.se)) entries.push(["95% band", curves.length > 1 ? GREY : colours.trend, "area"]);
  if (curves.some(({ lines }) => Object.keys(VIEWS).some((role) => lines[role]))) entries.push(["Views", "#222222", "ring"]);
  if (guide) entries.push([`Gaps of ${guide.low} and ${guide.high}`, colours.accent, "dash"]);
  if (page.omitted.length) entries.push(["Omitted", colours.accent, "area"]);
  return entries;
}

/** Each has its share of the height, and may have values that stay in view. */
function panesOf(curves) {
  if (page.kind === "credit") {
    const { low = 0, high = 0, maximum = 0 } = page.guide ?? {};
    return [
      { role: "data", title: "Ratio and trend", unit: "percent of GDP", share: 3, marks: [] },
      { role: "cycle", title: "Gap", unit: "percentage points", share: 3, marks: [0, low, high] },
      { role: "buffer", title: "Buffer guide", unit: "percent of risk-weighted assets", share: 1.5, marks: [0, maximum] },
    ];
  }
  const unit = [...new Set(curves.map((curve) => curve.units.name))].join(" or ");
  const panes = [
    { role: "data", title: "Data and trend", share: 3, marks: [] },
    { role: "cycle", title: "Cycle", unit, share: 2.4, marks: [0] },
  ];
  const seasonal = { role: "seasonal", title: "Seasonal", unit, share: 1.6, marks: [0] };
  return curves.some(({ lines }) => lines.seasonal) ? [...panes, seasonal] : panes;
}

/** What a pane must span to show its traces between two times. */
function heightRange(traces, marks, [from, to], isLog) {
  let [low, high] = [Math.min(...marks), Math.max(...marks)];
  for (const { x, y } of traces) {
    y.forEach((raw, i) => {
      const value = isLog ? Math.log10(raw) : raw;
      if (x[i] >= from && x[i] <= to && Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    });
  }
  if (low > high) return [0, 1];
  const room = (high - low) * 0.06 || Math.abs(high) * 0.05 || 1;
  return [low - room, high + room];
}

function shapesOf() {
  const span = (fillcolor) => ([from, to]) => ({
    type: "rect", xref: "x", yref: "paper", x0: toPlotly(from), x1: toPlotly(to), y0: 0, y1: 1,
    fillcolor, opacity: 0.2, line: { width: 1, color: fillcolor }, layer: "below",
  });
  const threshold = (gap) => ({
    type: "line", xref: "paper", yref: "y2", x0: 0, x1: 1, y0: gap, y1: gap,
    line: { color: page.colours.accent, width: 1.2, dash: "dash" },
  });
  const thresholds = page.guide ? [page.guide.low, page.guide.high].map(threshold) : [];
  return [...page.shaded.map(span(GREY)), ...page.omitted.map(span(page.colours.accent)), ...thresholds];
}

/** Plotly takes a second to start. As a script of its own it is compiled aside, while the table is already shown. */
const plotlyIsReady = new Promise((onload) => {
  const src = URL.createObjectURL(new Blob([byId("library").textContent], { type: "text/javascript" }));
  document.head.append(element("script", { src, onload }));
});

class Chart {
  constructor() {
    this.box = byId("chart");
    this.zoom = null; // the times in view, unless they all are
  }

  show(view) {
    const isOverlay = view.chosen.length > 1;
    this.curves = curvesOf(view);
    this.traces = tracesOf(this.curves, isOverlay);
    this.panes = panesOf(this.curves);
    const hasValue = ({ lines }, i) => Object.values(lines).some((line) => Number.isFinite(line[i]));
    const times = this.curves.flatMap((curve) => curve.times.filter((_, i) => hasValue(curve, i)));
    this.times = [...new Set(times)].sort((a, b) => a - b); // those at which there is a value
    if (this.zoom && !this.timesInView().length) this.zoom = null;
    const entry = ([text, colour, style]) => element("li", {}, swatch(colour, style), text);
    byId("legend").replaceChildren(...legendOf(this.curves, isOverlay).map(entry));
    byId("log-choice").hidden = this.traces.some(({ pane, y }) => pane === "data" && y.some((value) => value <= 0));
    return this.draw();
  }

  get whole() {
    const [from, to] = [axis[this.times[0] ?? 0], axis[this.times.at(-1) ?? axis.length - 1]];
    const room = (to - from) * 0.01 || (page.isDated ? 365 * 86_400_000 : 1);
    return [from - room, to + room];
  }

  get range() {
    return this.zoom ?? this.whole;
  }

  timesInView() {
    const [from, to] = this.range;
    return this.times.filter((time) => axis[time] >= from && axis[time] <= to);
  }

  /** Keeps within the data, and stops before too little is left to see. */
  zoomTo(range) {
    const [first, last] = this.whole;
    const before = this.zoom;
    if (range && range[1] - range[0] < last - first) {
      const shift = Math.max(0, first - range[0]) - Math.max(0, range[1] - last);
      this.zoom = [range[0] + shift, range[1] + shift];
      if (this.timesInView().length < 2) this.zoom = before;
    } else {
      this.zoom = null;
    }
    return this.draw();
  }

  zoomBy(factor, centre) {
    const [from, to] = this.range;
    centre ??= (from + to) / 2;
    return this.zoomTo([centre - (centre - from) * factor, centre + (to - centre) * factor]);
  }

  layout() {
    const [width, height] = [this.box.clientWidth, this.box.clientHeight];
    const layout = {
      width, height, margin: { ...MARGIN, autoexpand: false }, showlegend: false, hovermode: false,
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#5c6875" },
      shapes: shapesOf(), annotations: [],
      xaxis: {
        type: page.isDated ? "date" : "linear", range: this.range.map(toPlotly), anchor: `y${this.panes.length}`,
        showgrid: false, zeroline: false, showline: true, linecolor: "#c5ccd4", ticks: "outside", tickcolor: "#c5ccd4",
        nticks: Math.floor(width / 70), tickangle: 0, exponentformat: "none",
      },
    };
    const between = 34 / (height - MARGIN.t - MARGIN.b);
    const unit = (1 - between * (this.panes.length - 1)) / this.panes.reduce((sum, pane) => sum + pane.share, 0);
    let top = 1;
    this.panes.forEach((pane, number) => {
      const isLog = pane.role === "data" && byId("log").checked && !byId("log-choice").hidden;
      const traces = this.traces.filter((trace) => trace.pane === pane.role);
      layout[`yaxis${number ? number + 1 : ""}`] = {
        domain: [Math.max(0, top - pane.share * unit), top], type: isLog ? "log" : "linear", fixedrange: true,
        range: heightRange(traces, pane.marks, this.range, isLog), minorloglabels: "complete",
        gridcolor: "#eef1f4", zerolinecolor: "#a9b2bc",
      };
      layout.annotations.push({
        text: `<b>${pane.title}</b>${pane.unit ? `, in ${pane.unit}` : ""}`, showarrow: false,
        xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "bottom", xshift: 10 - MARGIN.l, yshift: 3,
      });
      top -= pane.share * unit + between;
    });
    return layout;
  }

  async draw() {
    await plotlyIsReady;
    const data = this.traces.map(({ pane, x, ...rest }) => {
      const number = this.panes.findIndex(({ role }) => role === pane) + 1;
      return { ...rest, type: "scatter", x: x.map(toPlotly), yaxis: number > 1 ? `y${number}` : "y" };
    });
    // An empty pane still gets its axis.
    this.panes.forEach((_, number) => data.push({ x: [], y: [], yaxis: number ? `y${number + 1}` : "y" }));
    await Plotly.react(this.box, data, this.layout(), { displayModeBar: false, doubleClick: false, showTips: false });
    this.box.removeAllListeners("plotly_relayout");
    this.box.removeAllListeners("plotly_doubleclick");
    this.box.on("plotly_relayout", () => this.zoomTo(this.box.layout.xaxis.range.map(fromPlotly)));
    this.box.on("plotly_doubleclick", () => this.zoomTo(null));
  }
}

function swatch(colour, style = "") {
  const made = element("span", { className: `swatch ${style}` });
  made.style.color = colour;
  return made;
}
