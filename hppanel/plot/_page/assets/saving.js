// Saving the chart as SVG or PNG, and its values or the table as CSV.

// As in files/writing/delimited.py: text that a spreadsheet would run gets an apostrophe, unless it is a mere number.
const RUNS_AS_FORMULA = /^\s*[=+\-@]|^[\t\r]/;
const HARMLESS = /^[-+]?[\d.,]*$|^--$|^ *[-+]?[.,]?\d[\d.,]*(e[-+]?\d+)? ?%? *$/i;

function download(blob, name, suffix) {
  const stem = name.replace(/[^\p{L}\p{N}]+/gu, " ").trim().slice(0, 60) || "chart";
  const link = element("a", { href: URL.createObjectURL(blob), download: `${stem}.${suffix}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

const svgOf = (chart) => new XMLSerializer().serializeToString(pictureOf(chart));

async function saveSvg(chart) {
  await plotlyIsReady;
  download(new Blob([svgOf(chart)], { type: "image/svg+xml" }), byId("chosen").textContent, "svg");
}

async function savePng(chart) {
  await plotlyIsReady;
  const image = element("img", { src: `data:image/svg+xml,${encodeURIComponent(svgOf(chart))}` });
  await image.decode();
  const canvas = element("canvas", { width: 2 * image.width, height: 2 * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((blob) => download(blob, byId("chosen").textContent, "png"));
}

function csvCell(cell) {
  if (typeof cell !== "string") return Number.isNaN(cell) ? "" : String(cell);
  const text = RUNS_AS_FORMULA.test(cell) && !HARMLESS.test(cell) ? `'${cell}` : cell;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** The mark at the start tells Excel that it is UTF-8. */
function saveCsv(rows, name) {
  const lines = rows.map((row) => `${row.map(csvCell).join(",")}\n`);
  download(new Blob(["\ufeff", ...lines], { type: "text/csv" }), name, "csv");
}

/** The columns that say whose a row is: each with its heading, and how to get its cell. */
const KEYS = [
  page.titles[0] && ["panel", idsOf],
  page.columns[0].name && ["column", (series) => series.column.name],
  methods.length > 1 && ["method", (_, method) => method],
].filter(Boolean);
const keysOf = (series, method) => KEYS.map(([, cellFor]) => cellFor(series, method));

function headingsOf(names) {
  const own = { time: "period", score: "cycle_in_sd", ...(page.kind === "credit" && { data: "ratio", cycle: "gap" }) };
  return [...KEYS.map(([heading]) => heading), ...names.map((name) => own[name] ?? name)];
}

/** Those of the periods in view. */
function saveValues(chart) {
  const roles = Object.keys(ROLES).filter((role) => chart.curves.some(({ lines }) => lines[role]));
  const inView = new Set(chart.timesInView());
  const stored = (value = NaN) => (page.isExact ? value : Number(value.toPrecision(page.digits)));
  const rows = [headingsOf(["time", ...roles])];
  for (const { series, method, times, lines } of chart.curves) {
    times.forEach((time, i) => {
      const isBreak = times[i + 1] === time;
      if (isBreak || !inView.has(time)) return;
      rows.push([...keysOf(series, method), page.labels[time], ...roles.map((role) => stored(lines[role]?.[i]))]);
    });
  }
  saveCsv(rows, byId("chosen").textContent);
}

/** Every row that is listed, in its order. */
function saveTable(table) {
  const { method } = table.view;
  const names = FIELDS.map((field) => field.name);
  const rows = table.found.map((series) => {
    const figures = names.map((name) => figureOf(series, method, name));
    const cells = figures.map((figure, i) => (names[i] === "time" ? (page.labels[figure] ?? "") : figure));
    return [...keysOf(series, method), ...cells, table.hasEnded(series)];
  });
  saveCsv([headingsOf([...names, "ended"]), ...rows], document.title);
}
