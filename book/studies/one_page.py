# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A study in one page
#
# This is a whole study, from recordings to a tested detector, and it is meant to be copied. It runs in
# a few minutes on any labelled cohort with an accelerometer:
#
# ```bash
# fogkit run one_page --data my_study.yml
# ```
#
# [Your files](../manual/your_files.md) says how to get such a manifest, and `fogkit lab` opens a copy of
# this page to change. In a script of your own, `fogkit.load_dataset(data)` can take the place of
# `chapter.recordings`. The rest of `chapter` only shows figures and records numbers.

# %% tags=["parameters"]
data = "tdcsfog"  # the name of a dataset, or the path of a manifest
profile = "book"  # "quick" uses a few minutes of each person, and a shorter search
seed = 0
subset = "book"
site = "auto"  # where the sensor was worn; "auto" prefers the lower back
rate_hz = 40
window_s = 3.0
features_kept = 10  # by each of two rankings

# %%
from functools import partial

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from fogkit import evaluation, features, models, plots
from fogkit.data import channel_names, find_site, stretches
from fogkit.preprocessing import Windows, make_windows, resample, to_samples
from fogkit.publishing import Chapter, table

keras = models.load_keras()  # the same as `import keras`, without TensorFlow's banners
chapter = Chapter("one_page", data, profile, seed, subset)

# %% [markdown]
# ## Windows and features
#
# `stretches` keeps the parts of each recording that are labelled and have no gap. We cut them into
# {term}`windows <Window>` that overlap by half, and describe each axis of each window by a few
# {term}`features <Feature>`. Powers differ by factors of thousands, so we take their logarithms.

# %%
channels = channel_names(find_site(chapter.recordings, site))
recordings = [resample(piece, rate_hz) for piece in stretches(chapter.recordings, channels)]
windows = make_windows(recordings, window_s, hop_s=window_s / 2)


def describe(x: np.ndarray) -> pd.DataFrame:
    """A row of features for each window of `x`, which is windows × samples × channels."""
    columns = {}
    for number, axis in enumerate(channels):
        signal = x[:, :, number]
        hz, density = features.power_spectrum(signal, rate_hz)
        for low, high in [(0.5, 3), (3, 8), (8, 15)]:
            power = features.band_power(hz, density, (low, high))
            columns[f"{axis} power {low}-{high} Hz"] = np.log(power + 1e-9)
        columns[f"{axis} freeze index"] = (
            columns[f"{axis} power 3-8 Hz"] - columns[f"{axis} power 0.5-3 Hz"]
        )
        columns[f"{axis} peak (Hz)"] = hz[density.argmax(axis=1)]
        columns[f"{axis} mean"] = signal.mean(axis=1)
        columns[f"{axis} SD"] = signal.std(axis=1)
        columns[f"{axis} range"] = np.ptp(signal, axis=1)
    return pd.DataFrame(columns)


windows = windows.with_x(describe(windows.x))

# %% [markdown]
# ## Choosing features
#
# Kendall's correlation ranks each feature by how well it alone follows the labels. {term}`mRMR` also
# avoids features that repeat those already chosen. We keep the best of both
# [rankings](../methods/selection.ipynb), and look only at the training people to make them.


# %%
def choose_features(train: Windows) -> np.ndarray:
    by_kendall = features.rank_features(train.x, train.y, "kendall")
    by_mrmr = features.rank_features(train.x, train.y, "mrmr")
    return np.union1d(by_kendall[:features_kept], by_mrmr[:features_kept])


# %% [markdown]
# ## A network, and its search space
#
# {term}`Hyperband` draws settings from the space, trains each briefly, and goes on with the best.


# %%
def build_network(inputs: int, layers: int, units: int, dropout: float) -> keras.Model:
    model = keras.Sequential([keras.Input((inputs,))])
    for _ in range(layers):
        model.add(keras.layers.Dense(units, activation="relu"))
        model.add(keras.layers.Dropout(dropout))
    model.add(keras.layers.Dense(1, activation="sigmoid"))
    return model


def configure(inputs: int, learning_rate: float, **sizes: float) -> tuple:
    training = models.Training(learning_rate, batch_size=64, patience=None)
    return partial(build_network, inputs, **sizes), training


