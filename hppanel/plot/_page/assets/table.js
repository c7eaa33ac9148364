// The table: its headings, and choosing among its rows. These are made in blocks, as they come into view.

const BLOCK = 50; // rows
const MOST_AT_ONCE = 5000; // rows to print or to copy, which take some seconds
const FIRST_ORDER = { name: "panel", sign: 1 };

class Table {
  /** `onChoose(series, isAdded)` is told of each choice, and `onUpdate()` of each new list. */
  constructor(view, { onChoose, onUpdate }) {
    Object.assign(this, { view, onChoose, onUpdate, grid: byId("grid"), order: FIRST_ORDER });
    this.addHeadings();
    this.grid.addEventListener("click", (event) => this.clicked(event));
    this.grid.addEventListener("keydown", (event) => this.pressed(event));
    const fillNear = (entries) => entries.forEach((entry) => entry.isIntersecting && this.fill(entry.target));
    this.watcher = new IntersectionObserver(fillNear, { root: byId("scroller"), rootMargin: "100% 0px" });
  }

  addHeadings() {
    const heading = (name, text, className, title = "") => {
      const button = element("button", { title, onclick: () => this.sortBy(name) }, text);
      return element("th", { id: `sort-${name}`, scope: "col", className }, button);
    };
    const [groups, headings] = [byId("groups"), byId("headings")];
    groups.append(element("th", { className: "name" }));
    headings.append(heading("panel", page.titles[0] ? "Panel" : "Series", "name text"));
    if (HAS_COLUMNS) {
      groups.append(element("th"));
      headings.append(heading("column", "Column", "text"));
    }
    groups.append(element("th", { className: "spark" }));
    headings.append(element("th", { className: "spark", ariaLabel: "Sketch" }));
    for (const field of FIELDS) {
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

  hasEnded(series) {
    return figureOf(series, this.view.method, "time") < this.currentFrom;
  }

  /** Sets `found`, in the table's order, and `nearest`, the best match of the search. */
  find() {
    this.currentFrom = currentFrom(this.view.method);
    const column = page.columns[byId("column").value];
    let among = allSeries.filter((series) => !column || series.column === column);
    const ended = among.filter((series) => this.hasEnded(series)).length;
    byId("current-choice").hidden = !ended;
    byId("ended").textContent = `† ${shortText(ended, 0)} ended before ${page.labels[this.currentFrom]}`;
    if (byId("current").checked) among = among.filter((series) => !this.hasEnded(series));
    const matches = matching(among, byId("search").value);
    this.found = sorted(matches, this.order, this.view.method);
    const exact = new Set(matches.filter((match) => !match.distance).map((match) => match.series));
    this.nearest = this.found.find((series) => exact.has(series)) ?? this.found[0];
  }

  update() {
    this.find();
    for (const heading of byId("headings").children) heading.removeAttribute("aria-sort");
    byId(`sort-${this.order.name}`).setAttribute("aria-sort", this.order.sign > 0 ? "ascending" : "descending");
    const share = this.found.length < allSeries.length ? `${shortText(this.found.length, 0)} of ` : "";
    byId("count").textContent = `${share}${shortText(allSeries.length, 0)} series`;
    byId("no-match").hidden = this.found.length > 0;
    byId("unprinted").hidden = this.found.length <= MOST_AT_ONCE;
    this.layBlocks();
    this.fitWidth();
    this.onUpdate();
  }

  /** An empty block holds the room for its rows. The last is filled too, so that the scroll bar's end is the end. */
  layBlocks() {
    this.watcher.disconnect();
    this.blocks = [];
    for (let first = 0; first < this.found.length; first += BLOCK) this.blocks.push(element("tbody", { first }));
    this.grid.replaceChildren(this.grid.tHead, ...this.blocks);
    byId("scroller").scrollTop = 0;
    if (!this.blocks.length) return;
    this.fill(this.blocks[0]);
    this.fill(this.blocks.at(-1));
    this.blocks[0].firstChild.tabIndex = 0;
    for (const block of this.blocks) this.watcher.observe(block);
  }

  /** The sketches give way to names and figures. */
  fitWidth() {
    this.grid.classList.remove("tight");
    this.grid.classList.toggle("tight", this.grid.offsetWidth > byId("scroller").clientWidth);
  }

  fill(block) {
    if (!block || block.rows.length) return;
    for (const series of this.found.slice(block.first, block.first + BLOCK)) {
      const row = block.appendChild(rowOf(series, this.view.method));
      row.classList.toggle("ended", this.hasEnded(series));
      this.mark(row);
    }
  }

  fillAll() {
    for (const block of this.blocks.slice(0, MOST_AT_ONCE / BLOCK)) this.fill(block);
  }

  mark(row) {
    const isChosen = this.view.chosen.includes(row.series);
    row.setAttribute("aria-selected", isChosen);
    row.querySelector("input").checked = isChosen && this.view.isTicked;
  }

  markAll() {
    for (const row of this.grid.querySelectorAll(".row")) this.mark(row);
  }

  /** Only one row takes part in the order of Tab. */
  focusRow(index) {
    if (!this.found.length) return;
    index = Math.max(0, Math.min(index, this.found.length - 1));
    const number = Math.floor(index / BLOCK);
    for (const near of [number - 1, number]) this.fill(this.blocks[near]); // rows made above it later would move it
    const row = this.blocks[number].rows[index % BLOCK];
    this.grid.querySelector('.row[tabindex="0"]').tabIndex = -1;
    row.tabIndex = 0;
    row.focus({ preventScroll: true });
    row.firstChild.scrollIntoView({ block: "nearest" });
  }

  clicked(event) {
    const row = event.target.closest(".row");
    if (!row) return;
    this.focusRow(this.found.indexOf(row.series));
    const hasKey = event.ctrlKey || event.metaKey || event.shiftKey;
    const mayHaveMissed = event.pointerType === "touch" && this.view.chosen.length > 1;
    this.onChoose(row.series, Boolean(event.target.closest(".tick")) || hasKey || mayHaveMissed);
  }

  pressed(event) {
    const row = event.target.closest(".row");
    if (!row) return;
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, Home: -Infinity, End: Infinity }[event.key];
    if (step) this.focusRow(this.found.indexOf(row.series) + step);
    else if (event.key === "Enter" || event.key === " ") this.onChoose(row.series, event.key === " ");
    else return;
    event.preventDefault();
  }
}
