"""What can be wrong with a series. Steps flag series with a `Problem`, and the call says each problem once."""

from typing import Literal, NamedTuple

from hppanel.notices import Text, Words


class Problem(NamedTuple):
    """Its message is "{before} 3 series {after}: the first few. {advice}"."""

    code: str
    before: Words
    after: Words = ""
    advice: Words = ""
    about: Literal["run", "panel", "place", "value", "gap", "row"] = "run"  # how its cases are counted and named


def no_result(lack: str, advice: Words = "") -> Problem:
    return Problem("short", "No result for", f"with {lack}", advice)


def invalid(code: str, rule: str, fault: str, advice: Words) -> Problem:
    """As an error it states the `rule`, and under `invalid="skip"` the `fault`."""
    return Problem(code, rule, f"with {fault}", advice, about="value")


TOO_FEW_WEIGHTS = no_result("too few weights above 0")
GAP = Problem("gap", "Skipped", "with a gap", about="gap")
UNPLACED = Problem("unplaced", "Skipped", "with a value but no panel or no period", about="row")
INFINITE = invalid("infinite", "Infinite values cannot be filtered", "an infinite value", "Correct or blank it.")
NO_LOGARITHM = invalid("nonpositive", "A logarithm needs values above 0", "a value of 0 or less", "Correct it.")
REPEATED = invalid(
    "duplicate",
    "A period occurs once",
    "a repeated period",
    Text("Drop or merge the extra rows, or give `by` the columns that tell the panels apart."),
)
