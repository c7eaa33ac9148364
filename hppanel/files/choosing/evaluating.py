"""Working out a parse tree, one node at a time.

Polars' SQL gives each node its meaning. Left to itself it would reckon in 32-bit integers and short decimals, so
each node becomes a column, whose type is put right before the next node uses it.
"""

from collections.abc import Mapping

import polars as pl
from sqlglot import exp

from hppanel.files.choosing.formulas import DIALECT, OF_DATES, OF_NUMBERS, OF_TEXTS, PARTS, TEXT_SYNTAX, failure

_STEP = "__hppanel_step"
_ARITHMETIC = (exp.Add, exp.Sub, exp.Mul, exp.Div, exp.Mod, exp.Neg)
_WITH_DIGITS = ("round", "trunc", "truncate")  # whose second argument must stay a whole number


def evaluated(
    rows: pl.LazyFrame, tree: exp.Expression, sources: Mapping[str, str], name: str, text: str
) -> pl.LazyFrame:
    """The rows with the column `name`. `sources` has the column for each name in the tree; `text` is for messages."""
    steps = _Steps(rows, sources)
    try:
        value = steps.value_of(tree.copy())
        result = steps.rows.select(*rows.collect_schema(), value.alias(name))
        result.select(pl.col(name).null_count()).collect(engine="streaming")  # a cast may fail in any row
    except pl.exceptions.PolarsError as error:
        raise failure(text, str(error).splitlines()[0].replace(_STEP, "step ")) from None
    return result


class _Steps:
    def __init__(self, rows: pl.LazyFrame, sources: Mapping[str, str]) -> None:
        self.rows = rows
        self.sources = sources
        self.count = 0

    def value_of(self, node: exp.Expression) -> pl.Expr:
        if isinstance(node, exp.Column):
            column, *fields = (part.name for part in node.parts)
            value = pl.col(self.sources[column])
            for field in fields:
                value = value.struct.field(field)
            return value
        if isinstance(node, exp.Literal) and node.is_number:
            return pl.lit(int(node.name), pl.Int64) if _is_whole(node) else pl.lit(float(node.name), pl.Float64)
        if isinstance(node, exp.Paren):
            return self.value_of(node.this)
        if not isinstance(node, PARTS):
            self._work_out_operands(node)
        if isinstance(node, exp.Div) and self._is_number(node.this) and self._is_number(node.expression):
            above, below = self.value_of(node.this), self.value_of(node.expression)
            # Polars would multiply by a constant's reciprocal, and 49/49 would fall short of 1. So make it a column.
            return above / (below - above.is_null().cast(pl.Float64))
        if isinstance(node, exp.In) and node.expressions:  # Polars takes only literals in the list, all of one type
            return pl.any_horizontal(self.value_of(node.this) == self.value_of(each) for each in node.expressions)
        if isinstance(node, exp.BitwiseXor):
            return self.value_of(node.this) ^ self.value_of(node.expression)
        if isinstance(node, exp.Cast):
            if node.this.is_string and node.to.is_type("timestamp"):  # not every Polars can cast such a text
                return pl.lit(node.this.name).str.to_datetime()
            if node.to.is_type("float", "decimal") and not node.to.expressions:
                node.set("to", exp.DataType.build("double"))
            return pl.sql_expr(node.sql())  # PostgreSQL has no TRY_CAST
        return pl.sql_expr(node.sql(DIALECT))

    def _work_out_operands(self, node: exp.Expression) -> None:
        """Put a column of the right type in the place of each."""
        for operand in list(node.iter_expressions()):
            if isinstance(operand, exp.If):  # a branch of CASE
                self._work_out_operands(operand)
            elif not _stays_as_written(operand):
                operand.replace(self._stored(self.value_of(operand)))

        function = node.name if isinstance(node, exp.Anonymous) else ""
        operands = list(node.iter_expressions())
        numbers = [each for each in operands if self._is_number(each)]
        if isinstance(node, _ARITHMETIC):
            if all(each in numbers or self._type_of(each) == pl.Boolean for each in operands):
                self._cast(operands, pl.Float64)
        elif isinstance(node, exp.Predicate) and self._type_of(node.this) in (pl.Date, pl.Datetime):
            for date in (each for each in operands if each.is_string):
                date.replace(self._stored(pl.lit(date.name).str.to_datetime().cast(self._type_of(node.this))))
        elif function in OF_NUMBERS:
            self._cast(numbers[:1] if function in _WITH_DIGITS else numbers, pl.Float64)
        elif function in ("concat", "concat_ws") or isinstance(node, exp.DPipe) or _is_cast_to_text(node):
            for number in numbers:
                number.replace(self._stored(self.value_of(number).cast(pl.String).str.strip_suffix(".0")))
        elif function in (*OF_TEXTS, *OF_DATES) or isinstance(node, TEXT_SYNTAX):
            self._cast([each for each in numbers if isinstance(each, exp.Column)], pl.Int64)  # places and lengths

    def _cast(self, operands: list[exp.Expression], dtype: type[pl.DataType]) -> None:
        for operand in operands:
            operand.replace(self._stored(self.value_of(operand).cast(dtype)))

    def _stored(self, value: pl.Expr) -> exp.Column:
        dtype = self.rows.select(value).collect_schema().dtypes()[0]
        if dtype.is_numeric() and not dtype.is_integer():
            value = value.cast(pl.Float64)
        self.count += 1
        name = f"{_STEP}{self.count}"
        self.rows = self.rows.with_columns(value.alias(name))
        self.sources = {**self.sources, name: name}
        return exp.column(name)

    def _type_of(self, operand: exp.Expression) -> pl.DataType:
        """Of an operand that has been worked out."""
        if isinstance(operand, exp.Column):
            return self.rows.collect_schema()[operand.name]
        return pl.Int64() if operand.is_number else pl.Null()

    def _is_number(self, operand: exp.Expression) -> bool:
        return self._type_of(operand).is_numeric()


def _is_whole(number: exp.Expression) -> bool:
    return number.name.isdecimal() and int(number.name) < 2**63


def _stays_as_written(operand: exp.Expression) -> bool:
    """Some functions take only a literal, as for the digits of round."""
    if operand.is_number:
        return _is_whole(operand.this if isinstance(operand, exp.Neg) else operand)
    return isinstance(operand, PARTS)


def _is_cast_to_text(node: exp.Expression) -> bool:
    return isinstance(node, exp.Cast) and node.to.is_type(*exp.DataType.TEXT_TYPES)
