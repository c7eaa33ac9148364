// Which series the table lists, and in what order.

/** Neither letter case nor accents count in a search. */
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

/** 0 if the words are one of the series' ids, 1 if each starts a word, 2 if each is found at all, and else Infinity. */
function distance(series, words) {
  series.text ??= folded(`${nameOf(series)} ${idsOf(series)}`);
  if (!words.every((word) => series.text.includes(word))) return Infinity;
  series.ids ??= [series.title, series.column.name, ...idsOf(series).split(", ")].map(folded);
  if (series.ids.includes(words.join(" "))) return 0;
  return words.every((word) => ` ${series.text}`.includes(` ${word}`)) ? 1 : 2;
}

/** The series that match, each with its distance from the search. */
function matching(among, search) {
  const alternatives = folded(search).split("|").map((part) => part.match(/\S+/g)).filter(Boolean);
  const nearest = (series) => Math.min(...alternatives.map((words) => distance(series, words)));
  return among
    .map((series) => ({ series, distance: alternatives.length ? nearest(series) : 0 }))
    .filter((match) => match.distance < Infinity);
}

/** By name, the nearest matches come first. Missing figures come last, whichever way it goes. */
function sorted(matches, { name, sign }, method) {
  const keyOf = (series) => {
    if (name === "panel") return page.titles[0] ? series.panel : page.columns.indexOf(series.column);
    return name === "column" ? page.columns.indexOf(series.column) : figureOf(series, method, name);
  };
  return matches
    .map(({ series, distance }) => ({ series, key: keyOf(series), rank: name === "panel" ? distance : 0 }))
    .sort((a, b) => a.rank - b.rank || Number.isNaN(a.key) - Number.isNaN(b.key) || sign * (a.key - b.key) || 0)
    .map(({ series }) => series);
}

/** The first time that counts as current: a year before the latest result, since some sources publish late. */
function currentFrom(method) {
  const latest = allSeries.reduce((last, series) => Math.max(last, figureOf(series, method, "time") || 0), 0);
  return page.isDated ? axis.findIndex((x) => x >= axis[latest] - YEAR) : latest;
}
