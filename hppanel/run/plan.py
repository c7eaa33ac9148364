"""What a call asks for. The public functions and the command's flags both build it, and it is checked once."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from math import isfinite
from typing import Any, ClassVar, NamedTuple, Self

from hppanel.common.arrays import Ints
from hppanel.common.options import NO_OPTIONS, OPTION_DEFAULTS, Lambda, Names, Options, as_names, is_number, is_whole
from hppanel.common.phrases import cell_text, quoted, range_text
from hppanel.common.problems import Problem
from hppanel.common.units import units_text
from hppanel.errors import ArgumentError
from hppanel.frames.selectors import expanded
from hppanel.frames.tables import Table
from hppanel.methods.base import Method
from hppanel.methods.choosing import Methods, check_fit, named_methods, one_method
from hppanel.notices import Text
from hppanel.panels.keys import NO_KEYS, Keys
from hppanel.panels.layout.positions import Layout
from hppanel.periods.frequency import Clock
from hppanel.periods.settling import Timing
from hppanel.run.lambdas import GivenLambda, choose_lambdas

_ALIASES = {"month": "M", "day": "D", "business day": "B", "nanosecond": "ns"}  # as `freq` takes them


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A kind of call adds its own arguments as fields, under their public names."""

    keys: Keys = NO_KEYS
    columns: tuple[Hashable, ...] = (None,)  # that of an array has no name
    lambdas: dict[Hashable, GivenLambda] = field(default_factory=dict)  # for each column that is filtered
    methods: dict[str, Method] = field(default_factory=dict)  # by the labels that their results go by
    options: Options = NO_OPTIONS
    labels_methods: bool = False  # in the names of the results

    implied: ClassVar[dict[str, Any]] = {}  # options that the call has no argument for
    column_arguments: ClassVar[tuple[str, ...]] = ("weights",)  # what they name, a selector does not pick
    strict: ClassVar[bool] = True  # faults in the times are errors
    takes_several_methods: ClassVar[bool] = True
    quarterly_lambda: ClassVar[float] = 1600  # the default, which is scaled to the frequency
    suggested_how: ClassVar[str] = "mean"  # in an error's advice to call `align`
    seasons_advice: ClassVar[Text] = Text('Give `seasons="remove"` to take them out first')

    @classmethod
    def of(
        cls,
        data: Any = None,
        columns: Names = None,
        *,
        by: Names = None,
        time: Names = None,
        freq: object = None,
        date_format: str | None = None,
        lamb: Lambda = None,
        method: Methods = "hp",
        **others: Any,
    ) -> Self:
        """From a public call's arguments, each of which is an option or a field. `data` serves only selectors."""
        keys = Keys.among(data, by, time, freq, date_format, cls.suggested_how)
        methods = named_methods(method if cls.takes_several_methods else one_method(method))
        settings = [lamb, *map(others.get, cls.column_arguments)]
        for each in methods.values():
            settings += each.columns.values()
        values = value_columns(expanded(columns, data, "columns", [*keys.names, *settings]), keys)
        own = dict(others)
        for name in OPTION_DEFAULTS:
            own.pop(name, None)
        plan = cls(
            keys=keys,
            columns=values,
            methods=methods,
            options=Options.among(others | cls.implied),
            labels_methods=isinstance(method, list | tuple | Mapping),
            **own,
        ).checked()
        check_fit(plan.methods.values(), plan.options, lamb=lamb, se=others.get("se"))
        if plan.pools and not keys.parts:
            raise ArgumentError.of("A pooled method matches the panels by the calendar. Name their periods as `time`.")
        plan.lambdas.update(choose_lambdas(lamb, plan.filtered))
        if isinstance(plan.options.log, tuple) and (strays := set(plan.options.log) - set(plan.filtered)):
            raise ArgumentError(
                f"{strays.pop()!r} is to be logged, but is not among the columns to filter: {quoted(plan.filtered)}. "
                "Add it to them, or correct its name."
            )
        return plan

    def checked(self) -> Self:
        """With the call's own arguments checked, and in one form."""
        return self

    @property
    def filtered(self) -> tuple[Hashable, ...]:
        """Every column that gets a cycle."""
        return self.columns

    @property
    def values(self) -> tuple[Hashable, ...]:
        """The columns in which no value may lack its id or its period."""
        values = self.filtered
        for method in self.methods.values():
            values += tuple(method.columns.values())
        return values

    @property
    def inputs(self) -> tuple[Hashable, ...]:
        """Every column that is read."""
        weights = () if self.options.weights is None else (self.options.weights,)
        lambdas = [choice for choice in self.lambdas.values() if isinstance(choice, str)]
        return tuple(dict.fromkeys((*self.keys.names, *self.values, *lambdas, *weights)))

    @property
    def pools(self) -> bool:
        return any(method.pools for method in self.methods.values())

    @property
    def parted_by(self) -> tuple[Hashable, ...]:
        """The ids by which a data set may be cut into parts that are run apart."""
        return () if self.pools else self.keys.by

    @property
    def logged(self) -> tuple[Hashable, ...]:
        return self.filtered if self.options.log is True else self.options.log or ()

    @property
    def units(self) -> str:
        return units_text(self.filtered, self.logged, percent=self.options.percent)

    @property
    def description(self) -> str:
        """A few sentences on what the results are."""
        removed = "Seasons are removed. " if self.options.seasons == "remove" else ""
        omitted = f"Omitted: {', '.join(map(range_text, self.options.omit))}. " if self.options.omit else ""
        return removed + omitted + self.units

    def explained(self, problem: Problem, panels: Ints, table: Table, layout: Layout) -> Problem:
        """With any cause that shows only when all the panels that have it are known."""
        return problem

    def for_part(self, timing: Timing | None, threads: int | None) -> Self:
        """The plan for a part of a data set whose timing is known."""
        return replace(self, keys=replace(self.keys, timing=timing), options=replace(self.options, threads=threads))

    def settings(self) -> dict[str, Any]:
        """All of it, in the types that JSON has."""
        own = {each.name: getattr(self, each.name) for each in fields(self)}
        del own["keys"], own["options"], own["labels_methods"]
        own["methods"] = {label: {"name": method.name, **vars(method)} for label, method in self.methods.items()}
        return as_json(self.keys.arguments | own | vars(self.options))


class Origin(NamedTuple):
    """How a result was made, for its figures. It holds none of the data."""

    options: Options
    lambdas: dict[str, tuple[float, ...]]  # by each method's title, the smallest and the largest
    plan: Plan | None = None  # of a long frame
    axis: int | str = 0  # of an array


def value_columns(columns: Names, keys: Keys) -> tuple[Hashable, ...]:
    names = as_names(columns, "columns")
    if not names:
        raise ArgumentError.of("`columns` is empty. Name at least one column of numbers.")
    for name in keys.names:
        if name in names:
            raise ArgumentError(f"Column {name!r} is an id or the time, so it cannot be filtered. Name a value column.")
    return names


def as_json(value: Any) -> Any:
    if isinstance(value, Clock):
        if value.is_observed or value.name != "other":
            return "observed" if value.is_observed else value.name
        return value.step if value.unit == "count" else f"{value.step}{_ALIASES[value.unit]}"
    if is_dataclass(value):
        return as_json(vars(value))
    if isinstance(value, Mapping):
        return {cell_text(key): as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [as_json(each) for each in value]
    if is_number(value) and isfinite(value):
        return int(value) if is_whole(value) else float(value)
    return value if value is None or isinstance(value, bool) else cell_text(value)
