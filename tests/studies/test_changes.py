"""`changes` against three ordinary calls, with the rest done row by row."""

import json
import warnings
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from samples import ROOT

from hppanel import HPPanelError, changes, credit_gap, filter_panels
from hppanel.methods import Judged

KEYS = {"by": "id", "time": "t"}
PARTS = ["from_revisions", "from_hindsight", "from_new_periods"]


def vintages(seed=0, *, gaps=False):
    """Late starts, ragged ends, revised values, shuffled rows, and a panel that each vintage lacks."""
    random, old, new = np.random.default_rng(seed), [], []
    for panel in range(7):
        start, end = random.integers(0, 9), random.integers(64, 70)
        y, z = 100 + random.normal(0.3, 1, (2, 80)).cumsum(axis=1)
        for rows, stop, noise, lacking in (old, end, 0, 0), (new, end + random.integers(0, 5), 0.2, 1):
            for t in range(start, stop * (panel != lacking)):
                if not (gaps and panel % 3 == 2 and t in (30, end + 1)):
                    has_z = start + 2 <= t < stop - panel % 3
                    values = {"y": y[t] + noise * random.normal(), "z": z[t] if has_z else None}
                    rows.append(
                        {"id": f"p{panel}", "t": date(2000 + t // 4, t % 4 * 3 + 1, 1), "w": 1 + t % 3} | values
                    )
    return [pl.DataFrame(rows).sample(fraction=1, shuffle=True, seed=seed) for rows in (old, new)]


def naive(old, new, run, column, name):
    def results(frame):
        return {(id, t): value for id, t, value in run(frame).drop_nulls(name).select("id", "t", name).rows()}

    def minus(one, other):
        return None if one is None or other is None else one - other

    ends = old.drop_nulls(column).group_by("id").agg(end=pl.col("t").max())
    o, n, r = map(results, (old, new, new.join(ends, on="id").filter(pl.col("t") <= pl.col("end"))))
    for id in sorted({*old["id"], *new["id"]}):
        a, b = (max((t for panel, t in each if panel == id), default=None) for each in (o, n))
        oa, ra, na, nb = o.get((id, a)), r.get((id, a)), n.get((id, a)), n.get((id, b))
        yield id, name, a, b, oa, nb, minus(nb, oa), minus(ra, oa), minus(na, ra), minus(nb, na)


def check(table, old, new, run, names):
    rows = [row for name, column in names.items() for row in naive(old, new, run, column, name)]
    expected = pl.DataFrame(rows, schema=table.schema, orient="row")
    assert table["from_hindsight"].count()
    assert_frame_equal(table.sort("id", "column"), expected.sort("id", "column"))


@pytest.mark.filterwarnings("ignore::hppanel.HPPanelWarning")
@pytest.mark.parametrize("is_sorted", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"gaps": "skip", "log": True, "percent": True, "band": 0.9},
        {"gaps": "split", "one_sided": True, "discard": 3},
        {"gaps": "bridge", "weights": "w", "omit": [("2016Q1", "2016Q2")], "log": ["z"]},
        {"gaps": "bridge", "seasons": "remove"},
        {"gaps": "bridge", "method": ["hp", "hamilton", "bk"]},
        {"gaps": "bridge", "method": {"all": "hamilton:pooled=all", "slopes": "hamilton:pooled=slopes"}},
    ],
)
def test_against_three_calls(options, is_sorted):
    old, new = (frame.sort("id", "t") if is_sorted else frame for frame in vintages(gaps=True))
    labels = [f"_{method}" for method in options.get("method", [])] or [""]
    names = {f"{column}{label}_cycle": column for column in "yz" for label in labels}
    table = changes(old, new, filter_panels, ["y", "z"], **KEYS, **options)
    check(table, old, new, lambda frame: filter_panels(frame, ["y", "z"], **KEYS, **options), names)
    assert table["column"].to_list() == list(names) * 7
    assert table["id"].unique(maintain_order=True).to_list() == [*new["id"].unique(maintain_order=True), "p1"]


def test_credit_gaps_have_no_hindsight():
    old, new = vintages(1)
    options = {"credit": "y", "gdp": "z", "gdp_basis": "quarterly", "seasons": "warn", **KEYS}
    table = changes(old, new, credit_gap, **options)
    check(table, old, new, lambda frame: credit_gap(frame, **options), {"credit_gap": "z"})
    assert table["from_hindsight"].abs().max() < 1e-10


def test_kinds_of_frame_and_of_id_may_differ(kind):
    old, new = (frame.with_columns(pl.col("id").str.slice(1)) for frame in vintages(2))
    expected = changes(old, new, filter_panels, "y", **KEYS)
    numbered = old.cast({"id": pl.Int32})
    for pair in (numbered.to_pandas(), kind(new)), (kind(numbered), new), (kind(old), kind(new)):
        table = changes(*pair, filter_panels, "y", **KEYS)
        assert type(table) is type(pair[1])
        assert_frame_equal(pl.DataFrame(table).cast(expected.schema), expected)


