// The pointer and the keys on the chart: the values of one period, and zooming.

const LEAST_DRAG = 12; // pixels

class Cursor {
  constructor(chart) {
    Object.assign(this, { chart, frame: byId("frame"), time: null, start: null });
    const on = (type, listener) => this.frame.addEventListener(type, listener);
    on("pointerdown", (event) => this.began(event));
    on("pointermove", (event) => this.moved(event));
    on("pointerup", (event) => this.ended(event));
    on("pointercancel", () => this.hide()); // a finger scrolls the page
    on("pointerleave", (event) => event.pointerType === "touch" || this.hide());
    on("dblclick", () => this.zoom(Infinity));
    on("blur", () => this.hide());
    on("keydown", (event) => this.pressed(event));
    document.addEventListener("pointerdown", (event) => this.frame.contains(event.target) || this.hide());
  }

  get width() {
    return this.frame.clientWidth - MARGIN.l - MARGIN.r;
  }

  /** In pixels from the frame's left. */
  leftOf(time) {
    const [from, to] = this.chart.range;
    return MARGIN.l + ((axis[time] - from) / (to - from)) * this.width;
  }

  began(event) {
    if (event.button) return;
    const wasShown = this.time !== null;
    this.frame.focus({ preventScroll: true });
    this.frame.setPointerCapture(event.pointerId);
    this.moved(event);
    if (this.time !== null) this.start = { x: event.clientX, time: this.time, wasShown };
  }

  isDragged(event) {
    return this.start !== null && Math.abs(event.clientX - this.start.x) >= LEAST_DRAG;
  }

  moved(event) {
    const times = this.chart.timesInView();
    if (!times.length) return this.hide();
    const box = this.frame.getBoundingClientRect();
    const [from, to] = this.chart.range;
    const x = from + ((event.clientX - box.left - MARGIN.l) / this.width) * (to - from);
    const nearer = (best, time) => (Math.abs(axis[time] - x) < Math.abs(axis[best] - x) ? time : best);
    this.show(times.reduce(nearer), event.clientY - box.top);

    byId("dragged").hidden = !this.isDragged(event);
    if (!this.start) return;
    const [one, other] = [this.leftOf(this.start.time), this.leftOf(this.time)];
    Object.assign(byId("dragged").style, { left: `${Math.min(one, other)}px`, width: `${Math.abs(one - other)}px` });
  }

  /** A drag zooms. One tap shows the values, and the next puts them away. */
  ended(event) {
    if (this.isDragged(event)) {
      const places = [this.start.time, this.time].map((time) => this.chart.times.indexOf(time));
      this.hide();
      this.chart.zoomTo(Math.min(...places), Math.max(...places));
    } else if (event.pointerType === "touch" && this.start?.wasShown) {
      this.hide();
    }
    this.start = null;
  }

  pressed(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return; // the browser's own keys
    const step = { ArrowRight: 1, ArrowLeft: -1, PageUp: 10, PageDown: -10, Home: -Infinity, End: Infinity }[event.key];
    const factor = { "+": 0.5, "=": 0.5, "-": 2, 0: Infinity }[event.key];
    if (step) this.step(step);
    else if (factor) this.zoom(factor);
    else if (event.key === "Escape") this.hide();
    else return;
    event.preventDefault();
  }

  /** The first step shows the last period in view. A step out of view takes the view along. */
  step(count) {
    const { times } = this.chart;
    if (!times.length) return;
    const isFirst = this.time === null && Number.isFinite(count);
    const inView = this.chart.timesInView();
    const wanted = isFirst ? times.indexOf(inView.at(-1)) : times.indexOf(this.time) + count;
    const place = Math.max(0, Math.min(wanted, times.length - 1));
    if (!inView.includes(times[place])) {
      const first = place - Math.floor(inView.length / 2);
      this.chart.zoomTo(first, first + Math.max(1, inView.length - 1));
    }
    this.show(times[place]);
  }

  zoom(factor) {
    if (factor === Infinity) this.chart.showAll();
    else this.chart.zoomBy(factor, this.time);
    if (this.time !== null) this.show(this.time);
  }

  hide() {
    this.time = this.start = null;
    byId("dragged").hidden = byId("crosshair").hidden = byId("values").hidden = true;
  }

  show(time, height = MARGIN.t) {
    const [crosshair, values] = [byId("crosshair"), byId("values")];
    if (time !== this.time) values.replaceChildren(this.tableAt(time));
    this.time = time;
    crosshair.hidden = values.hidden = false;
    const left = this.leftOf(time);
    crosshair.style.left = `${left}px`;

    values.style.left = 0; // where it has all the room that it wants, to be measured
    const beside = left > this.frame.clientWidth / 2 ? left - values.offsetWidth - 12 : left + 12;
    values.style.left = `${Math.max(0, Math.min(beside, this.frame.clientWidth - values.offsetWidth))}px`;
    values.style.top = `${Math.max(0, Math.min(height + 12, this.frame.clientHeight - values.offsetHeight))}px`;
  }

  /** One curve has a row for each of its lines; several have a row each. */
  tableAt(time) {
    const { curves } = this.chart;
    const roles = Object.keys(ROLES).filter((role) => curves.some(({ lines }) => lines[role]));
    const cell = (curve, role) => element("td", {}, fullText(curve.lines[role]?.[curve.times.lastIndexOf(time)] ?? NaN));
    const row = (heading, cells) => element("tr", {}, element("th", {}, ...heading), ...cells);
    const period = [page.labels[time]];
    if (curves.length === 1) {
      return element("table", {}, row(period, []), ...roles.map((role) => row([ROLES[role]], [cell(curves[0], role)])));
    }
    const rowOf = (curve) => row([swatch(curve.colour), curve.name], roles.map((role) => cell(curve, role)));
    return element("table", {}, row(period, roles.map((role) => element("th", {}, ROLES[role]))), ...curves.map(rowOf));
  }
}