space = {
    "layers": [1, 2],
    "units": [16, 64],
    "dropout": [0.1, 0.3],
    "learning_rate": [1e-3, 3e-3, 1e-2],
}

# %% [markdown]
# ## Folds by person
#
# Each {term}`fold <Fold>` tests people on whom it neither trained nor searched, so every window gets a
# score from a network that has never met its wearer. Choosing, scaling and searching all happen inside the
# fold. A fifth of its other people are set aside, and the search is judged by their {term}`AUROC`.

# %%
folds = evaluation.subject_folds(recordings, folds=4, seed=seed)
epochs = 3 if profile == "quick" else 9
score = np.full(len(windows), np.nan)
winners = []
times_chosen = pd.Series(0, index=windows.columns)
for fold in evaluation.with_validation(folds, recordings, seed=seed):
    train = windows.of(fold.train)
    chosen = choose_features(train)
    scaler = StandardScaler().fit(train.x[:, chosen])
    scaled = windows.with_x(scaler.transform(windows.x[:, chosen]))
    train, validation, test = (scaled.of(people) for people in fold)
    if not validation.y.any():  # so few people freeze that none could be spared
        chapter.warn(
            "Too few people freeze to spare any, so this fold validates on those who train."
        )
        validation = train

    make = partial(configure, len(chosen))
    trials = models.hyperband(make, space, train.xy, validation.xy, evaluation.auroc, epochs, seed)
    score[np.isin(windows.subjects, fold.test)] = trials.best_network.predict(test.x)
    winners.append(trials.best_settings | {"validation AUROC": trials.score.max()})
    times_chosen.iloc[chosen] += 1
table(pd.DataFrame(winners).rename_axis("fold"))

# %% tags=["folded"]
table(times_chosen.sort_values(ascending=False, kind="stable").rename("folds that chose it"))

# %% [markdown]
# ## How well does it do?
#
# A network has to beat something simple. The same folds serve as scikit-learn's `cv`, here for a
# logistic regression on all the features. The intervals are 95% ones, from resampling people.

# %%
baseline = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
probabilities = cross_val_predict(
    baseline, windows.frame, windows.y, groups=windows.subjects, cv=folds, method="predict_proba"
)
scored = windows.scored(score)
aurocs = evaluation.auroc_summary(scored, seed)
baseline_aurocs = evaluation.auroc_summary(windows.scored(probabilities[:, 1]), seed)
table(pd.concat({"network": aurocs, "logistic regression": baseline_aurocs}))

# %% [markdown] tags=["our-data"]
# On {term}`tdcsfog`, the network's mean AUROC is 0.88, against 0.85 for the logistic regression. The pooled
# figure is higher for both, so say which one you report.

# %% [markdown]
# To say yes or no we need a {term}`threshold`. We take 0.5, where the network finds a freeze more likely than
# not. [Borzì's study](borzi2025.ipynb) sets one on the validation people, to catch more of a rare class.

# %%
scored["frozen"] = scored.score >= 0.5
fig, ax = plots.figure(height=2.7)
plots.plot_confusion(ax, evaluation.confusion(scored.y, scored.frozen, 2), ["not frozen", "frozen"])
chapter.show(fig, "Every window's label against the decision of the fold that tested it.")

# %% [markdown]
# A strip chart shows what a score hides: where the errors fall. These recordings are drawn at random from
# those with a freeze.

# %%
with_freeze = [r for r in recordings if r.frozen.any() and len(r) >= windows.length]
shown = [with_freeze[i] for i in np.random.default_rng(seed).permutation(len(with_freeze))[:6]]
decisions = {}
for recording in shown:
    rows = scored[scored.recording == recording.id]
    decisions[recording.id] = to_samples(rows.frozen, rows.start, windows.length, len(recording))
chapter.show(
    plots.strip_chart(shown, {"network": decisions}), "Labels above the network's decisions."
)

# %% tags=["bookkeeping", "folded"]
chapter.pin(windows=windows, folds=folds)
chapter.report(
    windows=len(windows),
    features=len(windows.columns),
    auroc_pooled=tuple(aurocs.loc["pooled"]),
    auroc_per_subject=tuple(aurocs.loc["per subject"]),
    baseline_auroc_per_subject=tuple(baseline_aurocs.loc["per subject"]),
)