def test_periods_may_be_written_otherwise():
    years = pl.DataFrame({"t": range(2000, 2020), "y": np.random.default_rng(0).normal(size=20)})
    expected = changes(years[:-2], years, filter_panels, "y", time="t")[PARTS]
    dates = years.with_columns(t=pl.date("t", 12, 31))
    assert_frame_equal(changes(years[:-2], dates, filter_panels, "y", time="t")[PARTS], expected)
    periods = dates[:-2].to_pandas().assign(t=lambda frame: frame["t"].dt.to_period("Y"))
    assert changes(periods, years, filter_panels, "y", time="t")["old_period"][0] == "2017"
    parts = years.select("y", year=pl.col("t") // 4 + 1500, quarter=pl.col("t") % 4 + 1)
    table = changes(parts[:-2], parts, filter_panels, "y", time=["year", "quarter"])
    assert table.row(0)[1:3] == ("2004Q2", "2004Q4")


def test_observed_dates_are_matched_as_dates():
    old, new = vintages(3)
    new = new.filter(pl.col("t") > date(2003, 1, 1))
    options = {"freq": "observed", "lamb": 100, **KEYS}
    table = changes(old, new, filter_panels, "y", **options)
    check(table, old, new, lambda frame: filter_panels(frame, "y", **options), {"y_cycle": "y"})


def test_views():
    y = np.random.default_rng(0).normal(size=30).cumsum()
    old = pl.DataFrame({"t": range(30), "y": [*y[:24], *[None] * 6], "growth": [None] * 26 + [2.0] + [None] * 3})
    old = old.with_columns(gap=pl.lit(None, pl.Float64))
    new = old.with_columns(y=y, gap=pl.when(pl.col("t") == 25).then(1.0))
    options = {"time": "t", "method": Judged(growth="growth", cycle="gap")}
    row = changes(old, new, filter_panels, "y", **options).row(0, named=True)
    hindsight = filter_panels(new, "y", **options)["y_cycle"][23] - filter_panels(old, "y", **options)["y_cycle"][23]
    assert (row["from_revisions"], row["from_hindsight"]) == pytest.approx((0, hindsight))


def test_an_empty_vintage():
    old, new = vintages()
    for pair, blank in ((old[:0], new), "old"), ((old, new[:0]), "new"):
        table = changes(*pair, filter_panels, "y", **KEYS)
        assert (len(table), table[blank].count()) == (6, 0)


def test_each_warning_is_said_once():
    with warnings.catch_warnings(record=True, action="always") as caught:
        changes(*vintages(gaps=True), filter_panels, "y", gaps="skip", **KEYS)
    assert [each.message.code for each in caught] == ["gap"]


def test_errors():
    old, new = vintages()
    yearly = old.filter(pl.col("t").dt.month() == 1)
    for pair, keys, message in (
        ((yearly, new), KEYS, r"old vintage is yearly, but the new one is quarterly: id=p\d at 20"),
        ((old, new), {"by": "id"}, "`time`"),
        ((old.lazy(), new), KEYS, r"old vintage is a lazy.*\.collect\(\)"),
        ((old.drop("y"), new), KEYS, "In the old vintage: .*'y'"),
        ((old, vintages(gaps=True)[1]), KEYS, "In the new vintage: .* a gap"),
        ((old.with_columns(id=pl.col("id").str.slice(1).cast(float) + 0.5), new), KEYS, "same type"),
    ):
        with pytest.raises(HPPanelError, match=message):
            changes(*pair, filter_panels, "y", **keys)
    with pytest.raises(HPPanelError, match="`call` is print"):
        changes(old, new, print)


def test_the_command(command, tmp_path):
    file = ROOT / "data/synthetic_credit.csv"
    new = pl.read_csv(file)
    old = new.filter(pl.col("quarter") < "2024Q4").with_columns(pl.col("gdp") * 1.01)
    old.rename({"gdp": "GDP"}).write_csv("old.csv")
    flags = "--by", "country", "--credit", "credit", "--gdp", "gdp", "--gdp-basis", "quarterly", "--since", "old.csv"
    done = command("credit-gap", file, *flags, "--latest", "--report", "report.json")
    options = {"credit": "credit", "gdp": "gdp", "gdp_basis": "quarterly", "by": "country", "time": "quarter"}
    assert_frame_equal(done.table(), changes(old, new, credit_gap, **options).sort("new", descending=True))
    assert len(set(done.err.splitlines())) == len(done.err.splitlines())
    assert json.loads((tmp_path / "report.json").read_text())["inputs"][1]["name"] == "old.csv"
    for more in ("-o", "old.csv"), ("--report", "old.csv"), ("--plot", "gaps.png"):
        command("credit-gap", file, *flags, *more, status=1)
    assert command("filter", file, "gdp", "--by", "country", "--since", "old.csv").table()["column"][0] == "gdp_cycle"
