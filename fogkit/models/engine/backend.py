"""TensorFlow and Keras, started quietly and on one thread. Import this only inside a function.

One thread makes results repeatable, and folds side by side use the cores better than threads
within one small network do. A GPU is hidden unless the user asks for it, because TensorFlow takes
all of its memory in the first process that sees it.
"""

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator

from fogkit.compute.keys import gpu_wanted
from fogkit.errors import not_installed

os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")
os.environ["KERAS_BACKEND"] = "tensorflow"


@contextlib.contextmanager
def _without_banners() -> Iterator[None]:
    """The start-up banners come from C++, so the file descriptor itself has to be diverted."""
    sys.stderr.flush()
    original = os.dup(2)
    with tempfile.TemporaryFile() as sink:
        os.dup2(sink.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(original, 2)
            os.close(original)


with _without_banners():
    try:
        import tensorflow as tf

        import keras  # isort: skip (it would complain of a missing TensorFlow less clearly)
    except ModuleNotFoundError as error:
        raise not_installed(error) from None

    with contextlib.suppress(RuntimeError):  # too late if the caller has used TensorFlow already
        tf.config.threading.set_intra_op_parallelism_threads(1)
        tf.config.threading.set_inter_op_parallelism_threads(1)
    with contextlib.suppress(RuntimeError):
        if gpu_wanted():
            for gpu in tf.config.list_physical_devices("GPU"):
                tf.config.experimental.set_memory_growth(gpu, True)  # leave room for other workers
        else:
            tf.config.set_visible_devices([], "GPU")
    tf.get_logger().setLevel("ERROR")
    tf.zeros(1) + 1  # the first sum prints banners too


__all__ = ["keras", "tf"]
