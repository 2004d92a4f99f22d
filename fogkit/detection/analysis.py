"""Analysing recordings one by one, with an account of what is left out."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from typing import Any

from fogkit.data.recording import Recording
from fogkit.detection.batches import Batches, Task
from fogkit.detection.choice import UnsuitableError, choose_site, rate_fault
from fogkit.detection.findings import Findings
from fogkit.detection.measuring import measure
from fogkit.detection.saved import SavedDetector, load_detector
from fogkit.detection.scan import SHORTEST_S
from fogkit.detection.sites import place_of
from fogkit.io.assembly.trials import Piece, Trial
from fogkit.io.dataset import Dataset
from fogkit.models.detectors.contract import with_defaults

_NOT_FACTS = ("file", "simulated", "recorded_rate_hz")  # the tables give these in other ways


@dataclass
class Analysis:
    """The findings so far. Without a ``model``, each site gets its shipped detector."""

    model: SavedDetector | None
    asked_site: str | None
    warnings: list[str] = field(default_factory=list)
    findings: list[Findings] = field(default_factory=list)
    not_analysed_s: dict[tuple[str, str], float] = field(default_factory=dict)
    _unsuitable: dict[str, list[str]] = field(default_factory=dict)  # names, by their cause
    _shipped: dict[str, SavedDetector] = field(default_factory=dict)

    def model_at(self, site: str) -> SavedDetector:
        if self.model:
            return self.model
        place = place_of(site)
        if place not in self._shipped:
            self._shipped[place] = load_detector(site=place)
        return self._shipped[place]

    def refusals(self) -> Iterator[str]:
        """For each cause, the recordings that did not suit the detector."""
        for cause, names in self._unsuitable.items():
            verdict = "not analysed" if len(names) == 1 else "each is not analysed"
            yield f"{', '.join(names)}: {verdict}, since {cause}"

    def add_trial(self, trial: Trial, batches: Batches) -> None:
        """Analyse a trial from its files. Its findings are added when ``batches`` delivers them."""
        if not (site := self._suitable_site(trial.id, trial.channels)):
            return
        model = self.model_at(site)
        channels = model.channels_at(site)
        # A trial's own rate is that of its fastest sensor, which the detector may not read.
        rates_hz = [s.clock.rate_hz for s in trial.streams if set(s.sources) & set(channels)]
        trial = trial.only(channels)

        def conclude(measured: dict[str, Any] | None) -> None:
            self.warnings += [f"{trial.id}: {note}" for note in trial.notes]
            findings = None
            if measured and not trial.dead:
                measured.update(origin_s=trial.origin_s, wall=trial.wall, metadata=trial.metadata)
                findings = Findings(trial.id, trial.subject, site, **measured)
                findings = _as_its_rate_allows(findings, model, min(rates_hz))
            self._keep(findings, trial.subject, trial.id, trial.length, trial.rate_hz)

        batches.add(trial.read(partial(_measuring_task, trial, model, site)), conclude)

    def add_recordings(self, recordings: Sequence[Recording]) -> None:
        """Analyse recordings that are in memory.

        A reader's stretches of one trial, such as walk@0 and walk@900, rejoin.
        """
        trials: dict[tuple[str, str], list[Recording]] = {}
        for r in recordings:
            name = re.sub(r"(@\d+)+$", "", r.id) if "trial" in r.metadata else r.id
            trials.setdefault((r.subject, name), []).append(r)
        is_dataset = isinstance(recordings, Dataset)
        for (subject, name), parts in trials.items():
            self._add_stretches(subject, name, parts, is_whole_file=is_dataset)
        if isinstance(recordings, Dataset):
            sites = {r.site for r in self.findings}
            used = {name for site in sites for name in self.model_at(site).channels_at(site)}
            channels = {name for r in recordings for name in r.channels}
            self.warnings += [n for n in recordings.warnings if _concerns(n, used, channels)]

    def _add_stretches(
        self, subject: str, name: str, parts: Sequence[Recording], *, is_whole_file: bool
    ) -> None:
        rate_hz = parts[0].rate_hz
        if not (site := self._suitable_site(name, parts[0].channels)):
            return
        model = self.model_at(site)
        pieces = list(_pieces(parts, model.channels_at(site)))
        findings = None
        if measured := measure(pieces, rate_hz, model, site):
            metadata = {k: v for k, v in parts[0].metadata.items() if k not in _NOT_FACTS}
            if metadata.get("trial") == name:
                del metadata["trial"]
            findings = Findings(name, subject, site, **measured, metadata=metadata)
            findings = _as_its_rate_allows(findings, model, parts[0].recorded_rate_hz)
        # A recording that its user cut out of a file starts late, but has lost nothing.
        first = 0 if is_whole_file else pieces[0].first
        length = pieces[-1].first + len(pieces[-1].labels) - first
        self._keep(findings, subject, name, length, rate_hz)

    def _suitable_site(self, name: str, channels: Sequence[str]) -> str | None:
        """The site to read; or None, and the cause is noted."""
        try:
            return choose_site(channels, self.asked_site, self.model)
        except UnsuitableError as cause:
            self._unsuitable.setdefault(str(cause), []).append(name)
            return None

    def _keep(
        self, findings: Findings | None, subject: str, name: str, length: int, rate_hz: float
    ) -> None:
        """``length`` counts the recording's samples from its start to its end, lost or not."""
        if findings:
            self.findings.append(findings)
            lost = length - round(findings.analysed_s * rate_hz)
        else:
            self.warnings.append(
                f"{name}: not analysed, since its {length / rate_hz:,.1f} s have no {SHORTEST_S} s "
                "on end with all three axes. If it only loses a few samples at a time, set "
                "time.bridge_samples or time.gap_s in a manifest"
            )
            lost = length
        if lost > 0:
            self.not_analysed_s[subject, name] = lost / rate_hz


def _measuring_task(trial: Trial, model: SavedDetector, site: str, pieces: Iterator[Piece]) -> Task:
    """Read all the pieces. A trial of several may not fit in memory, so it is measured at once."""
    order = [trial.channels.index(name) for name in model.channels_at(site)]
    ordered = (piece._replace(signals=piece.signals[:, order]) for piece in pieces)
    first_two = list(islice(ordered, 2))
    if len(first_two) < 2 and with_defaults(model.detector).share_among_threads():
        return partial(measure, first_two, trial.rate_hz, model, site)
    measured = measure(chain(first_two, ordered), trial.rate_hz, model, site)
    return lambda: measured


def _as_its_rate_allows(findings: Findings, model: SavedDetector, rate_hz: float) -> Findings:
    """Labels and a review hold at any rate, so only the detector's figure is withheld."""
    fault = rate_fault(model, rate_hz)
    return findings.without_figure(fault) if fault else findings


def _concerns(note: str, used: set[str], channels: set[str]) -> bool:
    """False for a note that names sensors, and none of the ``used`` channels among them."""
    starts = tuple(f"{word}_" for word in re.findall(r"\w+", note.partition(": ")[2]))
    named = {channel for channel in channels if f"{channel}_".startswith(starts)}
    return not (named and used) or bool(named & used)


def _pieces(parts: Sequence[Recording], channels: Sequence[str]) -> Iterator[Piece]:
    end = -1
    for part in parts:
        first = max(round(part.start_s * part.rate_hz), end + 1)  # a break stays a break
        end = first + len(part)
        yield Piece(first, part.select(channels).signals, part.labels)
