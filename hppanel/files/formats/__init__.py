"""From bytes to cells. A new input format gets a file here, and a signature in `containers`.

containers     opens the file, tells its format, and unpacks gzip and zip
sheets         chooses among sheets or members, and stacks several, by way of:
  sheet_periods  whether they follow each other, and spell their periods alike
delimited      CSV and its like, by way of:
  decoding       bytes to text
  separators     text to rows and cells
lone_header    a text file with a header and no rows
excel          workbooks, by way of:
  workbook_xml   the extent of a sheet, and the newer error codes
json_records   JSON and JSON Lines
parquet        Parquet files and folders
statistical    Stata, SAS and SPSS
"""
