import json
from fractions import Fraction
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyreadstat
import pytest
from samples import ROOT, as_polars, assert_close, run_python, shuffled
from scipy.stats import mannwhitneyu

import hppanel
from hppanel import HPPanelError, early_warning

KEYS = {"crisis": "crisis", "by": "id", "time": "t"}
FIGURES = [
    "n_before",
    "n_calm",
    "n_crises",
    "auroc",
    "auroc_se",
    "threshold",
    "hit_rate",
    "false_alarm_rate",
    "crises_signalled",
]
CREDIT = ROOT / "data" / "synthetic_credit.csv"


def economies(seed, panels=8):
    """Late starts, absent rows, unknown crises, missing values and ties, in no order."""
    rng, rows = np.random.default_rng(seed), []
    for panel in range(panels):
        state, first = 0, 1900 + rng.integers(30)
        for t in range(first, first + rng.integers(1, 90)):
            state = int(rng.random() < (0.6 if state else 0.06))
            tied, smooth = (None if rng.random() < 0.05 else x for x in (float(rng.integers(5)), rng.normal()))
            if rng.random() > 0.03:
                rows.append((f"p{panel}", t, None if rng.random() < 0.03 else state, tied, smooth))
    return shuffled(pl.DataFrame(rows, ["id", "t", "crisis", "tied", "smooth"], orient="row"), seed)


def naive_sample(frame, columns, horizon, after):
    """The rows before a crisis, each with the crises that it is before; and the calm rows."""
    near, far = horizon
    state = {(row["id"], row["t"]): row["crisis"] for row in frame.iter_rows(named=True)}
    before, calm = [], []
    for row in frame.drop_nulls(columns).filter(crisis=0).iter_rows(named=True):
        panel, t = row["id"], row["t"]
        future = range(t + 1, t + far + 1)
        starts = [s for s in future if state.get((panel, s)) == 1 and state.get((panel, s - 1)) != 1]
        if any(s - t < near for s in starts) or any(state.get((panel, s)) == 1 for s in range(t - after, t)):
            continue
        if starts:
            before.append(row | {"crises": {(panel, s) for s in starts}})
        elif all(state.get((panel, s)) is not None for s in future):
            calm.append(row)
    return before, calm


def naive_area(before, calm, column, without=None):
    high, low = ([row[column] for row in rows if row["id"] != without] for rows in (before, calm))
    return (np.sign(np.subtract.outer(high, low)).mean() + 1) / 2 if high and low else np.nan


def with_jackknife(statistic, rows):
    values = np.array([statistic(panel) for panel in {row["id"] for row in rows}])
    return statistic(None), np.sqrt((len(values) - 1) / len(values) * ((values - values.mean()) ** 2).sum())


def naive_figures(before, calm, column, threshold=None, min_hit_rate=None):
    def share(rows, level):
        return Fraction(sum(row[column] >= level for row in rows), len(rows))

    levels = {row[column] for row in before + calm}
    if min_hit_rate is not None:
        threshold = max(level for level in levels if share(before, level) >= Fraction(str(min_hit_rate)))
    elif threshold is None:
        threshold = max(levels, key=lambda level: (share(before, level) - share(calm, level), level))
    area, error = with_jackknife(lambda panel: naive_area(before, calm, column, panel), before + calm)
    crises = {crisis for row in before for crisis in row["crises"]}
    signalled = {crisis for row in before for crisis in row["crises"] if row[column] >= threshold}
    rates = share(before, threshold), share(calm, threshold)
    return [len(before), len(calm), len(crises), area, error, threshold, *rates, len(signalled)]


