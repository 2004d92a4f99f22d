"""The commands that train a detector, or set its thresholds."""

from pathlib import Path
from typing import Annotated

import typer

from fogkit.commands.options import (
    Gyroscopes,
    Model,
    Overwrite,
    Rate,
    Recordings,
    Seed,
    Site,
    Sites,
    Subset,
    TrainingProfile,
    Units,
    Variable,
    warn,
)
from fogkit.errors import FogkitError


def train(
    data: Annotated[
        list[str], typer.Option(help="A manifest, or a dataset's name. Repeat it for several.")
    ],
    method: Annotated[str, typer.Option(help="One of the methods below.")] = "context",
    out: Annotated[Path | None, typer.Option(help="The file to write; METHOD.fogkit.")] = None,
    site: Sites = "auto",
    start_from: Annotated[
        str | None, typer.Option(help="A detector to fine-tune, or shipped for ours.")
    ] = None,
    profile: TrainingProfile = "book",
    subset: Subset = "all",
    seed: Seed = 0,
    overwrite: Overwrite = False,
    gyroscopes: Gyroscopes = False,
) -> None:
    """Train a detector on labelled recordings, for `fogkit detect --model`."""
    from fogkit import detection, load_dataset
    from fogkit.detection.changes import after_training
    from fogkit.detection.choice import shipped_for
    from fogkit.detection.train import left_out
    from fogkit.evaluation import people_to_set_aside
    from fogkit.models.registry import method_named
    from fogkit.outputs import Outputs

    if ":" in method:
        raise FogkitError(
            f"{method} cannot be saved, since a detector's file holds no code. "
            "Try it with fogkit compare, or use it from Python"
        )
    method_named(method)
    out = out or Path(f"{method}.fogkit")
    outputs = Outputs(out.parent, overwrite, map(Path, [*data, start_from or ""]), "detectors")
    outputs.check([out.name])
    earlier = None
    if start_from and start_from != "shipped":
        earlier = detection.load_detector(start_from)
    datasets = [load_dataset(name, subset) for name in dict.fromkeys(data)]
    warn([note for dataset in datasets for note in dataset.warnings])
    recordings = detection.pool(datasets, site, gyroscopes=gyroscopes)
    sites = recordings[0].sites
    if set(sites) <= {name for r in datasets[0] for name in r.sites}:
        warn(left_out(datasets[0], recordings[0].channels))
    if start_from == "shipped":
        earlier = detection.load_detector(site=sites[0])
    manifests = [dataset.manifest for dataset in datasets]
    saved = detection.train_detector(
        recordings, manifests, method, sites, profile, seed, earlier, gyroscopes=gyroscopes
    )
    outputs.write({out.name: saved.to_bytes()})
    about = saved.about
    if (about.validation.get("auroc") or 1) < 0.6:
        warn(["it does little better than guessing: check the labels, and their offset in time"])
    if about.threshold_from:
        warn([f"its thresholds come from {about.threshold_from}; see `fogkit calibrate --help`"])
    if count := about.validation["people"]:
        check = f"The {count} set aside give an AUROC of {about.validation['auroc']}"
    else:
        check = "Nobody who freezes could be set aside, so it is untested and its threshold rough"
    sensors = f"the sites {', '.join(sites)}" if len(sites) > 1 else f"the site {sites[0]}"
    if gyroscopes:
        sensors += " with gyroscopes"
    mark = "SIMULATED: " if about.simulated else ""
    print(
        f"{mark}wrote {out}, for {sensors}, from {about.minutes:g} min of {about.people} people. "
        f"{check}."
    )
    if rival := earlier or shipped_for(sites[0], min(r.recorded_rate_hz for r in recordings)):
        people = people_to_set_aside(recordings, seed)
        aside = [r for r in recordings if r.subject in people]
        title = start_from if start_from not in (None, "shipped") else "the shipped detector"
        print(after_training(saved, rival, str(title), aside))
        if seen := rival.has_seen(aside, datasets[0].name):
            print(f"But {title} has learnt from {len(seen)} of those people, which flatters it.")
    print("A comparison tests on everyone, and so tells more: see `fogkit compare --help`.")


def calibrate(
    source: Recordings,
    out: Annotated[Path, typer.Option(help="The detector file to write.")],
    subject: Annotated[
        str | None, typer.Option(help="One person; without it, the whole cohort.")
    ] = None,
    model: Model = None,
    rate_hz: Rate = None,
    units: Units = None,
    site: Site = None,
    overwrite: Overwrite = False,
    variable: Variable = None,
) -> None:
    """Set a detector's threshold from a few minutes of corrected labels."""
    from fogkit import detection
    from fogkit.detection.changes import after_calibrating
    from fogkit.detection.seen import marks_of
    from fogkit.outputs import Outputs

    inputs = {Path(source), *([model] if model else [])}
    Outputs(out.parent, overwrite, inputs, "detectors").check([out.name])
    detector = detection.load_detector(model) if model else None
    result = detection.detect(source, detector, rate_hz, units, site, variable)
    warn(result.guesses, "guess")
    warn(result.warnings)
    if not result.people_known and len(result.findings) > 1:
        raise FogkitError(
            f"{source}: it is not known who wore the sensor in each recording, and a threshold is "
            "set and tested by person. Choose the people in a manifest, as the warning above says, "
            "and calibrate on that"
        )
    theirs = [r for r in result.findings if subject in (None, r.subject)]
    if not theirs:
        people = ", ".join(dict.fromkeys(r.subject for r in result.findings))
        raise FogkitError(f"{source} has no subject {subject}; it has {people}")
    labelled = [r for r in theirs if len(r.labelled)] or theirs[:1]
    used = {result.models[r.site] for r in labelled}
    if len(used) > 1:
        raise FogkitError(f"{source} needs more than one detector; choose a sensor with --site")
    before = used.pop()
    name = f"{result.name}, subject {subject}" if subject else result.name
    after = detection.retune(before, labelled, name)
    # These people's other recordings set nothing, but help the new file to recognise them.
    known = {r.subject for r in labelled} | set(before.has_seen(result.findings, result.name))
    marks = marks_of(r for r in result.findings if r.subject in known)
    after.about.seen = sorted({*after.about.seen, *marks})
    after.about.simulated |= result.simulated
    Outputs(out.parent, overwrite, inputs | result.inputs, "detectors").write(
        {out.name: after.to_bytes()}
    )
    mark = "SIMULATED: " if after.about.simulated else ""
    print(
        f"{mark}wrote {out}. From {after.about.threshold_from}, "
        f"the threshold goes from {before.about.threshold:.3g} to {after.about.threshold:.3g}."
    )
    print(after_calibrating(before, labelled))
