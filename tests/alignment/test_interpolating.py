"""Interpolation in align, against a dense solve and R's tempdisagg."""

import re
import shlex

import numpy as np
import polars as pl
import pytest
from samples import ROOT, as_polars, assert_close, run_python, shuffled

from hppanel import HPPanelError, HPPanelWarning, align

STEPS = {"monthly": 1, "quarterly": 3, "half-yearly": 6}
KEYS = {"by": "id", "time": "t"}


def label(month, step):
    year, month = divmod(month, 12)
    return f"{year}" + {1: f"-{month + 1:02}", 3: f"Q{month // 3 + 1}", 6: f"H{month // 6 + 1}", 12: ""}[step]


def dense(given, how, into, indicator=None):
    """`given` holds (first month, months, value). The indicator and the result go by first month."""
    runs = []
    for each in given:
        if not runs or sum(runs[-1][-1][:2]) != each[0]:
            runs.append([])
        runs[-1].append(each)
    found = {}
    for run in runs:
        start = min(indicator) if indicator and run is runs[0] else run[0][0]
        stop = max(indicator) + into if indicator and run is runs[-1] else sum(run[-1][:2])
        months = np.arange(start, stop, into)
        x = np.array([indicator[month] if indicator else 1 for month in months])
        steps = np.diff(np.diag(1 / x), axis=0)
        back = np.array([(months >= first) & (months < first + width) for first, width, _ in run], float)
        if how == "mean":
            back /= back.sum(axis=1, keepdims=True)
        if how == "last":
            back = np.array([months == first + width - into for first, width, _ in run], float)
        system = np.block([[steps.T @ steps, back.T], [back, np.zeros((len(run), len(run)))]])
        solved = np.linalg.solve(system, [0] * len(months) + [value for *_, value in run])
        found |= dict(zip(months, solved, strict=False))
    return found


def check(result, expected, into):
    """`expected` goes by panel and month."""
    found = {(panel, period): y for panel, period, y in as_polars(result)["id", "period", "y"].drop_nulls().rows()}
    wanted = {(panel, label(month, into)): y for panel, own in expected.items() for month, y in own.items()}
    assert found.keys() == wanted.keys()
    assert_close([found[cell] for cell in wanted], list(wanted.values()))


def frame(name, rows):
    return pl.DataFrame(rows, ["id", "t", name], orient="row", infer_schema_length=None)


@pytest.mark.parametrize("how", ["sum", "mean", "last"])
@pytest.mark.parametrize("has_indicator", [False, True])
def test_random_panels_agree_with_a_dense_solve(kind, how, has_indicator):
    rng = np.random.default_rng(0)
    for step, into in (12, "quarterly"), (12, "half-yearly"), (12, "monthly"), (6, "quarterly"), (3, "monthly"):
        low, high, expected, fine = [], [], {}, STEPS[into]
        for panel, count in enumerate([1, 2, *rng.integers(6, 15, 5)]):
            months = 24000 + step * (rng.integers(5) + np.arange(count))
            given = [(month, step, rng.normal()) for month in months if count < 3 or rng.random() > 0.15]
            low += [(panel, label(month, step), value) for month, _, value in given]
            low += [(panel, label(month, step), None) for month in set(months[::2]) - {each[0] for each in given}]
            reach = range(months[0] - fine * rng.integers(4), months[-1] + step + fine * rng.integers(4), fine)
            x = {month: rng.uniform(0.5, 3) for month in reach}
            high += [(panel, label(month, fine), value) for month, value in x.items()]
            expected[panel] = dense(given, how, fine, x if has_indicator else None)
        frames = [kind(shuffled(frame("y", low))), kind(shuffled(frame("x", high)))][: 1 + has_indicator]
        result = align(*frames, into=into, how=how, interpolate={"y": "x"} if has_indicator else True, **KEYS)
        assert type(result) is type(frames[0])
        check(result, expected, fine)


