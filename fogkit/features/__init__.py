"""Spectra, the freeze index and the studies' feature sets."""

from fogkit.features.borzi import borzi_features
from fogkit.features.freeze_index import VARIANTS, FreezeIndex, Variant, freeze_index
from fogkit.features.mazilu import mazilu_features
from fogkit.features.spectra import FREEZE_BAND_HZ, LOCOMOTOR_BAND_HZ, band_power, power_spectrum

__all__ = [
    "FREEZE_BAND_HZ",
    "LOCOMOTOR_BAND_HZ",
    "VARIANTS",
    "FreezeIndex",
    "Variant",
    "band_power",
    "borzi_features",
    "freeze_index",
    "mazilu_features",
    "power_spectrum",
]
