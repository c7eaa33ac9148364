"""Reading tables as they were downloaded or saved, and writing results safely.

    overrides   the caller's arguments, from the forms that people give them in
    request     what the caller knows (`Request`), and what reading brings to light (`Found`)
    reading     `read_table`: tells the format, and calls its reader
    places/     URLs, databases and Delta tables, to read and to write
    choosing/   the rows that count, and the role of each column
    writing/    a result, to a file of any format

Text and workbooks then go through these steps. Each has an argument that overrides its guess:

    formats/containers, sheets   which sheet or member       sheet
    formats/decoding             bytes to text               encoding
    formats/separators           text to cells               separator
    tables/headers, naming       the columns' names          header
    tables/locating              the rows of data            rows
    tables/shapes                wide to long                shape
    values/columns, numbers      text to numbers and dates   decimal, date_format, ids
    values/missing               codes for missing           missing
"""
