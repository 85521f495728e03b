"""What is declared of a method, and the settings that our own and the papers' have in common."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from app.engine.settings import Condition, Setting, Value

PICKED = Condition("pick", 0, holds=False)
PRESET = Setting(
    "preset",
    "default",
    "Our values, or the paper's values and steps. Any other setting that is given still holds.",
    ("default", "published"),
    basic=True,
)
FUSION = Setting(
    "fusion",
    "belief",
    "Belief propagation, the mean, the median, or the most coherent candidate.",
    ("belief", "mean", "median", "best"),
    inactive_when=((PICKED,),),
)
PICK = Setting("pick", 0, "Upscale this candidate, counted from 1. With 0 they are fused.", limits=(0, 99))


@dataclass(frozen=True)
class MethodInfo:
    name: str
    title: str
    summary: str
    settings: tuple[Setting, ...]
    takes_pictures: bool = False  # references and candidates
    takes_plane: bool = False
    is_random: bool = True  # another seed gives another fill
    presets: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)  # what each changes of the defaults

    def defaults(self, given: Mapping[str, Any]) -> dict[str, Value]:
        """The value that each setting has unless it is given, under the preset that `given` names."""
        preset = self.presets.get(given.get(PRESET.name, PRESET.default), {})
        return {**{setting.name: setting.default for setting in self.settings}, **preset}

    def resolve(self, given: Mapping[str, Any]) -> dict[str, Value]:
        """Every setting's checked value."""
        values = {name: self.setting(name).check(value) for name, value in given.items()}
        return self.defaults(values) | values

    def setting(self, name: str) -> Setting:
        for setting in self.settings:
            if setting.name == name:
                return setting
        names = ", ".join(setting.name for setting in self.settings)
        raise ValueError(f"{name} is not a setting of the method {self.name!r}, which has: {names}")
