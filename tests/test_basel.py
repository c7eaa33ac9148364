import naive_calls
import numpy as np
import pandas as pd
import polars as pl
import pytest
from naive import dense_trend, expanding_trend
from samples import ROOT, as_polars, assert_close, shuffled, walk

from hppanel import GapError, HPPanelError, HPPanelWarning, buffer_guide, credit_gap, filter_panels

CREDIT = pl.read_csv(ROOT / "data/synthetic_credit.csv").with_row_index()
LEVELS = {"credit": "credit", "gdp": "gdp", "gdp_basis": "quarterly", "by": "country", "time": "quarter"}


def test_bis_figures(reference):
    table = pd.read_csv(reference / "downloads/WS_CREDIT_GAP_csv_col.csv", index_col=["CG_DTYPE", "BORROWERS_CTY"])
    long = table.loc[:, "1947-Q4":].rename_axis(columns="quarter").stack().unstack("CG_DTYPE")
    result = credit_gap(long, ratio="A", by="BORROWERS_CTY", time="quarter")
    assert result["credit_gap"].count() == 7576
    assert_close(result["credit_trend"], result["B"], 5.1e-5)
    assert_close(result["credit_gap"], result["C"], 5.1e-5)


def test_from_credit_and_gdp(kind):
    result = as_polars(credit_gap(kind(shuffled(CREDIT)), **LEVELS)).sort("index")
    expected = CREDIT.select(100 * pl.col("credit") / pl.col("gdp").rolling_sum(4).over("country")).to_series()
    assert_close(result["credit_ratio"], expected)
    trend = np.r_[[np.nan] * 43, expanding_trend(expected[143:280].to_numpy(), 400_000)[40:]]
    assert_close(result["credit_trend"][140:280], trend, 1e-6)
    assert_close(result["credit_gap"], result["credit_ratio"] - result["credit_trend"])
    assert_close(result["buffer_guide"], np.interp(result["credit_gap"], [2, 10], [0, 2.5]))


def test_yearly_defaults():
    frame = pl.DataFrame({"year": range(1990, 2020), "credit": walk(30), "gdp": 50})
    result = credit_gap(frame, credit="credit", gdp="gdp", gdp_basis="annual", time="year")
    assert_close(result["credit_trend"], [*[np.nan] * 10, *expanding_trend(2 * walk(30), 1562.5)[10:]])


@pytest.mark.parametrize(("horizon", "window"), [(1, 1), (20, 4), (7, 100)])
@pytest.mark.parametrize(("panels", "holes"), [(1, []), (9, []), (9, [1, 20, 21])])
def test_forecast_is_the_refit_at_every_date(horizon, window, panels, holes):
    y = walk(50)
    y[holes] = np.nan
    line = np.interp(range(50), np.flatnonzero(~np.isnan(y)), y[~np.isnan(y)])
    refit = np.array(
        [dense_trend([*line[: t + 1], *[line[: t + 1][-window:].mean()] * horizon], 1600)[t] for t in range(50)]
    )
    refit[holes] = np.nan
    frame = pl.DataFrame({"id": np.repeat(range(panels), 50), "t": np.tile(range(50), panels), "y": np.tile(y, panels)})
    options = {
        "ratio": "y",
        "by": "id",
        "time": "t",
        "lamb": 1600,
        "burn_in": 0,
        "gaps": "bridge" if holes else "raise",
    }
    result = credit_gap(frame, forecast=horizon, forecast_window=window, **options)
    assert_close(result["credit_trend"], np.tile(refit, panels))
    earlier = credit_gap(frame.filter(pl.col("t") < 49), forecast=horizon, forecast_window=window, **options)
    assert earlier.equals(result.filter(pl.col("t") < 49))


