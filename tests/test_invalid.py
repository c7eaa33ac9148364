"""`invalid="skip"`: a series that cannot be filtered gets no result, and the others are untouched."""

import json
import warnings

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from samples import as_polars, assert_close, ragged, shuffled

from hppanel import HPPanelError, credit_gap, filter_panels, hp_expr, moments, revisions, update_panels
from hppanel.pipelines import streaming

KEYS = {"by": "id", "time": "t", "freq": "quarterly"}
CODES = ["duplicate", "infinite", "nonpositive", "unplaced"]
SPOILT = {"duplicate": [1, 2], "infinite": [3, 4], "nonpositive": [5, 6]}
IS_SOUND = (pl.col("id").is_in([0, 7, 8, 9]) & pl.col("t").is_not_null()).fill_null(False)


def at(panel, t):
    return (pl.col("id") == panel) & (pl.col("t") == t)


def clean():
    """Every panel has the periods 19 to 29."""
    return ragged(10, shortest=30, longest=40).with_columns(y=pl.col("y") - 900, z=pl.col("y") / 7)


def spoilt(codes=CODES):
    """Each kind of fault is in two series, and twice in one of them."""
    frame, y = clean(), pl.col("y")
    if "infinite" in codes:
        y = pl.when(at(3, 21) | at(3, 25)).then(np.inf).when(at(4, 22)).then(-np.inf).otherwise(y)
    if "nonpositive" in codes:
        y = pl.when(at(5, 21) | at(5, 25)).then(0.0).when(at(6, 22)).then(-3.0).otherwise(y)
    rows = [frame.with_columns(y=y)]
    if "duplicate" in codes:
        rows.append(frame.filter(at(1, 21) | at(1, 25) | at(2, 22)))
    if "unplaced" in codes:
        rows.append(pl.DataFrame({"id": [None, 7], "t": [23, None], "y": 50.0, "z": 50.0}))
    return shuffled(pl.concat(rows))


