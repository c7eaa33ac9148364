"""`aggregate` against NumPy on each period's values."""

from collections import defaultdict
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from samples import ROOT

from hppanel import HPPanelError, HPPanelWarning, aggregate

KEYS = {"by": "id", "time": "t"}


def panels(seed=0):
    """Late starts, missing values, absent periods and shuffled rows."""
    random, rows = np.random.default_rng(seed), []
    for panel in range(23):
        for t in range(random.integers(0, 25), 30):
            y, z = (value if t > 27 or random.random() > 0.2 else None for value in random.normal(size=2))
            if t > 27 or (t != 20 and random.random() > 0.1):
                when = date(2000 + t // 4, t % 4 * 3 + 1, 1)
                rows.append((f"p{panel}", when, "abc"[panel % 3], y, z, random.uniform(0, 5)))
    frame = pl.DataFrame(rows, schema=["id", "t", "region", "y", "z", "w"], orient="row", infer_schema_length=None)
    return frame.sample(fraction=1, shuffle=True, seed=seed)


def naive(frame, weight_by, group):
    cells, groups = defaultdict(list), list(dict.fromkeys(frame["region"]))
    for row in frame.iter_rows(named=True):
        for column in "yz":
            if row[column] is not None:
                key = groups.index(row[group]) if group else 0, row["t"], column
                cells[key].append((row[column], row.get(weight_by, 1)))
    for (number, period, column), pairs in sorted(cells.items()):
        values, weights = np.array(pairs).T
        figures = np.average(values, weights=weights), *np.quantile(values, [0.25, 0.5, 0.75]), np.mean(values < 0)
        yield *([groups[number]] if group else []), period, column, len(values), *figures


@pytest.mark.parametrize("weight_by, group", [(None, None), ("w", None), ("w", "region")])
@pytest.mark.parametrize("is_sorted", [False, True])
def test_against_numpy(kind, weight_by, group, is_sorted):
    frame = panels().sort("id", "t") if is_sorted else panels(1)
    table = aggregate(kind(frame), ["y", "z"], weight_by=weight_by, group=group, **KEYS)
    assert type(table) is type(kind(frame))
    table = pl.DataFrame(table)
    assert table["period"].dtype == pl.DataFrame(kind(frame))["t"].dtype
    table = table.cast({"period": pl.Date})
    assert_frame_equal(table, pl.DataFrame(list(naive(frame, weight_by, group)), schema=table.schema, orient="row"))


@pytest.mark.parametrize(
    "times, expected",
    [
        (["Nov 2019", "Dec 2019", "Jan 2020", "Dec 2019", "Jan 2020", "Feb 2020"], ["Nov", "Dec", "Jan", "Feb"]),
        ([2002, 2007, 2012, 2000, 2005, 2010], [2000, 2002, 2005, 2007, 2010, 2012]),
        ([1, 2, 3, 10**15, 10**15 + 1, 10**15 + 2], [1, 2, 3, 10**15, 10**15 + 1, 10**15 + 2]),
    ],
)
def test_periods_come_in_time_order(times, expected):
    periods = aggregate(pl.DataFrame({"id": list("aaabbb"), "t": times, "y": 1}), "y", **KEYS)["period"]
    assert [period[:3] if isinstance(period, str) else period for period in periods] == expected


def test_weights():
    frame = pl.DataFrame({"id": list("aabb"), "t": [1, 2, 1, 2], "y": [1, 2, 3, 4], "w": [0, None, 0, 2]})
    with pytest.warns(HPPanelWarning, match="leaves out 1 value with no weight in 'w': id=a, column 'y' at 2"):
        table = aggregate(frame, "y", weight_by="w", **KEYS)
    assert table.select("n_panels", "mean", "median").rows() == [(2, None, 2), (2, 4, 3)]
    with pytest.raises(HPPanelError, match="id=a, column 'w' at 2 is -1") as caught:
        aggregate(frame.fill_null(-1), "y", weight_by="w", **KEYS)
    assert (caught.value.code, caught.value.cases) == ("weight", [{"panel": {"id": "a"}, "column": "w", "period": 2}])


def test_a_thin_last_period():
    last = date(2007, 4, 1)
    frame = panels().filter((pl.col("t") < last) | (pl.col("region") != "a") | (pl.col("id") == "p0"))
    aggregate(frame, "y", **KEYS)
    with pytest.warns(HPPanelWarning, match="region=a, column 'y' at 2007-04-01 has 1 after 8") as caught:
        aggregate(frame, "y", group="region", **KEYS)
    assert caught[0].message.cases == [{"panel": {"region": "a"}, "column": "y", "period": last}]


def test_no_values(kind):
    for frame in panels()[:0], panels().with_columns(y=np.nan):
        assert len(aggregate(kind(frame), "y", group="region", **KEYS)) == 0


def test_errors():
    frame = panels()
    for data, options, message in (
        (frame, {"time": None}, "`time`"),
        (frame.lazy(), {}, r"\.collect\(\)"),
        (frame, {"group": "w"}, "one value in all its rows"),
        (frame, {"group": ["id", "region"]}, "one column"),
        (frame, {"by": None}, "more than once|repeat|twice"),
        (frame.with_columns(pl.col("y").fill_null(np.inf)), {}, r"finite, but id=p\d+, column 'y' at 20"),
    ):
        with pytest.raises(HPPanelError, match=message):
            aggregate(data, "y", **KEYS | options)


def test_the_command(command):
    file = ROOT / "data/synthetic_credit.csv"
    frame = pl.read_csv(file).with_columns(region=pl.col("country") < "Synthetic C").cast({"region": pl.Int64})
    frame.write_csv("regions.csv")
    flags = "--by", "country", "--weight-by", "GDP", "--group", "Region", "--report", "report.json"
    expected = aggregate(frame, ["credit", "crisis"], by="country", time="quarter", weight_by="gdp", group="region")
    assert_frame_equal(command("aggregate", "regions.csv", *flags).table(), expected)
