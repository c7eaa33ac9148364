"""The expressions of --let, against Python's own arithmetic."""

import math
from datetime import date

import polars as pl
import pytest
from samples import ROOT, assert_close

from hppanel.errors import ArgumentError
from hppanel.files.choosing.new_columns import parse_let, with_new_column

US = ROOT / "data" / "us_macro.csv"
FRAME = pl.DataFrame(
    {
        "x": [49.0, 2710.349],
        "year": pl.Series([1901, 1902], dtype=pl.Int16),
        "q": [3, 4],
        "order": [2**60, 2**60 + 1],
        "Net exports": [1.5, None],
        "s": ["ab-c", " d--e"],
        "d": [date(2020, 3, 1), date(2021, 4, 2)],
    }
)
X = FRAME["x"].to_list()


def values_of(formula):
    result = with_new_column(FRAME.lazy(), parse_let(f"new={formula}")).collect()
    assert result.drop("new").equals(FRAME)
    return result["new"].to_list()


@pytest.mark.parametrize(
    "formula",
    [
        *("x/1000", "x/100", "x/12", "x/49", "x/(7*7)", "1/1000000000*x", "1/3*x", "1.0/3.0*x", "x*1e-3", "7/2"),
        *("x*(100000*100000)", "x- -1", "-x/-3", "x%2", ".5*x", "x*10000000000000000000000", "(x>50)/2", "0.1+0.2"),
    ],
)
def test_arithmetic_is_that_of_doubles(formula):
    assert values_of(formula) == [eval(formula, {"x": x}) for x in X]


@pytest.mark.parametrize(
    ("formula", "right"),
    [
        ("x*power(10,12)", [x * 1e12 for x in X]),
        ("power(2,-1)*year*year", [1901**2 / 2, 1902**2 / 2]),
        ("round(x/3, 1)", [16.3, 903.4]),
        ("round(log(8, 2) + log10(100) + LN(exp(1)), 6)", [6, 6]),
        ("floor(x/49) + mod(q, 2)", [2, 55]),
        ("x::real + cast(1 as numeric)/3", [x + 1 / 3 for x in X]),
        ("cast(x as double precision) * pi()", [x * math.pi for x in X]),
        ("cast(x as int)/2", [24.5, 1355]),
        ("try_cast(s as int)", [None, None]),
        ("order", [2**60, 2**60 + 1]),
        (f"order = {2**60}", [True, False]),
        ('coalesce("net exports", 1/3)', [1.5, 1 / 3]),
        ("`Net exports` is not null", [True, False]),
        ("case when q = 3 then 0.1 when q > 9 then null else 1/3 end", [0.1, 1 / 3]),
        ("case q when 3 then 'a' end", ["a", None]),
        ("if(q == 3 and not (x < 0), 1, -1)", [1, -1]),
        ("q in (3, 4.5)", [True, False]),
        ("s not in ('ab-c', 'f')", [False, True]),
        ("year not between 1900 and 1901.5", [False, True]),
        ("greatest(q, 3.5) + nullif(q, 4)", [6.5, None]),
        ("concat(year,'Q',q)", ["1901Q3", "1902Q4"]),
        ("(year + 1) || 'Q' || q", ["1902Q3", "1903Q4"]),
        ("concat_ws('-', cast(year as varchar), x)", ["1901-49", "1902-2710.349"]),
        ("upper(left(s, length(s) - 1))", ["AB-", " D--"]),
        ("substring(trim(s) from 1 for 2) || substr(s, 2, 1)", ["abb", "d-d"]),
        ("replace(s, '--', ';')", ["ab-c", " d;e"]),
        ("trim(leading 'a' from s)", ["b-c", " d--e"]),
        ("position('-' in s)", [3, 3]),
        ("split_part(s, '-', 1)", ["ab", " d"]),
        ("s like 'a%' and s ilike 'A%' and s ~ 'b' and s !~ 'z' and s ^@ 'a'", [True, False]),
        ("d::date in ('2020-03-01') and d < timestamp '2020-03-01 12:00:00'", [True, False]),
        ("(q > 3) xor (x > 0)", [True, False]),
        ("s not like 'a%'", [False, True]),
        ("extract(year from d) + date_part('month', d)/12", [2020 + 3 / 12, 2021 + 4 / 12]),
        ("strftime(d + interval '1 day', '%Y-%m-%d')", ["2020-03-02", "2021-04-03"]),
        ("d > '2021-01-01' and d > date '2021-01-01'", [False, True]),
        ("d between '2020-01-01' and '2020-12-31'", [True, False]),
    ],
)
def test_sql(formula, right):
    assert values_of(formula) == right


@pytest.mark.parametrize(
    "formula",
    [
        *("4x", "100 x", "x--1", "1,5*x", "(1,5)*x", "1_000*x", "1.5.2", "x as y", "x 2", "x; 1", "x /* 2", "x)", "*"),
        *("ln(2 x)", "x^2", "x**2", "2(x)", "x 'a'", "(select 1)", "nothing(x)", "s*2", "cast(s as int)", "x+", "x,"),
    ],
)
def test_no_part_is_dropped(formula):
    with pytest.raises(ArgumentError, match="cannot be worked out") as caught:
        values_of(formula)
    assert "hppanel_" not in str(caught.value)


@pytest.mark.parametrize(
    "formula", ["coalesce(x,avg(x))", "count(*)", "sum(x) over (partition by q)", "ln(x)-LAG (ln(x))", "0*max(x)"]
)
def test_other_rows_are_refused(formula):
    with pytest.raises(ArgumentError, match="other rows.*hamilton:horizon=1,lags=0"):
        values_of(formula)


def test_the_advice_gives_the_change(command):
    table = command("filter", US, "realgdp", "--method", "hamilton:horizon=1,lags=0").table()
    assert_close(table["realgdp_cycle"][1:], table["realgdp"].diff()[1:])


def test_an_unknown_column_lists_the_files_own(command):
    pl.DataFrame({"year": range(2000, 2009), "x": 1, "code": "1,000"}).write_csv("in.csv")
    assert "hppanel_" not in command("filter", "in.csv", "g", "--let", "g=nothing", status=1).err