def test_tempdisagg(reference):
    theirs = pl.read_csv(reference / "methods" / "denton_tempdisagg.csv")
    us = pl.read_csv(ROOT / "data" / "us_macro.csv")
    cases = {"dc_flat": ("sum", None), "dc_proportional": ("sum", "realcons"), "dc_last": ("last", "realcons")}
    for name, (how, indicator) in cases.items():
        years = align(us["quarter", "realgdp"], into="yearly", how=how, time="quarter").drop_nulls()
        options = {"into": "quarterly", "how": how, "interpolate": {"realgdp": indicator}}
        ours = align(years, us["quarter", "realcons"], time=["period", "quarter"], **options)
        assert ours["period"].to_list() == theirs["quarter"].to_list()
        np.testing.assert_allclose(ours["realgdp"].to_numpy(), theirs[name].to_numpy(), rtol=1e-10)


YEARS = [(24000 + 12 * year, 12, value) for year, value in enumerate([40.0, 48.0, 44.0, 60.0])]
LOW = frame("y", [(panel, label(month, 12), value) for panel in "ab" for month, _, value in YEARS])
HIGH = frame("x", [(panel, label(24000 + 3 * at, 3), 2.0 + at % 3) for panel in "ab" for at in range(16)])
OPTIONS = {"into": "quarterly", "how": "sum", "interpolate": {"y": "x"}, **KEYS}


def test_a_monthly_indicator_without_ids(kind):
    values = np.random.default_rng(0).uniform(1, 2, 55)  # the last quarter is covered in part
    months = pl.DataFrame({"t": [label(24000 + at, 1) for at in range(55)], "x": values})
    result = align(kind(LOW), kind(months), **OPTIONS | {"how": {"y": "sum", "x": "last"}})
    expected = dense(YEARS, "sum", 3, {24000 + at: values[at + 2] for at in range(0, 54, 3)})
    check(result, {"a": expected, "b": expected}, 3)


def test_panels_of_mixed_frequency_in_a_table_of_quarters():
    yearly = {label(month + 9, 3): value for month, _, value in YEARS}
    y = pl.when(id="a").then(pl.col("t").replace_strict(yearly, default=None)).otherwise(pl.col("x") / 7)
    table = HIGH.with_columns(y=y, x=pl.when(id="a").then("x").otherwise(-1))  # b needs no indicator
    with pytest.warns(HPPanelWarning, match="Took id=a"):
        result = align(table, **OPTIONS)
    x = {24000 + 3 * at: 2.0 + at % 3 for at in range(16)}
    check(result, {"a": dense(YEARS, "sum", 3, x), "b": {month: each / 7 for month, each in x.items()}}, 3)


def test_a_series_that_goes_from_years_to_quarters_is_one_run():
    given = [*YEARS, (24048, 3, 19.0), (24051, 3, 17.0)]
    table = frame("y", [("a", label(month, step), value) for month, step, value in given])
    options = OPTIONS | {"interpolate": True}
    check(align(shuffled(table), **options), {"a": dense(given, "sum", 3)}, 3)
    with pytest.raises(HPPanelError, match="two frequencies for id=a, column 'y' at 2003Q3"):
        align(pl.concat([table, frame("y", [("a", "2003Q3", 1.0)])]), **options)


