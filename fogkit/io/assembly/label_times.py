"""Moving a file's intervals from their own clock onto a recording's samples."""

from collections.abc import Sequence

import numpy as np

from fogkit.data.labels import Label
from fogkit.errors import DataError
from fogkit.io.annotations.table import unit_s
from fogkit.io.annotations.tiers import Interval
from fogkit.io.assembly.clock import SECONDS
from fogkit.io.assembly.label_columns import label_meanings
from fogkit.io.assembly.label_files import Annotations
from fogkit.io.assembly.trials import Timeline, Trial
from fogkit.io.sources import without_suffix
from fogkit.io.text.tables import category

_ROUNDING_SAMPLES = 1e-3  # a time this little after a sample is that sample's
_A_DATE_S = 1e8  # no recording lasts this long, so a later time counts from 1970


def make_timeline(source: Annotations, intervals: Sequence[Interval], trial: Trial) -> Timeline:
    """Where intervals overlap, a freeze wins over an activity, and unlabelled over both."""
    meanings = {category(value): code for value, code in label_meanings(source.spec).items()}
    scale = _scale(source, intervals, trial)
    earliest_s = scale * min((interval.start_s for interval in intervals), default=0)
    shift_s = _linked_origin_s(source, trial) + (source.spec.offset_s or 0)
    shift_s -= _zero_s(source, earliest_s, trial)
    _check_boris_offset(source, intervals, trial)
    spans = []
    for interval in intervals:
        where = f"{source.file}, {interval.where}"
        if not -np.inf < interval.start_s <= interval.stop_s < np.inf:
            raise DataError(f"{where}: it lacks a time, or ends before it starts")
        code = meanings.get(category(interval.value)) if interval.is_kept else Label.UNLABELLED
        if code is None:
            raise DataError(
                f"{where}: the label {interval.value!r} is not one of {list(meanings)}; "
                f'say what it means under labels.names, as in {{"{interval.value}": freeze}}'
            )
        samples = (scale * np.array([interval.start_s, interval.stop_s]) + shift_s) * trial.rate_hz
        start, stop = map(int, np.ceil(samples - _ROUNDING_SAMPLES))
        spans.append((start, stop, code))
    spans.sort(key=lambda span: (span[2] == Label.UNLABELLED, span[2]))
    unit_is_assumed = source.spec.strict and not all(sheet.states_unit for sheet in source.sheets)
    return Timeline(spans, Label[str(source.spec.elsewhere).upper()], unit_is_assumed)


def _scale(source: Annotations, intervals: Sequence[Interval], trial: Trial) -> float:
    """What turns the times into seconds, if they are values of the sensor's time column."""
    if not source.tiers.in_time_column:
        return 1
    if source.spec.unit:
        return unit_s(source.spec.unit, trial.rate_hz)
    clock = trial.streams[0].clock
    if clock.unit == "date":  # dates come either spelt out or in milliseconds
        return 1e-3 if any(interval.start_s > 1000 * _A_DATE_S for interval in intervals) else 1
    return SECONDS.get(clock.unit, 1 / clock.rate_hz)


def _linked_origin_s(source: Annotations, trial: Trial) -> float:
    """The sensor's time at the annotations' zero, as far as ELAN's linked files tell it."""
    tiers, is_given = source.tiers, source.spec.offset_s is not None
    if tiers.origins_unclear:
        if any(tiers.video_origins_s) and not is_given:
            raise DataError(
                f"{source.file}: its video has an offset of {max(tiers.video_origins_s, key=abs):g}"
                " s, which the export may or may not include; set labels.offset_s to it, or to 0"
            )
        return 0
    stems = {stream.export.file.stem.lower() for stream in trial.streams}
    data = tiers.data_origins_s
    named_alike = {data[name] for name in data if without_suffix(name).lower() in stems}
    if data:  # a linked file of another name is taken for the sensor's, converted for ELAN
        origins_s, linked = named_alike or set(data.values()), "its linked sensor file"
    elif tiers.in_sensor_time:
        return 0
    else:  # the sensor is taken to have started with the video
        origins_s, linked = set(tiers.video_origins_s), "its video"
    if len(origins_s) > 1 and not is_given:
        raise DataError(
            f"{source.file}: it has different TIME_ORIGINs, {sorted(origins_s)} s; "
            "set labels.offset_s to the sensor's time at the annotations' zero"
        )
    origin_s = origins_s.pop() if len(origins_s) == 1 else 0
    if origin_s:
        also = ", as well as by labels.offset_s" if source.spec.offset_s else ""
        trial.notes.append(
            f"the labels in {source.file.name} were moved by {origin_s:g} s, the TIME_ORIGIN of "
            f"{linked}{also}"
        )
    return origin_s


def _check_boris_offset(source: Annotations, intervals: Sequence[Interval], trial: Trial) -> None:
    """The offset is in the times, and a rater may or may not have set it to reach the sensor's."""
    observations = filter(None, (source.observations.get(i.where) for i in intervals))
    for offset_s in sorted({observation.offset_s for observation in observations} - {0}):
        note = f"the labels in {source.file.name} include BORIS's time offset of {offset_s:g} s"
        if source.spec.offset_s is None:
            note += f"; set labels.offset_s to {-offset_s:g} if the sensor started with the video, "
            note += "or to 0 if that offset leads to the sensor's time"
            if source.spec.strict:
                raise DataError(note)
        trial.notes.append(note)


def _zero_s(source: Annotations, earliest_s: float, trial: Trial) -> float:
    """The intervals' own time at the recording's first sample."""
    clock, origin_s = source.spec.clock, trial.origin_s
    if trial.streams[0].clock.column is None and earliest_s < _A_DATE_S:
        return 0  # rows without stamps count from the first, even if its date is known
    if clock is None and source.tiers.in_time_column:
        clock = "sensor"
    if clock is None and (source.table or source.tiers.owners_are_free_text):
        if earliest_s > _A_DATE_S:
            clock = "sensor"
        elif 0.5 <= origin_s <= earliest_s or origin_s <= -0.5:
            raise DataError(
                f"{source.file}: the sensor's clock starts at {origin_s:g} s, so these times could "
                "count from the first sample or follow that clock; "
                "set labels.clock to start or sensor"
            )
    return origin_s if clock == "sensor" else 0.0
