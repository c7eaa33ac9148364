"""The kernels that find each row's place. Each has a NumPy form for small tables, or is not used for them.

texts        text where it lies in Arrow's memory, and where it changes
dictionary   a number for each text
folding      whether texts differ in more than case and spaces
integers     where integers change, and a small number for each
distinct     the distinct times of a column, and a new value in the place of each
runs         an order that is a few long runs of rows
placing      any other rows into panel and period order
by_date      the same for rows that are ordered by date
moving       values between rows and positions
spans        the observed stretches of each series
cross_sections   each period's values across panels, for `aggregate`
aggregating, ranking, csv_bytes   for `align`, `early_warning` and the reader of CSV files
"""
