"""A setting is declared once. Checks, flags, the window's controls and the docs all come from that."""

from __future__ import annotations

import contextlib
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

Value = bool | int | float | str
AUTOMATIC = 0  # as the value of a size: it is chosen for each hole


class Condition(NamedTuple):
    """Another setting has this value; or, if not `holds`, any other."""

    name: str
    value: Value
    holds: bool = True

    def __str__(self) -> str:
        return f"{self.name} is {'' if self.holds else 'not '}{str(self.value).lower()}"


@dataclass(frozen=True)
class Setting:
    """Its type is that of its default."""

    name: str
    default: Value
    help: str
    choices: tuple[Value, ...] = ()
    limits: tuple[float, float] = (0, 0)
    odd: bool = False
    basic: bool = False  # the window shows it without being asked
    inactive_when: tuple[
        tuple[Condition, ...], ...
    ] = ()  # it has no effect where all cases of any one of these are met
    can_be_automatic: bool = False  # it may be AUTOMATIC, whatever its limits
    aliases: tuple[tuple[Value, Value], ...] = ()  # an earlier release's value, and today's for it

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def label(self) -> str:
        return self.name.replace("_", " ").capitalize()

    @property
    def allowed(self) -> str:
        if self.choices:
            return "one of " + ", ".join(map(str, self.choices))
        if isinstance(self.default, bool):
            return "true or false"
        kind = "an odd number" if self.odd else "a whole number" if isinstance(self.default, int) else "a number"
        automatic = f"{AUTOMATIC} or " if self.can_be_automatic and self.limits[0] > AUTOMATIC else ""
        return f"{automatic}{kind} from {self.limits[0]:.10g} to {self.limits[1]:.10g}"

    @property
    def examples(self) -> list[Value]:
        """A few values that are worth comparing."""
        if self.choices or isinstance(self.default, bool | str):
            return list(self.choices) or [False, True]
        lowest = self.limits[0]
        if self.can_be_automatic and lowest > AUTOMATIC:
            return [AUTOMATIC, *(int(lowest * factor) for factor in (2, 4, 8, 16))]
        around = [self.default * factor for factor in (0.25, 0.5, 1, 2, 4)] if self.default else [0, 1, 2, 3]
        values = [type(self.default)(min(max(value, self.limits[0]), self.limits[1])) for value in around]
        return sorted({int(value) | 1 if self.odd else value for value in values})

    def why_inactive(self, values: Mapping[str, Value]) -> str:
        """Why it has no effect among these settings, if it has none."""
        for cases in self.inactive_when:
            if all((values[case.name] == case.value) == case.holds for case in cases):
                return " and ".join(map(str, cases))
        return ""

    def check(self, value: Any) -> Value:
        """The value in the setting's own type, or a ValueError that says what is allowed."""
        value = dict(self.aliases).get(value, value) if isinstance(value, str) else value
        if not self._accepts(value):
            raise ValueError(f"{self.name}={value!r}: must be {self.allowed}")
        return type(self.default)(value)

    def parse(self, text: str) -> Value:
        """The value that a user typed."""
        value: Any = text
        if isinstance(self.default, bool):
            words = {
                "true": True,
                "yes": True,
                "on": True,
                "1": True,
                "false": False,
                "no": False,
                "off": False,
                "0": False,
            }
            value = words.get(text.lower(), text)
        else:
            with contextlib.suppress(ValueError):
                value = type(self.default)(text)
        return self.check(value)

    def _accepts(self, value: Any) -> bool:
        if isinstance(self.default, bool):
            return isinstance(value, numbers.Integral | np.bool_) and value in (0, 1)
        kind = {str: str, int: numbers.Integral, float: numbers.Real}[type(self.default)]
        if isinstance(value, bool) or not isinstance(value, kind):
            return False
        if self.choices:
            return value in self.choices
        if self.can_be_automatic and value == AUTOMATIC:
            return True
        number: Any = value
        return self.limits[0] <= number <= self.limits[1] and not (self.odd and number % 2 == 0)


class Row(NamedTuple):
    """The settings of one candidate, as in Table I of Le Meur 2013."""

    patch: int
    priority: str
    rotation: int = 0
    enabled: bool = True


ROW_COLUMNS = (
    Setting("patch", 5, "Side of a patch, in reduced pixels.", limits=(3, 21), odd=True),
    Setting("priority", "sparsity", "What is filled first.", ("sparsity", "tensor")),
    Setting("rotation", 0, "The side from which the fill sets out, in degrees.", (0, 90, 180, 270)),
)
MOST_ROWS = 40


def format_table(rows: Iterable[Row]) -> str:
    return " ".join(f"{row.patch}:{row.priority}:{row.rotation}{'' if row.enabled else ':off'}" for row in rows)


def parse_table(text: str) -> list[Row]:
    rows = []
    for word in text.split():
        cells = word.removesuffix(":off").split(":")
        if len(cells) not in (2, 3):
            raise ValueError(f"cannot read the row {word!r}")
        values: list[Any] = [column.parse(cell) for column, cell in zip(ROW_COLUMNS, cells, strict=False)]
        rows.append(Row(*values)._replace(enabled=not word.endswith(":off")))
    return rows


@dataclass(frozen=True)
class TableSetting(Setting):
    """Rows in one string, so that a flag, a keyword and a project file spell them alike."""

    @property
    def allowed(self) -> str:
        return f"up to {MOST_ROWS} rows PATCH:PRIORITY[:ROTATION][:off] between spaces, at least one of them on"

    def _accepts(self, value: Any) -> bool:
        try:
            rows = parse_table(value) if isinstance(value, str) else []
        except ValueError as error:
            raise ValueError(f"{self.name}={value!r}: {error}; must be {self.allowed}") from None
        return len(rows) <= MOST_ROWS and any(row.enabled for row in rows)
