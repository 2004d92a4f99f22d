"""Architectures, training, tuning, edge export and detectors.

Nothing here imports TensorFlow until a network is built.
"""

# ruff: noqa: F401
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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
    from fogkit.models.engine.hyperband import DoesNotFitError, Trials, hyperband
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
    from fogkit.models.studies.borzi_export import run_litert, to_tflite
    from fogkit.models.studies.hart import hart_model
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
        causal_attention,
        load_mct_net,
        reconstruction_loss,
        represent,
        slice_divergence,
        switched_convolutions,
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

# The public names of each module. It is imported on first use, so a study loads only its own.
_NAMES = {
    "blend.corrections": ["movement_by_second", "near_stepping", "walking_excess"],
    "blend.detector": ["BlendDetector"],
    "blend.trees": ["ContextDetector"],
    "blend.unet": ["unet_layers"],
    "blend.unet_detector": ["UnetDetector"],
    "blend.varied_crops": ["Variation", "vary"],
    "detectors.by_features": ["FeatureDetector"],
    "detectors.by_freeze_index": ["FreezeIndexDetector"],
    "detectors.by_samples": ["SampleDetector"],
    "detectors.by_windows": ["NetworkDetector"],
    "detectors.clock": ["ClockDetector"],
    "detectors.contract": ["BaseDetector", "Detector"],
    "detectors.method": ["Method", "Recipe"],
    "detectors.streaming": ["StreamingDetector"],
    "engine.batches": ["Crops", "Rows", "fair_chances"],
    "engine.classifiers": ["fit_and_score", "most_likely", "parameter_grid"],
    "engine.fitting": ["Network", "fit_network", "kept_step", "layer_table"],
    "engine.graphs": ["predictor"],
    "engine.hyperband": ["DoesNotFitError", "Trials", "hyperband"],
    "engine.libraries": ["load_keras", "load_tensorflow", "load_tuner"],
    "engine.settings": ["Budget", "Training", "balanced_weights", "by_steps", "cross_entropy"],
    "registry": ["REGISTRY", "make_detector"],
    "studies.borzi": [
        "EDGE_BUDGET",
        "EDGE_TRAINING",
        "EdgeCnnDetector",
        "build_edge_cnn",
        "edge_input",
        "kernels_fit",
    ],
    "studies.borzi_export": ["run_litert", "to_tflite"],
    "studies.hart": ["hart_model"],
    "studies.sigcha": [
        "RUN",
        "TRANSFORMER_BUDGET",
        "TRANSFORMER_TRAINING",
        "TransformerDetector",
        "attention_weights",
        "build_bikias",
        "build_camps",
        "build_cnn_lstm",
        "build_transformer",
        "encoder_block",
        "fit_sequences",
        "in_runs",
        "per_run",
        "sigcha_filters",
        "sinusoids",
    ],
    "studies.wang": [
        "GATE_THRESHOLD",
        "MCT_BUDGET",
        "MCT_TRAINING",
        "MctNetDetector",
        "attend",
        "build_autoencoder",
        "build_lstm",
        "build_mct_net",
        "causal_attention",
        "load_mct_net",
        "reconstruction_loss",
        "represent",
        "slice_divergence",
        "switched_convolutions",
    ],
    "studies.yang": [
        "DILATIONS",
        "FIRST_BLOCK_BUDGET",
        "STAGES_BUDGET",
        "TCN_TRAINING",
        "TcnDetector",
        "build_stages",
        "build_tcn",
        "tcn_block",
        "tcn_loss",
    ],
    "studies.yang_baselines": [
        "BASELINE_TRAINING",
        "OdayDetector",
        "ScalogramDetector",
        "XgboostDetector",
        "build_oday",
    ],
}
__all__ = sorted(name for names in _NAMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _NAMES.items():
        if name in names:
            return getattr(import_module(f"fogkit.models.{module}"), name)
    raise AttributeError(f"module 'fogkit.models' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