@pytest.mark.parametrize("row", [141, 200])
def test_missing_quarter(row):
    absent = CREDIT.filter(pl.col("index") != row)
    with pytest.raises(GapError, match=f"Synthetic B, column 'gdp' at {CREDIT['quarter'][row]}"):
        credit_gap(absent, **LEVELS)
    with pytest.warns(HPPanelWarning, match="Skipped"):
        assert credit_gap(absent, gaps="skip", **LEVELS)["credit_gap"].count() == 3 * 97
    ratio = credit_gap(absent, gaps="bridge", **LEVELS)["credit_ratio"]
    assert ratio[row : row + 4].is_null().to_list() == [True, True, True, False]


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"gdp": pl.when(index=5).then(0).otherwise("gdp")}, {}, "GDP must be above 0.*Synthetic A.*1991Q2 is 0"),
        ({"gdp": -pl.col("gdp")}, {}, "GDP must be above 0"),
        ({"gdp": np.inf}, {}, "Infinite"),
        ({"credit_gap": 1}, {}, "exists"),
        ({}, {"ratio": "credit"}, "`ratio` is given together with `credit`"),
        ({}, {"gdp": None}, "both"),
        ({}, {"gdp_basis": None}, "required"),
        ({}, {"time": "index"}, "frequency cannot be told"),
        ({}, {"time": "index", "freq": "monthly"}, "the data is monthly"),
        ({}, {"forecast": -1}, "forecast"),
    ],
)
def test_errors(changes, options, message):
    with pytest.raises(HPPanelError, match=message):
        credit_gap(CREDIT.with_columns(**changes), **LEVELS | options)


@pytest.mark.parametrize("rows", [3, 10, 43])
def test_burn_in_that_covers_a_panel_warns(rows):
    with pytest.warns(HPPanelWarning, match="1 panel with no ratio after the burn-in.*Synthetic B"):
        credit_gap(CREDIT[: 140 + rows], **LEVELS)


@pytest.mark.parametrize("rows", [0, 1, 2, 3])
@pytest.mark.filterwarnings("ignore:No result")
def test_under_a_year_has_no_ratio(rows):
    assert credit_gap(CREDIT[:rows], **LEVELS)["credit_ratio"].to_list() == [None] * rows


def test_fractions_warn():
    with pytest.warns(HPPanelWarning, match="fractions"):
        credit_gap(CREDIT.with_columns(r=pl.col("credit") / pl.col("gdp") / 4), ratio="r", by="country", time="quarter")


def test_buffer_guide():
    assert [buffer_guide(gap) for gap in (-5, 2, 6, 10, 30)] == [0, 0, 1.25, 2.5, 2.5]
    assert buffer_guide([2.39, 2.4, 3.2, 9.6], step=0.25).tolist() == [0, 0.25, 0.5, 2.5]
    assert buffer_guide(1, low=0, high=4, maximum=2) == 0.5
    assert np.isnan(buffer_guide(None))
    assert buffer_guide(pl.Series([6, None])).to_list() == [1.25, None]
    expected = pd.Series([1.25, np.nan], ["a", "b"], name="buffer_guide")
    pd.testing.assert_series_equal(buffer_guide(pd.Series([6, None], ["a", "b"], dtype="Int64")), expected)
    for options in {"low": 10}, {"step": 0}, {"maximum": np.nan}:
        with pytest.raises(HPPanelError):
            buffer_guide(1, **options)


def test_several_series_with_own_thresholds(kind):
    frame, rule = CREDIT.with_columns(banks=pl.col("credit") / 2), {"low": 0, "high": 4, "maximum": 2, "step": 0.5}
    result = credit_gap(kind(frame), **LEVELS | {"credit": ["credit", "banks"]}, **rule)
    single = credit_gap(CREDIT, **LEVELS)
    assert list(as_polars(result).columns[-4:]) == ["banks_ratio", "banks_trend", "banks_gap", "banks_buffer_guide"]
    assert_close(result["banks_gap"], single["credit_gap"] / 2)
    assert_close(result["credit_buffer_guide"], buffer_guide(single["credit_gap"], **rule))


@pytest.mark.parametrize(
    ("method", "lamb"), [("hamilton:horizon=20", None), ("adjusted", 400_000), ("cf:high=120", None)]
)
def test_other_methods(method, lamb):
    result, keys = credit_gap(CREDIT, method=method, **LEVELS), {"by": "country", "time": "quarter"}
    right = filter_panels(result, "credit_ratio", method=method, lamb=lamb, one_sided=True, discard=40, **keys)
    assert_close(result["credit_gap"], right["credit_ratio_cycle"])


