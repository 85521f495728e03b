"""Declarations of settings, from which validation, command-line flags, the window's controls and the docs derive."""

from __future__ import annotations

import contextlib
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

Value = bool | int | float | str
AUTOMATIC = 0  # the value of a size setting that means "choose it for each hole"


class Condition(NamedTuple):
    """The condition that the setting `name` equals `value` or, if `holds` is false, differs from it."""

    name: str
    value: Value
    holds: bool = True

    def __str__(self) -> str:
        return f"{self.name} is {'' if self.holds else 'not '}{str(self.value).lower()}"


@dataclass(frozen=True)
class Setting:
    """A named parameter with its default, help text and allowed values. Its type is that of its default."""

    name: str
    default: Value
    help: str
    choices: tuple[Value, ...] = ()
    limits: tuple[float, float] = (0, 0)  # minimum and maximum of a number, both inclusive
    odd: bool = False
    # The setting has no effect if all the conditions of any one of these groups are met.
    inactive_when: tuple[tuple[Condition, ...], ...] = ()
    can_be_automatic: bool = False  # AUTOMATIC is allowed, even outside the limits
    aliases: tuple[tuple[Value, Value], ...] = ()  # pairs of (value in an earlier release, current equivalent)

    @property
    def flag(self) -> str:
        """The command-line option, such as "--low-patch"."""
        return "--" + self.name.replace("_", "-")

    @property
    def label(self) -> str:
        """The name for display, such as "Low patch"."""
        return self.name.replace("_", " ").capitalize()

    @property
    def allowed(self) -> str:
        """A phrase that describes the allowed values, to follow "must be"."""
        if self.choices:
            return "one of " + ", ".join(map(str, self.choices))
        if isinstance(self.default, bool):
            return "true or false"
        kind = "an odd number" if self.odd else "a whole number" if isinstance(self.default, int) else "a number"
        automatic = f"{AUTOMATIC} or " if self.can_be_automatic and self.limits[0] > AUTOMATIC else ""
        return f"{automatic}{kind} from {self.limits[0]:.10g} to {self.limits[1]:.10g}"

    @property
    def examples(self) -> list[Value]:
        """A few allowed values to offer when the user compares settings."""
        if self.choices or isinstance(self.default, bool | str):
            return list(self.choices) or [False, True]
        lowest = self.limits[0]
        if self.can_be_automatic and lowest > AUTOMATIC:
            return [AUTOMATIC, *(int(lowest * factor) for factor in (2, 4, 8, 16))]
        near_default = [self.default * factor for factor in (0.25, 0.5, 1, 2, 4)] if self.default else [0, 1, 2, 3]
        values = [type(self.default)(min(max(value, self.limits[0]), self.limits[1])) for value in near_default]
        return sorted({int(value) | 1 if self.odd else value for value in values})

    def why_inactive(self, values: Mapping[str, Value]) -> str:
        """Return the conditions that make this setting have no effect among `values`, or "" if it has one."""
        for conditions in self.inactive_when:
            if all((values[condition.name] == condition.value) == condition.holds for condition in conditions):
                return " and ".join(map(str, conditions))
        return ""

    def check(self, value: Any) -> Value:
        """Return `value` converted to the setting's type, or raise a ValueError that says what is allowed."""
        value = dict(self.aliases).get(value, value) if isinstance(value, str) else value
        if not self._accepts(value):
            raise ValueError(f"{self.name}={value!r}: must be {self.allowed}")
        return type(self.default)(value)

    def parse(self, text: str) -> Value:
        """Convert text that a user typed to a checked value. Raises ValueError if it is not allowed."""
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
    Setting(
        "priority", "sparsity", "The priority term that decides which patch is filled first.", ("sparsity", "tensor")
    ),
    Setting("rotation", 0, "The side from which the fill sets out, in degrees.", (0, 90, 180, 270)),
)
MAX_ROWS = 40


def format_table(rows: Iterable[Row]) -> str:
    """Return the rows as the text that `parse_table` reads."""
    return " ".join(f"{row.patch}:{row.priority}:{row.rotation}{'' if row.enabled else ':off'}" for row in rows)


def parse_table(text: str) -> list[Row]:
    """Parse space-separated rows of the form PATCH:PRIORITY[:ROTATION][:off]. Raises ValueError for a bad row."""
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
    """A table of `Row`s held in one string, so that flags, keywords and project files share one format."""

    @property
    def allowed(self) -> str:
        return f"up to {MAX_ROWS} rows PATCH:PRIORITY[:ROTATION][:off] between spaces, at least one of them on"

    def _accepts(self, value: Any) -> bool:
        try:
            rows = parse_table(value) if isinstance(value, str) else []
        except ValueError as error:
            raise ValueError(f"{self.name}={value!r}: {error}; must be {self.allowed}") from None
        return len(rows) <= MAX_ROWS and any(row.enabled for row in rows)
