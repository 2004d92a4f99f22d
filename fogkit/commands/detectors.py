"""The commands that train detectors and apply them."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from fogkit.commands.options import Overwrite, Rate, Recordings, Seed, Site, Units, Variable

_SHOWN_WARNINGS = 20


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
) -> None:
    """Find episodes of freezing, and write a report. It needs no labels."""
    from fogkit import detection
    from fogkit.detection.report import FIXED_NAMES
    from fogkit.outputs import Outputs

    Outputs(out, overwrite).check(FIXED_NAMES)
    detector = detection.load_detector(model)
    found = detection.detect(source, detector, rate_hz, units, site, variable)
    report = detection.write_report(found, out, overwrite)
    _warn(found.guesses, "guess")
    _warn(found.warnings)
    total = detection.total_table(found.findings).sum(numeric_only=True)
    print(
        f"{'SIMULATED: ' * (found.simulated or found.model.about.simulated)}"
        f"{total.episodes:,.0f} episode(s) in {total.analysed_s / 60:,.1f} min, "
        f"{total.frozen_s / total.analysed_s:.1%} of the time. Open {report}"
    )


def train(
    data: Annotated[str, typer.Option(help="A manifest, or a dataset's name.")],
    method: Annotated[
        str,
        typer.Option(
            help="context, freeze_index, forest, hart, edge_cnn, transformer, tcn or mct_net."
        ),
    ] = "context",
    out: Annotated[Path | None, typer.Option(help="The file to write; METHOD.fogkit.")] = None,
    site: Annotated[str, typer.Option(help="The sensor; auto prefers the lower back.")] = "auto",
    start_from: Annotated[
        str | None, typer.Option(help="A context detector to fine-tune, or shipped for ours.")
    ] = None,
    profile: Annotated[str, typer.Option(help="How long to train: quick, book or paper.")] = "book",
    subset: Annotated[str, typer.Option(help="all, or book for the edition's files.")] = "all",
    seed: Seed = 0,
    overwrite: Overwrite = False,
) -> None:
    """Train a detector on labelled recordings, for `fogkit detect --model`."""
    from fogkit import detection, load_dataset
    from fogkit.outputs import Outputs

    out = out or Path(f"{method}.fogkit")
    outputs = Outputs(out.parent, overwrite, filter(Path.is_file, [Path(data)]))
    outputs.check([out.name])
    earlier = None
    if start_from:
        earlier = detection.load_detector(None if start_from == "shipped" else start_from)
    dataset = load_dataset(data, subset)
    _warn(dataset.warnings)
    saved = detection.train_detector(
        dataset, dataset.manifest, method, site, profile, seed, earlier
    )
    outputs.write({out.name: saved.to_bytes()})
    about = saved.about
    if (about.validation.get("auroc") or 1) < 0.6:
        _warn(["it does little better than guessing: check the labels, and their offset in time"])
    if aside := about.validation["people"]:
        check = (
            f"The {aside} set aside for the threshold give an AUROC of {about.validation['auroc']}"
        )
    else:
        check = "Nobody who freezes could be set aside, so it is untested and its threshold rough"
    print(
        f"{'SIMULATED: ' * about.simulated}wrote {out}, for the site {saved.site}, from "
        f"{about.minutes:g} min of {about.people} people. {check}."
    )


def _warn(notes: Sequence[str], kind: str = "warning") -> None:
    for note in notes[:_SHOWN_WARNINGS]:
        print(f"{kind}: {note}", file=sys.stderr)
    if rest := len(notes[_SHOWN_WARNINGS:]):
        print(f"{kind}: and {rest} more, which `fogkit inspect` lists", file=sys.stderr)
