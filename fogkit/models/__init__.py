"""Architectures, training, tuning, edge export and detectors.

Nothing here imports TensorFlow until a network is built.
"""

from fogkit.models.blend.detector import BlendDetector
from fogkit.models.blend.trees import ContextDetector
from fogkit.models.blend.unet_detector import UnetDetector
from fogkit.models.blend.varied_crops import Variation
from fogkit.models.detectors.by_features import FeatureDetector
from fogkit.models.detectors.by_freeze_index import FreezeIndexDetector
from fogkit.models.detectors.by_windows import NetworkDetector
from fogkit.models.detectors.clock import ClockDetector
from fogkit.models.detectors.contract import Detector
from fogkit.models.detectors.streaming import StreamingDetector
from fogkit.models.engine.batches import Crops, Rows, fair_chances
from fogkit.models.engine.classifiers import fit_and_score, most_likely, parameter_grid
from fogkit.models.engine.fitting import Network, Training, balanced_weights, fit_network, kept_step
from fogkit.models.engine.hyperband import DoesNotFitError, hyperband
from fogkit.models.engine.layer_table import layer_table
from fogkit.models.engine.settings import by_steps
from fogkit.models.studies.borzi import (
    EDGE_TRAINING,
    EdgeCnnDetector,
    build_edge_cnn,
    edge_input,
    kernels_fit,
)
from fogkit.models.studies.borzi_export import (
    c_array,
    micro_available,
    run_litert,
    run_micro,
    to_tflite,
)
from fogkit.models.studies.hart import HART_SPACES, hart_draws, hart_model, overfitting_epoch
from fogkit.models.studies.sigcha import (
    TRANSFORMER_TRAINING,
    TransformerDetector,
    attention_weights,
    build_transformer,
    fit_sequences,
    sigcha_filters,
)
from fogkit.models.studies.sigcha_baselines import build_bikias, build_camps, build_cnn_lstm
from fogkit.models.studies.wang import (
    MCT_TRAINING,
    MctNetDetector,
    build_mct_net,
    load_mct_net,
    slice_divergence,
)
from fogkit.models.studies.wang_baselines import build_autoencoder, build_lstm, reconstruction_loss
from fogkit.models.studies.yang import TCN_TRAINING, TcnDetector, build_tcn
from fogkit.models.studies.yang_baselines import (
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
