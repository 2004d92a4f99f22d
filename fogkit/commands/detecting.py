"""The commands that find episodes, and estimate time frozen from a review."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fogkit.commands.options import (
    By,
    Model,
    Overwrite,
    Rate,
    Recordings,
    Seed,
    Site,
    Units,
    Variable,
    warn,
)
from fogkit.notes import as_typed

if TYPE_CHECKING:
    import pandas as pd

_LISTED_PEOPLE = 20


def detect(
    source: Recordings,
    out: Annotated[Path, typer.Option(help="The folder for the report and the episodes.")],
    model: Model = None,
    rate_hz: Rate = None,
    units: Units = None,
    site: Site = None,
    overwrite: Overwrite = False,
    variable: Variable = None,
    by: By = None,
    review_s: Annotated[
        float, typer.Option(min=0, help="Seconds of each person's time to draw for review.")
    ] = 120,
    seed: Seed = 0,
) -> None:
    """Find episodes of freezing, and write a report. It needs no labels."""
    from fogkit import detection
    from fogkit.detection.accounts import DETECTOR
    from fogkit.detection.report import check_folder

    check_folder(out, overwrite)
    detector = detection.load_detector(model) if model else None
    result = detection.detect(source, detector, rate_hz, units, site, variable)
    report = detection.write_report(result, out, overwrite, by, review_s, seed)
    warn(result.guesses, "guess", listed_by="the report")
    warn(result.warnings, listed_by="the report")
    mark = "SIMULATED: " if result.simulated or result.model.about.simulated else ""
    people, episodes = result.people, result.episodes
    analysed_s = people.analysed_s.sum()
    if scored_s := sum(r.analysed_s for r in result.findings if not r.withheld):
        print(
            f"{mark}{len(episodes):,} episode(s) in {scored_s / 60:,.1f} min, "
            f"{episodes.duration_s.sum() / scored_s:.1%} of the time, by the detector. "
            f"Open {report}"
        )
    else:
        print(f"{mark}The detector gives no figure at so low a rate. Open {report}")
    if labelled_s := people.labelled_s.sum():
        print(
            f"Your labels cover {labelled_s:,.0f} s of {analysed_s:,.0f} s, and call "
            f"{people.labelled_frozen_s.sum() / labelled_s:.1%} of that frozen."
        )
    unchecked = (people.source == DETECTOR).sum()
    if review_s and unchecked:
        noun = "people" if result.people_known else "recordings"
        tables = " and ".join(map(str, sorted(out.glob("to_review*.csv"))))
        print(
            f"The figures of {unchecked:,} of {len(people):,} {noun} are unchecked. Have a rater "
            f"fill in {tables}, then run: {as_typed('estimate', out)}"
        )
    if by:
        differences = result.by(by)[1]
        if not unchecked:
            differences = differences[differences.source != "detected"]
        print_differences(differences, by, mark)


def print_differences(differences: "pd.DataFrame", by: str, mark: str) -> None:
    """A line for each pair of conditions. It starts with the ``mark`` of simulated data."""
    from fogkit.detection.conditions import shown_differences

    for row in shown_differences(differences[differences.people > 0]).itertuples():
        interval = "" if math.isnan(row.low) else f" ({row.low:+.1f} to {row.high:+.1f})"
        print(
            f"{mark}As {row.source}, {row.first_percent:.1f}% is frozen with {by} {row.first} and "
            f"{row.second_percent:.1f}% with {row.second}: a difference of "
            f"{row.difference:+.1f} points{interval}. {row.note}"
        )


def estimate(
    results: Annotated[Path, typer.Argument(help="The folder that `fogkit detect` wrote.")],
    width: Annotated[
        float, typer.Option(help="Say what would narrow each interval to so many points.")
    ] = 10,
    by: By = None,
    more_s: Annotated[
        float, typer.Option(min=0, help="Draw so many more seconds of each person to review.")
    ] = 0,
    subject: Annotated[
        list[str] | None, typer.Option(help="Draw more for this person only. It may be repeated.")
    ] = None,
) -> None:
    """Estimate each person's time frozen from the spans that a rater has reviewed."""
    from fogkit import detection
    from fogkit.detection.accounts import LABELS

    result = detection.estimate(results, width, by, more_s, subject or ())
    warn(result.warnings, listed_by="the report")
    people = result.people
    mark = "SIMULATED: " if result.simulated else ""
    for row in people.dropna(subset="percent_frozen")[:_LISTED_PEOPLE].itertuples():
        line = (
            f"{mark}{row.subject}: {row.percent_frozen:.1f}% frozen (95% interval "
            f"{row.percent_low:.1f} to {row.percent_high:.1f}), from {row.reviewed_s:,.0f} s."
        )
        if result.sources[row.subject] == LABELS:
            line += " people.csv gives their labels, which cover all of their time."
        elif row.more_s:
            line += f" About {row.more_s:,.0f} s more would narrow that to {width:g} points."
        print(line)
    if result.by and result.differences is not None:
        print_differences(result.differences, result.by, mark)
    if left_s := people.left_s.sum():
        print(
            f"{left_s:,.0f} s of {(people.left_s > 0).sum():,} people are left to review. A "
            "person's answers count only once their whole list is done, so write 0 where there is "
            "no freeze."
        )
    print(
        f"{mark}wrote {results / 'people.csv'} and {results / 'estimates.csv'}, with an estimate "
        f"for {people.percent_frozen.count():,} of {len(people):,} people."
    )
    if result.new_table:
        print(f"The new spans are in {result.new_table}.")
