"""The targets of rows whose table has no column for them, by a part of the row's label.

Of several variants, they are for the two-sided filter on all threads.
"""

_TARGETS = {
    "text ids and dates: time ÷ two copies": "≤ 5",
    "ordered: time ÷ two copies": "≤ 2.5",
    "ordered Polars frame": "≤ 2.5",
    "array, time along": "",
    "time ÷ two copies": "≤ 1.25",
    "200 points: speed-up": "≥ 20",
    "statsmodels loop": "≥ 1,000",
    "solveh_banded": "≥ 10",
    "dense smoother": "≥ 3.5",
    "extra memory": "≤ 1.5",
    "groupby with statsmodels": "≥ 700",
    "cum_sum": "≥ 2.5",
    "time a row ÷": "≤ 4",
    "expanding windows": "≥ 10,000",
    "forecast=20": "≤ 2",
    "hp_expr": "≤ 1.3",
    "an update of": "1",
    "warm": "≤ 1× the script",
    "cold": "≤ 4× the script",
    "ids and periods": "≤ 1.5",
    "ids and labels": "≤ 1.5",
    "200,000,000": "≤ 1.5× the time a row, in ≤ 2 GiB",
    "Spark": "≥ 10× as fast",
}


def target_of(label: object) -> str:
    return next((target for part, target in _TARGETS.items() if part in str(label)), "")
