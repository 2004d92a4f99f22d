"""Ending a helper process together with the one that started it, however that one ends."""

import os
import threading
import time

_LOOK_EVERY_S = 0.5


def end_with(parent: int, marker: str = "") -> None:
    """From now on, exit as soon as ``parent`` is gone. A killed process cannot tell us itself.

    A parent that lives on can bring about the same by deleting the file or folder ``marker``.
    """

    def has_parent() -> bool:
        return os.name != "posix" or os.getppid() == parent  # an orphan is given a new parent

    def watch() -> None:
        while has_parent() and (not marker or os.path.exists(marker)):
            time.sleep(_LOOK_EVERY_S)
        os._exit(1)

    if os.getpid() != parent:
        threading.Thread(target=watch, daemon=True).start()
