"""The ``fogkit`` command. Each command imports what it needs, so that ``--help`` is quick."""

import io
import json
import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from fogkit import __version__
from fogkit.errors import DataError, FogkitError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Chapters = Annotated[list[str] | None, typer.Argument(help="Chapter names; all if none is given.")]
Runs = Annotated[Path, typer.Option("--out", help="The folder of executed notebooks and results.")]
Source = Annotated[str, typer.Argument(help="A dataset's name, or the path of a manifest.")]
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

_SHOWN_WARNINGS = 20


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fogkit {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """An executable book on detecting freezing of gait. Not a medical device."""


def _split_words(words: list[str]) -> tuple[list[str], dict[str, Any]]:
    """Chapter names and ``-p NAME VALUE`` pairs; Typer has no repeatable two-value option."""
    chapters, parameters = [], {}
    while words:
        word, *words = words
        if word in ("-p", "--parameter"):
            if len(words) < 2:
                raise FogkitError("-p takes a name and a value, as in: -p seed 1")
            parameters[words[0]], words = words[1], words[2:]
        elif word.startswith("-"):
            raise FogkitError(f"no such option: {word}")
        else:
            chapters.append(word)
    return chapters, parameters


@app.command(context_settings={"ignore_unknown_options": True})
def run(
    chapters: Chapters = None,
    data: Annotated[
        str | None,
        typer.Option(help="A dataset, a manifest, or auto: real where present, else simulated."),
    ] = None,
    profile: Annotated[str | None, typer.Option(help="quick, book (the default) or paper.")] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes to run folds in.")] = None,
    out: Runs = Path("runs"),
    record: Annotated[
        bool, typer.Option("--record", help="Store the run in the book, as its reference.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to send folds to.")
    ] = None,
) -> None:
    """Execute chapters. Set any parameter of a chapter with -p NAME VALUE."""
    from fogkit.files import book_root, bundle_root
    from fogkit.publishing import records
    from fogkit.publishing.book import chapter_scripts
    from fogkit.publishing.figures import refresh_pages
    from fogkit.publishing.runner import resolve_parameters, run_chapter

    names, given = _split_words(chapters or [])
    given |= {name: value for name, value in {"data": data, "profile": profile}.items() if value}
    root = book_root()
    plans = {s: resolve_parameters(s, given) for s in chapter_scripts(root, names).values()}
    if record:
        if root == bundle_root() and root.name == "bundle":
            raise FogkitError("--record needs your own copy of the book: see `fogkit init`")
        for script, parameters in plans.items():
            records.refuse_unrecordable(script, parameters)
    if scheduler:
        from fogkit.compute.cluster import connect

        with connect(scheduler):
            os.environ["FOGKIT_SCHEDULER"] = scheduler
    began = time.monotonic()
    for number, (script, parameters) in enumerate(plans.items(), 1):
        place = f" (chapter {number} of {len(plans)})" if len(plans) > 1 else ""
        settings = f"{parameters['data']}, profile {parameters['profile']}"
        print(f"{script.stem}: {settings}{place}", flush=True)
        if record:
            result = records.record(root, script, parameters, out, jobs)
            refresh_pages(root)
        else:
            result = run_chapter(script, parameters, out, jobs)
        mark = " (SIMULATED)" if result.simulated else ""
        print(f"{script.stem}: wrote {out / script.stem}.ipynb in {result.seconds:.0f} s{mark}")
        if left := [later.stem for later in list(plans)[number:]]:
            minutes = (time.monotonic() - began) / 60
            print(f"After {minutes:.1f} min, {len(left)} left: {', '.join(left)}")


@app.command()
def check(chapters: Chapters = None, out: Runs = Path("runs")) -> None:
    """Compare runs with the results stored in the book."""
    from fogkit.files import book_root
    from fogkit.publishing.records import check_runs

    verdicts = list(check_runs(book_root(), out, chapters or []))
    for chapter, faults, note in verdicts:
        print(f"{chapter}: {'FAILED' if faults else 'ok'}" + (f" ({note})" if note else ""))
        for fault in faults:
            print(f"  {fault}")
    if any(verdict.faults for verdict in verdicts):
        raise typer.Exit(1)


@app.command()
def build(
    runs: Annotated[
        Path | None, typer.Option(help="Show the chapters run here, not the recorded edition.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The site's folder.")] = Path("_build/html"),
) -> None:
    """Render the book as a site. It needs no data and trains nothing."""
    from fogkit.files import book_root
    from fogkit.publishing.site import build_site

    print(f"Open {build_site(book_root(), out, runs)}")


@app.command(context_settings={"ignore_unknown_options": True, "allow_extra_args": True})
def lab(
    context: typer.Context,
    out: Annotated[Path, typer.Option(help="The folder of your copies.")] = Path("lab"),
    copy_only: Annotated[
        bool, typer.Option("--copy-only", help="Make the copies, but do not open them.")
    ] = False,
) -> None:
    """Open copies of the chapters in JupyterLab, which is given any further options."""
    from fogkit.files import book_root
    from fogkit.publishing.lab import copy_for_lab, open_lab

    written = copy_for_lab(book_root(), out)
    print(f"Your notebooks are in {out}; {len(written)} of them are new.", flush=True)
    if not copy_only:
        raise typer.Exit(open_lab(out, context.args))


@app.command()
def fetch(
    name: Annotated[
        str | None, typer.Argument(help="A dataset's name, or the path of a manifest.")
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Fetch every dataset that can be, and that you lack.")
    ] = False,
) -> None:
    """Download a dataset into your cache and verify it. An interrupted download is resumed."""
    from fogkit.data.dataset import download_dir, find_root
    from fogkit.data.fetch import fetch as download
    from fogkit.data.fetch import fetchable_names
    from fogkit.data.manifest import load_manifest

    if everything == (name is not None):
        raise FogkitError(f"give either --all or one dataset: {', '.join(fetchable_names())}")
    if name is not None:
        print(f"{name} is in {download(name)}")
        return
    failed = []
    for dataset in fetchable_names():
        print(f"Fetching {dataset}", flush=True)
        try:
            manifest = load_manifest(dataset)
            folder = find_root(manifest)
            if folder in (None, manifest.root, download_dir(manifest)):  # so not in FOGKIT_DATA
                folder = download(manifest)
            print(f"{dataset} is in {folder}", flush=True)
        except (FogkitError, OSError) as error:  # one server's trouble should not stop the rest
            print(f"error: {error}", file=sys.stderr)
            failed.append(dataset)
    if failed:
        raise FogkitError(f"not fetched: {', '.join(failed)}")


@app.command()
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
    from fogkit.compute.progress import describe_size
    from fogkit.files import cache_dir

    if older_than is not None and not prune:
        raise FogkitError("--older-than goes with --prune")
    if prune:
        removed = contents.prune(older_than or 0)
        print(f"Removed {removed.files:,} file(s), {describe_size(removed.size_bytes)}.")
    print(f"The cache is {cache_dir()}")
    for folder, meaning in contents.FOLDERS.items():
        files, size_bytes = contents.usage(folder)
        print(f"{folder:<7}{files:>8,} file(s) {describe_size(size_bytes):>10}  {meaning}")


@app.command()
def init(folder: Annotated[Path, typer.Argument(help="Where to put the copy.")]) -> None:
    """Copy the book out of the package, to read and change it."""
    from fogkit.publishing.book import copy_book

    copy_book(folder)
    print(f"The book is in {folder}. From there, try: fogkit run --data auto --profile quick")


@app.command()
def inspect(
    source: Recordings,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    subset: Annotated[str, typer.Option(help="all, or book for the edition's files.")] = "all",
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
    from fogkit.data.drafting.guess import blank_draft
    from fogkit.data.drafting.writing import save_draft
    from fogkit.data.formats.export import WrongExportError
    from fogkit.data.survey import Survey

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
        return
    notes = {
        kind: summary.pop(key, []) for kind, key in [("guess", "guesses"), ("warning", "warnings")]
    }
    if summary.pop("simulated"):
        print("SIMULATED data")
    summary["labels"] = [f"{kind} {count:,}" for kind, count in summary["labels"].items()]
    for key, value in summary.items():
        shown = f"{value:,}" if isinstance(value, int) else "unknown" if value is None else value
        print(f"{key:<17} {(', '.join(value) or 'none') if isinstance(value, list) else shown}")
    for kind, lines in notes.items():
        for line in lines:
            print(f"{kind:<17} {line}")


@app.command()
def simulate(
    out: Annotated[Path, typer.Option(help="The folder to write.")],
    subjects: Annotated[int, typer.Option(min=1, max=1000, help="How many people.")] = 6,
    seed: Seed = 0,
    overwrite: Overwrite = False,
) -> None:
    """Write SIMULATED sensor files, labels and their manifest, as an example to copy from."""
    from fogkit.data.example import write_example

    manifest = write_example(out, subjects, seed, overwrite)
    print(f"Wrote SIMULATED recordings of {subjects} people. Try: fogkit inspect {manifest}")


@app.command()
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


@app.command()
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


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    words = []
    for word in sys.argv[1:]:  # Typer has no option whose value may be left out
        words += word.split("=", 1) if word.startswith("--write-manifest=") else [word]
    try:
        app(words)
    except (FogkitError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
    except ModuleNotFoundError as error:  # `make read` installs only what rendering needs
        advice = "Run `make install`, or install fogkit again with pip."
        print(f"error: this needs {error.name}, which is not installed. {advice}", file=sys.stderr)
        sys.exit(1)
