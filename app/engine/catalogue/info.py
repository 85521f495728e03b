"""The description of a method, and the settings that the ensemble shares with the papers' methods."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..settings import Condition, Setting, Value

PICKED = Condition("pick", 0, holds=False)  # one candidate is picked, so nothing is fused
PRESET = Setting(
    "preset",
    "default",
    "Use Lacuna's defaults, or the paper's values and steps. Any other setting that you give overrides the preset.",
    ("default", "published"),
)
FUSION = Setting(
    "fusion",
    "belief",
    "How the candidates are fused: by belief propagation, their mean or their median, or by taking the most coherent.",
    ("belief", "mean", "median", "best"),
    inactive_when=((PICKED,),),
)
PICK = Setting("pick", 0, "Upscale this candidate, counted from 1. 0 fuses the candidates instead.", limits=(0, 99))


@dataclass(frozen=True)
class MethodInfo:
    """A method's name, description, settings and abilities."""

    name: str
    title: str
    summary: str
    settings: tuple[Setting, ...]
    takes_pictures: bool = False  # accepts reference photos and external fills
    takes_plane: bool = False  # accepts a perspective plane
    is_random: bool = True  # the fill depends on the seed
    presets: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)  # the defaults that each overrides

    def defaults(self, given: Mapping[str, Any]) -> dict[str, Value]:
        """Return every setting's default under the preset that `given` names."""
        preset = self.presets.get(given.get(PRESET.name, PRESET.default), {})
        return {**{setting.name: setting.default for setting in self.settings}, **preset}

    def resolve(self, given: Mapping[str, Any]) -> dict[str, Value]:
        """Return every setting's value: the checked one from `given`, or else the default."""
        values = {name: self.setting(name).check(value) for name, value in given.items()}
        return self.defaults(values) | values

    def setting(self, name: str) -> Setting:
        """Return the setting called `name`, or raise a ValueError that lists the method's settings."""
        for setting in self.settings:
            if setting.name == name:
                return setting
        names = ", ".join(setting.name for setting in self.settings)
        raise ValueError(f"{name} is not a setting of the method {self.name!r}, which has: {names}")
