"""Updates that a scheduler repeats: old rows, revisions, stored settings and quiet nights. The data are synthetic."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from naive import expanding_trend
from samples import ROOT, as_polars, assert_close

from hppanel import HPPanelError, HPPanelWarning, update_panels

KEYS = {"by": "id", "time": "t"}
FRAME = pl.DataFrame(
    {
        "id": ["a", "b"] * 10,
        "t": np.arange(2000, 2010).repeat(2),
        "y": 50 + np.random.default_rng(0).normal(size=20).cumsum(),
    }
)
UPDATE = "update", "--by", "id", "--state", "state.parquet"


def trend(values):
    return expanding_trend(values.to_numpy(), 6.25)


def changed(value):
    """Panel b in 2005."""
    return FRAME.with_columns(FRAME["y"].clone().scatter(11, value))


def start(command):
    FRAME[:12].write_csv("old.csv")
    command(*UPDATE, "old.csv", "--lambda", "6.25")
    return Path("state.parquet").read_bytes()


def test_columns_that_got_unequally_far(kind):
    frame = FRAME.with_columns(z=pl.when(pl.col("t") < 2009).then(pl.col("y") ** 2), never=pl.lit(None, pl.Float64))
    early = frame[:12].with_columns(z=pl.when(pl.col("t") < 2004).then("z"))
    columns = ["y", "z", "never"]
    state = update_panels(kind(early), columns, lamb=6.25, **KEYS)[1]
    result, state = update_panels(kind(frame.reverse()), columns, state, old="skip", **KEYS)
    again, same = update_panels(kind(frame), columns, state, old="skip", **KEYS)
    a = as_polars(result).filter(id="a").sort("t")
    assert a["t"].to_list() == list(range(2004, 2010))
    assert a["y_trend"][:2].count() == 0
    assert_close(a["y_trend"][2:], trend(frame["y"][::2])[6:])
    assert_close(a["z_trend"][:5], trend(frame["z"][:18:2])[4:])
    assert len(again) == 0
    assert as_polars(same).equals(as_polars(state))


def test_skip_keeps_a_pandas_index():
    frame = FRAME.to_pandas().set_index(["id", "t"])
    state = update_panels(frame[:12], "y", **KEYS)[1]
    assert update_panels(frame, "y", state, old="skip", **KEYS)[0].index.equals(frame.index[12:])
    with pytest.raises(HPPanelError, match="`old` is 'keep'"):
        update_panels(frame, "y", old="keep", **KEYS)


def test_observed_periods_can_be_sent_twice():
    frame = FRAME.with_columns(t=(pl.col("t") - 2000) ** 2)
    state = update_panels(frame.filter(pl.col("t") <= 9), "y", freq="observed", lamb=6.25, **KEYS)[1]
    batch = frame.filter(pl.col("t") >= 36, id="a")
    state = update_panels(frame.filter(pl.col("t") < 36, id="a"), "y", state, old="skip", **KEYS)[1]
    result, state = update_panels(batch, "y", state, old="skip", **KEYS)
    assert_close(result["y_trend"], trend(frame["y"][::2])[6:])
    again, same = update_panels(batch, "y", state, old="skip", **KEYS)
    assert again.is_empty()
    assert same.equals(state)
    late = frame.filter((pl.col("id") == "a") | (pl.col("t") <= 25))
    assert_close(update_panels(late, "y", state, old="skip", **KEYS)[0]["y_trend"], trend(frame["y"][1::2])[4:6])


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("value", [60.0, None])
def test_revision_is_warned_of_but_rounding_is_not(value, log):
    state = update_panels(FRAME[:12], "y", log=log, **KEYS)[1]
    update_panels(FRAME.cast({"y": pl.Float32}), "y", state, log=log, old="skip", **KEYS)
    with pytest.warns(HPPanelWarning, match="Filter the whole history again") as caught:
        update_panels(changed(value), "y", state, log=log, old="skip", **KEYS)
    assert caught[0].message.code == "revised"
    assert caught[0].message.cases == [{"panel": {"id": "b"}, "column": "y", "period": 2005}]


@pytest.mark.parametrize("flags", [["--from", "2006"], ["--from", "2020"], ["--old", "skip"]])
def test_revision_stops_a_strict_command_and_the_advice_is_right(command, flags):
    saved = start(command)
    changed(60.0).write_csv("new.csv")
    assert "at 2005 is 60 and was" in command(*UPDATE, "new.csv", *flags, "--strict", "-o", "out.csv", status=3).err
    assert not Path("out.csv").exists()
    assert Path("state.parquet").read_bytes() == saved
    anew = command("update", "new.csv", "--by", "id", "--lambda", "6.25", "--state", "anew.parquet").table()
    assert_close(anew["y_trend"][1::2], trend(changed(60.0)["y"][1::2]))


@pytest.mark.parametrize("setting", [{"percent": True}, {"discard": 2}])
def test_settings_survive_a_database_beside_ids_of_their_names(setting):
    frame, keys = FRAME.with_columns(percent="id", discard=1), {"by": ["percent", "discard"], "time": "t"}
    state = update_panels(frame[:12].to_pandas(), "y", **keys, **setting)[1]
    with closing(sqlite3.connect(":memory:")) as database:
        state.to_sql("state", database, index=False)
        state = pd.read_sql("SELECT * FROM state", database)
    with pytest.warns(HPPanelWarning, match=f"made with `{next(iter(setting))}") as caught:
        state = update_panels(frame[12:14], "y", state, **keys)[1]
    assert caught[0].message.code == "state"
    assert len(update_panels(frame[14:], "y", state, **keys, **setting)[1]) == 2


@pytest.mark.parametrize("version", [1, 3])
def test_stored_states_of_the_first_20_quarters(version):
    gdp = pl.read_csv(ROOT / "data/eu_gdp.csv").with_columns(percent=pl.lit("EU"))
    state = pl.read_parquet(ROOT / f"tests/fixtures/state_v{version}.parquet").rename({"area": "percent"})
    options = {"by": "percent", "time": "quarter", "percent": True, "discard": 4, "old": "skip"}
    result, _ = update_panels(gdp, "gdp", state, **options)
    np.testing.assert_allclose(result["gdp_trend"], expanding_trend(gdp["gdp"].to_numpy(), 1600)[20:], rtol=1e-10)
    with pytest.warns(HPPanelWarning, match="revised"):
        update_panels(gdp.with_columns(pl.col("gdp") + 1), "gdp", state, **options)


def test_format_2_knows_its_last_values_and_no_settings():
    state = pl.read_parquet(ROOT / "tests/fixtures/state_v2.parquet")
    last = state.select("id", t=pl.col("last").str.to_date(), y="hp_value")
    result, new = update_panels(last, "y", state, percent=True, old="skip", **KEYS)
    assert result.is_empty()
    assert new.select(state.columns).drop("format_version").equals(state.drop("format_version"))
    update_panels(last, "y", new, discard=3, old="skip", **KEYS)
    with pytest.warns(HPPanelWarning, match="revised in 2 series"):
        update_panels(last.with_columns(y=0.5), "y", state, old="skip", **KEYS)


def test_command_twice_with_state_out(command):
    saved = start(command)
    FRAME.write_csv("all.csv")
    arguments = *UPDATE, "all.csv", "--old", "skip", "--state-out", "next.parquet", "--report", "report.json"
    for rows, panels in (8, 2), (0, 0):
        assert len(command(*arguments, "--strict").table()) == rows
        counts = json.loads(Path("report.json").read_text())["counts"]
        assert counts == {"rows": rows, "panels": panels, "series": panels, "series_with_results": panels}
        assert Path("state.parquet").read_bytes() == saved
        assert (Path("next.parquet").read_bytes() == saved) == (rows == 0)
        saved = Path("next.parquet").replace("state.parquet").read_bytes()


@pytest.mark.parametrize("batch", [["none.csv"], ["none.parquet"], ["old.csv", "--from", "2006"]])
@pytest.mark.parametrize("has_state", [True, False])
def test_quiet_night(command, batch, has_state):
    saved = start(command)
    FRAME[:0].write_csv("none.csv")
    FRAME[:0].write_parquet("none.parquet")
    if not has_state:
        Path("state.parquet").unlink()
    done = command(*UPDATE, batch[0], *([] if has_state else ["y"]), *batch[1:], "--strict", "--state-out", "next.pq")
    assert done.out == "id,t,y,y_cycle,y_trend\n"
    assert Path("state.parquet").exists() == has_state
    if has_state:
        assert Path("next.pq").read_bytes() == Path("state.parquet").read_bytes() == saved
    else:
        assert len(command("update", "old.csv", "--by", "id", "--state", "next.pq").table()) == 12


def test_faults_of_the_command(command):
    start(command)
    Path("page.csv").write_text("Sorry, try later\n")
    command(*UPDATE, "page.csv", status=1)
    FRAME[12:14].write_csv("new.csv")
    mistyped = "update", "new.csv", "--by", "id", "--time", "t", "--freq", "yearly", "--state", "stat.parquet"
    assert "three periods" in command(*mistyped, "--strict", status=3).err
    assert not Path("stat.parquet").exists()
    for target in "state.parquet", "new.csv", "absent/next.parquet", "out.csv":
        command(*UPDATE, "new.csv", "--state-out", target, "-o", "out.csv", status=1)
        assert not Path("out.csv").exists()
    refused = command("update", "new.csv", "--state", "postgresql://me:dummy@127.0.0.1/jobs", status=1).err
    assert "local Parquet file" in refused
    assert "dummy" not in refused
