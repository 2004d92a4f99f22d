"""Opening whatever a user points to, be it a name, a manifest, a file or a folder."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from fogkit.data.channels import sites_of
from fogkit.data.intervals import find_runs
from fogkit.data.labels import Label, count_labels
from fogkit.data.units import parse_units
from fogkit.errors import DataError
from fogkit.io.assembly.collect import Collector, sensor_files
from fogkit.io.assembly.patterns import people_by_reading
from fogkit.io.assembly.trials import Piece, Trial
from fogkit.io.assembly.unused_columns import unused_columns
from fogkit.io.dataset import find_root, load_dataset
from fogkit.io.drafting.draft import save_draft
from fogkit.io.drafting.guess import Draft, guess_drafts
from fogkit.io.drafting.signals import Hints
from fogkit.io.drafting.subjects import spelt_alike
from fogkit.io.formats import Opened
from fogkit.io.manifest import Manifest, dataset_names, load_manifest
from fogkit.io.sources import FileTree
from fogkit.io.text.dates import DAY_S
from fogkit.io.vocabulary import as_site
from fogkit.notes import as_typed


class Survey:
    """The recordings at ``source``. Exports are read block by block, so they may be of any length.

    Without a manifest, one is guessed: ``guesses`` says what was assumed, and a file that cannot be
    read joins ``warnings`` unless it is the only one.

    :param source: A dataset's name, a manifest, a file or a folder.
    :param rate_hz: The sampling rate, for files that do not tell it.
    :param units: Such as ``m/s^2`` or ``g,deg/s``, for files that do not tell them.
    :param site: Where the sensor was worn, or which of several to take.
    :param variable: The variable that holds the acceleration, in a MATLAB file.
    """

    def __init__(
        self,
        source: str | Path,
        rate_hz: float | None = None,
        units: str | None = None,
        site: str | None = None,
        variable: str | None = None,
    ) -> None:
        self.source = source
        self.site = site and as_site(site)
        self.warnings: list[str] = []
        self.drafts: list[Draft] = []
        self.tree: FileTree | None = None  # None for a public dataset, which is loaded whole
        self._unused: dict[str, None] = {}
        self._opened: Opened = {}
        self._stack = ExitStack()
        given = {"--rate-hz": rate_hz, "--units": units, "--site": site, "--variable": variable}
        options = [f"{name}={value}" for name, value in given.items() if value]
        self._drafting_command = as_typed(
            "inspect", Path(source).absolute(), *options, "--write-manifest"
        )
        if rate_hz is not None and not rate_hz > 0:
            raise DataError(f"--rate-hz must be a positive number, not {rate_hz}")
        if str(source) in dataset_names() or Path(source).suffix.lower() in (".yml", ".yaml"):
            if rate_hz or units:
                raise DataError(f"{source} has a manifest, so set rate_hz and units there")
            if variable:
                raise DataError(f"{source} has a manifest, so name the variables under channels")
            self._open_manifest(site)
        elif Path(source).exists():
            hints = Hints(rate_hz, parse_units(units) if units else {}, self.site, variable)
            self._guess_manifests(hints, site)
        else:
            names = ", ".join(dataset_names())
            raise DataError(f"{source} is no file or folder, nor a dataset's name ({names})")

    def _open_manifest(self, site: str | None) -> None:
        self.manifests = [load_manifest(self.source, people_needed=False)]
        if f"{site}_acc_v" in self.manifest.channels:
            self.site = site  # a manifest may call a site anything
        if self.manifest.reader == "exports" and (root := find_root(self.manifest)):
            self.tree = self._stack.enter_context(FileTree(root))
        if not self.people_known:
            self._ask_for_people(f"In {self.source}")

    def _guess_manifests(self, hints: Hints, site: str | None) -> None:
        path = Path(self.source)
        self.tree = self._stack.enter_context(FileTree(path))
        self.drafts = guess_drafts(self.tree, hints, self.warnings, self._opened)
        self.manifests = [draft.manifest() for draft in self.drafts]
        if not self.people_known:
            self._ask_for_people(f"Draft a manifest with `{self._drafting_command}`. In it")
        sites = sites_of(channel for manifest in self.manifests for channel in manifest.channels)
        if site in sites:
            self.site = site  # such as shank_2, which is not shank
        elif self.site and self.site not in sites:
            advice = f"choose one of {', '.join(sites)} with --site"
            raise DataError(f"{self.source} has no sensor at {self.site}; {advice}")
        saved = [p for p in sorted(path.glob("*.y*ml")) if b"format_version" in p.read_bytes()]
        if saved:
            self.warnings.append(
                f"this is a guess; to read the folder by its manifest, name {saved[0]}"
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    @property
    def manifest(self) -> Manifest:
        return self.manifests[0]

    @property
    def simulated(self) -> bool:
        return any(manifest.simulated for manifest in self.manifests)

    @property
    def people_known(self) -> bool:
        """False while the choice of people is open. Each recording is then its own subject."""
        return all(manifest.people_known for manifest in self.manifests)

    def people_readings(self) -> dict[str, list[str]]:
        """The people that each reading would make, while the choice is open."""
        return people_by_reading(self.tree, self.manifests) if self.tree else {}

    def _ask_for_people(self, where: str) -> None:
        draft = next(manifest for manifest in self.manifests if not manifest.people_known)
        self.warnings.append(
            "who wore the sensor is not known, so each recording stands as its own subject. "
            f"{where}, {draft.how_to_choose_people()}"
        )

    @property
    def guesses(self) -> list[str]:
        return list(dict.fromkeys(why for draft in self.drafts for why in draft.guesses.values()))

    def trials(self) -> Iterator[Trial]:
        """Each trial of the exports, opened but not yet read. No two have the same id."""
        assert self.tree is not None
        taken: Counter[str] = Counter()
        subjects: dict[str, str] = {}  # as first spelt, in the files of any layout
        fingerprints: dict[tuple[float, ...], str] = {}
        for manifest in [m.for_subset("all") for m in self.manifests]:
            is_final = manifest.people_known and not self.drafts
            collector = Collector(self.tree, manifest, self.warnings, labels_needed=is_final)
            collector.fingerprints, collector.opened = fingerprints, self._opened
            skip = self.pass_over if self.drafts else None
            for trial in collector.trials(sensor_files(self.tree, manifest), skip):
                for stream in trial.streams:
                    self._unused |= dict.fromkeys(unused_columns(stream, manifest))
                taken[trial.id.lower()] += 1
                count = taken[trial.id.lower()]
                if count > 1:
                    trial = replace(trial, id=f"{trial.id} ({count})")
                subject = trial.subject if self.people_known else trial.id
                trial.subject = subjects.setdefault(subject.casefold(), subject)
                yield trial
        if self.people_known:
            self.warnings += [
                f"{doubt}, but count as two" for doubt in spelt_alike(subjects.values())
            ]

    def pass_over(self, fault: DataError) -> None:
        """Note a file that fails, so that it does not hide the others; with a manifest, stop."""
        if not self.drafts or self.tree is None or len(self.tree.paths()) == 1:
            raise fault
        self.warnings.append(f"passed over: {fault}")

    def nothing_read(self) -> DataError:
        return DataError("\n".join([f"{self.source} holds no usable recording", *self.warnings]))

    def write_manifest(self, path: Path | None = None, overwrite: bool = False) -> Path:
        """Save the draft for the commonest layout, by default in the working folder."""
        if not self.drafts:
            raise DataError(f"{self.source} already has a manifest; give a file or a folder")
        path = save_draft(self.drafts[0], path, overwrite)
        for other in self.manifests[1:]:
            self.warnings.append(
                f"the manifest leaves out files of another layout ({', '.join(other.files)}); "
                "inspect one of them for its own"
            )
        return path

    def summary(self, subset: str = "all") -> dict[str, Any]:
        """What ``fogkit inspect`` reports."""
        if self.tree is None or subset != "all":
            return load_dataset(self.manifest, subset).summary()
        total: Counter[Any] = Counter()
        trials = []
        for trial in self.trials():
            try:
                total += trial.read(partial(_count, trial))
            except DataError as fault:
                self.pass_over(fault)
                continue
            trials.append(trial)
            self.warnings += [f"{trial.id}: {note}" for note in trial.notes]
        if not total["recordings"]:
            raise self.nothing_read()
        streams = [stream for trial in trials for stream in trial.streams]
        leading = [stream for stream in streams if not stream.follows]
        stamped = [s.timing for s in leading if s.clock.unit not in ("none", "samples")]
        steps, seconds = sum(t.steps for t in stamped), sum(t.total_s for t in stamped)
        kinds = {label: total[label] for label in Label if total[label]}
        live = (c for trial in trials for c in trial.channels if c not in trial.dead)
        return {
            "dataset": self.manifest.name,
            "simulated": self.simulated,
            "files": len({stream.export.file for stream in streams}),
            "recordings": total["recordings"],
            "subjects": len({trial.subject for trial in trials}) if self.people_known else None,
            "people_readings": self.people_readings(),
            "rate_hz": max(trial.rate_hz for trial in trials),
            "measured_rate_hz": round(steps / seconds, 3) if steps else None,
            "hours": round(total["seconds"] / 3600, 2),
            "samples": sum(kinds.values()),
            "labelled_samples": sum(n for label, n in kinds.items() if label != Label.UNLABELLED),
            "frozen_samples": sum(n for label, n in kinds.items() if label >= Label.FREEZE),
            "episodes": total["episodes"],
            "labels": {label.name.lower(): count for label, count in kinds.items()},
            "channels": list(dict.fromkeys(live)),
            "units": sorted({unit for stream in streams for unit in stream.units.values()}),
            "gaps": sum(stream.timing.gaps for stream in streams),
            "bridged_samples": sum(stream.timing.bridged for stream in leading),
            "clipped_samples": total["clipped"],
            "formats": sorted({stream.export.layout for stream in streams}),
            "start_time": _start_time(trials),
            "unused_columns": list(self._unused),
            "guesses": self.guesses,
            "warnings": self.warnings,
        }


def _start_time(trials: list[Trial]) -> str | None:
    """When the earliest recording began, if any tells its date."""
    dated = [trial for trial in trials if trial.wall and trial.origin_s > DAY_S]
    if not dated:
        return None
    first = min(dated, key=lambda trial: trial.origin_s)
    start = np.datetime64(round(1000 * first.origin_s), "ms")
    return f"{start}Z" if first.wall == "UTC" else str(start)


def _count(trial: Trial, pieces: Iterator[Piece]) -> Counter[Any]:
    """The samples of each label, and the recordings, episodes, seconds and clipped samples."""
    counts: Counter[Any] = Counter()
    end = None
    was_frozen = False
    for first, _, labels in pieces:
        frozen = labels >= Label.FREEZE
        counts["episodes"] += len(find_runs(frozen))
        if first != end:
            counts["recordings"] += 1
        elif was_frozen and frozen[0]:
            counts["episodes"] -= 1  # it began in the piece before
        counts.update(count_labels(labels))
        counts["seconds"] += len(labels) / trial.rate_hz  # type: ignore[assignment]
        end, was_frozen = first + len(labels), bool(frozen[-1])
    counts["clipped"] = sum(s.clipping.counts(trial.dead).total() for s in trial.streams)
    return counts if len(trial.dead) < len(trial.channels) else Counter()
