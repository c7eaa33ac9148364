"""`turning_points` and `concordance`. All series but the published ones are synthetic."""

import naive_dating as naive
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from samples import ROOT, as_polars, assert_close, shuffled

import hppanel
from hppanel import HPPanelError, HPPanelWarning, concordance, turning_points
from hppanel.cli.output import pictures

KEYS = {"by": "id", "time": "t", "freq": "quarterly", "seasons": "keep"}
US = pl.read_csv(ROOT / "data" / "us_macro.csv")
without_results = pytest.mark.filterwarnings("ignore:No result for")


def long(series):
    lengths = [*map(len, series)]
    ids, t = np.repeat(np.arange(len(series)), lengths), np.concatenate([*map(np.arange, lengths)])
    return pl.DataFrame({"id": ids, "t": t, "y": np.concatenate(series).astype(float)})


def walks(count, length=60, seed=0):
    return 50 + np.random.default_rng(seed).normal(size=(count, length)).cumsum(axis=1)


def turns_in(table):
    return [(start, 1 if phase == "recession" else -1) for start, phase in table["start", "phase"].rows()]


@pytest.fixture(scope="module")
def fred(reference):
    return pl.read_csv(reference / "downloads" / "fred_qd.csv", skip_rows_after_header=2, infer_schema_length=None)


@without_results
def test_turns_equal_bcdating(reference, fred):
    answers = pl.read_csv(reference / "methods" / "turns_BCDating.csv", infer_schema=False)
    table = turning_points(fred, answers["series"].to_list(), freq="Q", log=True, seasons="keep")
    assert len(answers) == 226
    for name, turns, checked in answers.rows():
        first = fred[name].is_not_null().arg_max()
        found = [sign * (start - first) for start, sign in turns_in(table.filter(column=name))]
        assert found == [*map(int, (checked or turns or "").split())], name


def test_phases_equal_bcdating(reference, fred):
    for answer in pl.read_csv(reference / "methods" / "phases_BCDating.csv").rows(named=True):
        table = turning_points(fred, answer["series"], freq="Q", log=True, percent=True, seasons="keep")
        for phase in "expansion", "recession":
            means = table.filter(phase=phase).select(pl.col("duration", "amplitude").mean().abs()).row(0)
            assert means == pytest.approx((answer[f"{phase}_duration"], answer[f"{phase}_amplitude"]), rel=1e-10)


def test_us_gdp_against_the_nber_and_consumption(reference, fred):
    table = concordance(fred, "PCECC96", reference="GDPC1", freq="Q", log=True)
    assert table.row(0)[1:] == pytest.approx((264, 0.946970, 0.859246, 0.647115, 7.43221), rel=1e-6)
    quarters = [f"{1959 + t // 4}Q{t % 4 + 1}" for t in turning_points(fred, "GDPC1", freq="Q")["start"]]
    official = pl.read_csv(reference / "methods" / "nber_quarterly.csv").to_numpy().ravel()
    assert (len(quarters), len({*quarters} & {*official})) == (16, 11)
    assert not [quarter for quarter in quarters if "1992" < quarter < "2007"]


@without_results
@pytest.mark.parametrize("rules", [*naive.RULES, (1, 3, 4, 0), (3, 1, 9, 5)])
def test_series_full_of_ties(rules):
    rng = np.random.default_rng(1)
    steps = [rng.integers(-1, 2, rng.integers(1, 90)) for _ in range(300)]
    series = [each.cumsum() if number % 2 else each for number, each in enumerate(steps)]
    given = (
        {"freq": rules}
        if rules in naive.RULES
        else dict(zip(["window", "min_phase", "min_cycle", "ends"], rules, strict=True))
    )
    table = turning_points(long(series), "y", **KEYS | given)
    for number, y in enumerate(series):
        assert turns_in(table.filter(id=number)) == naive.turns(y, *naive.RULES.get(rules, rules))


def test_any_frame_order_and_number_of_columns(kind, large):
    frame = shuffled(long(walks(30)).with_columns(z=walks(30, seed=1).ravel()))
    table = as_polars(turning_points(kind(frame), ["z", "y"], **KEYS))
    expected = []
    for panel in frame["id"].unique(maintain_order=True):
        for column in "z", "y":
            y = frame.filter(id=panel).sort("t")[column].to_numpy()
            starts = [t for t, _ in naive.turns(y)]
            expected += zip([panel] * len(starts), [column] * len(starts), starts, [*starts[1:], None], strict=True)
            assert_close(table.filter(id=panel, column=column)[:, -4:].to_numpy(), naive.phases(y), 1e-9)
    assert table["id", "column", "start", "end"].rows() == expected


def test_split_dates_each_run_alone():
    first, second = walks(2)
    table = turning_points(long([[*first, np.nan, *second]]), "y", gaps="split", **KEYS)
    assert turns_in(table) == naive.turns(first) + [(t + 61, sign) for t, sign in naive.turns(second)]
    assert table["end"].null_count() == 2


