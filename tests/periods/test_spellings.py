"""One calendar in every spelling of the manual's table gives one trend."""

import re
from datetime import date, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest
from naive import dense_trend, expanding_trend
from samples import KINDS, ROOT, as_polars, assert_close, shuffled, walk

from hppanel import GapError, HPPanelError, default_lambda, filter_panels, inspect_panels, update_panels

pytestmark = pytest.mark.filterwarnings("ignore:Column 't' is read as")

A_YEAR = {"yearly": 1, "half-yearly": 2, "quarterly": 4, "monthly": 12, "weekly": 52}
MONTHS = {
    "Jan": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "Januar": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "janv.": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "enero": "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro": "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "gen": "gen feb mar apr mag giu lug ago set ott nov dic",
    "januari": "januari februari maart april mei juni juli augustus september oktober november december",
}


def text(pattern):
    return lambda y, p: pattern.format(y=y, p=p, n=y + 1, s=(y + 1) % 100, r=["I", "II", "III", "IV"][(p - 1) % 4])


def named(first):
    return lambda y, p: f"{MONTHS[first].split()[p - 1]} {y}"


def iso_week(y, p):
    year, week, _ = (date(1990, 1, 1) + timedelta(weeks=(y - 1990) * 52 + p)).isocalendar()
    return f"{year}-W{week:02}"


