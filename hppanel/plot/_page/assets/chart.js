// The chart: panes on one line of time, drawn by plotly, and which periods are in view.

const MARGIN = { l: 56, r: 28, t: 26, b: 30 };

const toPlotly = (x) => (page.isDated ? new Date(x).toISOString().slice(0, -1) : x);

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

/** An episode that all the curves share is grey, and any other has its curve's colour. */
function shadesOf(curves) {
  const own = curves.map((curve) => episodesOf(curve.series));
  const isShared = (ends) => own.every((episodes) => episodes.some((other) => String(other) === String(ends)));
  const shared = [...page.shaded, ...own[0].filter(isShared)].map((ends) => [ends, GREY]);
  const apart = curves.flatMap(({ colour }, i) => own[i].filter((ends) => !isShared(ends)).map((ends) => [ends, colour]));
  return [...shared, ...apart, ...page.omitted.map((ends) => [ends, page.colours.accent])];
}

function shapesOf(curves) {
  const span = ([[from, to], fillcolor]) => ({
    type: "rect", xref: "x", yref: "paper", x0: toPlotly(from), x1: toPlotly(to), y0: 0, y1: 1,
    fillcolor, opacity: 0.2, line: { width: 1, color: fillcolor }, layer: "below",
  });
  const threshold = (gap) => ({
    type: "line", xref: "paper", yref: "y2", x0: 0, x1: 1, y0: gap, y1: gap,
    line: { color: page.colours.accent, width: 1.2, dash: "dash" },
  });
  const thresholds = page.guide ? [page.guide.low, page.guide.high].map(threshold) : [];
  return [...shadesOf(curves).map(span), ...thresholds];
}

/** Plotly would mark times between few periods, such as a July in yearly data. So those get their own labels. */
function ticksOf(times, width) {
  const nticks = Math.floor(width / 70);
  if (!times.length || times.length > 4 * nticks) return { nticks };
  const most = Math.max(1, Math.floor((width - MARGIN.l) / (7 * page.labels[times[0]].length + 14)));
  const marked = times.filter((_, i) => i % Math.ceil(times.length / most) === 0);
  const withoutTags = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return {
    tickvals: marked.map((time) => toPlotly(axis[time])),
    ticktext: marked.map((time) => withoutTags(page.labels[time])),
  };
}

/** Plotly takes a second to start. As a script of its own it is compiled aside, while the table is already shown. */
const plotlyIsReady = new Promise((onload) => {
  const src = URL.createObjectURL(new Blob([byId("library").textContent], { type: "text/javascript" }));
  document.head.append(element("script", { src, onload }));
});

class Chart {
  /** `onRemove(series)` is told of a click in the legend, and `onZoom()` of each zoom. */
  constructor({ onRemove, onZoom }) {
    Object.assign(this, { onRemove, onZoom, box: byId("chart") });
    this.zoom = null; // the first and last time in view, unless they all are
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
    this.legend = legendOf(this.curves, isOverlay);
    byId("legend").replaceChildren(...this.legend.map((entry) => this.legendItem(entry)));
    byId("log-choice").hidden = this.traces.some(({ pane, y }) => pane === "data" && y.some((value) => value <= 0));
    return this.draw();
  }

  legendItem([text, colour, style, series]) {
    if (!series) return element("li", {}, swatch(colour, style), text);
    const remover = { title: "Remove", ariaLabel: `Remove ${text}`, onclick: () => this.onRemove(series) };
    return element("li", {}, element("button", remover, swatch(colour, style), text));
  }

  get ends() {
    return this.zoom ?? [this.times[0] ?? 0, this.times.at(-1) ?? axis.length - 1];
  }

  /** Of the axis, with some room at both ends. */
  get range() {
    const [from, to] = this.ends.map((time) => axis[time]);
    const room = (to - from) * 0.01 || (page.isDated ? YEAR : 1);
    return [from - room, to + room];
  }

