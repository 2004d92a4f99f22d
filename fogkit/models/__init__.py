"""Architectures, training, tuning, edge export and detectors.

Nothing here imports TensorFlow until a network is built.
"""

import lazy_loader

# The names are listed in __init__.pyi. Each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
