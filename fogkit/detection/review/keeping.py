"""Keeping a folder's sample when ``detect`` runs again, since a rater's work may depend on it."""

from collections.abc import Sequence

import pandas as pd

from fogkit.detection.review.forms import raters_files
from fogkit.detection.review.sample import draw_round
from fogkit.detection.review.stored import NAME, Review, ReviewedRecording, read_review
from fogkit.errors import FogkitError
from fogkit.outputs import Outputs


def earlier_sample(
    outputs: Outputs, review_s: float, seed: int, by: str | None
) -> tuple[Review | None, str | None]:
    """The folder's review if its sample is to be kept, and any sign that a rater has begun."""
    if not (outputs.folder / NAME).is_file():
        return None, None
    earlier = read_review(outputs.folder)
    inputs = {path.resolve() for path in outputs.inputs}
    for path in raters_files(outputs.folder):
        name = path.relative_to(outputs.folder).as_posix()
        if not outputs.is_as_written(name) and path.resolve() not in inputs:
            return earlier, str(path)
    if max(earlier.spans.round) > 1:
        return earlier, f"the later rounds in {outputs.folder}"
    is_asked_again = (earlier.review_s, earlier.seed, earlier.by) == (review_s, seed, by)
    return (earlier if is_asked_again else None), None


def draw_sample(
    recordings: Sequence[ReviewedRecording],
    spans: pd.DataFrame,
    review_s: float,
    seed: int,
    earlier: Review | None = None,
    raters_work: str | None = None,
) -> pd.DataFrame:
    """The spans with the ``earlier`` sample, and with a new one where that does not reach.

    ``raters_work`` names something in the folder that a rater has done. Every earlier span is then
    kept, and new ones make a round of their own.
    """
    spans = spans.assign(number=0)
    kept = _earlier_spans(recordings, spans, earlier, raters_work) if earlier else spans[:0]
    new = spans[~spans.recording.isin(kept.recording)].reset_index(drop=True)
    new = draw_round(new, review_s, seed)
    if raters_work and len(kept):
        new.loc[new["round"] > 0, "round"] = kept["round"].max() + 1
    return pd.concat([kept, new], ignore_index=True)


def _earlier_spans(
    recordings: Sequence[ReviewedRecording],
    spans: pd.DataFrame,
    earlier: Review,
    raters_work: str | None,
) -> pd.DataFrame:
    """The earlier spans of the recordings that are still there, with today's places and people."""
    before = earlier.table()
    places = _same_recordings(earlier.recordings, before, recordings, spans)
    is_gone = ~before.recording.isin(places)
    lost = before.recording[is_gone & (before["round"] > 0)]
    if raters_work and len(lost):
        raise FogkitError(
            f"a rater's work may depend on the earlier sample ({raters_work}). That includes the "
            f"recording {earlier.recordings[lost.iloc[0]].id}, which is now absent or has other "
            "times. Nothing was replaced; choose another folder for these results"
        )
    kept = (
        before[~is_gone].assign(recording=before.recording.map(places)).astype({"recording": int})
    )
    # Spans had the same chance only if they were drawn together, for the person of that time.
    kept["batch"] = 1 + kept.groupby(["subject", "batch"]).ngroup()
    kept["subject"] = [recordings[place].subject for place in kept.recording]
    has_sample = kept.groupby(["subject", "batch"])["round"].transform("any")
    if raters_work:
        return kept[has_sample]
    # The list may be with a rater already, so it stays for everyone whose recordings are the same.
    is_whole = kept.groupby("batch").subject.transform("size") == kept.subject.map(
        spans.subject.value_counts()
    )
    return kept[has_sample & is_whole]


def _same_recordings(
    old: Sequence[ReviewedRecording],
    old_spans: pd.DataFrame,
    new: Sequence[ReviewedRecording],
    new_spans: pd.DataFrame,
) -> dict[int, int]:
    """The new place of each old recording that still has its name and its spans."""
    old_places, new_places = _places(old, old_spans), _places(new, new_spans)
    return {place: new_places[key] for key, place in old_places.items() if key in new_places}


def _places(recordings: Sequence[ReviewedRecording], spans: pd.DataFrame) -> dict[tuple, int]:
    """Each recording's place, by its name and the times of its spans."""
    is_shared = pd.Series([recording.id for recording in recordings]).duplicated(keep=False)
    ordered = spans.sort_values("start_s")
    times_s = ordered[["start_s", "stop_s"]].to_numpy()
    places = {}
    for place, rows in ordered.groupby("recording").indices.items():
        recording = recordings[int(place)]
        owner = recording.subject if is_shared[place] else ""
        places[recording.id, owner, times_s[rows].tobytes()] = int(place)
    return places
