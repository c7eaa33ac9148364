"""The page to explore: one HTML file with a table of all panels, and a chart of the chosen ones.

| step | file | plan |
|---|---|---|
| 1 | `contents.py` | which lines a result holds, and what to say about them |
| 2 | `places.py` | the chosen panels in their order, and the time of each value; `limits.py` refuses too many |
| 3 | `figures.py`, `shading.py` | each series' latest and summary figures; its episodes |
| 4 | `writing.py` | all that, plotly's script and the files of `assets/` as one file |

| in the browser | job |
|---|---|
| `data.js`, `view.js`, `address.js` | the numbers; what is chosen; the view as an address |
| `finding.js`, `rows.js`, `table.js` | which series are listed; one row; the table |
| `traces.js`, `chart.js`, `cursor.js` | the lines; the panes and the zoom; the pointer and keys on them |
| `picture.js`, `saving.js` | the chart with its caption, to save or print; the files |
| `main.js` | joins them |
"""
