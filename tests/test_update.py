import copy
import os
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from naive import expanding_trend
from samples import KINDS, ROOT, as_polars, assert_close, ragged, shuffled

from hppanel import DuplicatePeriodError, GapError, HPPanelError, HPPanelWarning, filter_panels, update_panels

KEYS = {"by": "id", "time": "t"}
FRAME = pl.DataFrame(
    {
        "id": ["a", "b"] * 8,
        "t": [f"{2020 + t // 8}Q{t // 2 % 4 + 1}" for t in range(16)],
        "y": np.arange(1.0, 17) ** 1.5,
    }
)


def start(**options):
    return update_panels(FRAME[:8], "y", **KEYS | options)[1]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"log": True, "discard": 5},
        {"lamb": "lamb"},
        {"lamb": 1e14},
        {"gaps": "bridge", "discard": 3},
        {"gaps": "split", "discard": 1},
    ],
)
@pytest.mark.filterwarnings("ignore:This starts a new state")
def test_any_cuts_equal_one_run(kind, seed, options):
    rng = np.random.default_rng(seed)
    frame = ragged(30, seed, shortest=1).with_columns(
        z=pl.when(pl.col("t") > 9).then(pl.col("y") / 2), lamb=pl.col("id") * 10
    )
    frame = frame.filter(rng.random(len(frame)) > 0.2 * ("gaps" in options)).with_columns(
        pl.format("firm {}", "id").alias("id")
    )
    frame = shuffled(frame).with_row_index()
    batch = np.searchsorted(np.sort(rng.integers(0, 60, 6)), frame["t"] + frame["lamb"] % 7)
    state, results = None, []
    for number in range(7):
        before = copy.deepcopy(state)
        result, new_state = update_panels(kind(frame.filter(batch == number)), ["y", "z"], state, **KEYS, **options)
        assert state is None or state.equals(before)
        state = new_state
        results.append(as_polars(result).select("index", "^.*_(cycle|trend)$"))
    expected = filter_panels(frame, ["y", "z"], one_sided=True, **KEYS, **options)
    assert_close(pl.concat(results).sort("index"), expected.select(results[0].columns), 1e-12 * 1000)
    assert type(state) is type(result)


def test_bridged_empty_rows_at_the_start_of_an_update():
    frame = FRAME.with_columns(FRAME["y"].clone().scatter(8, None))
    result, _ = update_panels(frame[8:], "y", start(), gaps="bridge", **KEYS)
    assert_close(result["y_trend"], filter_panels(frame, "y", one_sided=True, gaps="bridge", **KEYS)["y_trend"][8:])


def test_state_survives_csv_and_a_change_of_frame_kind(tmp_path, kind):
    start(lamb=5).write_csv(tmp_path / "state.csv")
    state = pd.read_csv(tmp_path / "state.csv").iloc[::-1]
    result, _ = update_panels(kind(FRAME[8:]), "y", state, **KEYS)
    assert_close(as_polars(result)["y_trend"][::2], expanding_trend(FRAME["y"][::2].to_numpy(), 5)[4:])


def test_stored_state_of_format_1():
    """The fixture holds the first 20 quarters of data/eu_gdp.csv. It must never be written again."""
    gdp = pl.read_csv(ROOT / "data/eu_gdp.csv").with_columns(area=pl.lit("EU"))
    state = pl.read_parquet(ROOT / "tests/fixtures/state_v1.parquet")
    result, _ = update_panels(gdp[20:], "gdp", state, by="area", time="quarter")
    np.testing.assert_allclose(result["gdp_trend"], expanding_trend(gdp["gdp"].to_numpy(), 1600)[20:], rtol=1e-10)


def test_single_dates_take_the_states_frequency():
    frame = pl.DataFrame(
        {"t": pl.date_range(pl.date(2020, 1, 1), pl.date(2020, 5, 1), "1mo", eager=True), "y": [1, 4, 2, 8, 5]}
    )
    with pytest.raises(HPPanelError, match="`freq`"):
        update_panels(frame[:1], "y", time="t")
    result, state = update_panels(frame[4:], "y", update_panels(frame[:4], "y", time="t")[1], time="t")
    assert_close(result["y_trend"], expanding_trend(frame["y"].to_numpy(), 129600)[4:])
    assert state.select("last", "freq").row(0) == ("2020-05", "monthly")


def test_ids_match_across_types_or_fail():
    numbered = FRAME.with_columns(id=pl.Series([7, 8] * 8))
    state = update_panels(numbered[:8], "y", **KEYS)[1]
    for dtype in pl.Int8, pl.Float64, pl.String:
        assert len(update_panels(numbered[8:].cast({"id": dtype}), "y", state, **KEYS)[1]) == 2
    with pytest.raises(HPPanelError, match="same type"):
        update_panels(numbered[8:].with_columns(id=pl.format("00{}", "id")), "y", state, **KEYS)


