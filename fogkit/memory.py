"""How the processes that fogkit starts manage their memory. A user's own is left as it is."""

import atexit
import gc


def spend_less_time_on_memory() -> None:
    # The libraries' many objects live to the end, so searching them for garbage only costs time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Once Linux's allocator has freed a block of this size, it keeps smaller ones for reuse.
    bytes(32_000_000)
