"""What an update keeps between calls.

storing     the state as a plain frame, in each format that a release wrote
timing      reading the new times as the state's were read
matching    the new columns and ids against the state's
old_rows    the rows that the state has seen: leaving them out, and noticing a revision
advancing   taking each series on from its record
"""
