"""Call × method × option: each cell gives what the naive code gives, or refuses with its declared reason.

A new method needs a line in `naive_calls.METHODS`, and a row in the manual's table. A new option needs a line in
`OPTIONS`, its step in `naive_calls.filtered`, and its name among the `takes` of each call that has it.
"""

import inspect
import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import naive_calls as naive
import naive_dating
import numpy as np
import polars as pl
import pytest
from samples import ROOT, assert_close

import hppanel
from hppanel import HPPanelError
from hppanel.methods.choosing import one_method

pytestmark = pytest.mark.filterwarnings("ignore::hppanel.HPPanelWarning")

KEYS = {"by": "id", "time": "quarter"}
QUARTERS = [f"{2000 + t // 4}Q{t % 4 + 1}" for t in range(48)]
HOLES = ["2004Q2", "2009Q1", "2009Q2"]
FLAT = "flat forecast"  # credit_gap's own argument, which stands here as a method
ALWAYS_ONE_SIDED = {"adjusted": "hp"}  # with the two-sided form that `revisions` compares it with
RANDOM_WALK = "hamilton:horizon=3,lags=0"  # it estimates nothing, so it is never revised
POOLED = {"hamilton:lags=2,pooled=all": False, "hamilton:lags=2,pooled=slopes": True}  # whether constants are own


def synthetic():
    """Two seasonal series on one calendar. The second starts late and ends early."""
    rng, t = np.random.default_rng(3), np.tile(np.arange(48), 2)
    y = 100 + 0.6 * t + 6 * np.sin(t / 4) + 1.5 * (t % 4 == 1) + rng.normal(size=96)
    weights = np.where(t == 17, 0, rng.uniform(0.3, 3, 96))
    frame = pl.DataFrame({"id": np.repeat(["a", "b"], 48), "quarter": QUARTERS * 2, "t": t, "y": y, "w": weights})
    frame = frame.with_columns(view=pl.when(pl.col("t") == 30).then(119.0))
    return frame.filter((pl.col("id") == "a") | pl.col("t").is_between(3, 46))


def with_empty_values(frame):
    return frame.with_columns(y=pl.when(~pl.col("quarter").is_in(HOLES)).then("y"))


def with_absent_rows(frame):
    return frame.filter(~pl.col("quarter").is_in(HOLES))


def with_invalid_series(frame):
    infinite = frame.filter(id="a").with_columns(id=pl.lit("infinite"), y=pl.col("y") / (pl.col("t") % 20 != 9))
    repeated = pl.concat([frame.filter(id="b"), frame.filter(id="b", t=9), frame.filter(id="b", t=40)])
    return pl.concat([infinite, frame, repeated.with_columns(id=pl.lit("repeated"))])


class Option(NamedTuple):
    argument: str
    value: object
    refusal: str | None = None  # its key in a method's `refusals`
    change: Callable = lambda frame: frame  # makes the data that it is for


OPTIONS = {
    "one_sided": Option("one_sided", True, "one_sided"),
    "weights": Option("weights", "w", "weights"),
    "omit": Option("omit", [("2006Q2", "2007Q1")], "omit"),
    "omit_ends": Option("omit", [(None, "2001Q1"), ("2010Q4", None)], "omit"),
    "bridge": Option("gaps", "bridge", "bridge", with_empty_values),
    "bridge_absent": Option("gaps", "bridge", "bridge", with_absent_rows),
    "se": Option("se", "{}_se", "se"),
    "band": Option("band", 0.9, "band"),
    "seasons": Option("seasons", "remove"),
    "log": Option("log", True),
    "percent": Option("percent", True),
    "discard": Option("discard", 19),
    "invalid": Option("invalid", "skip", change=with_invalid_series),
}
TOGETHER = [
    ("one_sided", "omit"),
    ("one_sided", "omit_ends"),
    ("one_sided", "bridge"),
    ("one_sided", "bridge_absent"),
    ("one_sided", "weights"),
    ("one_sided", "se"),
    ("one_sided", "seasons", "discard"),
    ("one_sided", "seasons", "omit", "bridge"),
    ("log", "seasons", "omit"),
    ("log", "percent", "bridge_absent"),
    ("omit_ends", "discard"),
    ("weights", "omit", "bridge", "se"),
    ("log", "percent", "se"),
    ("one_sided", "band"),
    ("weights", "bridge_absent", "percent", "band"),
    ("log", "seasons", "omit", "discard", "band"),
]
CHOICES = [(), *((name,) for name in OPTIONS), *TOGETHER]


