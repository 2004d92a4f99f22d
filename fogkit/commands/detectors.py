"""The commands that train detectors and apply them."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from fogkit.commands.options import Overwrite, Rate, Recordings, Seed, Site, Units, Variable
from fogkit.errors import FogkitError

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
    detector = detection.load_detector(model) if model else None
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
    data: Annotated[
        list[str], typer.Option(help="A manifest, or a dataset's name. Repeat it for several.")
    ],
    method: Annotated[
        str,
        typer.Option(
            help="context, blend, freeze_index, forest, hart, edge_cnn, transformer, tcn, mct_net."
        ),
    ] = "context",
    out: Annotated[Path | None, typer.Option(help="The file to write; METHOD.fogkit.")] = None,
    site: Annotated[str, typer.Option(help="The sensor; auto prefers the lower back.")] = "auto",
    start_from: Annotated[
        str | None, typer.Option(help="A detector to fine-tune, or shipped for ours.")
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
    outputs = Outputs(out.parent, overwrite, filter(Path.is_file, map(Path, data)))
    outputs.check([out.name])
    earlier = None
    if start_from and start_from != "shipped":
        earlier = detection.load_detector(start_from)
    datasets = [load_dataset(name, subset) for name in dict.fromkeys(data)]
    _warn([note for dataset in datasets for note in dataset.warnings])
    recordings = detection.pool(datasets, site)
    if start_from == "shipped":
        earlier = detection.load_detector(site=recordings[0].sites[0])
    manifests = [dataset.manifest for dataset in datasets]
    saved = detection.train_detector(recordings, manifests, method, site, profile, seed, earlier)
    outputs.write({out.name: saved.to_bytes()})
    about = saved.about
    if (about.validation.get("auroc") or 1) < 0.6:
        _warn(["it does little better than guessing: check the labels, and their offset in time"])
    if about.threshold_from:
        _warn([f"its thresholds are on {about.threshold_from}; see `fogkit calibrate`"])
    if aside := about.validation["people"]:
        check = f"The {aside} set aside give an AUROC of {about.validation['auroc']}"
    else:
        check = "Nobody who freezes could be set aside, so it is untested and its threshold rough"
    print(
        f"{'SIMULATED: ' * about.simulated}wrote {out}, for the site {saved.site}, from "
        f"{about.minutes:g} min of {about.people} people. {check}."
    )


def calibrate(
    source: Recordings,
    out: Annotated[Path, typer.Option(help="The detector file to write.")],
    subject: Annotated[
        str | None, typer.Option(help="One person; without it, the whole cohort.")
    ] = None,
    model: Annotated[
        Path | None, typer.Option(help="A detector from `fogkit train`, in place of ours.")
    ] = None,
    rate_hz: Rate = None,
    units: Units = None,
    site: Site = None,
    overwrite: Overwrite = False,
    variable: Variable = None,
) -> None:
    """Set a detector's threshold from a few minutes of corrected labels."""
    from fogkit import detection
    from fogkit.outputs import Outputs

    Outputs(out.parent, overwrite).check([out.name])
    detector = detection.load_detector(model) if model else None
    found = detection.detect(source, detector, rate_hz, units, site, variable)
    _warn(found.guesses, "guess")
    _warn(found.warnings)
    theirs = [own for own in found.findings if subject in (None, own.subject)]
    if not theirs:
        people = ", ".join(dict.fromkeys(own.subject for own in found.findings))
        raise FogkitError(f"{source} has no subject {subject}; it has {people}")
    labelled = [own for own in theirs if len(own.labelled)] or theirs[:1]
    used = {found.models[own.site] for own in labelled}
    if len(used) > 1:
        raise FogkitError(f"{source} needs more than one detector; choose a sensor with --site")
    before = used.pop()
    name = f"{found.name}, subject {subject}" if subject else found.name
    after = detection.retune(before, labelled, name)
    after.about.simulated |= found.simulated
    inputs = found.inputs | set(filter(Path.is_file, [Path(source)]))
    Outputs(out.parent, overwrite, inputs).write({out.name: after.to_bytes()})
    print(
        f"{'SIMULATED: ' * after.about.simulated}wrote {out}. From {after.about.threshold_from}, "
        f"the threshold goes from {before.about.threshold:.3g} to {after.about.threshold:.3g}."
    )


def _warn(notes: Sequence[str], kind: str = "warning") -> None:
    for note in notes[:_SHOWN_WARNINGS]:
        print(f"{kind}: {note}", file=sys.stderr)
    if rest := len(notes[_SHOWN_WARNINGS:]):
        print(f"{kind}: and {rest} more, which `fogkit inspect` lists", file=sys.stderr)
