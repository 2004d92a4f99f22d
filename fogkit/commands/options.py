"""Arguments and options that several commands take."""

from typing import Annotated

import typer

Recordings = Annotated[
    str, typer.Argument(metavar="PATH", help="A file, a folder, a manifest or a dataset's name.")
]
Rate = Annotated[float | None, typer.Option(help="The sampling rate, if the file does not say.")]
Units = Annotated[
    str | None, typer.Option(help="g, mg or m/s2, and for a gyroscope deg/s or rad/s: g,deg/s.")
]
Site = Annotated[str | None, typer.Option(help="Where the sensor was worn, such as lumbar.")]
Variable = Annotated[
    str | None, typer.Option(help="The acceleration in a MATLAB file; or acc,gyro for both.")
]
Seed = Annotated[int, typer.Option(min=0, max=2**31, help="Seeds everything that is random.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")]
