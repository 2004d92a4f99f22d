"""The ``fogkit`` command: its list of subcommands, and how their errors are shown."""

import io
import sys
from typing import Annotated

import typer

from fogkit import __version__
from fogkit.commands.book import build, check, init, lab, run
from fogkit.commands.comparing import compare
from fogkit.commands.data import cache, fetch, inspect, simulate
from fogkit.commands.detecting import detect, estimate
from fogkit.commands.exporting import export
from fogkit.commands.options import ListsMethods
from fogkit.commands.training import calibrate, train
from fogkit.errors import FogkitError, not_installed
from fogkit.memory import spend_less_time_on_memory

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

app.command(context_settings={"ignore_unknown_options": True})(run)
app.command()(check)
app.command()(build)
app.command(context_settings={"ignore_unknown_options": True, "allow_extra_args": True})(lab)
for command in (fetch, cache, init, inspect, simulate, detect, estimate, calibrate, compare, train):
    app.command(cls=ListsMethods if command in (compare, train) else None)(command)
app.command()(export)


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


def main() -> None:
    spend_less_time_on_memory()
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
    except ModuleNotFoundError as error:  # `make read` and `make light` install only a part
        print(f"error: {not_installed(error)}", file=sys.stderr)
        sys.exit(1)
