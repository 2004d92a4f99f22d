"""Arguments, options and messages that several commands share."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from fogkit.notes import grouped, in_one_line

_SHOWN_WARNINGS = 20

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
Model = Annotated[
    Path | None, typer.Option(help="A detector from `fogkit train`, in place of ours.")
]
Seed = Annotated[int, typer.Option(min=0, max=2**31, help="Seeds everything that is random.")]
Overwrite = Annotated[
    bool,
    typer.Option(
        "--overwrite", help="Replace this command's own earlier files, if nobody has changed them."
    ),
]
Sites = Annotated[
    str, typer.Option(help="One site, or several with commas; auto prefers the lower back.")
]
Gyroscopes = Annotated[
    bool, typer.Option("--gyroscopes", help="Also read those sites' gyroscopes.")
]
TrainingProfile = Annotated[str, typer.Option(help="How long to train: quick, book or paper.")]
Subset = Annotated[str, typer.Option(help="all, or book for the edition's files.")]
By = Annotated[
    str | None,
    typer.Option(help="Compare time frozen by some metadata, such as medication."),
]
Jobs = Annotated[int | None, typer.Option(min=1, help="Processes to run folds in.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, or its scheduler file.")
]


class ListsMethods(TyperCommand):
    """A command whose help ends with the registry's methods, which are imported only for that."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from fogkit.models.registry import REGISTRY

        with formatter.section("Methods"):
            formatter.write_dl([(m.name, f"{m.title}, on {m.sensors}") for m in REGISTRY.values()])


def use_scheduler(address: str | None) -> None:
    """Send folds to this scheduler from now on, once it has answered."""
    if address:
        from fogkit.compute.cluster import connect

        with connect(address):
            os.environ["FOGKIT_SCHEDULER"] = address


def warn(notes: Sequence[str], kind: str = "warning", listed_by: str = "fogkit inspect") -> None:
    groups = grouped(notes)
    for group in groups[:_SHOWN_WARNINGS]:
        print(f"{kind}: {in_one_line(group)}", file=sys.stderr)
    if rest := sum(map(len, groups[_SHOWN_WARNINGS:])):
        print(f"{kind}: and {rest} more, which {listed_by} lists", file=sys.stderr)
