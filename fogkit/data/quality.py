"""Checking a trial's signal: gravity, and sensors that are dead, stuck, copied or upside down."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from fogkit.data.channels import accelerometers, split_channel
from fogkit.data.intervals import find_runs
from fogkit.data.orientation import UPSIDE_DOWN_G, Turnovers
from fogkit.errors import DataError

GAP_STEPS = 1.75  # a longer step in time is a gap; one lost sample makes a step of 2
PLAUSIBLE_G = (0.6, 1.8)  # the median magnitude of a worn accelerometer
_STUCK_S = 10
_MOVING = {"acc": 0.05, "gyro": 10}  # a standard deviation that no resting sensor shows
_CLIPPED_FROM = {"acc": 1.5, "gyro": 100}  # no sensor's range is smaller
_CLIPPED_REPEATS = 8  # so many samples at exactly the extreme value are no accident


class Clipping:
    """Counts the raw samples that sit at the end of the sensor's range."""

    def __init__(self) -> None:
        # For each channel and sign: its most extreme value so far, and how often that has occurred.
        self._peaks: dict[tuple[str, int], tuple[float, int]] = {}

    def add(self, channels: Sequence[str], signals: np.ndarray) -> None:
        for channel, samples in zip(channels, signals.T):
            for sign in (1, -1):
                peak = np.fmax.reduce(sign * samples)
                count = int(np.count_nonzero(samples == sign * peak))
                earlier_peak, earlier_count = self._peaks.get((channel, sign), (-np.inf, 0))
                if peak > earlier_peak:
                    self._peaks[channel, sign] = peak, count
                elif peak == earlier_peak:
                    self._peaks[channel, sign] = peak, earlier_count + count

    def counts(self, dead: Collection[str]) -> Counter[str]:
        """The clipped samples of each channel that is not ``dead``."""
        clipped: Counter[str] = Counter()
        for (channel, _), (peak, count) in self._peaks.items():
            is_large = peak >= _CLIPPED_FROM[split_channel(channel)[1]]
            if is_large and count >= _CLIPPED_REPEATS and channel not in dead:
                clipped[channel] += count
        return clipped

    def notes(self, dead: Collection[str]) -> list[str]:
        listed = [f"{channel} ({count:,} samples)" for channel, count in self.counts(dead).items()]
        return [f"clipped at the end of the sensor's range: {', '.join(listed)}"] if listed else []


def find_zeros(signals: np.ndarray, channels: Sequence[str], least_rows: float = 1) -> np.ndarray:
    """Which cells lie in ``least_rows`` or more rows on end where an accelerometer is all zero.

    A worn accelerometer always feels gravity, so these are lost samples.
    """
    zeros = np.zeros_like(signals, dtype=bool)
    for axes in accelerometers(channels).values():
        for start, stop in find_runs(~signals[:, axes].any(axis=1)):
            if stop - start >= least_rows:
                zeros[start:stop, axes] = True
    return zeros


def blank_lost_rows(signals: np.ndarray, zeros: np.ndarray) -> Counter[str]:
    """Make the ``zeros`` NaN, in place, and count the rows without any signal by their cause."""
    signals[zeros] = np.nan
    lost = np.isnan(signals).all(axis=1)
    was_zero = zeros.any(axis=1)
    return Counter(
        {
            "that are zero on all axes": int(np.sum(lost & was_zero)),
            "whose cells are empty or mark an error": int(np.sum(lost & ~was_zero)),
        }
    )


def lost_row_notes(lost: Mapping[str, int], rate_hz: float) -> Iterator[str]:
    for cause, rows in lost.items():
        if rows:
            yield f"left out {rows / rate_hz:,.2f} s ({rows:,} rows) {cause}"


def is_plausible(gravity_g: float) -> bool:
    return PLAUSIBLE_G[0] < gravity_g < PLAUSIBLE_G[1]