def test_methods_that_do_not_apply():
    with pytest.raises(HPPanelError, match="no one-sided form"):
        credit_gap(CREDIT, method="bk", **LEVELS)
    with pytest.raises(HPPanelError, match="`forecast` is for hp"):
        credit_gap(CREDIT, method="hamilton", forecast=4, **LEVELS)


@pytest.mark.parametrize("factor", [-1, 1000])
def test_mixed_units_get_a_warning(factor):
    frame = CREDIT.with_columns(pl.col("credit") * pl.when(country="Synthetic B").then(factor).otherwise(1))
    with pytest.warns(HPPanelWarning, match="mixed units, in 1 panel: country=Synthetic B"):
        credit_gap(frame, **LEVELS)


def test_a_tuple_is_one_name():
    frame = (
        CREDIT[:140]
        .select("credit", "gdp")
        .to_pandas()
        .set_axis(pd.MultiIndex.from_product([["A"], ["c", "g"]]), axis=1)
    )
    result = credit_gap(frame, credit=("A", "c"), gdp=("A", "g"), gdp_basis="quarterly", freq="Q")
    assert_close(result["credit_gap"], credit_gap(CREDIT[:140], **LEVELS)["credit_gap"])


def test_gaps_beside_ratios_are_told_apart_by_their_id():
    ratios = credit_gap(CREDIT, **LEVELS).select("country", "quarter", "credit_ratio", "credit_gap")
    stacked = ratios.unpivot(index=["country", "quarter"], variable_name="kind")
    with pytest.warns(HPPanelWarning, match="Their 'kind' is 'credit_gap'.*--where kind=credit_ratio") as caught:
        credit_gap(stacked, ratio="value", by=["country", "kind"], time="quarter")
    assert "mixed units" not in str(caught[0].message)


@pytest.mark.parametrize(
    ("method", "labels"),
    [
        (["hp", "hamilton"], {"hp": "hp", "hamilton": "hamilton"}),
        ({"long": "hamilton:horizon=20"}, {"long": "hamilton:horizon=20"}),
    ],
)
def test_several_methods(kind, method, labels):
    result = as_polars(credit_gap(kind(CREDIT), method=method, **LEVELS))
    parts = {"trend": "credit_trend", "gap": "credit_gap", "buffer_guide": "buffer_guide"}
    names = [f"credit_{label}_{part}" for label in labels for part in parts]
    assert result.columns[CREDIT.width :] == ["credit_ratio", *names]
    for label, one in labels.items():
        alone = credit_gap(CREDIT, method=one, **LEVELS)
        assert_close(result["credit_ratio"], alone["credit_ratio"], 0)
        for part, name in parts.items():
            assert_close(result[f"credit_{label}_{part}"], alone[name], 0)


def test_omit_and_seasons_act_on_the_ratio():
    options = {"omit": [("2020Q2", "2020Q4")], "seasons": "remove"}
    result = credit_gap(CREDIT, **LEVELS, **options)
    assert result["credit_ratio"].equals(credit_gap(CREDIT, **LEVELS)["credit_ratio"])
    rows = result.filter(country=result["country"][0])
    weights = (
        rows["credit_ratio"].is_not_null() & ~rows["quarter"].is_in(["2020Q2", "2020Q3", "2020Q4"])
    ).to_numpy() * 1.0
    series = naive_calls.Series(rows["credit_ratio"].to_numpy(), weights, naive_calls.blank(len(rows)), 400_000)
    expected = naive_calls.filtered(series, naive_calls.hp, one_sided=True, seasons="remove", discard=40)
    assert_close(rows["credit_trend"], expected["trend"], 1e-5)
    assert_close(rows["credit_gap"], expected["cycle"], 1e-5)


def test_seasons_are_kept_unless_the_call_says_otherwise():
    frame = pl.DataFrame({"ratio": walk(60) + 9 * (np.arange(60) % 4 == 0)})
    kept = credit_gap(frame, ratio="ratio", freq="quarterly")
    with pytest.warns(HPPanelWarning) as caught:
        assert credit_gap(frame, ratio="ratio", freq="quarterly", seasons="warn").equals(kept)
    assert [each.message.code for each in caught] == ["seasons"]
