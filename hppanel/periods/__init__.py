"""Every reading of a time; the frequency and its default lambda.

What one cell says:

    spellings           the table of labels for years, halves, quarters, months and weeks; a new spelling goes here
    month_names         the months' names in each language
    patterns            a `date_format` such as %d/%m/%Y or %Y%q
    epochs              the days that Stata and Excel count from
    one_cell            a cell of any type, by one reading
    readings            the readings that a cell could have: 200001 is a month, a quarter or a week

From a table to numbered periods, in this order:

    dates               a file's text dates and Excel's day numbers become dates
    finding_columns     which columns hold the time
    year_parts          whether a column's cells are the months or quarters of a year
    several_columns     a year and its part become one column
    whole_column        each distinct cell is parsed once
    finding_frequency   the steps between times give a frequency
    settling            one reading and one frequency are chosen for the whole table
    doubts              what deserves a warning about that choice

Beside those:

    frequency           the frequencies, their names and their default lambda
    next_period         the period after a cell, spelled as that cell is
    ranges              which times lie before or after a given period
    pandas_index        the frequency of a date index
"""
