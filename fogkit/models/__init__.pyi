# The public names of fogkit.models. "x as x" is how a stub says that x is offered to others.

from .blend.corrections import (
    movement_by_second as movement_by_second,
    near_stepping as near_stepping,
    walking_excess as walking_excess,
)
from .blend.detector import BlendDetector as BlendDetector
from .blend.trees import ContextDetector as ContextDetector
from .blend.unet import unet_layers as unet_layers
from .blend.unet_detector import UnetDetector as UnetDetector
from .blend.varied_crops import Variation as Variation, vary as vary
from .detectors.by_features import FeatureDetector as FeatureDetector
from .detectors.by_freeze_index import FreezeIndexDetector as FreezeIndexDetector
from .detectors.by_samples import SampleDetector as SampleDetector
from .detectors.by_windows import NetworkDetector as NetworkDetector
from .detectors.clock import ClockDetector as ClockDetector
from .detectors.contract import BaseDetector as BaseDetector, Detector as Detector
from .detectors.method import Method as Method, Recipe as Recipe
from .detectors.streaming import StreamingDetector as StreamingDetector
from .engine.batches import Crops as Crops, Rows as Rows, fair_chances as fair_chances
from .engine.classifiers import (
    fit_and_score as fit_and_score,
    most_likely as most_likely,
    parameter_grid as parameter_grid,
)
from .engine.fitting import (
    Network as Network,
    fit_network as fit_network,
    kept_step as kept_step,
    layer_table as layer_table,
)
from .engine.graphs import predictor as predictor
from .engine.hyperband import (
    DoesNotFitError as DoesNotFitError,
    Trials as Trials,
    hyperband as hyperband,
)
from .engine.libraries import (
    load_keras as load_keras,
    load_tensorflow as load_tensorflow,
    load_tuner as load_tuner,
)
from .engine.settings import (
    Budget as Budget,
    Training as Training,
    balanced_weights as balanced_weights,
    by_steps as by_steps,
    cross_entropy as cross_entropy,
)
from .registry import REGISTRY as REGISTRY, make_detector as make_detector
from .studies.borzi import (
    EDGE_BUDGET as EDGE_BUDGET,
    EDGE_TRAINING as EDGE_TRAINING,
    EdgeCnnDetector as EdgeCnnDetector,
    build_edge_cnn as build_edge_cnn,
    edge_input as edge_input,
    kernels_fit as kernels_fit,
)
from .studies.borzi_export import run_litert as run_litert, to_tflite as to_tflite
from .studies.hart import hart_model as hart_model
from .studies.sigcha import (
    RUN as RUN,
    TRANSFORMER_BUDGET as TRANSFORMER_BUDGET,
    TRANSFORMER_TRAINING as TRANSFORMER_TRAINING,
    TransformerDetector as TransformerDetector,
    attention_weights as attention_weights,
    build_bikias as build_bikias,
    build_camps as build_camps,
    build_cnn_lstm as build_cnn_lstm,
    build_transformer as build_transformer,
    encoder_block as encoder_block,
    fit_sequences as fit_sequences,
    in_runs as in_runs,
    per_run as per_run,
    sigcha_filters as sigcha_filters,
    sinusoids as sinusoids,
)
from .studies.wang import (
    GATE_THRESHOLD as GATE_THRESHOLD,
    MCT_BUDGET as MCT_BUDGET,
    MCT_TRAINING as MCT_TRAINING,
    MctNetDetector as MctNetDetector,
    attend as attend,
    build_autoencoder as build_autoencoder,
    build_lstm as build_lstm,
    build_mct_net as build_mct_net,
    causal_attention as causal_attention,
    load_mct_net as load_mct_net,
    reconstruction_loss as reconstruction_loss,
    represent as represent,
    slice_divergence as slice_divergence,
    switched_convolutions as switched_convolutions,
)
from .studies.yang import (
    DILATIONS as DILATIONS,
    FIRST_BLOCK_BUDGET as FIRST_BLOCK_BUDGET,
    STAGES_BUDGET as STAGES_BUDGET,
    TCN_TRAINING as TCN_TRAINING,
    TcnDetector as TcnDetector,
    build_stages as build_stages,
    build_tcn as build_tcn,
    tcn_block as tcn_block,
    tcn_loss as tcn_loss,
)
from .studies.yang_baselines import (
    BASELINE_TRAINING as BASELINE_TRAINING,
    OdayDetector as OdayDetector,
    ScalogramDetector as ScalogramDetector,
    XgboostDetector as XgboostDetector,
    build_oday as build_oday,
)