@pytest.mark.parametrize("seed", range(24))
def test_every_figure_is_that_of_naive_code(seed):
    frame, columns = economies(seed), ["tied", "smooth"]
    horizon, after = [(2, 3), (1, 1), (5, 12), (1, 8)][seed % 4], [0, 2, 15][seed % 3]
    threshold = 2 if seed % 5 == 0 else None
    result = early_warning(frame, columns, horizon=horizon, after=after, threshold=threshold, **KEYS)
    assert result.columns == ["column", *FIGURES] and result["column"].to_list() == columns
    before, calm = naive_sample(frame, columns, horizon, after)
    assert_close(result[FIGURES], [naive_figures(before, calm, each, threshold) for each in columns], 1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_samples_differences_and_thresholds_are_those_of_naive_code(seed):
    frame, columns = economies(seed, panels=12), ["tied", "smooth"]
    first, last = [(1915, 1970), (None, 1950), (1930, None)][seed % 3]
    rate = [None, 0.5, 0.66, 1][seed % 4]
    thresholds = {} if rate else {"smooth": 0.3, "tied": 3}
    options = {"sample": (first, last), "against": "smooth", "threshold": thresholds or None, "min_hit_rate": rate}
    result = early_warning(frame, "tied", after=2, **options, **KEYS)
    assert result.columns == ["column", *FIGURES, "auroc_diff", "auroc_diff_se"]

    before, calm = naive_sample(frame.filter(pl.col("t").is_between(first or 0, last or 9999)), columns, (2, 3), 2)
    assert_close(result[FIGURES], [naive_figures(before, calm, each, thresholds.get(each), rate) for each in columns])

    def lead(without):
        return naive_area(before, calm, "tied", without) - naive_area(before, calm, "smooth", without)

    assert_close(result["auroc_diff", "auroc_diff_se"], [with_jackknife(lead, before + calm), (0, 0)], 1e-12)


def test_one_panel_has_a_difference_without_an_error():
    result = early_warning(SMALL.with_columns(y=-pl.col("x")), ["x", "y"], against="y", **KEYS)
    assert result["auroc_diff", "auroc_diff_se"].rows() == [(1, None), (0, None)]


@pytest.mark.parametrize("seed", range(4))
def test_a_list_of_episodes_is_as_naive_code_marks_it(kind, seed):
    frame, rng = economies(seed).drop("crisis"), np.random.default_rng(seed)
    starts = rng.integers(1890, 2000, 40).tolist()
    listed = [(f"p{1 + number % 8}", start, start + int(rng.integers(4))) for number, start in enumerate(starts)]
    marks = [any(name == panel and a <= t <= b for name, a, b in listed) for panel, t in frame["id", "t"].rows()]
    episodes = pd.DataFrame(listed, columns=["ID", "Start", "End"])
    with pytest.warns(hppanel.HPPanelWarning, match="of the data: id=p0.*of `crisis`: id=p8") as caught:
        result = early_warning(kind(frame), "tied", **KEYS | {"crisis": episodes})
    assert len(caught) == 1
    before, calm = naive_sample(frame.with_columns(crisis=np.array(marks, int)), ["tied"], (2, 3), 0)
    assert_close(as_polars(result)[FIGURES], [naive_figures(before, calm, "tied")])


def test_a_recession_is_a_crisis_from_after_its_peak(kind):
    dated = pl.DataFrame({"id": "a", "column": "y", "phase": ["expansion", "recession"]})
    dated = kind(dated.with_columns(start=pl.Series([2002, 2006]), end=pl.Series([2006, None])))
    assert early_warning(SMALL, "x", **KEYS | {"crisis": dated}).equals(early_warning(SMALL, "x", **KEYS))


@pytest.mark.parametrize("column", ["tied", "smooth"])
def test_the_area_is_mann_and_whitneys_on_many_rows(column):
    frame = economies(0, panels=800)
    high, low = ([row[column] for row in rows] for rows in naive_sample(frame, [column], (2, 3), 0))
    assert len(low) > 1 << 14  # so that the kernel ranks them
    expected = mannwhitneyu(high, low).statistic / len(high) / len(low)
    assert_close(early_warning(frame, column, **KEYS)["auroc"], [expected], 1e-14)


@pytest.mark.parametrize("dtype", [pl.Int8, pl.Float32, pl.Boolean])
def test_every_kind_of_frame_and_of_crisis(kind, dtype):
    frame = economies(1)
    data = kind(frame.cast({"crisis": dtype}))
    result = early_warning(data, "tied", **KEYS)
    assert type(result) is type(data)
    assert as_polars(result).equals(early_warning(frame, "tied", **KEYS))


@pytest.mark.parametrize("dtype", ["bool", "boolean", "bool[pyarrow]", "category"])
def test_pandas_booleans_and_index(dtype):
    frame = economies(1).drop_nulls("crisis")
    data = frame.to_pandas().astype({"crisis": bool}).astype({"crisis": dtype}).set_index(["id", "t"])
    assert as_polars(early_warning(data, "tied", **KEYS)).equals(early_warning(frame, "tied", **KEYS))


def test_a_pandas_user_loads_no_polars():
    code = f"""
import sys, pandas, hppanel
hppanel.early_warning(pandas.read_csv({str(CREDIT)!r}), "credit", crisis="crisis", by="country", time="quarter")
print("polars" in sys.modules)"""
    assert run_python(code) == "False"


@pytest.mark.parametrize(("freq", "n_before", "n_calm"), [("yearly", 2, 47), ("quarterly", 8, 38), ("monthly", 24, 14)])
def test_default_horizons_and_one_panel(freq, n_before, n_calm):
    frame = pl.DataFrame({"x": range(51), "crisis": [0] * 50 + [1]})
    row = early_warning(frame, "x", crisis="crisis", freq=freq).row(0)
    assert row == ("x", n_before, n_calm, 1, 1, None, n_calm, 1, 0, 1)


def test_a_selector_leaves_the_crises_out():
    assert early_warning(economies(1), pl.selectors.numeric(), **KEYS)["column"].to_list() == ["tied", "smooth"]


def test_lazy_frames_are_told_how_to_collect():
    frame = economies(1)
    for lazy, call in (frame.lazy(), "collect"), (dd.from_pandas(frame.to_pandas(), 2), "compute"):
        with pytest.raises(HPPanelError, match=rf"pools all panels.*\.{call}\(\)"):
            early_warning(lazy, "tied", **KEYS)
        assert as_polars(early_warning(getattr(lazy, call)(), "tied", **KEYS))["n_calm"][0] > 0


SMALL = pl.DataFrame({"id": "a", "t": range(2000, 2008), "x": np.arange(8.0), "crisis": [0] * 7 + [1]})


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({"crisis": [0, 0, 2, 0, 0, 0, 0, 1]}, {}, "id=a, column 'crisis' at 2002 is 2. Recode"),
        ({"crisis": [0.5] * 8}, {}, "at 2000 is 0.5"),
        ({"crisis": [None, "yes", *["no"] * 6]}, {}, "at 2001 is 'yes'"),
        ({"crisis": [0] * 8}, {}, "has no crisis to foretell"),
        ({"crisis": [None] * 8}, {}, "has no crisis to foretell"),
        ({"crisis": [1] + [0] * 7}, {}, "No period counts as before a crisis"),
        ({"crisis": [None] * 4 + [0, 0, 0, 1]}, {}, "No period counts as calm"),
        ({"t": [*range(2000, 2007), None], "x": [1.0] * 7 + [None]}, {}, "crisis in row 7 .* no period"),
        ({"x": [np.inf] * 8}, {}, "must be finite, but id=a, column 'x' at 2000"),
        ({"t": [2000, *range(2000, 2007)]}, {}, "2000"),
        ({"t": range(8)}, {}, "frequency has no name.*Give `horizon`"),
        ({}, {"time": None, "freq": "weekly"}, "not weekly data"),
        ({}, {"horizon": (3, 2)}, "the smaller first"),
        ({}, {"horizon": (0, 2)}, "from 1 to"),
        ({}, {"horizon": 3}, "`horizon` is 3"),
        ({}, {"horizon": (2, 100_001)}, "to 100,000"),
        ({}, {"horizon": (2, 100_000)}, "No period counts as calm"),
        ({}, {"after": -1}, "`after` is -1"),
        ({}, {"threshold": np.nan}, "`threshold` is nan"),
        ({}, {"threshold": {"x": "2"}}, "`threshold` is '2' for 'x'"),
        ({}, {"threshold": {"x": 2, "y": 2}}, "names 'y', but the indicators are 'x'"),
        ({}, {"threshold": {}}, "no number for 'x'"),
        ({}, {"threshold": 2, "min_hit_rate": 0.5}, "Give one of them"),
        ({}, {"min_hit_rate": 66}, "such as 0.66"),
        ({}, {"min_hit_rate": 0}, "above 0"),
        ({}, {"against": ["x"]}, "Name one indicator"),
        ({}, {"against": "y"}, "no column 'y'"),
        ({}, {"against": "crisis"}, "cannot be an indicator"),
        ({}, {"sample": 2000}, "Give the first and the last period"),
        ({}, {"sample": (1970, 1980)}, "names 1970 to 1980, but no row lies there"),
        ({}, {"sample": (None, 2006)}, "No period counts as before.*`sample` leaves only … to 2006"),
        ({}, {"crisis": pl.DataFrame({"id": "A", "start": [2007]})}, "No episode of `crisis` meets.*id=a.*id=A"),
        ({}, {"crisis": pl.DataFrame({"start": [2000]})}, "that takes a row outside the crises"),
        ({}, {"crisis": pl.DataFrame({"start": [2007]}), "time": None}, "Name their column as `time`"),
        ({}, {"crisis": "x"}, "cannot be an indicator"),
        ({}, {"crisis": ["crisis"]}, "not the name of a column"),
        ({}, {"crisis": "crises"}, "Did you mean 'crisis'"),
    ],
)
def test_bad_input(kind, changes, arguments, message):
    frame = SMALL.with_columns(pl.Series(name, cells) for name, cells in changes.items())
    with pytest.raises(HPPanelError, match=message):
        early_warning(kind(frame), "x", **KEYS | arguments)


