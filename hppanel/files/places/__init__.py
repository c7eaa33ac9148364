"""Where a table lies, other than in a local file. A place gives a table or takes one, and a library does the rest.

telling   which kind of place a name stands for, and what each kind's file must offer
secrets   names and messages without passwords, tokens and signatures
web       http:// and https://
s3        s3://
sql/      PostgreSQL and SQLite
delta     Delta tables, local or on S3, by way of:
  delta_types  converting columns without loss
buckets   what s3 and delta share: the endpoint, time limits and the words for a failure
"""
