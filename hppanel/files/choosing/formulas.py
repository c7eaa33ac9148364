"""The parse tree of an SQL expression, and whether it looks at one row only."""

import re

import sqlglot
from sqlglot import exp

from hppanel.errors import ArgumentError

DIALECT = "postgres"


def _words(text: str) -> list[str]:
    return text.split()


# Polars' functions that look at one row only, by what their arguments are.
OF_NUMBERS = _words(
    "abs acos acosd asin asind atan atan2 atan2d atand cbrt ceil ceiling cos cosd cot cotd degrees div exp floor ln "
    "log log10 log1p log2 mod pi pow power radians round sign sin sind sqrt tan tand trunc truncate"
)
OF_TEXTS = _words(
    "bit_length char_length character_length chr concat concat_ws ends_with format initcap json_extract_path "
    "json_extract_path_text left length lower lpad ltrim normalize octet_length printf regexp_extract regexp_like "
    "regexp_matches regexp_replace regexp_substr repeat replace reverse right rpad rtrim split_part starts_with "
    "string_to_array strpos substr upper"
)
OF_DATES = _words(
    "date date_diff date_part date_trunc datediff datetime day dayofmonth dayofweek dayofyear hour make_date minute "
    "month quarter second strftime strptime time timestamp to_char to_timestamp try_strptime week year"
)
_OF_ANYTHING = _words(
    "array_contains array_dot_product array_get array_inner_product array_length array_lower array_mean array_reverse "
    "array_sum array_to_string array_unique array_upper bit_and bit_count bit_not bit_or bit_xor bitand bitcount "
    "bitnot bitor bitxor cardinality coalesce greatest if ifnull least nullif typeof"
)
_ROW_FUNCTIONS = {*OF_NUMBERS, *OF_TEXTS, *OF_DATES, *_OF_ANYTHING}
# These are only for the message: any function that is not listed above is refused.
_OF_SEVERAL_ROWS = _words(
    "any_value arg_max arg_min array_agg avg corr count count_if covar covar_pop covar_samp cume_dist dense_rank diff "
    "first first_value lag last last_value lead max mean median min nth_value ntile percent_rank quantile_cont "
    "quantile_disc rank row_number shift stddev stddev_samp stdev string_agg sum var var_samp variance"
)

TEXT_SYNTAX = (exp.Substring, exp.Trim, exp.StrPosition, exp.Overlay, exp.StartsWith)
# What is no value of its own in each row.
PARTS = (exp.Literal, exp.Null, exp.Boolean, exp.Interval, exp.DataType, exp.DataTypeParam, exp.Var, exp.Identifier)
_OPERATIONS = (exp.Binary, exp.Unary, exp.Between, exp.In, exp.Case, exp.If, exp.Cast, exp.Extract, exp.Bracket)
_ALLOWED = (*PARTS, *_OPERATIONS, *TEXT_SYNTAX, exp.Column, exp.Anonymous)

_KEYWORDS = _words(
    "and between both case cast distinct else end escape false for from ilike in is isnull leading like not notnull "
    "null or overlay placing position regexp rlike substring then trailing trim true try_cast when"
)
_AS_WRITTEN = "hppanel_"  # before a function's name, lest sqlglot translate the call into another
_TOKEN = re.compile(
    r"""
      (?P<kept> '[^']*' | "[^"]*" | (?:\bas\s+|::\s*) \w+ (?:\s+precision)? | \bextract\s*\(\s*\w*
              | \b(?:date|time|timestamp|interval)\s*(?=') )
    | \x60(?P<name>[^\x60]*)\x60  # in backticks
    | (?P<number> (?:\d+\.?\d*|\.\d+) (?:e[-+]?\d+)? ) (?P<stuck>[\w.]*)
    | (?P<word>\w+) (?P<call>\s*\()?
    | (?P<sign> -- | /\* | ; | \^(?!@) | \*\* )
    """,
    re.VERBOSE | re.IGNORECASE,
)


def parse_formula(formula: str, text: str) -> exp.Expression:
    """`text` is the whole flag, for messages."""
    try:
        tree = sqlglot.parse_one(_TOKEN.sub(lambda token: _plain(token, text), formula), read=DIALECT)
    except sqlglot.errors.SqlglotError:
        raise failure(text, "an operator, a bracket or a quote is missing or out of place") from None
    for node in tree.walk():
        if isinstance(node, exp.Alias):
            raise failure(text, f"an operator is missing before {node.alias!r}")
        if not isinstance(node, _ALLOWED):
            raise failure(text, f"{node.sql(DIALECT).replace(_AS_WRITTEN, '')!r} is no single value")
    for call in tree.find_all(exp.Anonymous):
        call.set("this", call.name.removeprefix(_AS_WRITTEN))
        if call.name == "normalize":
            for form in call.expressions[1:]:  # such as NFC, which is no column
                form.replace(exp.var(form.name))
    assert isinstance(tree, exp.Expression)
    return tree


def _plain(token: re.Match[str], text: str) -> str:
    """A token, written so that it has one meaning: a column may be called `order`, and -- starts no comment."""
    if token["sign"] in ("^", "**"):
        raise failure(text, f"{token['sign']} is no operator here")
    if token["sign"] or token["stuck"]:
        raise failure(text, f"{token[0]!r} is no number, name or operator")
    if token["name"]:
        return f'"{token["name"]}"'
    word = (token["word"] or "").lower()
    if word == "xor":
        return "# (" if token["call"] else "#"
    if not word or word in _KEYWORDS:
        return token[0]
    if not token["call"]:
        return f'"{token["word"]}"'
    if word in _OF_SEVERAL_ROWS or word == "over":
        raise ArgumentError(
            f"--let {text!r} looks at other rows, with {word}(). Use only the columns of the same row. "
            "For the change from one period to the next, give --method hamilton:horizon=1,lags=0."
        )
    if word not in _ROW_FUNCTIONS:
        raise failure(text, f"{word}() is not among the functions of one row")
    return f"{_AS_WRITTEN}{word}("


def failure(text: str, reason: str) -> ArgumentError:
    return ArgumentError(
        f"--let {text!r} cannot be worked out: {reason}. Write it as in SQL, with numbers such as 1.5, "
        'functions such as ln(x) and power(x, 2), and double quotes around a name such as "Net exports".'
    )