def test_the_picture_shows_the_tables_figures():
    frame = economies(3)
    table = early_warning(frame, ["tied", "smooth"], **KEYS)
    curves, *paths = hppanel.plot.early_warning(frame, ["tied", "smooth"], **KEYS).axes
    areas = [-np.trapezoid(line.get_ydata(), line.get_xdata()) for line in curves.lines if "AUROC" in line.get_label()]
    assert_close(areas, table["auroc"])

    before, _ = naive_sample(frame, ["tied", "smooth"], (2, 3), 0)
    crises = {crisis for row in before for crisis in row["crises"]}
    values = {(row["id"], row["t"]): row["smooth"] for row in frame.drop_nulls(["tied", "smooth"]).to_dicts()}
    medians = [np.nanmedian([values.get((panel, t + step), np.nan) for panel, t in crises]) for step in range(-6, 4)]
    assert_close(paths[1].lines[0].get_xydata(), np.column_stack([range(-6, 4), medians]))


def test_the_picture_shows_a_difference_and_keeps_to_the_sample():
    frame, options = economies(3), {"against": "smooth", "min_hit_rate": 0.8, **KEYS}
    cut = frame.filter(pl.col("t") <= 1950)
    row = early_warning(cut, "tied", **options).row(0, named=True)
    curves, path, _ = hppanel.plot.early_warning(frame, "tied", sample=(None, 1950), **options).axes
    assert curves.lines[1].get_label().endswith(f"tied ({row['auroc_diff']:+.3f} ± {row['auroc_diff_se']:.3f})")
    assert_close(curves.lines[2].get_xydata(), [[row["false_alarm_rate"], row["hit_rate"]]])
    expected = hppanel.plot.early_warning(cut, "tied", **options).axes[1]
    assert_close(path.lines[0].get_xydata(), expected.lines[0].get_xydata())