def heard(call):
    """The result, and the warnings by their codes. No code may come twice."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = call()
    said = {each.message.code: each.message for each in caught}
    assert len(said) == len(caught)
    return result, said


def expression(frame, **arguments):
    return frame.hstack(frame.select(hp_expr("y", **arguments)).unnest("y"))


CALLS = {
    "filter_panels": lambda frame, **arguments: filter_panels(frame, "y", **arguments),
    "methods": lambda frame, **arguments: filter_panels(frame, "y", method=["hp", "cf"], **arguments),
    "lazy": lambda frame, **arguments: filter_panels(frame.lazy(), "y", **arguments).collect(),
    "hp_expr": expression,
    "update_panels": lambda frame, **arguments: update_panels(frame, "y", **arguments)[0],
}


def assert_only_the_sound_have_results(result, expected):
    names = result.columns[4:]
    assert result.filter(~IS_SOUND).select(names).count().sum_horizontal().item() == 0
    assert_frame_equal(result.filter(IS_SOUND), expected)
    assert expected.select(names).null_count().sum_horizontal().item() == 0


@pytest.mark.parametrize("name", CALLS)
def test_the_sound_series_are_untouched(name):
    frame, call = spoilt(), CALLS[name]
    result, said = heard(lambda: call(frame, **KEYS, log=True, invalid="skip"))
    assert result[:, :4].equals(frame)
    assert_only_the_sound_have_results(result, call(frame.filter(IS_SOUND), **KEYS, log=True))
    assert sorted(said) == CODES
    for code, panels in SPOILT.items():
        assert said[code].count == 2
        cases = sorted((case["panel"]["id"], case["period"]) for case in said[code].cases)
        assert cases == list(zip(panels, [21, 22], strict=True))
    assert said["unplaced"].count == 2


@pytest.mark.parametrize("study", [moments, revisions])
def test_studies(kind, study):
    frame = spoilt()
    table, said = heard(lambda: as_polars(study(kind(frame), "y", **KEYS, log=True, invalid="skip")))
    table, expected = table.cast({"id": int}).sort("id"), study(frame.filter(IS_SOUND), "y", **KEYS, log=True)
    assert_frame_equal(table.filter(pl.col("n_obs") > 0), expected.sort("id"))
    assert table.filter(n_obs=0)["id"].to_list() == [1, 2, 3, 4, 5, 6]
    assert sorted(said) == CODES


@pytest.mark.parametrize("code", CODES)
def test_each_kind_alone(kind, code):
    frame = kind(spoilt([code]))
    with pytest.raises(HPPanelError) as caught:
        filter_panels(frame, "y", **KEYS, log=True)
    assert caught.value.code == code
    result, said = heard(lambda: as_polars(filter_panels(frame, "y", **KEYS, log=True, invalid="skip")))
    assert list(said) == [code]
    lacking = result.filter(pl.col("y_cycle").is_null())
    assert len(lacking) == (2 if code == "unplaced" else result["id"].cast(int).is_in(SPOILT[code]).sum())


def test_a_bad_value_costs_only_its_own_column():
    frame = spoilt(["infinite", "nonpositive"])
    result, said = heard(lambda: filter_panels(frame, ["z", "y"], **KEYS, log=True, invalid="skip"))
    assert_close(result["z_cycle"], filter_panels(frame, "z", **KEYS, log=True)["z_cycle"])
    assert {case["column"] for warning in said.values() for case in warning.cases} == {"y"}


def test_without_log_a_negative_value_is_valid():
    frame = spoilt(["nonpositive"])
    assert filter_panels(frame, "y", **KEYS, invalid="skip").equals(filter_panels(frame, "y", **KEYS))


def test_a_gap_is_still_an_error_but_not_in_a_skipped_series():
    frame = spoilt(["duplicate", "infinite"]).filter(~(at(1, 23) | at(3, 23)))
    _, said = heard(lambda: filter_panels(frame, "y", **KEYS, invalid="skip"))
    assert sorted(said) == ["duplicate", "infinite"]
    with pytest.raises(HPPanelError) as caught:
        heard(lambda: filter_panels(frame.filter(~at(8, 23)), "y", **KEYS, invalid="skip"))
    assert caught.value.cases == [{"panel": {"id": 8}, "column": "y", "period": 23}]


@pytest.mark.parametrize("gaps", ["split", "bridge"])
def test_the_whole_series_is_skipped_whatever_its_runs(gaps):
    frame = spoilt(["infinite"]).filter(pl.col("t") != 26)
    result, _ = heard(lambda: filter_panels(frame, "y", **KEYS, gaps=gaps, invalid="skip"))
    assert result.filter(pl.col("id").is_in([3, 4]))["y_trend"].count() == 0


@pytest.mark.filterwarnings("ignore::hppanel.HPPanelWarning")
def test_nothing_is_left():
    for frame in spoilt().filter(~IS_SOUND), spoilt().filter(pl.col("id").is_null()):
        assert filter_panels(frame, "y", **KEYS, log=True, invalid="skip")["y_cycle"].null_count() == len(frame)


def test_credit_ratios():
    frame = spoilt().filter(~pl.col("id").is_in([5, 6]).fill_null(False))
    result, said = heard(lambda: credit_gap(frame, ratio="y", burn_in=0, **KEYS, invalid="skip"))
    assert_only_the_sound_have_results(result, credit_gap(frame.filter(IS_SOUND), ratio="y", burn_in=0, **KEYS))
    assert sorted(said) == ["duplicate", "infinite", "unplaced"]


def test_credit_and_gdp():
    frame, arguments = spoilt(), {"credit": "z", "gdp": "y", "gdp_basis": "annual", "burn_in": 0, **KEYS}
    result, said = heard(lambda: credit_gap(frame, **arguments, invalid="skip"))
    assert_only_the_sound_have_results(result, credit_gap(frame.filter(IS_SOUND), **arguments))
    assert sorted(said) == CODES


def test_the_state_of_a_skipped_series_does_not_move():
    arguments, is_new = {"log": True, **KEYS}, (pl.col("t") > 20).fill_null(True)
    _, before = update_panels(clean().filter(~is_new), "y", **arguments)
    (_, after), _ = heard(lambda: update_panels(spoilt().filter(is_new), "y", before, **arguments, invalid="skip"))

    corrected = clean().filter(is_new, ~IS_SOUND)
    result, final = update_panels(corrected, "y", after, **arguments)
    whole, expected = update_panels(clean(), "y", **arguments)
    assert_frame_equal(result, whole.filter(is_new, ~IS_SOUND))
    assert_frame_equal(final, expected, check_row_order=False)


@pytest.mark.parametrize("call", [filter_panels, moments, revisions, update_panels])
def test_another_word_is_refused(call):
    with pytest.raises(HPPanelError, match="`invalid`.*skip") as caught:
        call(clean(), "y", **KEYS, invalid="ignore")
    assert caught.value.code == "argument"


FLAGS = "--by", "id", "--time", "t", "--freq", "quarterly"


@pytest.mark.parametrize(
    "words",
    [
        "filter in.parquet y --log",
        "filter in.parquet y --log --memory-limit 1MB",
        "credit-gap in.parquet --credit z --gdp y --gdp-basis annual --burn-in 0",
        "credit-gap in.parquet --credit z --gdp y --gdp-basis annual --burn-in 0 --memory-limit 1MB",
        "update in.parquet y --log --state state.parquet",
    ],
)
def test_commands_that_add_columns(command, monkeypatch, tmp_path, words):
    monkeypatch.setattr(streaming, "MIN_BUCKET_ROWS", 60)
    spoilt().write_parquet("in.parquet")
    command(*words.split(), *FLAGS, "-o", "out.parquet", status=1)
    done = command(*words.split(), *FLAGS, "--invalid", "skip", "-o", "out.parquet")
    assert done.err.count("Warning: Skipped") == len(CODES)
    assert ", ," not in done.err and ("at the ends" not in done.err or "credit" in words)
    for row in spoilt().with_row_index().filter(pl.col("id").is_null() | pl.col("t").is_null())["index"]:
        assert f"row {row} (from 0)" in done.err

    (tmp_path / "state.parquet").unlink(missing_ok=True)
    spoilt().filter(IS_SOUND).write_parquet("in.parquet")
    command(*words.split(), *FLAGS, "-o", "sound.parquet")
    assert_only_the_sound_have_results(pl.read_parquet("out.parquet"), pl.read_parquet("sound.parquet"))


@pytest.mark.parametrize("verb", ["moments", "revisions"])
def test_commands_that_make_a_table(command, verb):
    spoilt().write_parquet("in.parquet")
    table = command(verb, "in.parquet", "y", "--log", *FLAGS, "--invalid", "skip").table()
    assert sorted(table.filter(pl.col("n_obs") > 0)["id"]) == [0, 7, 8, 9]


def test_cases_hold_plain_values(kind):
    _, said = heard(lambda: filter_panels(kind(spoilt(["infinite"])), "y", invalid="skip", **KEYS))
    assert sorted(map(json.dumps, said["infinite"].cases))[0] == '{"panel": {"id": 3}, "column": "y", "period": 21}'
