"""Where each row lies.

keys      the columns that say so
layout/   which rows are a panel, and in what order
episodes  a list of crises or recessions, read against a layout
advice    the call of `align` that errors about mixed frequencies suggest
"""