@cache
def data_for(choice):
    frame = synthetic()
    for name in choice:
        frame = OPTIONS[name].change(frame)
    return frame


def arguments_of(choice):
    return {OPTIONS[name].argument: OPTIONS[name].value for name in choice}


# What is expected


class Panel(NamedTuple):
    parts: dict  # with a place for every period
    counts: np.ndarray  # the periods that count in a statistic
    rows: np.ndarray  # the periods that have a row


@cache
def naive_panels(method, choice, lamb=1600):
    """By id, in the order of the rows. An invalid series has NaN throughout."""
    arguments, panels, valid = arguments_of(choice), {}, {}
    steps = {name: arguments[name] for name in inspect.signature(naive.filtered).parameters if name in arguments}
    steps["one_sided"] = "one_sided" in choice or method in ALWAYS_ONE_SIDED
    for (name,), rows in data_for(choice).partition_by("id", as_dict=True).items():
        t = rows["t"].to_numpy()
        y, weights, levels = np.full((3, len(QUARTERS)), np.nan)
        y[t], weights[t], levels[t] = rows["y"], rows["w"], rows["view"]
        weights = np.where(np.isnan(y), 0, weights if "weights" in arguments else 1.0)
        for first, last in arguments.get("omit", []):
            weights[[(first or quarter) <= quarter <= (last or quarter) for quarter in QUARTERS]] = 0
        if not np.isinf(y).any() and len(set(t)) == len(t):
            valid[name] = naive.Series(y, weights, levels if "view" in method else naive.blank(len(y)), lamb)
        panels[name] = Panel(dict.fromkeys(["cycle", "trend", "seasonal", "se"], naive.blank(len(y))), weights > 0, t)
    if method in POOLED:
        methods = naive.pooled(valid.values(), POOLED[method], **steps)
    else:
        methods = [(naive.METHODS | {FLAT: naive.FLAT_FORECAST})[method]] * len(valid)
    for (name, series), each in zip(valid.items(), methods, strict=True):
        panels[name].parts.update(naive.filtered(series, each, **steps))
    return panels


def joined(choice, name):
    return choice if name in choice else (name, *choice)


def expected_columns(method, choice, lamb=1600):
    panels = naive_panels(method, choice, lamb).values()
    names = ["cycle", "trend", *["seasonal"] * ("seasons" in choice), *["se"] * ("se" in choice)]
    names += ["cycle_low", "cycle_high"] * ("band" in choice)
    return {name: np.concatenate([panel.parts[name][panel.rows] for panel in panels]) for name in names}


def expected_matrix(method, choice):
    panels = naive_panels(method, choice).values()
    return {name: np.column_stack([panel.parts[name] for panel in panels]) for name in ("cycle", "trend")}


def expected_update(method, choice):
    return expected_columns(method, joined(choice, "one_sided"))


def expected_credit(method, choice):
    parts = expected_columns(method, joined(choice, "one_sided"), 400_000)
    return {"trend": parts["trend"], "gap": parts["cycle"], "buffer_guide": naive.buffer_guide(parts["cycle"])}


def counted_cycles(method, choice):
    panels = naive_panels(method, choice)
    return [np.where(panels[name].counts, panels[name].parts["cycle"], np.nan) for name in "ab"]


def by_statistic(rows):
    return {name: [row[name] for row in rows] for name in rows[0]}


