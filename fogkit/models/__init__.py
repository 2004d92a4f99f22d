"""Architectures, training, tuning, edge export and detectors.

Nothing here imports TensorFlow until a network is built.
"""

from fogkit.models.classical import fit_and_score, parameter_grid
from fogkit.models.detector import Detector, FreezeIndexDetector
from fogkit.models.edge_cnn import EDGE_TRAINING, EdgeCnnDetector, build_edge_cnn, edge_input
from fogkit.models.edge_export import c_array, micro_available, run_litert, run_micro, to_tflite
from fogkit.models.streaming import StreamingDetector
from fogkit.models.summary import layer_table
from fogkit.models.training import Network, Training, fit_network
from fogkit.models.tuning import DoesNotFitError, hyperband

__all__ = [
    "EDGE_TRAINING",
    "Detector",
    "DoesNotFitError",
    "EdgeCnnDetector",
    "FreezeIndexDetector",
    "Network",
    "StreamingDetector",
    "Training",
    "build_edge_cnn",
    "c_array",
    "edge_input",
    "fit_and_score",
    "fit_network",
    "hyperband",
    "layer_table",
    "micro_available",
    "parameter_grid",
    "run_litert",
    "run_micro",
    "to_tflite",
]