# The example in the manual, the frequency, the spelling of part p of year y, and any arguments.
SPELLINGS = [
    ("2020", "yearly", lambda y, p: y, {}),
    ("FY2020", "yearly", text("FY{y}"), {}),
    ("2008p", "yearly", lambda y, p: f"{y}{'p' * (y % 3 == 0)}", {}),
    ("2020 est.", "yearly", lambda y, p: f"{y}{' est.' * (y % 3 == 0)}", {}),
    ("2012-13", "yearly", text("{y}-{s:02}"), {}),
    ("2012/13", "yearly", text("{y}/{s:02}"), {}),
    ("2012-2013", "yearly", text("{y}-{n}"), {}),
    ("fiscal", "yearly", text("{y}-{s:02}"), {"date_format": "fiscal"}),
    ("2020JJ00", "yearly", text("{y}JJ00"), {}),
    ("2020HJ01", "half-yearly", text("{y}HJ{p:02}"), {}),
    ("2020KW01", "quarterly", text("{y}KW{p:02}"), {}),
    ("2020MM01", "monthly", text("{y}MM{p:02}"), {}),
    ("2020 1st quarter", "quarterly", lambda y, p: f"{y} {['1st', '2nd', '3rd', '4th'][p - 1]} quarter", {}),
    ("1. Quartal 2020", "quarterly", text("{p}. Quartal {y}"), {}),
    ("2020H1", "half-yearly", text("{y}H{p}"), {}),
    ("2020-S1", "half-yearly", text("{y}-S{p}"), {}),
    ("1999:1", "half-yearly", text("{y}:{p}"), {}),
    ("2020Q1", "quarterly", text("{y}Q{p}"), {}),
    ("Q1 2020", "quarterly", text("Q{p} {y}"), {}),
    ("2020-T1", "quarterly", text("{y}-T{p}"), {}),
    ("1999K1", "quarterly", text("{y}K{p}"), {}),
    ("1999 1Q", "quarterly", text("{y} {p}Q"), {}),
    ("1999-I", "quarterly", text("{y}-{r}"), {}),
    ("1999:1", "quarterly", text("{y}:{p}"), {}),
    ("19991", "quarterly", lambda y, p: 10 * y + p, {}),
    ("199901", "quarterly", lambda y, p: 100 * y + p, {}),
    ("%Y%q", "quarterly", lambda y, p: 10 * y + p, {"date_format": "%Y%q"}),
    ("1999.25", "quarterly", lambda y, p: y + (p - 1) / 4, {}),
    ("stata", "quarterly", lambda y, p: 4 * (y - 1960) + p - 1, {"date_format": "stata", "freq": "quarterly"}),
    ("2020-01-31", "quarterly", lambda y, p: date(y, 3 * p, 30), {}),
    ("20200131", "quarterly", lambda y, p: 10_000 * y + 300 * p + 30, {}),
    ("2020M01", "monthly", text("{y}M{p:02}"), {}),
    ("2020-01", "monthly", text("{y}-{p:02}"), {}),
    ("1999:01", "monthly", text("{y}:{p:02}"), {}),
    ("199901", "monthly", lambda y, p: 100 * y + p, {}),
    ("2001.01", "monthly", lambda y, p: round(y + p / 100, 2), {}),
    ("%Y.%m", "monthly", lambda y, p: round(y + p / 100, 2), {"date_format": "%Y.%m"}),
    ("2001.01", "monthly", text("{y}.{p}"), {}),
    ("decimal", "monthly", lambda y, p: round(y + (p - 0.5) / 12, 3), {"date_format": "decimal"}),
    ("%d/%m/%Y", "monthly", text("05/{p:02}/{y}"), {"date_format": "%d/%m/%Y"}),
    ("excel", "monthly", lambda y, p: (date(y, p, 15) - date(1899, 12, 30)).days, {"date_format": "excel"}),
    ("31 janvier 2020", "monthly", lambda y, p: "5 " + named("janv.")(y, p), {}),
    *(("Jan 2020", "monthly", named(first), {}) for first in MONTHS),
    ("1984Y", "yearly", text("{y}Y"), {}),
    ("2020年", "yearly", text("{y}年"), {}),
    ("2020년", "yearly", text("{y}년"), {}),
    ("2020年度", "yearly", text("{y}年度"), {}),
    ("令和2年", "yearly", lambda y, p: f"平成{y - 1988}年" if y < 2020 else f"令和{y - 2018}年", {}),
    ("2020年上半年", "half-yearly", lambda y, p: f"{y}年{'上下'[p - 1]}半年", {}),
    ("2020년 상반기", "half-yearly", lambda y, p: f"{y}년 {'상하'[p - 1]}반기", {}),
    ("2020年第一季度", "quarterly", lambda y, p: f"{y}年第{'一二三四'[p - 1]}季度", {}),
    ("2020年度第1四半期", "quarterly", text("{y}年度第{p}四半期"), {}),
    ("2020년 1분기", "quarterly", text("{y}년 {p}분기"), {}),
    ("2020.1/4", "quarterly", text("{y}.{p}/4"), {}),
    ("2020年1-3月期", "quarterly", lambda y, p: f"{y}年{3 * p - 2}-{3 * p}月期", {}),
    ("2020/ 1-3.", "quarterly", lambda y, p: f"{y}/ {3 * p - 2}-{3 * p}.", {}),
    ("Jan-Mar 2020", "quarterly", lambda y, p: f"{['Jan-Mar', 'Apr-Jun', 'Jul-Sep', 'Oct-Dec'][p - 1]} {y}", {}),
    ("2020年1月", "monthly", text("{y}年{p}月"), {}),
    ("2020년 1월", "monthly", text("{y}년 {p}월"), {}),
    ("2020. 01", "monthly", text("{y}. {p:02}"), {}),
    ("2020-W05", "weekly", iso_week, {}),
    ("2020w5", "weekly", text("{y}w{p}"), {"date_format": "stata"}),
    ("2020-01-31", "weekly", lambda y, p: date(y, 1, 1) + timedelta(weeks=p - 1), {}),
]
each_spelling = pytest.mark.parametrize(("example", "freq", "spell", "options"), SPELLINGS, ids=lambda x: str(x)[:12])


def calendar(freq, spell, seed):
    rng, panels = np.random.default_rng(seed), []
    for name in "abc":
        length = rng.integers(14, 30) + 50 * (freq == "weekly")
        periods = 1997 * A_YEAR[freq] + rng.integers(0, 9) + np.arange(length)
        times = [spell(int(year), int(part) + 1) for year, part in zip(*divmod(periods, A_YEAR[freq]), strict=True)]
        y = walk(length, rng)
        panels.append(pl.DataFrame({"id": name, "t": times, "y": y, "right": dense_trend(y, default_lambda(freq))}))
    return pl.concat(panels)


def test_the_manual_lists_these_spellings():
    page = (ROOT / "docs" / "time.md").read_text(encoding="utf-8")
    rows = "".join(re.findall(r"^\| (?:written as|`date_format`) .*?\n.*?\n(.*?\n)\n", page, re.DOTALL | re.MULTILINE))
    listed = {example for row in rows.splitlines() for example in re.findall("`(.*?)`", row.split(" | ")[0])}
    assert listed == {example for example, *_ in SPELLINGS}


