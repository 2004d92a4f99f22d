"""Writing a command's results without harming what is already there."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from fogkit.errors import FogkitError
from fogkit.files import atomic_path


class Outputs:
    """Files in ``folder``. One that exists is replaced only if asked, and an input never."""

    def __init__(self, folder: Path, overwrite: bool = False, inputs: Iterable[Path] = ()) -> None:
        self.folder, self.overwrite, self.inputs = folder, overwrite, list(inputs)
        nearest = next(path for path in (folder, *folder.resolve().parents) if path.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise FogkitError(f"{nearest} is not a folder that can be written to")

    def check(self, names: Iterable[str]) -> None:
        """Refuse now, before any slow work, what :meth:`write` would refuse."""
        for path in (self.folder / name for name in names):
            if not path.exists():
                continue
            if path.is_dir() or any(path.samefile(own) for own in self.inputs):
                raise FogkitError(f"{path} is an input or a folder; choose another place")
            if not self.overwrite:
                raise FogkitError(f"{path} exists; choose another place, or pass --overwrite")

    def write(self, files: Mapping[str, str | bytes]) -> None:
        """No file takes its name until all are written."""
        self.check(files)
        with ExitStack() as stack:
            for name, content in files.items():
                partial = stack.enter_context(atomic_path(self.folder / name))
                partial.write_bytes(content.encode() if isinstance(content, str) else content)
