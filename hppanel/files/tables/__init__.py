"""From cells to a long table. `assembling` calls the steps from `locating` to `oddities`, with `values/`.

headers          which of the first rows is the header
locating         which rows are data, and which are notes or another table
blocks           headings over blocks of rows
naming           a name for each column
shapes           wide to long, and the roles that a shape gives the columns
period_headers   for `shapes`: headings with words around the period, or with a count
parts_down       for `shapes`: months or quarters down the rows, under years across
omitted_years    periods whose year is written only when it changes
oddities         remarks on a row of totals, and on a table that may be wide
"""
