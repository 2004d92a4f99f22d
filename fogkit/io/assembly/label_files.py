"""A file of labels, and which of its intervals belong to a recording, and where on its clock."""

import re
from collections.abc import Collection, Sequence
from pathlib import PurePosixPath

from fogkit.errors import DataError
from fogkit.io.annotations import boris, read_tiers
from fogkit.io.annotations.table import IntervalTable
from fogkit.io.annotations.tiers import Interval, Observation, Tiers
from fogkit.io.assembly.label_tables import Fields, LabelTables, names_it
from fogkit.io.assembly.patterns import fill, identity
from fogkit.io.label_keys import Labels
from fogkit.io.own_results import MODEL_MARK
from fogkit.io.sources import SourceFile, without_suffix
from fogkit.io.text.tables import normal_name
from fogkit.io.vocabulary import is_about_freezing

_EVERY_RATER = "all"
_OWN_NAME = r"\{(stem|bids_stem|file|recording)\}"
_SPANS_TIER = "to review"  # of the ELAN files that `detect` gives to a rater


class SharedRowError(DataError):
    """An interval fits two recordings."""


class Annotations:
    """One file of intervals, which may serve one recording or many."""

    def __init__(self, file: SourceFile, spec: Labels, day_first: bool | None = None) -> None:
        self.file, self.spec = file, spec
        self.table: LabelTables | None = None
        self.tier = ""
        self.unused_tiers: list[str] = []
        self.raters: list[str] = []  # of the recording that was last asked for
        self.unrated: list[str] = []  # the recordings so far for which it has no row
        self.notes: list[str] | None = None  # None until the file has passed its check
        self._intervals: Sequence[Interval] = []
        self._in_sheets: list[Interval] | None = None  # until they are first asked for
        self._claimed: dict[str, str] = {}  # the recording that each interval went to
        names_columns = spec.stop or spec.value or spec.keep_rows or spec.match is not None
        is_eaf = file.name.lower().endswith(".eaf")
        tiers = read_tiers(file) if is_eaf or not spec.start else None
        # BORIS's videos and offset count even if a manifest reads its export as a plain table.
        self._export = boris.read(file) if spec.start and not is_eaf else tiers
        self.observations = self._export.observations if self._export else {}
        if tiers is None or (tiers.is_also_a_table and names_columns):
            # What each of BORIS's own columns means is known.
            as_table = spec.model_copy(update={"strict": False}) if self._export else spec
            self.table, tiers = LabelTables(file, as_table, day_first), Tiers({})
        self.tiers = tiers
        self._take_tier()

    @property
    def names_recordings(self) -> bool:
        """Whether the file says whose each interval is, and so can serve several recordings."""
        if self.table:
            return self.table.names_recordings
        return bool(self.spec.match) or any(interval.owners for interval in self._intervals)

    @property
    def sheets(self) -> list[IntervalTable]:
        return list(self.table.sheets.values()) if self.table else []

    @property
    def _is_named_after_it(self) -> bool:
        """Whether each recording has a file of its own."""
        return re.search(_OWN_NAME, self.spec.file or "") is not None

    @property
    def _has_rows(self) -> bool:
        return bool(self._intervals) or any(len(sheet.rows) for sheet in self.sheets)

    def check(self) -> list[str]:
        """Refuse whatever is not read and could change the labels. Return notes on the rest."""
        if self._export is None:
            return self.table.check() if self.table else []
        spec = self.spec
        settled = set(map(normal_name, [*spec.ignore, *spec.keep_rows, spec.value or ""]))
        unread = [name for name in self._export.unread if normal_name(name) not in settled]
        if unread and spec.strict:
            raise DataError(
                f"{self.file}: {unread} could change what its intervals mean. Save a further sheet "
                "as a file of its own; name a column of aggregated events as labels.value or under "
                "labels.keep_rows; or list what does not matter under labels.ignore"
            )
        return [*self.tiers.notes, *(f"passed over {name!r}" for name in unread)]

    def every_interval(self) -> Sequence[Interval]:
        """Whoever's they are. Times in samples are left as counts."""
        if self._in_sheets is None:
            self._in_sheets = [row for sheet in self.sheets for row in sheet.intervals(rate_hz=1)]
        return [*self._intervals, *self._in_sheets]

    def intervals_of(
        self,
        fields: Fields,
        rate_hz: float,
        notes: list[str],
        alone: bool = False,
        stems: Collection[str] = (),
    ) -> list[Interval] | None:
        """One rater's intervals for the recording with these ``fields``; None if nobody rated it.

        It may be ``alone``. ``stems`` are the names of all recordings, by :func:`identity`.
        """
        if self.notes is None:
            self.notes = self.check()
        if self.table:
            intervals = self.table.intervals_of(fields, rate_hz, stems)
            if self.spec.strict and self._is_named_after_it and self._has_rows and not intervals:
                raise DataError(
                    f"{self.file} is named after {fields['recording']}, but its rows are not; set "
                    "labels.match, or list the column that names them under labels.ignore"
                )
        else:
            intervals = self._owned_by(fields, alone)
        if self.observations:
            intervals = self._in_own_videos(intervals, fields, stems)
        if self.spec.strict or self.table or self.names_recordings:
            self._claim(intervals, fields["recording"])
        intervals = self._of_one_rater(intervals, notes)
        if not intervals and not self._was_rated(fields, alone):
            self.unrated.append(fields["recording"])
            return None
        if instants := [interval for interval in intervals if interval.start_s == interval.stop_s]:
            kinds = sorted({interval.value for interval in instants})
            notes.append(f"passed over {len(instants)} labelled event(s) of no length: {kinds}")
        return [interval for interval in intervals if interval.start_s != interval.stop_s]

    def unclaimed(self) -> tuple[list[str], int]:
        """Where the intervals are that belonged to no recording, and how many the file has."""
        places = [place for sheet in self.sheets for place in sheet.places()]
        places += [interval.where for interval in self._intervals if interval.owners]
        return [place for place in places if place not in self._claimed], len(places)

    def _claim(self, intervals: Sequence[Interval], recording: str) -> None:
        for interval in intervals:
            first = self._claimed.setdefault(interval.where, recording)
            if first != recording:
                raise SharedRowError(
                    f"{self.file}, {interval.where}: it fits both {first} and {recording}; set "
                    "labels.match to tell them apart, or give each recording a file of its own"
                )

    def _was_rated(self, fields: Fields, alone: bool) -> bool:
        """Whether it is known that a rater saw a recording for which there is no interval."""
        if self.spec.rated == "all":
            return True
        parts = ("{stem}", "{subject}")
        if any(names_it(name, part, fields) for name in self.spec.rated for part in parts):
            return True
        if self._is_named_after_it:
            return not (self._has_rows and self.names_recordings)
        may_be_shared = not alone and "{" not in (self.spec.file or "")
        return not (self.names_recordings or (may_be_shared and self.table))

    def _take_tier(self) -> None:
        intervals, asked = self.tiers.intervals, self.spec.tier
        names = [name for name in intervals if MODEL_MARK not in name.lower()]
        if MODEL_MARK in normal_name(asked) or (intervals and not names):
            raise DataError(
                f"{self.file}: a tier that is marked {MODEL_MARK} holds a detector's output, which "
                "is never labels; once a rater has corrected it, rename it"
            )
        is_a_form = self.tiers.in_sensor_time and _SPANS_TIER in names
        if is_a_form and self.spec.elsewhere != "unlabelled":
            raise DataError(
                f"{self.file} is a form for reviewing a few spans, and does not label a whole "
                "recording; `fogkit estimate` reads it"
            )
        used = [name for name in names if intervals[name]]
        if asked and names != [""]:
            chosen = [name for name in names if normal_name(name) == normal_name(asked)]
        else:
            chosen = [name for name in names if is_about_freezing(name)] or used
        if len(chosen) > 1 or (asked and not chosen and self.tiers.lists_empty_tiers):
            raise DataError(f"{self.file} has the tiers {names}; set labels.tier to one of them")
        if not chosen and len(names) < len(intervals):
            raise DataError(f"{self.file} has no intervals but those that are {MODEL_MARK}")
        self.unused_tiers = [name for name in used if name not in chosen]
        if chosen:
            self.tier, self._intervals = chosen[0], intervals[chosen[0]]

    def _owned_by(self, fields: Fields, alone: bool) -> list[Interval]:
        groups = list(dict.fromkeys(interval.owners for interval in self._intervals))
        ranks = {owners: self._closeness(owners, fields) for owners in groups}
        best = max(ranks.values(), default=0)
        # A file that is named after the recording is its own, whatever it says inside.
        is_named_after = "{" in (self.spec.file or "")
        can_be_no_others = alone and self.tiers.owners_are_free_text
        if not best and any(groups) and not (is_named_after or can_be_no_others):
            return []
        intervals = [interval for interval in self._intervals if ranks[interval.owners] == best]
        if len({tuple(map(identity, interval.owners[:1])) for interval in intervals}) > 1:
            # Two observations or files of one recording are two raters' work.
            return [i._replace(rater=f"{i.owners[0]} {i.rater}".strip()) for i in intervals]
        return intervals

    def _in_own_videos(
        self, intervals: list[Interval], fields: Fields, stems: Collection[str]
    ) -> list[Interval]:
        wanted = set(self._wanted_names(fields))

        def is_anothers(video: str) -> bool:
            names = _spellings([video]) - {identity(fields["stem"])}
            return any(name in stems for name in names)

        def is_own(video: str) -> bool:
            is_named = _likeness([video], fields) > 0 and not is_anothers(video)
            return is_named or bool(wanted & _spellings([video]))

        moved = []
        for interval in intervals:
            observation = self.observations.get(interval.where, Observation())
            moved.append(boris.in_own_videos(self.file, interval, observation, is_own, is_anothers))
        return [interval for interval in moved if interval]

    def _wanted_names(self, fields: Fields) -> list[str]:
        """What ``labels.match`` asks for."""
        templates = (self.spec.match or {}).values()
        return [identity(fill(template, fields, "labels.match")) for template in templates]

    def _closeness(self, owners: Sequence[str], fields: Fields) -> int:
        if self.spec.match:
            return int(_spellings(owners).issuperset(self._wanted_names(fields)))
        return _likeness(owners, fields)

    def _of_one_rater(self, intervals: list[Interval], notes: list[str]) -> list[Interval]:
        asked = self.spec.rater
        self.raters = raters = sorted({identity(i.rater): i.rater for i in intervals}.values())
        if asked is None and len(raters) > 1:
            raise DataError(
                f"{self.file} has labels by {raters} for one recording; set labels.rater to one "
                f"of them, or to {_EVERY_RATER} to merge them"
            )
        if asked is None or asked == _EVERY_RATER:
            return intervals
        theirs = [interval for interval in intervals if _is_rater(interval, asked)]
        if intervals and not any(_is_rater(i, asked) for i in theirs or self.every_interval()):
            raise DataError(f"{self.file} has labels by {raters}, and none by labels.rater {asked}")
        if others := len(intervals) - len(theirs):
            notes.append(f"passed over {others} interval(s) by raters other than {asked}")
        return theirs


def _spellings(owners: Sequence[str]) -> set[str]:
    """Each name with and without its extension, and with and without its folders."""
    paths = {identity(without_suffix(owner.replace("\\", "/"))) for owner in owners}
    paths |= {identity(owner) for owner in owners}
    return paths | {identity(PurePosixPath(path).name) for path in paths}


def _likeness(owners: Sequence[str], fields: Fields) -> int:
    """How surely these names mean the recording: 0 is not at all."""
    spellings = _spellings(owners)
    names = [name for name in spellings if "/" not in name]
    recording, stem = identity(fields["recording"]), identity(fields["stem"])
    tests = [
        identity(fields.get("subject", stem)) in names,
        any(re.match(rf"{re.escape(stem)}[._\- ]", name) for name in names),
        stem in names,
        any(f"/{path}".endswith(f"/{recording}") for path in spellings),
    ]
    return max((rank for rank, passed in enumerate(tests, 1) if passed), default=0)


def _is_rater(interval: Interval, asked: str) -> bool:
    return identity(asked) in map(identity, [interval.rater, *interval.owners[:1]])