def expected_moments(method, choice):
    return by_statistic([naive.moments(cycle) for cycle in counted_cycles(method, choice)])


def expected_revisions(method, choice):
    early = counted_cycles(method, joined(choice, "one_sided"))
    final = counted_cycles(ALWAYS_ONE_SIDED.get(method, method), choice)
    return by_statistic([naive.revisions(*pair) for pair in zip(early, final, strict=True)])


def dated_series(choice):
    """Of each panel, the series in the call's units, and that with a line through its gaps."""
    for name in "ab":
        parts = naive_panels("hp", tuple(each for each in choice if each != "percent"))[name].parts
        y = parts["cycle"] + (np.log(parts["trend"]) if "log" in choice else parts["trend"])
        known = np.flatnonzero(~np.isnan(y))
        t = np.arange(known[0], known[-1] + 1)
        yield y[t], np.interp(t, known, y[known]) * (100 if "percent" in choice else 1)


def expected_turns(method, choice):
    figures = np.vstack([naive_dating.phases(line) for _, line in dated_series(choice)])
    return dict(zip(["duration", "amplitude", "cumulative", "excess"], figures.T, strict=True))


def expected_concordance(method, choice):
    a, b = (naive_dating.states(line) + 0 * y for y, line in dated_series(choice))
    return by_statistic([naive_dating.concordance(a, a), naive_dating.concordance(b, a[3:47])])


# What the calls give


def new_columns(result, frame, prefix="y_"):
    return {name.removeprefix(prefix): result[name].to_numpy() for name in result.columns[frame.width :]}


def run_filter_panels(frame, **arguments):
    return new_columns(hppanel.filter_panels(frame, "y", **KEYS, **arguments), frame)


def run_hp_expr(frame, **arguments):
    return frame.select(hppanel.hp_expr("y", **KEYS, **arguments)).unnest("y").to_dict()


def run_decompose(frame, **arguments):
    matrix = np.full((len(QUARTERS), 2), np.nan)
    matrix[frame["t"], (frame["id"] == "b").cast(int)] = frame["y"]
    return hppanel.decompose(matrix, freq="quarterly", **arguments)._asdict()


def run_update_panels(frame, method, **arguments):
    """In two instalments."""
    numbered = frame.with_row_index()
    early, state = hppanel.update_panels(numbered.filter(pl.col("t") < 25), "y", **KEYS, **arguments)
    late, _ = hppanel.update_panels(numbered.filter(pl.col("t") >= 25), "y", state, **KEYS, **arguments)
    return new_columns(pl.concat([early, late]).sort("index"), numbered)


def run_credit_gap(frame, method, discard=0, **arguments):
    arguments |= {"forecast": 6} if method == FLAT else {"method": method}
    result = hppanel.credit_gap(frame, ratio="y", burn_in=discard, **KEYS, **arguments)
    return new_columns(result.drop("credit_seasonal", strict=False), frame, "credit_")


def run_study(study):
    def run(frame, **arguments):
        table = study(frame, "y", **KEYS, **arguments)
        is_valid = pl.col("id").is_in(["a", "b"])
        assert table.filter(~is_valid)["n_obs"].sum() == 0
        return table.filter(is_valid).drop("id", "column", "method").to_dict()

    return run


class Call(NamedTuple):
    run: Callable
    expected: Callable
    takes: set
    methods: list = [*naive.METHODS, *POOLED]  # noqa: RUF012
    is_one_sided: bool = False


