import numpy as np
import pandas as pd
import polars as pl
import pytest
from naive import dense_trend, exact_cycle, expanding_trend
from samples import assert_close, walk

from hppanel import GapError, filter_panels, hpfilter

LAMBDAS = [1e-6, 1, 1600, 4e5, 1.1e11, 1e16, 1e20]


def relative_error(actual, exact):
    assert (np.isnan(actual) == np.isnan(exact)).all()
    return np.nanmax(np.abs(actual - exact)) / np.nanmax(np.abs(exact))


@pytest.mark.parametrize("lamb", LAMBDAS)
@pytest.mark.parametrize(("n", "drift"), [(3, 0), (4, 0), (17, 0), (200, 0), (200, 50), (20_000, 1)])
def test_every_kernel_against_high_precision(n, drift, lamb):
    y = 900 + walk(n, n) + drift * np.arange(n)
    exact, matrix = exact_cycle(y, lamb), np.tile(y[:, None], 9)
    cycles = {
        "scalar": hpfilter(y, lamb).cycle,
        "columns": hpfilter(matrix, lamb).cycle[:, 8],
        "lanes": hpfilter(matrix.T.copy(), lamb, axis=1).cycle[3],
        "Kalman": hpfilter(y, [lamb]).cycle,
        "Kalman lanes": hpfilter(matrix, [lamb] * 9).cycle[:, 5],
    }
    errors = {kernel: relative_error(cycle, exact) for kernel, cycle in cycles.items()}
    assert max(errors.values()) < 1e-12, errors


@pytest.mark.parametrize("lamb", LAMBDAS)
@pytest.mark.parametrize("gaps", ["raise", "bridge"])
def test_one_sided_is_the_last_point_of_two_sided(lamb, gaps):
    y = walk(50)
    exact = np.array([0, 0] + [exact_cycle(y[: t + 1], lamb)[-1] for t in range(2, 50)])
    for data in y[:, None], np.tile(y[:, None], 9), np.asfortranarray(np.tile(y[:, None], 9)):
        cycle = hpfilter(data, lamb, one_sided=True, gaps=gaps).cycle[:, -1]
        assert relative_error(cycle, exact) < 1e-12
        assert (cycle[:2] == 0).all()


@pytest.mark.parametrize("holes", [[1], [1, 2, 3], [2], [1, 3, 5], [28], list(range(5, 25))])
@pytest.mark.parametrize("lamb", [0.5, 1600])
@pytest.mark.parametrize("panels", [1, 9])
@pytest.mark.parametrize("one_sided", [False, True])
def test_bridge_is_the_weighted_solve(holes, lamb, panels, one_sided):
    y = walk(30)
    y[holes] = np.nan
    trend = (expanding_trend if one_sided else dense_trend)(y, lamb)
    frame = pl.DataFrame({"id": np.repeat(range(panels), 30), "t": np.tile(range(30), panels), "y": np.tile(y, panels)})
    for rows in frame, frame.drop_nans(), frame.filter(pl.col("y").is_not_nan() | (pl.col("t") % 2 == 0)):
        result = filter_panels(rows, "y", by="id", time="t", lamb=lamb, gaps="bridge", one_sided=one_sided)
        assert_close(result["y_trend"], trend[rows["t"]])
        assert_close(result["y_cycle"], (y - trend)[rows["t"]])


@pytest.mark.parametrize("lamb", LAMBDAS)
def test_bridge_against_high_precision(lamb):
    y = walk(300)
    y[[1, 2, 40, *range(100, 160), 298]] = np.nan
    assert relative_error(hpfilter(y, lamb, gaps="bridge").cycle, exact_cycle(y, lamb)) < 1e-12


@pytest.mark.parametrize("gaps", ["raise", "bridge"])
def test_lambda_zero_and_infinity(gaps):
    y, t = walk((40, 9)), np.arange(40)
    assert (hpfilter(y, 0, gaps=gaps).trend == y).all()
    assert (hpfilter(y, 0, gaps=gaps, one_sided=True).cycle == 0).all()
    slope, intercept = np.polyfit(t, y, 1)
    assert_close(hpfilter(y, np.inf, gaps=gaps).trend, intercept + slope * t[:, None], 1e-10)


@pytest.mark.parametrize("gaps", ["raise", "bridge"])
def test_series_too_long_for_a_tile(gaps):
    long = walk(40_000)
    frame = pl.DataFrame({"id": np.repeat(range(4), [30, 40_000, 30, 30]), "y": np.r_[long[:30], long, long[:60]]})
    cycle = filter_panels(frame, "y", by="id", gaps=gaps)["y_cycle"]
    assert_close(cycle[:30], exact_cycle(long[:30], 1600))
    assert_close(cycle[39_930:40_030], exact_cycle(long[-600:], 1600)[-100:])


def test_stata(reference):
    answer = pd.read_csv(reference / "answers/stata_realgdp.csv")
    assert_close(hpfilter(answer["realgdp"]), answer[["cycle", "trend"]].T, 1e-9)
    answer = pd.read_stata(reference / "answers/stata_lm_quarterly.dta")
    columns = [name.removesuffix("_hp") for name in answer if name.endswith("_hp")]
    result = filter_panels(answer, columns, time="yq", lamb=100_000)
    assert len(columns) == 11
    for column in columns:
        assert_close(result[f"{column}_cycle"], answer[f"{column}_hp"], 1e-7)


@pytest.mark.parametrize("lamb", [1600, 400_000])
def test_r(reference, lamb):
    answer = pd.read_csv(reference / "answers/r_hpfilter_eu_gdp.csv")
    np.testing.assert_allclose(hpfilter(answer["gdp"], lamb).trend, answer[f"hp2_{lamb}"], rtol=1e-10)


def test_bis_trends(reference):
    table = pd.read_csv(reference / "downloads/WS_CREDIT_GAP_csv_col.csv", index_col=["CG_DTYPE", "BORROWERS_CTY"])
    table = table.loc[:, "1947-Q4":].sort_index()
    trend = hpfilter(table.loc["A"], 400_000, axis=1, one_sided=True, discard=40).trend
    assert trend.notna().sum().sum() == 7576
    assert_close(trend, table.loc["B"], 5.1e-5)


@pytest.mark.parametrize("lamb", [0, 1e-6, 1600, 4e6])
@pytest.mark.parametrize("length", [131_073, 300_001])
def test_long_series_in_pieces(lamb, length):
    y = walk(length) + np.arange(length)
    for one_sided in False, True:
        cycle = hpfilter(y, lamb, one_sided=one_sided).cycle
        whole = hpfilter(y, [lamb], one_sided=one_sided).cycle  # one unbroken Kalman recursion
        assert_close(cycle, whole, 1e-13 * np.abs(whole).max())
    for rows in 1000, 131_072, length - 1:
        assert (hpfilter(y[:rows], lamb, one_sided=True).cycle == cycle[:rows]).all()
    y[-2] = np.nan
    with pytest.raises(GapError, match=f"position {length - 2}"):
        hpfilter(y, lamb)
