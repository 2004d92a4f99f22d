"""Architectures, training, tuning, edge export and detectors.

Nothing here imports TensorFlow until a network is built.
"""

from fogkit.models.blend.corrections import movement_by_second, near_stepping, walking_excess
from fogkit.models.blend.detector import BlendDetector
from fogkit.models.blend.trees import ContextDetector
from fogkit.models.blend.unet import unet_layers
from fogkit.models.blend.unet_detector import UnetDetector
from fogkit.models.blend.varied_crops import Variation, vary
from fogkit.models.detectors.by_features import FeatureDetector
from fogkit.models.detectors.by_freeze_index import FreezeIndexDetector
from fogkit.models.detectors.by_samples import SampleDetector
from fogkit.models.detectors.by_windows import NetworkDetector
from fogkit.models.detectors.clock import ClockDetector
from fogkit.models.detectors.contract import BaseDetector, Detector
from fogkit.models.detectors.method import Method, Recipe
from fogkit.models.detectors.streaming import StreamingDetector
from fogkit.models.engine.batches import Crops, Rows, fair_chances
from fogkit.models.engine.classifiers import fit_and_score, most_likely, parameter_grid
from fogkit.models.engine.fitting import Network, fit_network, kept_step, layer_table
from fogkit.models.engine.graphs import predictor
from fogkit.models.engine.hyperband import DoesNotFitError, hyperband
from fogkit.models.engine.libraries import load_keras, load_tensorflow, load_tuner
from fogkit.models.engine.settings import (
    Budget,
    Training,
    balanced_weights,
    by_steps,
    cross_entropy,
)
from fogkit.models.registry import REGISTRY, make_detector
from fogkit.models.studies.borzi import (
    EDGE_BUDGET,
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
    RUN,
    TRANSFORMER_BUDGET,
    TRANSFORMER_TRAINING,
    TransformerDetector,
    attention_weights,
    build_bikias,
    build_camps,
    build_cnn_lstm,
    build_transformer,
    encoder_block,
    fit_sequences,
    in_runs,
    per_run,
    score_sequences,
    scores_by_epoch,
    sigcha_filters,
    sinusoids,
)
from fogkit.models.studies.wang import (
    GATE_THRESHOLD,
    MCT_BUDGET,
    MCT_TRAINING,
    MctNetDetector,
    attend,
    build_autoencoder,
    build_lstm,
    build_mct_net,
    load_mct_net,
    reconstruction_loss,
    represent,
    slice_divergence,
)
from fogkit.models.studies.yang import (
    DILATIONS,
    FIRST_BLOCK_BUDGET,
    STAGES_BUDGET,
    TCN_TRAINING,
    TcnDetector,
    build_stages,
    build_tcn,
    tcn_block,
    tcn_loss,
)
from fogkit.models.studies.yang_baselines import (
    BASELINE_TRAINING,
    OdayDetector,
    ScalogramDetector,
    XgboostDetector,
    build_oday,
)

__all__ = [
    "BASELINE_TRAINING",
    "DILATIONS",
    "EDGE_BUDGET",
    "EDGE_TRAINING",
    "FIRST_BLOCK_BUDGET",
    "GATE_THRESHOLD",
    "HART_SPACES",
    "MCT_BUDGET",
    "MCT_TRAINING",
    "REGISTRY",
    "RUN",
    "STAGES_BUDGET",
    "TCN_TRAINING",
    "TRANSFORMER_BUDGET",
    "TRANSFORMER_TRAINING",
    "BaseDetector",
    "BlendDetector",
    "Budget",
    "ClockDetector",
    "ContextDetector",
    "Crops",
    "Detector",
    "DoesNotFitError",
    "EdgeCnnDetector",
    "FeatureDetector",
    "FreezeIndexDetector",
    "MctNetDetector",
    "Method",
    "Network",
    "NetworkDetector",
    "OdayDetector",
    "Recipe",
    "Rows",
    "SampleDetector",
    "ScalogramDetector",
    "StreamingDetector",
    "TcnDetector",
    "Training",
    "TransformerDetector",
    "UnetDetector",
    "Variation",
    "XgboostDetector",
    "attend",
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
    "build_stages",
    "build_tcn",
    "build_transformer",
    "by_steps",
    "c_array",
    "cross_entropy",
    "edge_input",
    "encoder_block",
    "fair_chances",
    "fit_and_score",
    "fit_network",
    "fit_sequences",
    "hart_draws",
    "hart_model",
    "hyperband",
    "in_runs",
    "kept_step",
    "kernels_fit",
    "layer_table",
    "load_keras",
    "load_mct_net",
    "load_tensorflow",
    "load_tuner",
    "make_detector",
    "micro_available",
    "most_likely",
    "movement_by_second",
    "near_stepping",
    "overfitting_epoch",
    "parameter_grid",
    "per_run",
    "predictor",
    "reconstruction_loss",
    "represent",
    "run_litert",
    "run_micro",
    "score_sequences",
    "scores_by_epoch",
    "sigcha_filters",
    "sinusoids",
    "slice_divergence",
    "tcn_block",
    "tcn_loss",
    "to_tflite",
    "unet_layers",
    "vary",
    "walking_excess",
]