  timesInView() {
    const [first, last] = this.ends;
    return this.times.filter((time) => time >= first && time <= last);
  }

  /** Between two places in `times`. It keeps within the data, and stops before too little is left to see. */
  zoomTo(first, last) {
    const end = this.times.length - 1;
    const shift = Math.max(0, -first) - Math.max(0, last - end);
    if (last - first >= end) this.zoom = null;
    else if (last > first) this.zoom = [this.times[first + shift], this.times[last + shift]];
    this.onZoom();
    return this.draw();
  }

  /** The time `centre` stays where it is; without one, the middle does. */
  zoomBy(factor, centre) {
    const inView = this.timesInView();
    const [first, steps] = [this.times.indexOf(inView[0]), Math.max(1, inView.length - 1)];
    const share = inView.includes(centre) ? inView.indexOf(centre) / steps : 0.5;
    const wanted = Math.ceil(steps * factor);
    const start = first + Math.round(share * (steps - wanted));
    return this.zoomTo(start, start + wanted);
  }

  showAll() {
    return this.zoomTo(0, this.times.length);
  }

  layout(width, height) {
    const layout = {
      width, height, margin: { ...MARGIN, autoexpand: false }, showlegend: false, hovermode: false,
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#5c6875" },
      shapes: shapesOf(this.curves), annotations: [],
      xaxis: {
        type: page.isDated ? "date" : "linear", range: this.range.map(toPlotly), anchor: `y${this.panes.length}`,
        showgrid: false, zeroline: false, showline: true, linecolor: "#c5ccd4", ticks: "outside", tickcolor: "#c5ccd4",
        ...ticksOf(this.timesInView(), width), tickangle: 0, exponentformat: "none",
      },
    };
    const between = 34 / (height - MARGIN.t - MARGIN.b);
    const unit = (1 - between * (this.panes.length - 1)) / this.panes.reduce((sum, pane) => sum + pane.share, 0);
    let top = 1;
    this.panes.forEach((pane, number) => {
      const isLog = pane.role === "data" && byId("log").checked && !byId("log-choice").hidden;
      const traces = this.traces.filter((trace) => trace.pane === pane.role);
      // Plotly's own choice can leave a low pane with only 0 and one other number.
      const nticks = Math.min(10, Math.max(5, Math.floor(pane.share * unit * (height - MARGIN.t - MARGIN.b) / 18)));
      layout[`yaxis${number ? number + 1 : ""}`] = {
        domain: [Math.max(0, top - pane.share * unit), top], type: isLog ? "log" : "linear", fixedrange: true,
        range: heightRange(traces, pane.marks, this.range, isLog), minorloglabels: "complete",
        gridcolor: "#eef1f4", zerolinecolor: "#a9b2bc", ...(isLog ? {} : { nticks }),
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
    byId("zoomed").textContent = this.zoom ? `Zoomed: ${this.zoom.map((time) => page.labels[time]).join(" to ")}` : "";
    await plotlyIsReady;
    await this.drawIn(this.box, this.box.clientWidth, this.box.clientHeight);
  }

  /** The plot is static, since plotly's own dragging would keep a finger from scrolling the page. */
  drawIn(box, width, height) {
    const data = this.traces.map(({ pane, x, ...rest }) => {
      const number = this.panes.findIndex(({ role }) => role === pane) + 1;
      return { ...rest, type: "scatter", x: x.map(toPlotly), yaxis: number > 1 ? `y${number}` : "y" };
    });
    // An empty pane still gets its axis.
    this.panes.forEach((_, number) => data.push({ x: [], y: [], yaxis: number ? `y${number + 1}` : "y" }));
    return Plotly.react(box, data, this.layout(width, height), { staticPlot: true });
  }
}

function swatch(colour, style = "") {
  const made = element("span", { className: `swatch ${style}` });
  made.style.color = colour;
  return made;
}