def test_many_panels_on_several_threads_give_their_values_back():
    rng, rows = np.random.default_rng(0), np.arange(60_000)
    years = pl.DataFrame({"id": rows // 30, "t": 1990 + rows % 30, "y": rng.normal(size=len(rows))})
    quarters = align(years, **OPTIONS | {"interpolate": True})
    assert_close(quarters["y"].to_numpy().reshape(-1, 4).sum(axis=1), years["y"])


def changed(value, period):
    return HIGH.with_columns(x=pl.when(id="b", t=period).then(value).otherwise("x"))


@pytest.mark.parametrize(
    ("indicator", "code", "period"),
    [
        (changed(None, "2001Q2"), "gap", "2001Q2"),
        (changed(None, "2001Q2").drop_nulls(), "gap", "2001Q2"),
        (changed(0, "2002Q1"), "nonpositive", "2002Q1"),
        (changed(-1, "2000Q1"), "nonpositive", "2000Q1"),
        (changed(np.inf, "2002Q1"), "infinite", "2002Q1"),
        (changed(None, "2000Q1"), "short", "2000Q1"),
        (HIGH[:-2], "short", "2003Q3"),
        (HIGH.with_columns(x=pl.when(id="a").then("x")), "short", "2000Q1"),
    ],
)
def test_a_bad_indicator_is_named_with_its_panel_and_period(kind, indicator, code, period):
    with pytest.raises(HPPanelError, match=f"id=b, column 'x' at {period}") as caught:
        align(kind(LOW), kind(indicator), **OPTIONS)
    assert (caught.value.code, caught.value.count) == (code, 1)
    assert caught.value.cases == [{"panel": {"id": "b"}, "column": "x", "period": period}]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interpolate": "y"}, "Give True, or a mapping"),
        ({"interpolate": {"y": "z"}}, "'z'"),
        ({"interpolate": {"y": "y"}}, "its own indicator"),
        ({"into": "monthly"}, "an indicator must be monthly"),
        ({"into": "weekly"}, "needs `into"),
        ({"into": None}, "needs `into"),
        ({"how": None}, "`how` does not say"),
    ],
)
def test_wrong_arguments(options, message):
    with pytest.raises(HPPanelError, match=message):
        align(LOW, HIGH, **OPTIONS | options)


def test_an_infinite_value_is_refused():
    with pytest.raises(HPPanelError, match=r"id=a, column 'y' at 2001Q1 \(and so for 1 more panel\)"):
        align(LOW.with_columns(pl.col("y").replace(48, np.inf)), HIGH, **OPTIONS)


def test_fiscal_years_are_split_with_a_warning():
    years = pl.DataFrame({"t": ["2020-03-31", "2021-03-31", "2022-03-31"], "y": 4})
    with pytest.warns(HPPanelWarning, match="are fiscal"):
        assert_close(align(years, into="quarterly", how="sum", interpolate=True, time="t")["y"], [1] * 12)


def test_the_advice_to_interpolate_works(command):
    table = LOW.with_columns(z=pl.col("y") * 2)
    with pytest.raises(HPPanelError) as caught:
        align(table, into="quarterly", how="sum", **KEYS)
    advice = eval(re.search(r"`interpolate=(.*?)`", str(caught.value))[1])
    check(align(table, **OPTIONS | {"interpolate": advice}), dict.fromkeys("ab", dense(YEARS, "sum", 3)), 3)

    table.write_csv("years.csv")
    words = "align", "years.csv", "--by", "id", "--time", "t", "--into", "quarterly", "--how", "sum"
    advice = re.search(r"give (--interpolate.*)\.", command(*words, status=1).err)[1]
    done = command(*words, *shlex.split(advice), "--strict")
    check(done.table(), dict.fromkeys("ab", dense(YEARS, "sum", 3)), 3)
    assert "depend on later data" in done.err


def test_the_command_takes_an_indicator(command):
    LOW.write_csv("years.csv")
    HIGH.write_csv("quarters.csv")
    words = "align", "years.csv", "quarters.csv", "--by", "id", "--time", "t", "--into", "quarterly", "--how", "sum"
    assert_close(command(*words, "--interpolate", "Y=x").table()["y"], align(LOW, HIGH, **OPTIONS)["y"])
    assert "two ways" in command(*words, "--interpolate", "y=x", "--interpolate", "y", status=1).err


def test_the_kernel_is_loaded_only_when_used():
    code = "import sys, hppanel.alignment.aligning; print('hppanel.engine.filters.denton' in sys.modules)"
    assert run_python(code) == "False"
