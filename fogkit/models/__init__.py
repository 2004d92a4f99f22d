"""Architectures, training, tuning, edge export and detectors.

Nothing here imports TensorFlow until a network is built.
"""

from fogkit.models.blend import BlendDetector
from fogkit.models.classical import fit_and_score, most_likely, parameter_grid
from fogkit.models.clock import ClockDetector
from fogkit.models.context_trees import ContextDetector
from fogkit.models.detector import Detector, FreezeIndexDetector
from fogkit.models.edge_cnn import (
    EDGE_TRAINING,
    EdgeCnnDetector,
    build_edge_cnn,
    edge_input,
    kernels_fit,
)
from fogkit.models.edge_export import c_array, micro_available, run_litert, run_micro, to_tflite
from fogkit.models.examples import Crops, Rows, fair_chances
from fogkit.models.feature_detector import FeatureDetector
from fogkit.models.hart_classifiers import HART_SPACES, hart_draws, hart_model, overfitting_epoch
from fogkit.models.mct_net import (
    MCT_TRAINING,
    MctNetDetector,
    build_mct_net,
    load_mct_net,
    slice_divergence,
)
from fogkit.models.settings import by_steps
from fogkit.models.sigcha_baselines import build_bikias, build_camps, build_cnn_lstm
from fogkit.models.streaming import StreamingDetector
from fogkit.models.summary import layer_table
from fogkit.models.tcn import TCN_TRAINING, TcnDetector, build_tcn
from fogkit.models.training import Network, Training, balanced_weights, fit_network, kept_step
from fogkit.models.transformer import (
    TRANSFORMER_TRAINING,
    TransformerDetector,
    attention_weights,
    build_transformer,
    fit_sequences,
    sigcha_filters,
)
from fogkit.models.tuning import DoesNotFitError, hyperband
from fogkit.models.unet_detector import UnetDetector
from fogkit.models.varied_crops import Variation
from fogkit.models.wang_baselines import build_autoencoder, build_lstm, reconstruction_loss
from fogkit.models.window_detector import NetworkDetector
from fogkit.models.yang_baselines import (
    BASELINE_TRAINING,
    OdayDetector,
    ScalogramDetector,
    XgboostDetector,
    build_oday,
)

__all__ = [
    "BASELINE_TRAINING",
    "EDGE_TRAINING",
    "HART_SPACES",
    "MCT_TRAINING",
    "TCN_TRAINING",
    "TRANSFORMER_TRAINING",
    "BlendDetector",
    "ClockDetector",
    "ContextDetector",
    "Crops",
    "Detector",
    "DoesNotFitError",
    "EdgeCnnDetector",
    "FeatureDetector",
    "FreezeIndexDetector",
    "MctNetDetector",
    "Network",
    "NetworkDetector",
    "OdayDetector",
    "Rows",
    "ScalogramDetector",
    "StreamingDetector",
    "TcnDetector",
    "Training",
    "TransformerDetector",
    "UnetDetector",
    "Variation",
    "XgboostDetector",
    "attention_weights",
    "balanced_weights",
    "build_autoencoder",
    "build_bikias",
    "build_camps",
    "build_cnn_lstm",
    "build_edge_cnn",
    "build_lstm",
    "build_mct_net",
    "build_oday",
    "build_tcn",
    "build_transformer",
    "by_steps",
    "c_array",
    "edge_input",
    "fair_chances",
    "fit_and_score",
    "fit_network",
    "fit_sequences",
    "hart_draws",
    "hart_model",
    "hyperband",
    "kept_step",
    "kernels_fit",
    "layer_table",
    "load_mct_net",
    "micro_available",
    "most_likely",
    "overfitting_epoch",
    "parameter_grid",
    "reconstruction_loss",
    "run_litert",
    "run_micro",
    "sigcha_filters",
    "slice_divergence",
    "to_tflite",
]
