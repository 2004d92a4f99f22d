"""What a network is made of, and what one window costs."""

import math
from typing import Any

import pandas as pd


def layer_table(model: Any) -> pd.DataFrame:
    """For each layer: its kind, output shape, parameters and multiply-adds for one input.

    Multiply-adds are counted for convolutions and dense layers only. Some papers call that number
    FLOPs; others double it, to count the additions on their own.
    """
    rows = {}
    for layer in model.layers:
        output = layer.output[0] if isinstance(layer.output, list | tuple) else layer.output
        shape = tuple(output.shape[1:])
        kernel = math.prod(layer.kernel.shape) if hasattr(layer, "kernel") else 0
        rows[layer.name] = {
            "kind": type(layer).__name__,
            "output": " × ".join(str(size or "time") for size in shape),
            "parameters": layer.count_params(),
            "multiply_adds": kernel * math.prod(size or 1 for size in shape[:-1]),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("layer")
