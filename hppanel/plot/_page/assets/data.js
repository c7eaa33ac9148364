// Reading the page's numbers, and spelling them. Users' text reaches the page only as text, never as markup.

const byId = (id) => document.getElementById(id);
const page = JSON.parse(byId("description").textContent);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const ARRAY_TYPES = { float64: Float64Array, float32: Float32Array, int32: Int32Array };

/** Some items of a stored array. Four letters of base64 hold three bytes, so any part can be decoded alone. */
function readArray(number, start = 0, stop = Infinity) {
  const store = byId(`array-${number}`);
  const Type = ARRAY_TYPES[store.dataset.type];
  store.letters ??= store.textContent;
  const from = start * Type.BYTES_PER_ELEMENT;
  const to = stop * Type.BYTES_PER_ELEMENT;
  const decoded = atob(store.letters.slice(Math.floor(from / 3) * 4, Math.ceil(to / 3) * 4));
  const bytes = new Uint8Array(Math.min(to - from, decoded.length - (from % 3)));
  for (let i = 0; i < bytes.length; i++) bytes[i] = decoded.charCodeAt(i + (from % 3));
  return new Type(bytes.buffer);
}

const YEAR = 366 * 86_400_000; // at most, in milliseconds
const axis = readArray(page.x);
const offsets = readArray(page.offsets);
const jumps = new Set(readArray(page.jumps));
const runs = { starts: readArray(page.runs.starts), times: readArray(page.runs.times) };
const methods = [...new Set(page.columns.flatMap((column) => column.fits.map((fit) => fit.method)))];

/** Each column of each panel. One is a row of the table. */
const allSeries = page.titles.flatMap((title, panel) =>
  page.columns.map((column) => ({ panel, column, title: title || column.name || "The series" })),
);

function nameOf(series) {
  const needsColumn = page.columns.length > 1 && page.titles[series.panel];
  return needsColumn ? `${series.title} · ${series.column.name}` : series.title;
}

const idsOf = (series) => page.ids?.[series.panel] ?? series.title;

function fitOf(series, method) {
  return series.column.fits.find((fit) => fit.method === method);
}

/** One of the table's figures, or NaN. */
function figureOf(series, method, name) {
  const fit = fitOf(series, method);
  if (!fit) return NaN;
  fit.read ??= {};
  fit.read[name] ??= readArray(fit.figures[name]);
  return fit.read[name][series.panel];
}

/** The index of the last item that is at most `value`, or 0. The items rise. */
function lastAtMost(items, value) {
  let [low, high] = [0, items.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (items[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** A panel's items, with a blank wherever periods are absent, so that its lines break there. */
function withBreaks(panel, items, blank) {
  const all = [];
  items.forEach((item, i) => {
    if (jumps.has(offsets[panel] + i)) all.push(blank(item));
    all.push(item);
  });
  return all;
}

function lineOf(panel, number) {
  return withBreaks(panel, readArray(number, offsets[panel], offsets[panel + 1]), () => NaN);
}

/** For each item of a panel's lines, the index of its time in `axis`. */
function timesOf(panel) {
  const times = [];
  let run = lastAtMost(runs.starts, offsets[panel]);
  for (let place = offsets[panel]; place < offsets[panel + 1]; place++) {
    if (runs.starts[run + 1] === place) run++;
    times.push(runs.times[run] + place - runs.starts[run]);
  }
  return withBreaks(panel, times, (time) => time);
}

/** Where each of a series' own episodes starts and stops. The series of a wide result go by their titles. */
function episodesOf({ panel, column, title }) {
  const { episodes } = page;
  if (!episodes) return [];
  const names = column.name ? column.aliases : [title];
  const item = (number, row) => readArray(number, row, row + 1)[0];
  return [...readArray(episodes.rows, ...readArray(episodes.offsets, panel, panel + 2))]
    .filter((row) => !episodes.columns.length || names.includes(episodes.columns[row]))
    .map((row) => [Math.max(item(episodes.starts, row), axis[0]), Math.min(item(episodes.stops, row), axis.at(-1))])
    .filter(([start, stop]) => start <= stop);
}

const MISSING = "–";
const numberFormat = (options) => new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options });
const significant = (digits) => ({ minimumSignificantDigits: digits, maximumSignificantDigits: digits });
const FORMATS = {
  full: numberFormat({ maximumSignificantDigits: page.digits }),
  fullPower: numberFormat({ maximumSignificantDigits: page.digits, notation: "scientific" }),
  power: numberFormat({ ...significant(3), notation: "scientific" }),
  compact: numberFormat({ ...significant(3), notation: "compact" }),
  decimals: [0, 1, 2, 3, 4, 5, 6].map((n) => numberFormat({ minimumFractionDigits: n, maximumFractionDigits: n })),
};
const isExtreme = (value) => value !== 0 && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e15);

function fullText(value) {
  if (Number.isNaN(value)) return MISSING;
  return (isExtreme(value) ? FORMATS.fullPower : FORMATS.full).format(value);
}

/** For the table: with so many decimals, or else with about three digits. */
function shortText(value, decimals) {
  const size = Math.abs(value);
  if (Number.isNaN(value)) return MISSING;
  if (decimals !== undefined && size < 1e6) return FORMATS.decimals[decimals].format(value);
  if (isExtreme(value)) return FORMATS.power.format(value);
  if (size >= 1e6) return FORMATS.compact.format(value);
  return FORMATS.decimals[size ? Math.min(6, Math.max(0, 2 - Math.floor(Math.log10(size)))) : 0].format(value);
}