EVERY = {option.argument for option in OPTIONS.values()}
CALLS = {
    "filter_panels": Call(run_filter_panels, expected_columns, EVERY),
    "hp_expr": Call(run_hp_expr, expected_columns, EVERY - {"se"}),
    "decompose": Call(
        run_decompose,
        expected_matrix,
        EVERY - {"weights", "omit", "se", "band", "invalid"},
        methods=[method for method in naive.METHODS if "view" not in method],
    ),
    "moments": Call(run_study(hppanel.moments), expected_moments, EVERY - {"se", "band"}),
    "revisions": Call(
        run_study(hppanel.revisions),
        expected_revisions,
        EVERY - {"se", "band", "one_sided"},
        methods=[method for method in [*naive.METHODS, *POOLED] if method != RANDOM_WALK],
        is_one_sided=True,
    ),
    "credit_gap": Call(
        run_credit_gap,
        expected_credit,
        {"omit", "gaps", "seasons", "discard", "invalid"},
        methods=[*naive.METHODS, *POOLED, FLAT],
        is_one_sided=True,
    ),
    "update_panels": Call(
        run_update_panels,
        expected_update,
        {"gaps", "seasons", "log", "percent", "discard", "invalid"},
        methods=["hp"],
        is_one_sided=True,
    ),
}


def choices_of(call):
    """A call that is always one-sided has the pairs with `one_sided` too."""
    implied = {"one_sided"} if call.is_one_sided else set()
    choices = dict.fromkeys(tuple(name for name in choice if name not in implied) for choice in CHOICES)
    return [choice for choice in choices if set(arguments_of(choice)) <= call.takes]


CELLS = [
    pytest.param(name, method, choice, id="-".join([name, method, *choice]))
    for name, call in CALLS.items()
    for method in call.methods
    for choice in choices_of(call)
]


def reasons_to_refuse(call, method, choice):
    if CALLS[call].is_one_sided:
        choice = joined(choice, "one_sided")
    declared = {} if method == FLAT else one_method(method).refusals
    reasons = [declared[OPTIONS[name].refusal] for name in choice if OPTIONS[name].refusal in declared]
    if {"se", "band"} & {*choice} and "one_sided" in choice:
        reasons.append("one-sided")
    if call == "update_panels" and "seasons" in choice:
        reasons.append("`seasons")
    return reasons


@cache
def outcome(call, method, choice, data):
    """The results by name, or the error."""
    try:
        return CALLS[call].run(data_for(data), method=method, **arguments_of(choice))
    except HPPanelError as error:
        return error


def outcome_without(left_out, call, method, choice):
    """On the same data."""
    data = tuple(name for name in choice if OPTIONS[name].change is not Option._field_defaults["change"])
    return outcome(call, method, tuple(name for name in choice if name != left_out), data)


def differ(one, other):
    if isinstance(other, HPPanelError) or list(one) != list(other):
        return True
    return not all(np.allclose(one[name], other[name], rtol=0, atol=1e-4, equal_nan=True) for name in one)


def assert_results(found, expected):
    assert list(found) == list(expected)
    for name in expected:
        assert np.isfinite(expected[name]).any()
        assert_close(found[name], expected[name], 2e-5)  # an estimated λ, and λ*, are found by searches


@pytest.mark.parametrize(("call", "method", "choice"), CELLS)
def test_cell(call, method, choice):
    found = outcome_without(None, call, method, choice)
    if reasons := reasons_to_refuse(call, method, choice):
        assert isinstance(found, HPPanelError)
        assert found.code == "argument"
        assert any(reason in str(found) for reason in reasons), str(found)
        return
    if isinstance(found, HPPanelError):
        raise found
    assert_results(found, CALLS[call].expected(method, choice))
    for name in choice:
        if not (name == "one_sided" and method in (*ALWAYS_ONE_SIDED, RANDOM_WALK)):
            assert differ(found, outcome_without(name, call, method, choice)), f"{name} changes nothing"


DATING = {  # they take no method
    "turning_points": (expected_turns, {}),
    "concordance": (expected_concordance, {"reference_panel": "a"}),
}
DATING_TAKES = {"gaps", "seasons", "log", "percent", "invalid"}
DATING_CHOICES = [choice for choice in CHOICES if set(arguments_of(choice)) <= DATING_TAKES]


