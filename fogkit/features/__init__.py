"""Spectra, the freeze index and the studies' feature sets."""

from fogkit.features.body_frame import body_axes, body_features
from fogkit.features.borzi import borzi_features
from fogkit.features.freeze_index import VARIANTS, FreezeIndex, Variant, freeze_index
from fogkit.features.hart import hart_features, hart_scaling
from fogkit.features.mazilu import mazilu_features
from fogkit.features.selection import (
    SELECTORS,
    FeatureSelector,
    keep_best,
    rank_features,
    relevance,
)
from fogkit.features.shi import scalograms, shi_features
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
    "SELECTORS",
    "VARIANTS",
    "FeatureSelector",
    "FreezeIndex",
    "Variant",
    "band_power",
    "body_axes",
    "body_features",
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
]
