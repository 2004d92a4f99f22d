"""The commands that find episodes, and estimate time frozen from a review."""

from pathlib import Path
from typing import Annotated

import typer

from fogkit.commands.options import (
    By,
    Overwrite,
    Rate,
    Recordings,
    Seed,
    Site,
    Units,
    Variable,
    warn,
)

_LISTED_PEOPLE = 20


def detect(
    source: Recordings,
    out: Annotated[Path, typer.Option(help="The folder for the report and the episodes.")],
    model: Annotated[
        Path | None, typer.Option(help="A detector from `fogkit train`, in place of ours.")
    ] = None,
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
    from fogkit.detection.report import FIXED_NAMES
    from fogkit.outputs import Outputs

    Outputs(out, overwrite, owner="detect").check(FIXED_NAMES, is_whole=True)
    detector = detection.load_detector(model) if model else None
    found = detection.detect(source, detector, rate_hz, units, site, variable)
    report = detection.write_report(found, out, overwrite, by, review_s, seed)
    warn(found.guesses, "guess")
    warn(found.warnings)
    total = found.summary[["episodes", "analysed_s", "frozen_s"]].sum()
    print(
        f"{'SIMULATED: ' * (found.simulated or found.model.about.simulated)}"
        f"{total.episodes:,.0f} episode(s) in {total.analysed_s / 60:,.1f} min, "
        f"{total.frozen_s / total.analysed_s:.1%} of the time. Open {report}"
    )
    if review_s and not all(own.is_labelled for own in found.findings):
        print(
            "That is the detector's figure, unchecked. Have a rater fill in "
            f"{out / 'to_review.csv'}, then run: fogkit estimate {out}"
        )
    for row in found.by(by)[1].itertuples() if by else ():
        interval = f" ({row.low:+.1f} to {row.high:+.1f})" * (row.low == row.low)
        if row.people:
            print(
                f"As {row.source}, {row.first_percent:.1f}% is frozen with {by} {row.first} and "
                f"{row.second_percent:.1f}% with {row.second}, over {row.people} people: a "
                f"difference of {row.difference:+.1f} points{interval}."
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

    found = detection.estimate(results, width, by, more_s, subject or ())
    warn(found.warnings)
    people, mark = found.people, "SIMULATED: " * found.simulated
    for row in people.dropna(subset="percent_frozen")[:_LISTED_PEOPLE].itertuples():
        more = f" About {row.more_s:,.0f} s more would narrow that to {width:g} points."
        print(
            f"{mark}{row.subject}: {row.percent_frozen:.1f}% frozen (95% interval "
            f"{row.percent_low:.1f} to {row.percent_high:.1f}), from {row.reviewed_s:,.0f} s."
            f"{more * bool(row.more_s)}"
        )
    if left_s := people.left_s.sum():
        print(
            f"{left_s:,.0f} s of {(people.left_s > 0).sum():,} people are left to review. An empty "
            "row is not counted, so write 0 where there is no freeze. Until a person's list is "
            "done, their estimate may lean towards what was reviewed first."
        )
    print(
        f"{mark}wrote {results / 'estimates.csv'}, with an estimate for "
        f"{people.percent_frozen.count():,} of {len(people):,} people."
    )
    if found.new_table:
        print(f"The new spans are in {found.new_table}.")
