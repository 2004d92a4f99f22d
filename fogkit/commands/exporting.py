"""The command that turns a detector into C."""

from pathlib import Path
from typing import Annotated

import typer

from fogkit.commands.options import Overwrite


def export(
    detector: Annotated[Path, typer.Argument(help="From `fogkit train --method edge_cnn`.")],
    out: Annotated[Path, typer.Option(help="The folder for the C files.")],
    rate_hz: Annotated[float, typer.Option(help="The rate at which your sensor samples.")],
    threshold: Annotated[
        float | None,
        typer.Option(help="The probability from which to cue; see `fogkit compare --live`."),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write an edge CNN as C for a microcontroller."""
    from fogkit.detection import load_detector
    from fogkit.device import export_c

    saved = load_detector(detector)
    export_c(saved, out, rate_hz, threshold, overwrite=overwrite, inputs=[detector])
    mark = "SIMULATED: " if saved.about.simulated else ""
    used = saved.about.threshold if threshold is None else threshold
    print(f"{mark}wrote {out}, for {saved.site} at {rate_hz:g} Hz, to cue from {used:.3g}.")
    if threshold is None:
        print("That threshold suits measuring time frozen. `fogkit compare --live` shows others.")
    print(f"{out / 'README.md'} says how to wire it in.")
