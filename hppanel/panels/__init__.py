"""Where each row lies.

keys      the columns that say so
layout/   which rows are a panel, and in what order
advice    the call of `align` that errors about mixed frequencies suggest
"""