@pytest.mark.parametrize("choice", [*DATING_CHOICES, ("log", "seasons", "bridge_absent")], ids="-".join)
@pytest.mark.parametrize("name", DATING)
def test_dating(name, choice):
    call, (expected, own) = getattr(hppanel, name), DATING[name]
    assert set(inspect.signature(call).parameters) & EVERY == DATING_TAKES
    if choice == ("percent",):
        with pytest.raises(HPPanelError, match="needs"):
            call(data_for(choice), "y", **KEYS, **own, percent=True)
        return
    table = call(data_for(choice), "y", **KEYS, **own, **arguments_of(choice))
    if name == "concordance":
        table = table.filter(pl.col("n_obs") > 0)
    found = table.drop("id", "column", "phase", "start", "end", strict=False).cast(float).to_dict()
    assert_results(found, expected(None, choice))


@pytest.mark.parametrize("name", CALLS)
def test_no_argument_of_a_call_is_left_out(name):
    arguments = {
        {"burn_in": "discard"}.get(each, each) for each in inspect.signature(getattr(hppanel, name)).parameters
    }
    assert arguments & EVERY == CALLS[name].takes


def test_no_method_is_left_out():
    assert {type(one_method(method)).__name__ for method in naive.METHODS} >= set(hppanel.methods.__all__) - {"Method"}


@pytest.mark.parametrize(
    ("words", "call", "method", "choice"),
    [
        ("filter y --log --seasons remove --omit 2006Q2:2007Q1", "filter_panels", "bk", ("log", "seasons", "omit")),
        ("filter y --one-sided --gaps bridge", "filter_panels", "hamilton", ("one_sided", "bridge_absent")),
        ("filter y --weights w", "filter_panels", "adjusted", ("weights",)),
        ("filter y --invalid skip", "filter_panels", "cf", ("invalid",)),
        ("credit-gap --ratio y --burn-in 0 --omit 2006Q2:2007Q1", "credit_gap", "cf", ("omit",)),
        ("credit-gap --ratio y --burn-in 0 --seasons remove", "credit_gap", "hp", ("seasons",)),
        ("moments y --omit 2006Q2:2007Q1", "moments", "double", ("omit",)),
        ("revisions y --gaps bridge", "revisions", "butterworth", ("bridge",)),
    ],
)
def test_the_command(command, words, call, method, choice):
    data_for(choice).write_parquet("data.parquet")
    verb, *flags = words.split()
    table = command(verb, "data.parquet", *flags, "--by", "id", "--time", "quarter", "--method", method).table()
    found = {re.sub("^(y|credit)_", "", name): table[name] for name in table.columns}
    expected = CALLS[call].expected(method, choice)
    assert_results({name: found[name] for name in expected}, expected)


def test_the_command_gives_the_reason(command):
    data_for(()).write_parquet("data.parquet")
    done = command("filter", "data.parquet", "y", "--by", "id", "--method", "reml", "--omit", "2006", status=1)
    assert "--omit" in done.err
    assert "reml" in done.err


def word_for(method, option):
    """What the manual should say of a cell."""
    found = outcome_without(None, "filter_panels", method, (option,))
    if isinstance(found, HPPanelError):
        return "no"
    if option in ("omit", "bridge"):
        return "line" if word_for(method, "weights") == "no" else "weight 0"
    return "yes" if differ(found, outcome_without(option, "filter_panels", method, (option,))) else "always"


def test_the_table_in_the_manual():
    page = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    section = page.split("## Which method takes what")[1].split("\n## ")[0]
    head, *rows = (line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("| "))
    options = [re.search(r'(\w+)"?`', title)[1] for title in head[1:]]
    written = {method: words for names, *words in rows for method in re.findall("`(.*?)`", names)}
    assert set(options) == {option.refusal for option in OPTIONS.values()} - {None}
    assert set(written) >= {method for method in naive.METHODS if ":" not in method}
    assert written == {method: [word_for(method, option) for option in options] for method in written}
