"""HP with views, against a dense solver under constraints."""

import naive_methods as naive
import numpy as np
import polars as pl
import polars.selectors as cs
import pytest
from samples import as_polars, assert_close, ragged, shuffled, walk

from hppanel import HPPanelError, HPPanelWarning, decompose, filter_panels, hp_expr, hpfilter, moments
from hppanel.methods import Judged

KEYS = {"by": "id", "time": "t"}
VIEWS = Judged(trend="level", cycle="gap", growth="growth")


def panel(seed, *, log, percent, lamb, holes):
    """With empty last rows, and views that all hold for one made-up trend, so that none contradict."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(8, 40))
    y, weights = walk(n, rng), rng.choice([0, 0.3, 1, 4], n, p=[0.1, 0.2, 0.5, 0.2])
    weights[:2], last = 1, n - rng.integers(0, 5)
    y[last:] = np.nan
    if holes:
        y[rng.integers(2, last - 1, 3)] = np.nan
    scale, made_up = 100 if percent else 1, 100 + np.linspace(-2, 3, n) + 0.2 * rng.normal(size=n)
    z, target = (np.log(y), np.log(made_up)) if log else (y, made_up)
    base = made_up if percent and not log else np.ones(n)
    chosen = rng.random((3, n)) < [[0.08], [0.08], [0.2]]
    chosen[1] &= ~np.isnan(y)
    chosen[2, 0] = False
    views = np.where(
        chosen, [made_up, scale * (z - target) / base, scale * np.diff(target, prepend=0) / np.roll(base, 1)], np.nan
    )

    before = np.eye(n, k=-1) * (target / np.roll(target, 1) if percent and not log else np.ones(n))[:, None]
    rows = np.vstack([np.eye(n)[chosen[0] | chosen[1]], (np.eye(n) - before)[chosen[2]]])
    right = naive.judged(z, lamb, rows, rows @ target, weights)
    columns = {"y": y, "w": weights, "level": views[0], "gap": views[1], "growth": views[2]}
    return pl.DataFrame({"id": seed, "t": range(n), **columns, "right": np.exp(right) if log else right})


@pytest.mark.parametrize("lamb", [0.5, 1600, 400_000])
@pytest.mark.parametrize(("log", "percent"), [(False, False), (True, False), (True, True), (False, True)])
@pytest.mark.parametrize("gaps", ["raise", "bridge"])
def test_random_views(kind, lamb, log, percent, gaps):
    frame = pl.concat(panel(seed, log=log, percent=percent, lamb=lamb, holes=gaps == "bridge") for seed in range(13))
    frame = frame.fill_nan(None)
    is_empty = pl.all_horizontal(pl.col("y", "level", "growth").is_null())
    frame = shuffled(frame.filter(~is_empty | (pl.col("t") % 2 == 0)))
    options = {"log": log, "percent": percent, "gaps": gaps, "lamb": lamb, "weights": "w", **KEYS}
    result = as_polars(filter_panels(kind(frame), "y", method=VIEWS, **options)).fill_nan(None).sort("id", "t")
    assert_close(result["y_trend"], result["right"], 1e-7)
    assert result["y_cycle"].is_null().equals(result["y"].is_null())

    trend, scale = pl.col("y_trend"), 100 if percent else 1
    change = trend.log().diff() if log else trend.pct_change() if percent else trend.diff()
    misses = result.select(
        level=trend - pl.col("level"),
        gap=pl.col("y_cycle") - pl.col("gap"),
        growth=pl.when(pl.col("t").diff() == 1).then(scale * change - pl.col("growth")),
    )
    assert max(column.abs().max() for column in misses) < 1e-10


@pytest.mark.parametrize("lamb", [0, 6.25, 400_000, np.inf])
def test_without_views_it_is_hp_carried_on_straight(lamb):
    y = walk((300, 3))
    trend = decompose(np.vstack([y, np.full((5, 3), np.nan)]), "judged", lamb=lamb).trend
    assert_close(trend[:300], hpfilter(y, lamb).trend, 1e-10)
    assert_close(np.diff(trend[298:], 2, axis=0), np.zeros((5, 3)), 1e-10)


def test_a_long_series_and_a_column_of_lambdas():
    y, gap = walk(40_000), np.full(40_000, np.nan)
    gap[[0, 39_990]] = 3, -2
    frame = pl.DataFrame({"y": y, "gap": gap, "lamb": 100.0})
    cycle = filter_panels(frame, "y", method=Judged(cycle="gap"), lamb="lamb")["y_cycle"].to_numpy()
    assert_close(cycle[[0, 39_990]], [3, -2], 1e-10)
    assert_close(cycle[500:-500], hpfilter(y, 100).cycle[500:-500], 1e-9)


def with_views(y=(1, 2, 4, 3, 5, None), **views):
    columns = {name: [views.get(name, {}).get(t) for t in range(len(y))] for name in ("level", "gap", "growth")}
    values = pl.DataFrame({"y": list(y), **columns}).cast(pl.Float64)
    return values.with_columns(id=pl.lit("A"), t=pl.Series(range(2000, 2000 + len(y))))


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (with_views(level={2: 3}, gap={2: 0.5}), {}, "'gap' on .*id=A.*2002 contradicts that in 'level'"),
        (with_views(level={1: 3, 4: 9}, growth={2: 1, 3: 1, 4: 1}), {}, "'growth' on .*2004 contradicts"),
        (with_views(gap={5: 1}), {}, "2005 is a cycle where there is no value"),
        (with_views(gap={5: 1}).filter(pl.col("t") != 2002), {"gaps": "bridge"}, "2005 is a cycle where"),
        (with_views(growth={0: 1}), {}, "2000 is on the first period"),
        (with_views([None, 1, 2, 4], level={0: 1}), {}, "2000 lies before the first value"),
        (with_views(level={1: np.inf}), {}, "2001 is infinite"),
        (with_views(level={1: -1}), {"log": True}, "not in logs"),
        (with_views(growth={1: -100}), {"percent": True}, "-100% or less"),
        (with_views().drop("gap"), {}, "no column 'gap'"),
        (with_views(), {"one_sided": True}, "no one-sided form"),
    ],
)
def test_errors(frame, options, message):
    with pytest.raises(HPPanelError, match=message):
        filter_panels(frame, "y", method=VIEWS, **KEYS, **options)


def test_views_that_look_like_percent_and_views_in_place_of_weights():
    with pytest.warns(HPPanelWarning, match="give `percent=True`"):
        filter_panels(with_views(gap={2: -4}), "y", method=VIEWS, log=True, **KEYS)
    weighted = {"method": VIEWS, "weights": "w", **KEYS}
    with pytest.warns(HPPanelWarning, match="too few weights"):
        result = filter_panels(with_views(growth={3: 2}).with_columns(w=0), "y", **weighted)
    assert not result["y_trend"].count()
    result = filter_panels(with_views(level={5: 10}, growth={3: 2}).with_columns(w=0), "y", **weighted)
    assert_close(result["y_trend"], [0, 2, 4, 6, 8, 10], 1e-12)


def test_it_works_wherever_a_method_does():
    frame = ragged(6, shortest=20).with_columns(gap=pl.when(pl.int_range(pl.len()).over("id") == 9).then(-4.0))
    method = "judged:cycle=gap"
    right = filter_panels(frame, "y", method=method, **KEYS)["y_cycle"]
    assert_close(right.filter(frame["gap"].is_not_null()), [-4] * 6, 1e-10)
    both = filter_panels(frame.lazy(), cs.float(), method=["hp", method], **KEYS).collect()
    assert "gap_hp_cycle" not in both.columns
    assert_close(both["y_judged_cycle"], right, 0)
    assert_close(frame.select(hp_expr("y", method=method, **KEYS)).unnest("y")["cycle"], right, 0)
    deviations = frame.with_columns(right).group_by("id", maintain_order=True).agg(pl.std("y_cycle"))
    assert_close(moments(frame, "y", method=method, **KEYS)["sd"], deviations["y_cycle"])
    with pytest.raises(HPPanelError, match="call filter_panels"):
        decompose(frame.select("y", "gap"), method)


@pytest.mark.parametrize("file", ["views.xlsx", "views.csv"])
def test_views_typed_into_a_workbook(command, file):
    frame = with_views([10, 12, 11, 14, 15, None, None], gap={2: -4}, growth={6: 1}).rename({"gap": "Output gap"})
    frame.write_excel(file) if file.endswith("xlsx") else frame.write_csv(file)
    method = "judged:cycle=output gap,growth=growth,trend=level"
    result = command("filter", file, "--time", "t", "--log", "--percent", "--method", method).table()
    assert result.columns[-2:] == ["y_cycle", "y_trend"] and result.width == frame.width + 2
    assert_close([result["y_cycle"][2], 100 * result["y_trend"].log().diff()[6]], [-4, 1], 1e-10)


def test_a_view_in_a_run_that_is_too_short_goes_with_it():
    y = walk(20)
    y[2] = np.nan
    frame = pl.DataFrame({"y": y, "view": [None, 99.0, *[None] * 10, 101.0, *[None] * 7]})
    with pytest.warns(HPPanelWarning) as caught:
        result = filter_panels(frame, "y", method="judged:trend=view", gaps="split")
    assert [each.message.code for each in caught] == ["short"]
    assert result["y_trend"][:3].count() == 0
    assert_close(result["y_trend"][3:], naive.judged(y[3:], 1600, np.eye(17)[[9]], np.array([101.0])))