def test_the_picture_takes_nine_indicators():
    names = [f"${number}" for number in range(10)]
    frame = SMALL.with_columns(pl.col("x").alias(name) for name in names)
    assert len(hppanel.plot.early_warning(frame, names[:9], **KEYS).axes) == 10
    with pytest.raises(HPPanelError, match="9 indicators apart, not 10"):
        hppanel.plot.early_warning(frame, names, **KEYS)


def test_the_command_reads_the_result_of_credit_gap(command):
    command(
        "credit-gap",
        CREDIT,
        *["--credit", "credit", "--gdp", "gdp", "--gdp-basis", "quarterly", "--by", "country", "-o", "gaps.csv"],
    )
    flags = "credit_gap --crisis CRISIS --by country --horizon 4:8 --after 2 --threshold 10 --plot roc.png"
    done = command("early-warning", "gaps.csv", *flags.split())
    arguments = {"crisis": "crisis", "by": "country", "time": "quarter", "horizon": (4, 8), "after": 2, "threshold": 10}
    assert done.table().equals(early_warning(pl.read_csv("gaps.csv"), "credit_gap", **arguments))
    assert done.err.endswith("The horizon is 4 to 8 periods before a crisis.\n")
    assert Path("roc.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("columns", [[], ["tied", "smooth"]])
@pytest.mark.parametrize("file", ["in.csv", "in.xlsx", "in.parquet", "in.dta"])
def test_the_command_reads_booleans_and_labels(command, file, columns):
    frame = economies(1)
    booleans = frame.cast({"crisis": pl.Boolean})
    booleans.write_csv("in.csv")
    booleans.write_parquet("in.parquet")
    pd.DataFrame(booleans.to_dict(as_series=False)).to_excel("in.xlsx", index=False)
    pyreadstat.write_dta(frame.to_pandas(), "in.dta", variable_value_labels={"crisis": {0: "calm", 1: "crisis"}})
    table = command("early-warning", file, *columns, "--crisis", "crisis", "--by", "id", "--time", "t").table()
    assert_close(table[FIGURES], early_warning(frame, ["tied", "smooth"], **KEYS)[FIGURES])


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--threshold TIED=3 --threshold -0.5", {"threshold": {"tied": 3, "smooth": -0.5}}),
        ("--min-hit-rate 0.66 --sample 1910:1980", {"min_hit_rate": 0.66, "sample": (1910, 1980)}),
    ],
)
@pytest.mark.parametrize("file", ["crises.csv", "crises.xlsx", "crises.parquet"])
def test_the_command_reads_a_list_of_crises(command, file, flags, options):
    frame = economies(1).drop("crisis").with_columns(pl.col("id").str.replace("p", "00"))
    listed = pl.DataFrame({"ID": [f"00{n}" for n in range(8)], "Start": range(1935, 1943), "End": [1945, None] * 4})
    frame.write_csv("in.csv")
    listed.write_csv("crises.csv")
    listed.write_parquet("crises.parquet")
    listed.to_pandas().to_excel("crises.xlsx", index=False)
    words = f"in.csv tied --by id --time t --crises {file} --against SMOOTH --strict --report run.json {flags}"
    table = command("early-warning", *words.split()).table()
    expected = early_warning(frame, "tied", against="smooth", **options, **KEYS | {"crisis": listed})
    assert_close(table.drop("column"), expected.drop("column"))
    assert [each["name"] for each in json.loads(Path("run.json").read_text())["inputs"]] == ["in.csv", file]


