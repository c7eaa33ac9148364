"""From a file to the rows that count, and the role of each column. `selecting` calls the others.

new_columns    a column that is worked out from others
formulas       its expression as a parse tree
evaluating     from that tree to its values
rows           rows by a column's values, a range of periods, or a frequency
time_columns   the columns that hold the periods
codes          the numbers that are no series
ids            the columns that tell panels apart
"""
