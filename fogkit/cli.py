"""The ``fogkit`` command. Each command imports what it needs, so that ``--help`` is quick."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from fogkit import __version__
from fogkit.errors import FogkitError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Chapters = Annotated[list[str] | None, typer.Argument(help="Chapter names; all if none is given.")]
Runs = Annotated[Path, typer.Option("--out", help="The folder of executed notebooks and results.")]
Source = Annotated[str, typer.Argument(help="A dataset's name, or the path of a manifest.")]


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
) -> None:
    """Execute chapters. Set any parameter of a chapter with -p NAME VALUE."""
    from fogkit.files import book_root, bundle_root
    from fogkit.publishing import records
    from fogkit.publishing.book import chapter_scripts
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
    for script, parameters in plans.items():
        print(f"{script.stem}: {parameters['data']}, profile {parameters['profile']}", flush=True)
        if record:
            result = records.record(root, script, parameters, out, jobs)
        else:
            result = run_chapter(script, parameters, out, jobs)
        mark = " (SIMULATED)" if result.simulated else ""
        print(f"{script.stem}: wrote {out / script.stem}.ipynb in {result.seconds:.0f} s{mark}")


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


@app.command()
def fetch(name: Source) -> None:
    """Download a dataset into your cache and verify it."""
    from fogkit.data.fetch import fetch as download

    print(f"{name} is in {download(name)}")


@app.command()
def init(folder: Annotated[Path, typer.Argument(help="Where to put the copy.")]) -> None:
    """Copy the book out of the package, to read and change it."""
    from fogkit.publishing.book import copy_book

    copy_book(folder)
    print(f"The book is in {folder}. From there, try: fogkit run --data auto --profile quick")


@app.command()
def inspect(
    source: Source,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    subset: Annotated[str, typer.Option(help="all, or book for the edition's files.")] = "all",
) -> None:
    """Say what a dataset holds and what looks wrong in it."""
    from fogkit.data.dataset import load_dataset

    summary = load_dataset(source, subset).summary()
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    warnings = summary.pop("warnings")
    if summary.pop("simulated"):
        print("SIMULATED data")
    summary["labels"] = [f"{kind} {count:,}" for kind, count in summary["labels"].items()]
    for key, value in summary.items():
        shown = f"{value:,}" if isinstance(value, int) else value
        print(f"{key:<17} {', '.join(value) if isinstance(value, list) else shown}")
    for warning in warnings:
        print(f"{'warning':<17} {warning}")


def main() -> None:
    try:
        app()
    except (FogkitError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