@each_spelling
def test_same_trend_from_every_kind_and_a_file(command, example, freq, spell, options):
    frame = shuffled(calendar(freq, spell, seed=len(example)))
    options = options | {"seasons": "keep"}  # one in fifty walks as short as these looks seasonal
    for kind in KINDS.values():
        result = filter_panels(kind(frame), "y", by="id", time="t", **options)
        assert_close(result["y_trend"], frame["right"], 1e-5)
    frame.write_csv("in.csv")
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    assert_close(command("filter", "in.csv", "y", "--by", "id", *flags).table()["y_trend"], frame["right"], 1e-5)


@each_spelling
def test_a_true_gap_is_found_and_named(kind, example, freq, spell, options):
    frame = calendar(freq, spell, seed=1)
    holed = kind(frame.filter(pl.int_range(pl.len()) != 7))
    with pytest.raises(GapError, match="1 panel has a gap: id=a"):
        filter_panels(holed, "y", by="id", time="t", **options)
    report = as_polars(inspect_panels(holed, "y", by="id", time="t", **options))
    assert report["n_missing"].to_list() == [1, 0, 0]
    mended = frame.with_columns(frame["t"].clone().scatter(7, report["first_gap"][:1].cast(frame["t"].dtype)))
    assert_close(filter_panels(mended, "y", by="id", time="t", **options)["y_trend"], frame["right"], 1e-5)


@each_spelling
def test_updates_keep_the_reading(example, freq, spell, options):
    frame = calendar(freq, spell, seed=2).filter(id="a")
    split = len(frame) - 3 if freq == "weekly" else 13
    trends, state = [], None
    for batch in [frame[:split], *frame[split:].iter_slices(1)]:
        result, state = update_panels(batch, "y", state, time="t", **({} if trends else options))
        trends.extend(result["y_trend"])
    assert_close(trends, expanding_trend(frame["y"].to_numpy(), default_lambda(freq)), 1e-4)


PARTS = [
    ({"year": "{y}", "quarter": "{p}"}, "quarterly", None),
    ({"fqtr": "{p}", "fyearq": "{y}"}, "quarterly", None),
    ({"a": "{y}", "b": "{p}"}, "quarterly", "quarterly"),
    ({"a": "FY{y}", "b": "Q{p}"}, "quarterly", None),
    ({"a": "{y}", "b": "H{p}"}, "half-yearly", None),
    ({"year": "{y}", "period": "M{p:02}"}, "monthly", None),
    ({"day": "28", "month": "{p}", "year": "{y}"}, "monthly", None),
    ({"year": "{y}", "week": "{p}"}, "weekly", None),
]


@pytest.mark.filterwarnings("ignore:Column 'year . week' is read as weeks of a 52-week year")
@pytest.mark.parametrize(("parts", "freq", "given"), PARTS)
def test_time_in_several_columns(kind, command, parts, freq, given):
    frame = shuffled(calendar(freq, text("|".join(parts.values())), seed=3))
    frame = frame.with_columns(pl.col("t").str.split("|").list.to_struct(fields=list(parts))).unnest("t")
    frame.write_csv("in.csv")
    for rows in frame, pl.read_csv("in.csv"):
        result = filter_panels(kind(rows), "y", by="id", time=list(parts), freq=given)
        assert_close(result["y_trend"], frame["right"], 1e-5)
    flags = [f"--time={name}" for name in parts] + ([f"--freq={given}"] if given else [])
    assert_close(command("filter", "in.csv", "y", "--by", "id", *flags).table()["y_trend"], frame["right"], 1e-5)


def test_two_digit_years_may_pass_1970(command):
    days = pd.date_range("1965", periods=30, freq="QS")
    frame = pl.DataFrame({"date": list(days.strftime("%d %b %y")), "y": walk(30)})
    right = dense_trend(walk(30), 1600)
    assert_close(filter_panels(frame, "y", time="date", date_format="%d %b %y")["y_trend"], right)
    frame.write_csv("in.csv")
    assert_close(command("filter", "in.csv", "--date-format", "%d %b %y").table()["y_trend"], right)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"date_format": "quarters"}, "Give a pattern"),
        ({"date_format": "%Y-%q"}, "20201, which does not fit"),
        ({"date_format": "stata"}, "do not tell their frequency"),
        ({"date_format": "%Y%q", "time": None}, "Name its column"),
        ({"time": ["t", "y"]}, "an id or the time"),
    ],
)
def test_wrong_arguments(options, message):
    with pytest.raises(HPPanelError, match=message):
        filter_panels(pl.DataFrame({"t": [20201, 20202, 20203], "y": 1.0}), "y", **{"time": "t"} | options)
