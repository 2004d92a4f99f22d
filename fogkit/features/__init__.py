"""Spectra, the freeze index and the studies' feature sets."""

from fogkit.features.body_frame import body_axes, body_features
from fogkit.features.body_signals import MOVEMENT, along_body_axes
from fogkit.features.borzi import UNIDENTIFIED, borzi_features
from fogkit.features.freeze_index import VARIANTS, FreezeIndex, Variant, freeze_index
from fogkit.features.hart import hart_features, hart_scaling
from fogkit.features.selection import (
    SELECTORS,
    FeatureSelector,
    keep_best,
    rank_features,
    relevance,
)
from fogkit.features.shi import scalograms, shi_features
from fogkit.features.sigcha import mazilu_features, sigcha_filters
from fogkit.features.spectra import (
    FREEZE_BAND_HZ,
    LOCOMOTOR_BAND_HZ,
    band_power,
    magnitude_spectra,
    power_spectrum,
)

__all__ = [
    "FREEZE_BAND_HZ",
    "LOCOMOTOR_BAND_HZ",
    "MOVEMENT",
    "SELECTORS",
    "UNIDENTIFIED",
    "VARIANTS",
    "FeatureSelector",
    "FreezeIndex",
    "Variant",
    "band_power",
    "body_axes",
    "body_features",
    "along_body_axes",
    "borzi_features",
    "freeze_index",
    "hart_features",
    "hart_scaling",
    "keep_best",
    "magnitude_spectra",
    "mazilu_features",
    "power_spectrum",
    "rank_features",
    "relevance",
    "scalograms",
    "shi_features",
    "sigcha_filters",
]
