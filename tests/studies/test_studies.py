"""`moments` and `revisions` against plain pandas on the cycles of `filter_panels`."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import ROOT, as_polars, assert_close, ragged, shuffled

from hppanel import GapError, HPPanelError, filter_panels, moments, revisions
from hppanel.methods import Hamilton

pytestmark = pytest.mark.filterwarnings("ignore:No result for", "ignore:Hamilton.s regression has under")
KEYS = {"by": "id", "time": "t"}
US = ROOT / "data" / "us_macro.csv"


def untidy(seed):
    """With missing ends, missing values and absent periods."""
    frame, rng = ragged(21, seed, shortest=25, longest=70), np.random.default_rng(seed)
    frame = frame.with_columns(z=frame["y"] + rng.normal(size=len(frame)), w=rng.uniform(0.1, 2, len(frame)))
    place = pl.int_range(pl.len()).over("id")
    frame = frame.with_columns(
        y=pl.when(place >= pl.col("id") % 3, pl.lit(rng.random(len(frame)) > 0.03)).then("y"),
        z=pl.when(place < pl.len().over("id") - pl.col("id") % 4, pl.col("id") != 5).then("z"),
    )
    return shuffled(frame.filter(rng.random(len(frame)) > 0.03, (pl.col("id") != 2) | ~place.is_between(5, 15)), seed)


def calendars(frame):
    """Each panel with a row for every period."""
    for panel, rows in frame.to_pandas().groupby("id", sort=False):
        yield panel, rows.set_index("t").reindex(range(rows["t"].min(), rows["t"].max() + 1))


def assert_table(table, rows, names):
    table = as_polars(table)
    assert table.columns == ["id", "column", "method", *names]
    assert table["id", "column", "method"].rows() == [tuple(row[:3]) for row in rows]
    assert_close(table.select(names).to_numpy(), [row[3:] for row in rows], 1e-9)


OPTIONS = [
    {"gaps": "bridge", "method": {"hp": "hp", "adjusted": "adjusted"}, "log": True, "discard": 3},
    {"gaps": "bridge", "method": {"hp": "hp"}, "weights": "w", "lamb": {"y": 5, "z": 100}},
    {"gaps": "split", "method": {"hp": "hp", "short": Hamilton(2, 1)}, "discard": 2},
]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("options", OPTIONS)
def test_moments(kind, options):
    frame, rows = untidy(len(options)), []
    for panel, cycles in calendars(filter_panels(frame, ["y", "z"], **KEYS, **options)):
        for column in "yz":
            for method in options["method"]:
                own, other = cycles[f"{column}_{method}_cycle"], cycles[f"z_{method}_cycle"]
                correlations = [other.corr(own.shift(-lag)) for lag in range(-2, 3)]
                both = own.notna() & other.notna()
                spread = own.count(), own.std(), own.autocorr(), own[both].std() / other[both].std()
                rows.append([panel, column, method, *spread, *correlations])
    names = ["n_obs", "sd", "autocorr_1", "relative_sd", "corr_-2", "corr_-1", "corr_0", "corr_1", "corr_2"]
    assert_table(moments(kind(frame), ["y", "z"], reference="z", lags=2, **KEYS, **options), rows, names)
    assert_table(moments(kind(frame), ["y", "z"], **KEYS, **options), [row[:6] for row in rows], names[:3])
    alone = [row for row in rows if row[1] == "y"]
    assert_table(moments(kind(frame), "y", reference="z", lags=2, **KEYS, **options), alone, names)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("options", OPTIONS)
def test_revisions(kind, options):
    frame, rows = untidy(len(options)), []
    finals = {name: "hp" if method == "adjusted" else method for name, method in options["method"].items()}
    both = filter_panels(frame, ["y", "z"], one_sided=True, cycle="{}_early", trend=None, **KEYS, **options)
    both = filter_panels(both, ["y", "z"], **KEYS, **options | {"method": finals})
    for panel, cycles in calendars(both):
        for column in "yz":
            seen = cycles[column].notna()
            runs = (~seen).cumsum() * (options["gaps"] == "split")
            last = pd.Series(cycles.index, cycles.index).where(seen).groupby(runs).transform("max")
            for method in finals:
                pair = cycles.loc[cycles.index <= last - 4, [f"{column}_{method}_early", f"{column}_{method}_cycle"]]
                early, final = (values for _, values in pair.dropna().items())
                revision = final - early
                sizes = revision.mean(), (revision**2).mean() ** 0.5, revision.std() / final.std()
                rows.append([panel, column, method, len(final), early.corr(final), *sizes, (early * final < 0).mean()])
    names = ["n_obs", "correlation", "mean_revision", "rms_revision", "noise_to_signal", "opposite_sign"]
    assert_table(revisions(kind(frame), ["y", "z"], discard_end=4, **KEYS, **options), rows, names)


def test_many_blocks_and_columns():
    frame = shuffled(ragged(15_000)).with_columns(z=-pl.col("y"))
    table = moments(frame, ["y", "z"], reference="y", **KEYS)
    cycles = filter_panels(frame, "y", **KEYS).group_by("id", maintain_order=True).agg(pl.col("y_cycle").std())
    assert_close(table["sd"], np.repeat(cycles["y_cycle"], 2))
    assert_close(table["corr_0"], [1, -1] * 15_000)


def test_us_revisions(command):
    table = revisions(pl.read_csv(US), "realgdp", time="quarter", log=True, discard=28, discard_end=47)
    figures = table["n_obs", "correlation", "noise_to_signal", "opposite_sign"]
    assert_close(figures.row(0), [128, 0.549, 0.959, 0.445], 5e-4)
    assert command("revisions", US, "realgdp", "--log", "--discard", 28, "--discard-end", 47).table().equals(table)


@pytest.mark.filterwarnings("ignore:`se` takes")
def test_commands(command):
    methods = "--method", "hp", "--method", "hamilton", "--method", "hamilton:horizon=4-12"
    table = command("moments", US, "realinv", "--reference", "REALGDP", "--log", *methods).table()
    named = {"hp": "hp", "hamilton": "hamilton", "hamilton_4-12": Hamilton(range(4, 13))}
    assert table.equals(
        moments(pl.read_csv(US), "realinv", reference="realgdp", time="quarter", log=True, method=named)
    )
    result = command("filter", US, "realgdp", "--weights", "unemp", "--se").table()
    right = filter_panels(pl.read_csv(US), "realgdp", time="quarter", weights="unemp", se="{}_se")
    assert result.equals(right)
    assert command("inspect", US, "realgdp", "--method", "boosted:stop=3").table()["passes"][0] == 3
    assert "--lambda is given, but bk" in command("filter", US, "--method", "bk", "--lambda", 1, status=1).err


def test_errors():
    with pytest.raises(GapError, match="column 'y'"):
        moments(untidy(0), "y", **KEYS)
    with pytest.raises(HPPanelError, match="no one-sided form"):
        revisions(ragged(3), "y", method="bk", **KEYS)
    with pytest.raises(HPPanelError, match="no column 'gdp'"):
        moments(ragged(3), "y", reference="gdp", **KEYS)


def test_a_late_series_is_compared_with_the_same_periods_of_the_reference():
    us = pl.read_csv(US).with_columns(late=pl.when(pl.col("quarter") >= "1985").then("realgdp"))
    table = moments(us, "late", reference="realgdp", time="quarter", log=True, method="bk")
    assert_close(table["relative_sd"], [1.0], 1e-12)


@pytest.mark.parametrize("how", ["weights", "omit"])
def test_periods_without_weight_count_in_no_statistic(how):
    us = pl.read_csv(US).with_columns(w=1.0 * ~pl.col("quarter").is_between(pl.lit("1990Q2"), pl.lit("1991Q1")))
    us = us.with_columns(pl.col("realgdp", "realinv") * (0.7 + 0.3 * pl.col("w")))
    options = {"time": "quarter", "log": True} | (
        {"weights": "w"} if how == "weights" else {"omit": ("1990Q2", "1991Q1")}
    )
    kept = us["w"].to_pandas() > 0

    def cycle(column, **more):
        return filter_panels(us, column, **options, **more)[f"{column}_cycle"].to_pandas().where(kept)

    gdp, investment, early = cycle("realgdp"), cycle("realinv"), cycle("realgdp", one_sided=True)
    table = moments(us, "realinv", reference="realgdp", lags=1, **options)
    right = 199, investment.std(), investment.autocorr(), investment.std() / gdp.std(), gdp.corr(investment.shift(-1))
    assert_close(table["n_obs", "sd", "autocorr_1", "relative_sd", "corr_1"].row(0), right, 1e-12)
    assert_close(revisions(us, "realgdp", **options)["n_obs", "correlation"].row(0), [199, early.corr(gdp)], 1e-12)


@pytest.mark.parametrize("method", ["hp", "hamilton", "hamilton:lags=0", "cf", "butterworth"])
def test_constant_growth_correlates_with_nothing(method):
    frame = pl.DataFrame({"steady": 100 * 1.02 ** np.arange(80), "y": np.exp(np.sin(np.arange(80) ** 2))})
    options = {"method": method, "log": True, "freq": "Q", "seasons": "keep"}
    against = moments(frame, ["steady", "y"], reference="steady", lags=0, **options)
    assert against["autocorr_1"].is_null().to_list() == [True, False]
    assert against["relative_sd", "corr_0"].null_count().row(0) == (2, 2)
    assert moments(frame, "steady", reference="y", lags=0, **options)["corr_0"][0] is None
    assert revisions(frame, "steady", **options)["correlation"][0] is None
    barely = frame.with_columns(pl.col("steady") * pl.col("y") ** 1e-9)
    assert moments(barely, "steady", **options)["autocorr_1"][0] is not None
