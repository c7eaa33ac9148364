// What is drawn: the method, the chosen series and their colours.

const MOST_OVERLAID = page.colours.several.length;

const hasResult = (series) => methods.some((method) => !Number.isNaN(figureOf(series, method, "cycle")));

class View {
  constructor() {
    this.method = methods[0];
    this.colours = new Map(); // each ticked series, and the number of its colour
    this.standIn = allSeries.find(hasResult) ?? allSeries[0]; // drawn while none is ticked
  }

  get isTicked() {
    return this.colours.size > 0;
  }

  get chosen() {
    return this.isTicked ? [...this.colours.keys()] : [this.standIn];
  }

  /** Ticks or unticks a series. False if there is no colour left for it. */
  toggle(series) {
    if (this.colours.delete(series)) {
      this.standIn = series;
      return true;
    }
    const taken = [...this.colours.values()];
    const free = page.colours.several.findIndex((_, number) => !taken.includes(number));
    if (free >= 0) this.colours.set(series, free);
    return free >= 0;
  }

  clear() {
    this.standIn = this.chosen[0];
    this.colours.clear();
  }
}