class Quality:
    """Checks one trial, whose blocks of samples it is given in order.

    :param origins: Each channel's file and unit, for messages.
    :param keep_doubtful: Only report a doubtful sensor. Otherwise a stuck channel is left out,
        and a sensor that does not feel gravity is an error.
    :param one_posture: Whether the wearer keeps one posture from start to end.
    """

    def __init__(
        self,
        channels: Sequence[str],
        origins: Sequence[str],
        rate_hz: float,
        *,
        keep_doubtful: bool = False,
        one_posture: bool = False,
    ) -> None:
        self.channels, self.origins, self.rate_hz = list(channels), origins, rate_hz
        self.keep_doubtful, self.one_posture = keep_doubtful, one_posture
        self.sites = accelerometers(self.channels)
        self.rows = 0
        self.lowest, self.highest = np.full((2, len(channels)), np.nan)
        # For each channel: samples that are there, stuck, and lost although they are labelled.
        self.present, self.stuck, self.lost_labelled = np.zeros((3, len(channels)), int)
        # For each channel, over every sixteenth sample: their number, sum and sum of sizes.
        self.taken, self.sums, self.sizes = np.zeros((3, len(channels)))
        self.gravity_g: dict[str, list[float]] = {}
        # A wrist turns over whenever the hand is raised.
        self.turnovers = {site: Turnovers(rate_hz) for site in self.sites if "wrist" not in site}

    def clean(self, block: np.ndarray, labelled: np.ndarray, first: int = 0) -> np.ndarray:
        """Blank what is stuck, in place, and return which rows still hold a signal.

        The block starts at sample ``first`` of the trial.
        """
        missing = np.isnan(block)
        recorded = ~missing.all(axis=1)
        self.rows += int(recorded.sum())
        self.lowest = np.fmin(self.lowest, np.fmin.reduce(block, axis=0))
        self.highest = np.fmax(self.highest, np.fmax.reduce(block, axis=0))
        stuck = [(i, rows) for i in range(block.shape[1]) for rows in self._stuck(block, i)]
        for i, rows in stuck:
            self.stuck[i] += rows.stop - rows.start
            if not self.keep_doubtful:
                block[rows, i], missing[rows, i] = np.nan, True
        self.present += len(block) - np.count_nonzero(missing, axis=0)
        if missing.any():
            self.lost_labelled += np.count_nonzero(missing[recorded & labelled], axis=0)
        for site, turnovers in self.turnovers.items():
            turnovers.add(first, block[:, self.sites[site][0]])
        sparse = block[::16]
        self.taken += np.isfinite(sparse).sum(axis=0)
        self.sums += np.nansum(sparse, axis=0, dtype=float)
        self.sizes += np.nansum(np.abs(sparse), axis=0, dtype=float)
        if self.one_posture:
            self._measure_gravity_by_mean(block)
        else:
            self._measure_gravity(sparse)
        return ~missing.all(axis=1)

    def dead(self) -> list[str]:
        """The channels that were empty, or constant for a second or more, throughout."""
        constant = ~(self.lowest < self.highest) & (self.rows >= self.rate_hz)
        return [name for name, gone in zip(self.channels, constant | (self.present == 0)) if gone]

    def repeat_notes(self, trial: str, earlier: dict[tuple[float, ...], str]) -> list[str]:
        """Say if an ``earlier`` trial holds the same samples. This one is added to them."""
        original = earlier.setdefault((self.rows, *self.sizes), trial)
        if original == trial or not self.present.any():
            return []
        return [f"it holds the same samples as {original}, and both are counted"]

    def notes(self, optional_sites: Collection[str] = (), *, upright: bool = True) -> list[str]:
        """What looked wrong. ``upright`` says whether each ``v`` is meant to point up."""
        dead, notes = self.dead(), []
        empty = {name for name, value in zip(self.channels, self.lowest) if np.isnan(value)}
        missed = [c for c in dead if not (c in empty and split_channel(c)[0] in optional_sites)]
        if missed:
            notes.append(f"dead channel(s) left out, being empty or constant: {', '.join(missed)}")
        live = np.array([name not in dead for name in self.channels], bool)
        sites = {site: axes for site, axes in self.sites.items() if live[axes].all()}
        notes += self._loss_notes(live)
        notes += self._gravity_notes()
        if upright:
            notes += self._posture_notes(sites)
        return [*notes, *self._copy_notes(sites)]

    def _loss_notes(self, live: np.ndarray) -> Iterator[str]:
        lost = np.where(live, self.rows - self.present, 0)
        for rows in np.unique(lost[lost > 0]):
            alike = lost == rows
            yield (
                f"no signal from {self._names(alike)} in {rows:,} of {self.rows:,} rows "
                f"({rows / self.rate_hz:,.2f} s), {self.lost_labelled[alike].max():,} of them "
                "labelled: it is missing, zero or stuck there, and left out"
            )
        stuck = np.where(live, self.stuck, 0)
        if stuck.any() and self.keep_doubtful:
            stuck_s = stuck.max() / self.rate_hz
            yield f"{self._names(stuck > 0)} is stuck for {stuck_s:,.2f} s, and kept as published"

    def _names(self, chosen: np.ndarray) -> str:
        """The chosen channels, or their site where that stands for its whole accelerometer."""
        whole = [site for site, axes in self.sites.items() if chosen[axes].all()]
        channels = [name for name, taken in zip(self.channels, chosen) if taken]
        return ", ".join([*whole, *(c for c in channels if split_channel(c)[0] not in whole)])

    def _posture_notes(self, sites: Mapping[str, list[int]]) -> Iterator[str]:
        for site, (vertical, *_) in sites.items():
            if not self.taken[vertical]:
                continue
            mean_g = self.sums[vertical] / self.taken[vertical]
            fault = f"{site}_acc_v averages {mean_g:+.1f} g, where upright is +1 g"
            if site in self.turnovers and (spans_s := self.turnovers[site].spans_s()):
                total_s = sum(stop_s - start_s for start_s, stop_s in spans_s)
                yield (
                    f"{site} is upside down for {total_s:,.0f} s, first from {spans_s[0][0]:,.0f} "
                    f"to {spans_s[0][1]:,.0f} s, and upright at other times: the sensor may have "
                    "been turned over"
                )
            elif mean_g < UPSIDE_DOWN_G:
                yield f"{fault}: the sensor was upside down, or its sign is wrong"
            elif mean_g < 0.3:
                yield f"{fault}: unless the wearer mostly lay down, its column or its sign is wrong"

    def _copy_notes(self, sites: Mapping[str, list[int]]) -> Iterator[str]:
        originals: dict[tuple[float, ...], str] = {}
        for site, axes in sites.items():
            # Sorted sums of sizes are the same for a copy whose axes were swapped or reversed.
            original = originals.setdefault(tuple(sorted(self.sizes[axes])), site)
            if original != site and self.sizes[axes].any():
                yield f"{site} is an exact copy of {original}, so they are not two sensors"

    def _stuck(self, block: np.ndarray, i: int) -> list[slice]:
        """Where a channel is constant while its sensor moves, or a whole accelerometer is."""
        same, least = block[1:, i] == block[:-1, i], _STUCK_S * self.rate_hz
        if np.count_nonzero(same) < least:
            return []
        site, sensor, _ = split_channel(self.channels[i])
        axes = [j for j, c in enumerate(self.channels) if split_channel(c)[:2] == (site, sensor)]
        runs, stuck = find_runs(same), []
        for start, stop in runs[runs[:, 1] - runs[:, 0] >= least]:
            part = block[start : stop + 1, axes]
            all_constant = sensor == "acc" and not np.ptp(part, axis=0).any()
            if all_constant or np.fmax.reduce(part.std(axis=0)) > _MOVING[sensor]:
                stuck.append(slice(start, stop + 1))
        return stuck

    def _measure_gravity(self, rows: np.ndarray) -> None:
        for site, axes in self.sites.items():
            magnitude = np.linalg.norm(rows[:, axes], axis=1)
            magnitude = magnitude[np.isfinite(magnitude)]
            if len(magnitude) < 4 or not (self.lowest[axes] < self.highest[axes]).all():
                continue
            gravity_g = float(np.median(magnitude))
            # Movement averages out. So if the means are far smaller, gravity was filtered away.
            means = rows[: len(rows) // 16 * 16, axes].reshape(-1, 16, 3).mean(axis=1)
            mean_g = np.linalg.norm(means[np.isfinite(means).all(axis=1)], axis=1)
            if len(mean_g) and np.median(mean_g) < gravity_g / 2:
                gravity_g = float(np.median(mean_g))
            self.gravity_g.setdefault(site, []).append(gravity_g)
            if not (is_plausible(gravity_g) or self.keep_doubtful):
                raise self._no_gravity(site, gravity_g)

    def _measure_gravity_by_mean(self, block: np.ndarray) -> None:
        """In one posture, movement averages out and leaves gravity.

        This holds even for jumping, where the typical sample is nearly weightless.
        """
        for site, axes in self.sites.items():
            samples = block[:, axes]
            samples = samples[np.isfinite(samples).all(axis=1)]
            if len(samples):
                gravity_g = float(np.linalg.norm(samples.mean(axis=0)))
                self.gravity_g.setdefault(site, []).append(gravity_g)

    def _gravity_notes(self) -> Iterator[str]:
        """One sensor without gravity is doubtful. If all lack it, the unit must be wrong."""
        typical = {site: float(np.median(values)) for site, values in self.gravity_g.items()}
        wrong = {site: size for site, size in typical.items() if not is_plausible(size)}
        for site, gravity_g in wrong.items():
            if len(wrong) == len(typical):
                raise self._no_gravity(site, gravity_g)
            yield f"gravity at {site} comes to {gravity_g:.3g} g rather than about 1 g"

    def _no_gravity(self, site: str, gravity_g: float) -> DataError:
        return DataError(
            f"{self.origins[self.sites[site][0]]}, gravity at {site} comes to {gravity_g:.3g} g "
            "rather than about 1 g. Check --units or units.acc, and export the acceleration "
            "with gravity in it"
        )
