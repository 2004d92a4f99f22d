"""Where fogkit's files live, and how to write one so that it is whole or absent."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs


def bundle_root() -> Path:
    """The folder with the ``book`` and ``data_manifests`` that came with this package."""
    package = Path(__file__).resolve().parent
    return package / "bundle" if (package / "bundle").is_dir() else package.parent


def book_root() -> Path:
    """The book around the working directory, or else the one that came with the package."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "_toc.yml").is_file() and (folder / "data_manifests").is_dir():
            return folder
    return bundle_root()


def cache_dir() -> Path:
    """The user's cache, which holds downloads and finished folds."""
    chosen = os.environ.get("FOGKIT_CACHE")
    return Path(chosen).expanduser().resolve() if chosen else platformdirs.user_cache_path("fogkit")


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces ``path`` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield partial
        os.replace(partial, path)
    except OSError as error:
        if error.errno and error.filename in (None, str(partial)):  # a full disk names no file
            error.filename, error.filename2 = str(path), None
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")
