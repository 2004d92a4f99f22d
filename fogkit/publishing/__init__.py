"""What a chapter uses to present itself. Running, checking and building are commands."""

import lazy_loader

from fogkit.files import book_root

# The other names are in __init__.pyi, so that a command which only reads results imports no plots.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__ += ["book_root"]
