from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pytest
from samples import shuffled

from hppanel import HPPanelError
from hppanel.frames.opening import open_table
from hppanel.panels.episodes import read_episodes
from hppanel.panels.keys import Keys
from hppanel.panels.layout.arranging import lay_out

QUARTERS = [f"{year}Q{quarter}" for year in (2000, 2001, 2002) for quarter in (1, 2, 3, 4)]
DATA = pl.DataFrame({"id": ["a"] * 12 + ["b"] * 12, "t": QUARTERS * 2})


def read(frame, data=DATA, by=("id",), **options):
    table = open_table(data)
    frame = pl.DataFrame(frame) if isinstance(frame, dict) else frame
    return read_episodes(frame, table, by, lay_out(table, Keys.of(by, "t"), []), "shade", **options)


def marks(episodes, column=None):
    text = "".join("x" if flag else "." for flag in episodes.flags(column))
    return f"{text[:12]} {text[12:]}"


@pytest.mark.parametrize("ids", [[], ["id"], ["id", "sector"]])
@pytest.mark.parametrize("other", [pl.DataFrame.clone, pl.DataFrame.to_pandas, pl.DataFrame.to_arrow])
def test_flags_are_those_of_naive_code(kind, other, ids):
    rng = np.random.default_rng(len(ids))
    panels = [(name, sector) for name in "abcd" for sector in (1, 2)]
    rows = [(*panel, t) for panel in panels for t in range(rng.integers(1950, 1970), 2000) if rng.random() < 0.8]
    data = shuffled(pl.DataFrame(rows, ["id", "sector", "t"], orient="row"), 0)
    listed = [
        {"id": "abce"[rng.integers(4)], "sector": int(rng.integers(1, 3)), "start": start}
        | {"end": start + int(rng.integers(5)) if rng.random() < 0.8 else None}
        for start in rng.integers(1940, 2005, 25).tolist()
    ]
    frame = pl.DataFrame(listed).select(*ids, "start", "end").rename(str.upper)
    episodes = read(other(frame), kind(data), ("id", "sector"))
    expected = [
        any(
            all(each[name] == row[name] for name in ids) and each["start"] <= row["t"] <= (each["end"] or each["start"])
            for each in listed
        )
        for row in data.to_dicts()
    ]
    assert episodes.flags().tolist() == episodes.layout.arrange(np.array(expected)).tolist()


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        (2001, None, "....xxxx...."),
        ("2000Q4", "2001", "...xxxxx...."),
        (date(2000, 5, 17), date(2000, 7, 1), ".xx........."),
        ("2002m6", "Dec 2010", ".........xxx"),
        (pd.Period("2001Q2"), "", ".....x......"),
        (1990, 1995, "............"),
    ],
)
def test_periods_in_any_spelling(start, end, expected):
    assert marks(read(pd.DataFrame({"start": [start], "end": [end]}))) == f"{expected} {expected}"


def test_turning_points():
    dated = {
        "id": ["a", "a", "a", "b"],
        "column": "y",
        "phase": ["recession", "expansion", "recession", "expansion"],
        "start": ["2000Q2", "2000Q4", "2002Q2", "2001Q1"],
        "end": ["2000Q4", "2002Q2", None, None],
    }
    episodes = read(dated)
    assert marks(episodes, "z") == ".xxx.....xxx ............" and not episodes.remarks
    assert [each[:2] for each in episodes.of(0)] == [("2000Q2", "2000Q4"), ("2002Q2", None)]
    assert np.datetime64(episodes.of(0)[0].last_day, "D") == np.datetime64("2000-12-31")
    assert marks(read(dated, as_crises=True)) == "..xx......xx ............"
    several = dated | {"column": ["y", "y", "z", "z"]}
    assert marks(read(several), "z") == ".........xxx ............"
    assert [each.column for each in read(several).of(0, "y")] == ["y"]
    with pytest.raises(HPPanelError, match="several columns: 'y', 'z'"):
        read(several, as_crises=True)
    assert not read(pl.DataFrame(dated).clear()).flags().any()
    (cut_off,) = read(dated | {"end": [None, "2002Q2", None, None]}).remarks
    assert (cut_off.code, cut_off.cases.count) == ("gap", 1) and "id=a that starts at 2000Q2" in str(cut_off.text)


def test_one_remark_names_the_ids_of_one_side():
    (remark,) = read({"id": ["a", "c", "c"], "start": 2001}).remarks
    assert remark.code == "ids" and remark.cases.first == [{"panel": {"id": "b"}}, {"panel": {"id": "c"}}]
    assert "of the data: id=b. The data lacks 1 id of `shade`: id=c." in remark.worded()
    assert "If 'iso' holds their ids" in read({"iso": ["a"], "start": 2001}).remarks[0].worded()
    assert not read({"name": ["dot-com"], "start": 2001}).remarks


def test_numbers_match_ids_that_are_text():
    data = DATA.with_columns(pl.col("id").replace({"a": "7", "b": "8"}))
    assert marks(read({"id": [8], "start": 2000}, data)) == "............ xxxx........"


def test_an_episode_that_ends_before_it_starts():
    with pytest.raises(HPPanelError, match="of id=b that starts at 2001m3 ends before that, at 2001m1") as caught:
        read({"id": ["a", "b"], "start": ["2001m3", "2001m3"], "end": ["2001", "2001m1"]})
    assert caught.value.cases == [{"panel": {"id": "b"}, "period": "2001m3"}]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ({"year": [2001]}, "have the columns 'year'. Call the one"),
        ({"start": [2001, None]}, "row 1 .* has no 'start'"),
        ({"id": ["a", None], "start": 2001}, "row 1 .* has no 'id'"),
        ({"start": ["soon"]}, "A period of `shade` is 'soon'"),
        ({"Start": [2001], "START": [2002]}, "each could be 'start'"),
        ({"id": [1.5], "start": 2001}, "'a' in the data but 1.5"),
        ([2001], "`shade` is a Python list"),
    ],
)
def test_bad_episodes(frame, message):
    with pytest.raises(HPPanelError, match=message):
        read(frame)