@pytest.mark.parametrize(("old", "new"), [(pl.Int64, pl.String), (pl.String, pl.Int64)])
@pytest.mark.parametrize(
    "kind", [*KINDS.values(), lambda frame: frame.to_pandas().convert_dtypes()], ids=[*KINDS, "nullable pandas"]
)
def test_number_and_text_ids_are_one_panel(kind, old, new):
    numbered = FRAME.with_columns(id=pl.Series([7, 8] * 8))
    state = update_panels(kind(numbered[:8].cast({"id": old})), "y", **KEYS)[1]
    result, state = update_panels(kind(numbered[8:].cast({"id": new})), "y", state, **KEYS)
    assert as_polars(state)["id"].to_list() == ["7", "8"]
    assert_close(result["y_trend"], filter_panels(FRAME, "y", one_sided=True, **KEYS)["y_trend"][8:])


def test_skipped_series_stays_skipped_until_the_gap_is_filled():
    with pytest.warns(HPPanelWarning, match="id=a.*2021Q1"):
        result, state = update_panels(FRAME[9:], "y", start(), gaps="skip", **KEYS)
    assert result["y_trend"].is_null().equals(result["id"] == "a")
    assert update_panels(FRAME[8::2], "y", state, **KEYS)[0]["y_trend"].count() == 4


@pytest.mark.parametrize(
    ("rows", "change", "options", "error", "message"),
    [
        (FRAME[7:], {}, {}, DuplicatePeriodError, "runs to 2020Q4.*id=b, column 'y' at 2020Q4"),
        (FRAME[9:], {}, {}, GapError, "id=a, column 'y' at 2021Q1"),
        (FRAME[8:], {}, {"lamb": 5}, HPPanelError, "has lambda 1600, but `lamb` is 5"),
        (FRAME[8:], {}, {"log": True}, HPPanelError, "without `log`"),
        (FRAME[8:10], {}, {"freq": "yearly"}, HPPanelError, "quarterly, but this update's is yearly"),
        (FRAME[8:10].with_columns(t=pl.lit("2021-01")), {}, {}, HPPanelError, "monthly"),
        (FRAME[8:], {"format_version": 4}, {}, HPPanelError, "Upgrade"),
        (FRAME[8:], {"hp_slope": np.nan}, {}, HPPanelError, "missing values"),
        (FRAME[8:], {"id": pl.lit("a")}, {}, HPPanelError, "several rows"),
        (FRAME[8:9], {}, {"by": None}, HPPanelError, "same columns"),
    ],
)
def test_errors(rows, change, options, error, message):
    with pytest.raises(error, match=message):
        update_panels(rows, "y", start().with_columns(**change), **KEYS | options)


def test_command_can_be_repeated_after_a_failure(command, monkeypatch):
    FRAME[:8].write_csv("old.csv")
    FRAME[8:].write_csv("new.csv")
    command("update", "old.csv", "--by", "id", "--state", "state.parquet", "-o", "first.csv")
    arguments, saved, replace = (
        ["update", "new.csv", "--state", "state.parquet", "-o", "out.csv"],
        Path("state.parquet").read_bytes(),
        os.replace,
    )

    def fail_on_state(source, target):
        if target.name == "state.parquet":
            raise OSError("interrupted")
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", fail_on_state)
        command(*arguments, status=1)
    assert Path("out.csv").exists()
    assert Path("state.parquet").read_bytes() == saved
    command(*arguments)
    assert "already runs to 2021Q4" in command(*arguments, status=1).err
    assert_close(pl.read_csv("out.csv")["y_trend"], filter_panels(FRAME, "y", one_sided=True, **KEYS)["y_trend"][8:])


@pytest.mark.parametrize(
    ("old", "new", "freq", "message"),
    [
        ([2002, 2007], [2013], 5, "2013 is not a whole number of steps after 2007"),
        (
            pd.date_range("2000", periods=4, freq="QS"),
            pd.date_range("2001", periods=4, freq="YS"),
            None,
            "this update's is yearly",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:This starts a new state")
def test_new_times_must_fit_the_old(old, new, freq, message):
    state = update_panels(pd.DataFrame({"t": old, "y": 1}), "y", time="t", freq=freq, lamb=1)[1]
    with pytest.raises(HPPanelError, match=message):
        update_panels(pd.DataFrame({"t": new, "y": 1}), "y", state, time="t", gaps="bridge")


@pytest.mark.parametrize(
    ("old", "new"), [(pl.date(2020, 1, 1), pl.datetime(2020, 1, 1)), (pl.lit(0.1, pl.Float32), pl.lit(0.1))]
)
@pytest.mark.filterwarnings("ignore:This starts a new state")
def test_known_panel_never_starts_anew_unnoticed(old, new):
    state = update_panels(FRAME[:1].with_columns(id=old), "y", **KEYS)[1]
    with pytest.raises(HPPanelError, match="same type"):
        update_panels(FRAME[2:3].with_columns(id=new), "y", state, **KEYS)
    with pytest.raises(HPPanelError, match="missing values in column 'id'"):
        update_panels(FRAME[8:], "y", start().with_columns(pl.col("id").replace("a", None)), **KEYS)


def test_seasons_are_warned_of_or_kept():
    frame = pl.DataFrame({"t": range(60), "y": 100 + np.arange(60) ** 0.5 + 9 * (np.arange(60) % 4 == 0)})
    with pytest.warns(HPPanelWarning) as caught:
        warned, _ = update_panels(frame, "y", time="t", freq="quarterly")
    assert [each.message.code for each in caught] == ["seasons"]
    assert update_panels(frame, "y", time="t", freq="quarterly", seasons="keep")[0].equals(warned)
