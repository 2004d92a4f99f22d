"""The freeze index, features and feature selection, each on one thread."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.timing import alternate, compared
from fogkit import features, load_dataset
from fogkit.data import channel_names, simulate
from fogkit.preprocessing import make_windows, resample

# The hop, in samples at 100 Hz, that the freeze-index package fixes for each variant.
_PEER_HOPS = {"moore": 18, "bachlin": 50, "zach": 6, "cockx": 150, "multitaper": 15}
_SHARED_FEATURES = {
    "Max": "max",
    "Min": "min",
    "Mean": "mean",
    "Median": "median",
    "Standard deviation": "sd",
    "Root mean square": "rms",
    "Peak to peak distance": "range",
    "Interquartile range": "iqr",
    "Mean absolute deviation": "mean_deviation",
    "Skewness": "skewness",
    "Kurtosis": "kurtosis",
}
_EVERY_NTH_WINDOW = 10


@threadpool_limits.wrap(1)
def freeze_index() -> list[dict]:
    from freezing import freezeindex as peer

    x = simulate(1, 1, trial_s=3600, rate_hz=100)[0].channel("ankle_l_acc_v").astype(float)
    x -= x.mean()  # the peer leaves gravity in some variants' windows
    rows = []
    for name, hop in _PEER_HOPS.items():
        ways = {
            "ours": partial(features.freeze_index, x, 100, name, hop / 100),
            "freeze-index": partial(
                peer.compute_fi_variant, x, 100, peer.VARIANTS(name), {"nmaf": 5}
            ),
        }
        seconds, results = alternate(ways, 5 if name in ("bachlin", "cockx") else 2)
        ours, theirs = results["ours"], results["freeze-index"][1]
        if name not in ("bachlin", "cockx"):  # it centres its first window on the first sample
            theirs = theirs[round(ours.length / 2 / hop) :]
        both = pd.DataFrame({"ours": pd.Series(ours.index), "theirs": pd.Series(theirs)}).dropna()
        rho = both.corr("spearman").iloc[0, 1]
        # It pads, and rounds the bands' edges, so the values are close and not equal.
        rows.append(compared(name, seconds, f"rank correlation {rho:.3f}", rho > 0.9))
    return rows


@threadpool_limits.wrap(1)
def shared_features() -> list[dict]:
    """We compute Borzì's whole set, of which TSFEL is asked only for the part that it has."""
    import tsfel

    recordings = [resample(r, 32) for r in load_dataset("tdcsfog")]
    windows, names = make_windows(recordings, 2, 1).x[::_EVERY_NTH_WINDOW], channel_names("lumbar")
    config = tsfel.get_features_by_domain("statistical")
    config["statistical"] = {key: config["statistical"][key] for key in _SHARED_FEATURES}
    frames = [pd.DataFrame(window.astype(float), columns=names) for window in windows]
    ways = {
        "ours": partial(features.borzi_features, windows, 32, names),
        "TSFEL": partial(
            tsfel.time_series_features_extractor, config, frames, 32, verbose=0, n_jobs=None
        ),
    }
    seconds, results = alternate(ways, 2)
    gap = max(
        np.abs(results["ours"][f"{c}_{ours}"] - results["TSFEL"][f"{c}_{theirs}"].to_numpy()).max()
        for c in names
        for theirs, ours in _SHARED_FEATURES.items()
    )
    work = f"{len(_SHARED_FEATURES)} features of {len(windows):,} windows"
    return [compared(work, seconds, f"largest difference {gap:.0e}", gap < 1e-4)]


@threadpool_limits.wrap(1)
def selection() -> list[dict]:
    from feature_engine.selection import MRMR

    with warnings.catch_warnings():  # importing it silences every warning
        from mrmr import mrmr_classif

    rng, kept = np.random.default_rng(0), 58
    causes = rng.normal(size=(50_000, 20))
    y = pd.Series(1 * (causes[:, :8].sum(axis=1) + rng.normal(size=len(causes)) > 1))
    x = pd.DataFrame(causes @ rng.normal(size=(20, 145)) + 2 * rng.normal(size=(50_000, 145)))
    x = x.add_prefix("f")
    ways = {
        "ours": lambda: set(x.columns[features.rank_features(x, y, "mrmr")[:kept]]),
        "mrmr-selection": lambda: set(mrmr_classif(x, y, kept, n_jobs=1, show_progress=False)),
        "feature-engine": lambda: set(MRMR(None, "FCQ", kept).fit(x, y).get_feature_names_out()),
    }
    seconds, results = alternate(ways, 2)
    same = min(len(results["ours"] & chosen) for chosen in results.values())
    return [
        compared(f"mRMR, {kept} of 50,000 × 145", seconds, f"{same} of {kept} equal", same == kept)
    ]
