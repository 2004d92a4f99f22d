"""How a method describes itself to the registry, and what it is told when it is made."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fogkit.data.channels import channel_names, split_channel
from fogkit.models.detectors.contract import BaseDetector
from fogkit.models.engine.settings import Budget, Training


@dataclass(frozen=True)
class Recipe:
    """What a method is asked for. :func:`make_detector` explains each part."""

    channels: tuple[str, ...]
    profile: str = "book"
    seed: int = 0
    effort: float = 1
    keep_last_step: bool = False
    on_the_back: bool = True
    smoothed: bool = True
    calibrated: bool = True

    @property
    def is_quick(self) -> bool:
        return self.profile == "quick"

    @property
    def is_published(self) -> bool:
        return self.profile == "paper"

    def training(self, budget: Budget) -> Training:
        """The study's own recipe in the ``paper`` profile, and otherwise a number of steps."""
        if self.is_published and budget.published:
            return budget.published
        steps = budget.quick_steps if self.is_quick else budget.book_steps
        checks = 1 if self.keep_last_step else 10
        return budget.training(math.ceil(self.effort * steps), checks)


@dataclass(frozen=True)
class Method:
    """One of the book's methods, with the page that explains it and its key in the bibliography."""

    name: str
    title: str
    make: Callable[[Recipe], BaseDetector]
    chapter: str
    citation: str = ""
    several_sites: bool = False
    gyroscopes: bool = False
    any_orientation: bool = False
    tensorflow: str = "no"  # or "to train", or "yes"

    @property
    def sensors(self) -> str:
        """What it can read, in words."""
        if not self.several_sites:
            return "one accelerometer"
        if not self.gyroscopes:
            return "several accelerometers"
        return "several accelerometers and gyroscopes"

    def reads(self, channels: Sequence[str]) -> bool:
        """Whether its study allows these sensors."""
        sites, sensors = sensors_of(channels)
        allows_sites = self.several_sites or len(sites) == 1
        allows_sensors = self.gyroscopes or sensors == ["acc"]
        return allows_sites and allows_sensors

    def refusal(self, channels: Sequence[str]) -> str:
        """Why it cannot take channels that it does not read."""
        sites, sensors = sensors_of(channels)
        given = ", ".join(sites)
        if "gyro" in sensors:
            given += " with gyroscopes"
        return f"the method {self.name} reads {self.sensors}, and not {given}"


def sensors_of(channels: Sequence[str]) -> tuple[list[str], list[str]]:
    """The sites of some channels, and their kinds of sensor."""
    if not all(channel.count("_") >= 2 for channel in channels):
        return ["sensor"], ["acc"]  # the caller has names of its own for one accelerometer's axes
    sites, sensors, _ = zip(*map(split_channel, channels))
    return list(dict.fromkeys(sites)), list(dict.fromkeys(sensors))


def are_whole_sensors(channels: Sequence[str]) -> bool:
    """Whether these are all three axes of the same sensors at each site, in the usual order."""
    return list(channels) == channel_names(*sensors_of(channels))
