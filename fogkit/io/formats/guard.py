"""Turning whatever a library raises on a bad file into an error that helps."""

from collections.abc import Iterator
from contextlib import contextmanager

from fogkit.errors import DataError, FogkitError
from fogkit.io.sources import SourceFile


@contextmanager
def reading(file: SourceFile, kind: str) -> Iterator[None]:
    """``kind`` says what the file appears to be, as in "a workbook"."""
    try:
        yield
    except (FogkitError, ImportError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except MemoryError:
        raise DataError(
            f"{file} appears to be {kind}, but is damaged or too large for this computer's "
            "memory; export it again, in parts"
        ) from None
    except BaseException as error:  # a library written in Rust panics with no ordinary Exception
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise DataError(
            f"{file} appears to be {kind}, but is damaged or cut short ({detail}); "
            "copy or export it again"
        ) from error
