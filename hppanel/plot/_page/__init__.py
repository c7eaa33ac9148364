"""The page to explore: one HTML file with a table of all panels, and a chart of the chosen ones.

| step | file | plan |
|---|---|---|
| 1 | `contents.py` | which lines a result holds, and what to say about them |
| 2 | `places.py` | the chosen panels in their order, and the time of each value; `limits.py` refuses too many |
| 3 | `figures.py` | each series' latest and summary figures |
| 4 | `writing.py` | all that, plotly's script and the files of `assets/` as one file |

In the browser, `data.js` reads the numbers, `table.js` and `chart.js` show them, `cursor.js` gives the values under
the pointer, and `main.js` joins them.
"""
