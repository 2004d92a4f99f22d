"""The commands that fetch, inspect and simulate recordings, and look after the cache."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from fogkit.commands.options import Overwrite, Rate, Recordings, Seed, Site, Subset, Units, Variable
from fogkit.errors import DataError, FogkitError
from fogkit.notes import as_typed, grouped, in_one_line


def fetch(
    name: Annotated[
        str | None, typer.Argument(help="A dataset's name, or the path of a manifest.")
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Fetch every openly licensed dataset that you lack.")
    ] = False,
) -> None:
    """Download a dataset into your cache and verify it."""
    from fogkit.io.dataset import download_dir, find_root
    from fogkit.io.download import fetch as download
    from fogkit.io.download import fetchable_names
    from fogkit.io.manifest import load_manifest

    if everything == (name is not None):
        raise FogkitError(f"give either --all or one dataset: {', '.join(fetchable_names())}")
    if name is not None:
        print(f"{name} is in {download(name)}")
        return
    failed = []
    for dataset in fetchable_names():
        try:
            manifest = load_manifest(dataset)
            folder = find_root(manifest)
            if folder is None and manifest.source.only_when_named:
                print(f"Left out {dataset} (licence: {manifest.source.licence}).")
                print(f"To get it all the same: fogkit fetch {dataset}", flush=True)
                continue
            print(f"Fetching {dataset}", flush=True)
            is_ours = folder in (None, manifest.root, download_dir(manifest))  # not in FOGKIT_DATA
            if is_ours and not manifest.source.only_when_named:
                folder = download(manifest)
            print(f"{dataset} is in {folder}", flush=True)
        except Exception as error:  # whatever one server sends, it must not stop the rest
            print(f"error: {dataset}: {error}", file=sys.stderr)
            failed.append(dataset)
    if failed:
        raise FogkitError(f"not fetched: {', '.join(failed)}")


def cache(
    prune: Annotated[
        bool, typer.Option("--prune", help="Remove what can be computed again. Downloads stay.")
    ] = False,
    older_than: Annotated[
        float | None,
        typer.Option(min=0, metavar="DAYS", help="Prune only what has not been used for so long."),
    ] = None,
) -> None:
    """Show what the cache holds, and prune it."""
    from fogkit.compute import cache as contents
    from fogkit.files import cache_dir

    if older_than is not None and not prune:
        raise FogkitError("--older-than goes with --prune")
    if prune:
        removed = contents.prune(older_than or 0)
        print(f"Removed {removed.files:,} file(s), {_describe_size(removed.size_bytes)}.")
    print(f"The cache is {cache_dir()}")
    for folder, meaning in contents.FOLDERS.items():
        files, size_bytes = contents.usage(folder)
        print(f"{folder:<7}{files:>8,} file(s) {_describe_size(size_bytes):>10}  {meaning}")


def _describe_size(size_bytes: float) -> str:
    """A size for people to read, such as ``1.2 GB``."""
    for unit, unit_bytes in [("GB", 1e9), ("MB", 1e6), ("kB", 1e3)]:
        if size_bytes >= unit_bytes:
            return f"{size_bytes / unit_bytes:.1f} {unit}"
    return f"{size_bytes:.0f} bytes"


def inspect(
    source: Recordings,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    subset: Subset = "all",
    write_manifest: Annotated[
        bool,
        typer.Option("--write-manifest", help="Draft a manifest, at the path that follows if any."),
    ] = False,
    manifest: Annotated[Path | None, typer.Argument(metavar="[MANIFEST]", hidden=True)] = None,
    rate_hz: Rate = None,
    units: Units = None,
    site: Site = None,
    overwrite: Overwrite = False,
    variable: Variable = None,
) -> None:
    """Say what some recordings hold and what looks wrong in them."""
    from fogkit.io.drafting.draft import save_draft
    from fogkit.io.drafting.guess import blank_draft
    from fogkit.io.formats.export import WrongExportError
    from fogkit.io.inspection import Survey

    if source.lower().endswith((".yml", ".yaml")) and manifest and write_manifest:
        source, manifest = str(manifest), Path(source)  # the option came first
    if manifest and not write_manifest:
        raise FogkitError(f"inspect takes one path; {manifest} is a second")
    try:
        with Survey(source, rate_hz, units, site, variable) as survey:
            summary = survey.summary(subset)
            if write_manifest:
                summary["manifest"] = str(survey.write_manifest(manifest, overwrite))
    except DataError as fault:
        can_help = write_manifest and not isinstance(fault, WrongExportError)
        if can_help and (blank := blank_draft(Path(source))):
            path = save_draft(blank, manifest, overwrite)
            raise DataError(f"{fault}\nWrote {path}, for you to fill in.") from None
        raise
    if as_json:
        print(json.dumps(summary, indent=2))
    else:
        _print_summary(summary)


def _print_summary(summary: dict[str, Any]) -> None:
    from fogkit.io.drafting.draft import describe_people

    guesses = summary.pop("guesses", [])
    warnings = summary.pop("warnings")
    readings = summary.pop("people_readings", {})
    if summary.pop("simulated"):
        print("SIMULATED data")
    summary["labels"] = [f"{kind} {count:,}" for kind, count in summary["labels"].items()]
    for key, value in summary.items():
        if isinstance(value, list):
            value = ", ".join(value) or "none"
        elif isinstance(value, int):
            value = f"{value:,}"
        elif value is None:
            value = "unknown"
        print(f"{key:<17} {value}")
    for key, names in readings.items():
        print(f"{'reading ' + key:<17} would make {describe_people(names)}")
    for guess in guesses:
        print(f"{'guess':<17} {guess}")
    groups = grouped(warnings)
    for group in groups:
        print(f"{'warning':<17} {in_one_line(group)}")
    if any(len(group) > 1 for group in groups):
        print(f"With --json, each of the {len(warnings):,} warnings is listed.")


def simulate(
    out: Annotated[Path, typer.Option(help="The folder to write.")],
    subjects: Annotated[int, typer.Option(min=1, max=1000, help="How many people.")] = 6,
    seed: Seed = 0,
    overwrite: Overwrite = False,
) -> None:
    """Write SIMULATED sensor files, labels and their manifest, as an example to copy from."""
    from fogkit.io.example import write_example

    manifest = write_example(out, subjects, seed, overwrite)
    print(f"Wrote SIMULATED recordings of {subjects} people.", end=" ")
    print(f"Try: {as_typed('inspect', manifest)}")
