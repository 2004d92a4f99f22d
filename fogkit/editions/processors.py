"""Making this processor round as others do, by holding its libraries to older instructions."""

import platform

import numpy as np

from fogkit.errors import FogkitError


def other_processors() -> dict[str, dict[str, str]]:
    """For each processor that this one can imitate, the environment variables that do it."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        raise FogkitError(
            f"tolerances are measured on an x86-64 processor, and this is {platform.machine()}"
        )
    extensions = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    avx512 = [name for name in extensions if name.startswith(("AVX512", "X86_V4"))]
    processors = {
        "AVX2": {
            "ONEDNN_MAX_CPU_ISA": "AVX2",
            "OPENBLAS_CORETYPE": "Haswell",
            "NPY_DISABLE_CPU_FEATURES": " ".join(avx512),
        },
        "AVX": {
            # With AVX alone, oneDNN's convolutions are far too slow. TensorFlow's own ones
            # still multiply their matrices by oneDNN, so the limit changes how they round.
            "TF_ENABLE_ONEDNN_OPTS": "0",
            "ONEDNN_MAX_CPU_ISA": "AVX",
            "OPENBLAS_CORETYPE": "Sandybridge",
            "NPY_DISABLE_CPU_FEATURES": " ".join(extensions),
        },
        "no oneDNN": {"TF_ENABLE_ONEDNN_OPTS": "0", "OPENBLAS_CORETYPE": "Nehalem"},
    }
    if not avx512:  # AVX2 is then this processor's best, so that run would only repeat its own
        del processors["AVX2"]
    return processors