def test_a_turn_in_a_bridged_period_without_a_row(kind):
    y = np.array([3, 4, 2, 3, 4, *[2] * 8, 3, 3, 2, 2, 4], float)
    frame = long([y]).with_columns(t=pl.format("{}Q{}", 2000 + pl.col("t") // 4, pl.col("t") % 4 + 1))
    whole = turning_points(frame, "y", **KEYS)
    holed = pl.concat([frame[:6], frame[12:]])
    assert not set(whole["start"]) <= set(holed["t"])
    assert as_polars(turning_points(kind(holed), "y", gaps="bridge", **KEYS)).rows() == whole.rows()


@pytest.mark.parametrize(
    "references", [{"reference": "z"}, {"reference_panel": 2}, {"reference": "z", "reference_panel": 2}]
)
def test_concordance_by_the_calendar(references):
    frame = long(walks(5)).with_columns(x=walks(5, seed=2).ravel(), z=walks(5, seed=1).ravel())
    frame = frame.filter(pl.col("t").is_between(3 * pl.col("id"), 50 + pl.col("id")))

    def states(panel, column):
        rows, spread = frame.filter(id=panel), np.full(60, np.nan)
        spread[rows["t"]] = naive.states(rows[column].to_numpy())
        return spread

    table = concordance(shuffled(frame), ["y", "x"], **references, **KEYS)
    assert len(table) == 10
    for panel, column, *figures in table.rows():
        other = states(references.get("reference_panel", panel), references.get("reference", column))
        assert figures == pytest.approx([*naive.concordance(states(panel, column), other).values()])


@pytest.mark.parametrize("seasons", ["keep", "remove"])
def test_series_without_a_turn_share_one_warning(seasons):
    frame = long([walks(1)[0], [1, 3, 1], np.full(40, 0.1), np.arange(40)])
    with pytest.warns(HPPanelWarning) as caught:
        table = turning_points(frame, "y", **KEYS | {"seasons": seasons})
    assert [(each.message.code, each.message.count) for each in caught] == [("short", 3)]
    assert set(table["id"]) == {0}
    with pytest.warns(HPPanelWarning, match="no turning point"):
        table = concordance(frame, "y", reference_panel=0, **KEYS)
    assert table["n_obs", "concordance"].rows() == [(60, 1), *[(0, None)] * 3]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"freq": "weekly", "window": 3}, "is weekly.*min_phase.*min_cycle.*ends"),
        ({"freq": None}, "not known.*window.*freq"),
        ({"window": 0}, "window.*1 or more"),
        ({"ends": 1.5}, "ends.*whole number"),
        ({"percent": True}, "percent.*needs.*log"),
        ({"reference": None}, "nothing to compare with"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(HPPanelError, match=words):
        concordance(long(walks(1)), "y", **KEYS | {"reference": "y"} | arguments)


def shaded(axes):
    return [(patch.get_x(), patch.get_width()) for patch in axes.patches]


@pytest.fixture
def figures(monkeypatch):
    saved = []
    monkeypatch.setattr(pictures, "save_figure", lambda path, figure: saved.append(figure))
    return saved


def test_the_command_shades_each_series_own_recessions(command, figures):
    frame = pl.concat([US.select("quarter", id=pl.lit(name), y=name) for name in ("realgdp", "realinv")])
    frame.with_columns(rising=pl.int_range(pl.len()) + 0.5).write_csv("data.csv")
    command("turning-points", "data.csv", "y", "rising", "--by", "id", "--plot", "a.png", "-o", "turns.csv")
    turns = turning_points(frame, "y", by="id", time="quarter")
    assert_frame_equal(pl.read_csv("turns.csv"), turns, check_dtypes=False)
    gdp, investment = (len(turns.filter(id=name, phase="recession")) for name in ("realgdp", "realinv"))
    assert [len(shaded(axes)) for axes in figures[0].axes] == [gdp, 0, investment, 0]

    command("filter", "data.csv", "y", "--by", "id", "--plot", "b.png", "--shade-from", "turns.csv")
    direct = hppanel.plot.decomposition(hppanel.filter_panels(frame, "y", by="id", time="quarter"), shade=turns)
    for figure in figures[1], direct:
        assert [*map(shaded, figure.axes[::2])] == [*map(shaded, figures[0].axes[::2])]


def test_recessions_serve_as_crises(command):
    in_recession = 1 - naive.states(US["realgdp"].to_numpy())
    expected = hppanel.early_warning(US.with_columns(c=in_recession), "unemp", crisis="c", time="quarter")
    turns = turning_points(US, "realgdp", time="quarter")
    assert_frame_equal(hppanel.early_warning(US, "unemp", crisis=turns, time="quarter"), expected)
    path = ROOT / "data" / "us_macro.csv"
    command("turning-points", path, "realgdp", "-o", "turns.csv")
    table = command("early-warning", path, "unemp", "--crises", "turns.csv").table()
    assert table["auroc"][0] == pytest.approx(expected["auroc"][0])


def test_the_command_concordance(command):
    path = ROOT / "data" / "us_macro.csv"
    table = command("concordance", path, "realinv", "--reference", "realgdp", "--min-phase", 3).table()
    assert_frame_equal(table, concordance(US, "realinv", reference="realgdp", time="quarter", min_phase=3))
    assert "--reference-panel" in command("concordance", path, status=1).err