def test_the_commands_errors_about_a_list(command):
    Path("crises.csv").write_text("id,start,end\na,2007,2005\n")
    SMALL.write_csv("in.csv")
    start = "early-warning", "in.csv", "x", "--by", "id", "--time", "t"
    assert "either --crisis" in command(*start, status=1).err
    start += "--crises", "crises.csv"
    assert "In --crises, the episode of id=a that starts at 2007" in command(*start, status=1).err
    assert "either --crisis" in command(*start, "--crisis", "crisis", status=1).err
    assert "as in gap=2.5" in command(*start, "--threshold", "x=high", status=1).err
    for flag in "-o", "--report":
        command(*start, flag, "crises.csv", status=1)
        assert Path("crises.csv").read_text().startswith("id,start,end")


def test_the_commands_errors(command):
    start = "early-warning", CREDIT, "credit", "--crisis"
    assert "as in 5:12" in command(*start, "crisis", "--horizon", "12", status=1).err
    assert "--by country" in command(*start, "crisis", status=1).err
    assert "--crisis must be 1 in a crisis" in command(*start, "gdp", "--by", "country", status=1).err
    assert "--lambda" in command(*start, "crisis", "--lambda", "1600", status=2).err


def test_spark_is_told_how_to_collect(spark):
    lazy = spark.createDataFrame(SMALL.to_arrow())
    with pytest.raises(HPPanelError, match=r"\.toArrow\(\)"):
        early_warning(lazy, "x", **KEYS)
    assert as_polars(early_warning(lazy.toArrow(), "x", **KEYS)).equals(early_warning(SMALL, "x", **KEYS))
