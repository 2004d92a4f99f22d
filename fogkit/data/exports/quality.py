"""Checking the gridded signal of a trial: gravity, and sensors that are dead or stuck."""

from collections.abc import Sequence

import numpy as np

from fogkit.data.intervals import find_runs
from fogkit.data.recording import channel_names, split_channel
from fogkit.errors import DataError

PLAUSIBLE_G = (0.6, 1.8)  # the median magnitude of a worn accelerometer
_STUCK_S = 10
_MOVING = {"acc": 0.05, "gyro": 10}  # a standard deviation that no resting sensor shows


def accelerometers(channels: Sequence[str]) -> dict[str, list[int]]:
    """For each site that has all three axes, their places in ``channels``, vertical first."""
    sites = dict.fromkeys(split_channel(channel)[0] for channel in channels)
    return {
        site: [channels.index(name) for name in channel_names(site)]
        for site in sites
        if set(channel_names(site)) <= set(channels)
    }


class Quality:
    """Takes a trial's blocks in order. ``origins`` names each channel's file and unit."""

    def __init__(self, channels: Sequence[str], origins: Sequence[str], rate_hz: float) -> None:
        self.channels, self.origins, self.rate_hz = list(channels), origins, rate_hz
        self.rows, self.present = 0, np.zeros(len(channels), int)
        self.sums = np.zeros(len(channels))
        self.lowest, self.highest = np.full((2, len(channels)), np.nan)

    def clean(self, block: np.ndarray) -> np.ndarray:
        """Blank what is stuck, in place, and return which rows still hold a signal."""
        missing = np.isnan(block)
        self.rows += int((~missing.all(axis=1)).sum())
        self.lowest = np.fmin(self.lowest, np.fmin.reduce(block, axis=0))
        self.highest = np.fmax(self.highest, np.fmax.reduce(block, axis=0))
        if stuck := [(i, rows) for i in range(block.shape[1]) for rows in self._stuck(block, i)]:
            for i, rows in stuck:
                block[rows, i] = np.nan
            missing = np.isnan(block)
        self.present += len(block) - np.count_nonzero(missing, axis=0)
        self.sums += 16 * np.nansum(block[::16], axis=0)
        self._check_gravity(block[::16])
        return ~missing.all(axis=1)

    def dead(self) -> list[str]:
        """The channels that were empty or constant throughout."""
        lifeless = ~(self.lowest < self.highest) | (self.present == 0)
        return [channel for channel, gone in zip(self.channels, lifeless) if gone]

    def notes(self) -> list[str]:
        dead, notes = self.dead(), []
        if dead:
            notes.append(f"dead channel(s) left out, being empty or constant: {', '.join(dead)}")
        lost_s = (self.rows - self.present) / self.rate_hz
        if partly := {c: s for c, s in zip(self.channels, lost_s) if s and c not in dead}:
            notes.append(
                f"no signal from {', '.join(partly)} for up to {max(partly.values()):.2f} s "
                "(missing, zero or stuck); those parts are left out"
            )
        for site, (vertical, *_) in accelerometers(self.channels).items():
            mean_g = self.sums[vertical] / max(self.present[vertical], 1)
            if mean_g < 0.3 and self.channels[vertical] not in dead:
                notes.append(
                    f"{site}_acc_v averages {mean_g:+.1f} g, where upright is +1 g: unless the "
                    "wearer mostly lay down, its column or its sign is wrong"
                )
        return notes

    def _stuck(self, block: np.ndarray, i: int) -> list[slice]:
        """Where a channel is constant while its sensor moves, or a whole accelerometer is."""
        same, least = block[1:, i] == block[:-1, i], _STUCK_S * self.rate_hz
        if np.count_nonzero(same) < least:
            return []
        own = split_channel(self.channels[i])[:2]
        axes = [j for j, channel in enumerate(self.channels) if split_channel(channel)[:2] == own]
        runs, stuck = find_runs(same), []
        for start, stop in runs[runs[:, 1] - runs[:, 0] >= least]:
            part = block[start : stop + 1, axes]
            frozen_solid = own[1] == "acc" and not np.ptp(part, axis=0).any()
            if frozen_solid or np.fmax.reduce(part.std(axis=0)) > _MOVING[own[1]]:
                stuck.append(slice(start, stop + 1))
        return stuck

    def _check_gravity(self, rows: np.ndarray) -> None:
        for site, axes in accelerometers(self.channels).items():
            magnitude = np.linalg.norm(rows[:, axes], axis=1)
            magnitude = magnitude[np.isfinite(magnitude)]
            alive = (self.lowest[axes] < self.highest[axes]).all()
            if len(magnitude) >= 4 and alive:
                gravity = float(np.median(magnitude))
                steady = rows[: len(rows) // 16 * 16, axes].reshape(-1, 16, 3).mean(axis=1)
                pull = np.linalg.norm(steady[np.isfinite(steady).all(axis=1)], axis=1)
                if len(pull) and np.median(pull) < gravity / 2:  # movement alone averages out
                    gravity = float(np.median(pull))
                if not PLAUSIBLE_G[0] < gravity < PLAUSIBLE_G[1]:
                    raise DataError(
                        f"{self.origins[axes[0]]}, gravity at {site} comes to {gravity:.3g} g "
                        "rather than about 1 g. Check --units or units.acc, and export the "
                        "acceleration with gravity in it"
                    )
