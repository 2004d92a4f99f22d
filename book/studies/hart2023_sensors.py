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
# # Hart 2023: do more sensors help?
#
# The [study](hart2023.ipynb) uses one accelerometer on the lower back. The thesis also tries accelerometers
# and gyroscopes on the chest, the lower back and both feet. Its best ternary F1 then rises from 0.49 to 0.54.
#
# Testing that takes a cohort with several sensors *and* labelled kinds of freeze. FoG-STAR is public and
# has both, and so may yours. On a cohort without kinds, this page runs the binary task instead.
#
# ```bash
# fogkit fetch fogstar
# fogkit run hart2023_sensors --data fogstar
# ```

# %% [markdown] tags=["our-data"]
# We have no copy of FoG-STAR, so we have not tested the thesis's finding. This edition uses the Stanford
# recordings {cite:p}`oday2022`, which have the thesis's sensors but no kinds.

# %% tags=["parameters"]
data = "stanford"  # the name of a dataset, or the path of a manifest
profile = "book"
seed = 0
subset = "book"
site = "auto"  # the single sensor; "auto" prefers the lower back
window_s = 3.2

# %%
from collections import Counter

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from fogkit import evaluation, models, plots
from fogkit.data import channel_names, find_site, stretches, to_binary, to_ternary
from fogkit.features import FeatureSelector, hart_features, hart_scaling
from fogkit.preprocessing import make_windows
from fogkit.publishing import Chapter, say, table

chapter = Chapter("hart2023_sensors", data, profile, seed, subset)
ALL_MODELS = ["LR", "RF", "SVM", "KNN", "AdaBoost", "NN"]
plan = chapter.plan(models=(["LR", "KNN"], ALL_MODELS, ALL_MODELS))

# %% [markdown]
# ## The sensors
#
# We take the thesis's sensors if the cohort has them, and otherwise every channel that most recordings have.
# Both sets of sensors get the very same windows, so we leave out any stretch in which a channel is missing.

# %%
seen = Counter(channel for recording in chapter.recordings for channel in recording.channels)
common = [channel for channel, count in seen.items() if count > len(chapter.recordings) / 2]
as_in_thesis = channel_names(["chest", "lumbar", "foot_l", "foot_r"], ["acc", "gyro"])
single = channel_names(find_site(chapter.recordings, site))
several = as_in_thesis if set(as_in_thesis) <= set(common) else common
channels = list(dict.fromkeys([*single, *several]))

recordings = [hart_scaling(piece) for piece in stretches(chapter.recordings, channels)]
kinds = {kind for recording in recordings for kind in np.unique(to_ternary(recording.labels))}
if {1, 2} <= kinds:
    task, classes, to_classes = "ternary", 3, to_ternary
else:
    task, classes, to_classes = "binary", 2, to_binary
    chapter.step_aside("the ternary task, which needs both kinds", run_with="--data fogstar")
windows = make_windows(recordings, window_s, window_s / 2, "mode", to_classes)

has_more_sensors = len(channels) > len(single)
if not has_more_sensors:
    chapter.step_aside("the comparison, as there is only one sensor", run_with="--data fogstar")


# %% [markdown]
# ## The comparison
#
# Each accelerometer axis has the study's eight features, and each gyroscope axis the first four. One more feature
# is the cross-correlation between the two feet. The
# selectors are the thesis's winners: mutual information for one sensor, and ANOVA for all. The second
# **mirrors**, so that keeping a feature of one foot keeps the same feature of the other. The models are
# untuned, and we leave out one person at a time.


# %%
def describe(x: np.ndarray, names: list[str]) -> pd.DataFrame:
    pool = hart_features(x, windows.rate_hz, names)
    indices = pool.filter(like="freeze_index").columns
    pool[indices] = np.log1p(pool[indices])
    return pool


few = windows.with_x(describe(windows.x[:, :, : len(single)], single))
many = windows.with_x(describe(windows.x, channels))
share = 0.6 if task == "ternary" else 0.8
setups = {"one sensor": (few, FeatureSelector("mutual_information", share, random_state=seed))}
if has_more_sensors:
    setups["all sensors"] = many, FeatureSelector("anova", 0.4, names=many.columns)

folds = evaluation.leave_one_out(recordings)
counts = {}  # one confusion matrix for each person
for sensors, (features, selector) in setups.items():
    for name in plan.models:
        model = make_pipeline(selector, StandardScaler(), models.hart_model(name, seed))
        decided = models.most_likely(evaluation.cross_predict(model, features, folds, classes))
        by_person = evaluation.confusion_by(windows.subjects, windows.y, decided, classes)
        counts[sensors, name] = np.array(list(by_person.values()))


# %%
def f1_of(matrices: np.ndarray) -> np.ndarray:
    return evaluation.freeze_scores(matrices)["f1_weighted"]


f1 = pd.Series({key: f1_of(by_person.sum(axis=0)) for key, by_person in counts.items()})
f1 = f1.unstack(0).loc[plan.models, list(setups)]
fig, ax = plots.figure(height=2.6)
for (sensors, scores), marker in zip(f1.items(), "oD"):
    ax.plot(scores, scores.index, marker=marker, ls="", label=sensors)
ax.set(xlabel=f"{task} F1", xlim=(0, 1))
ax.margins(y=0.15)
fig.legend(loc="outside lower center", ncols=2)
chapter.show(fig, "Each model's F1 with one sensor and with all of them.")
table(f1, digits=2)


# %% [markdown]
# The gain is the mean over the models. Its interval is *paired*: each resample scores both sets of sensors
# on the same people.


# %%
def mean_gain(matrices: np.ndarray) -> np.ndarray:
    with_one, with_all = np.split(f1_of(matrices), 2, axis=-1)
    return np.mean(with_all - with_one, axis=-1)


if has_more_sensors:
    paired = np.stack(list(counts.values()), axis=1)
    gain, low, high = evaluation.counts_summary(paired, mean_gain, seed)
    chapter.note(f1_gain=(gain, low, high))
    say(f"""
        The pool grows from {len(few.columns)} to {len(many.columns)} features, and the {task} F1 changes by
        {gain:+.2f} ({low:+.2f} to {high:+.2f}). That rests on {len(folds)} people and
        {np.sum(windows.y > 0):,} frozen windows. With fewer than five people, such an interval is far too narrow.
    """)

# %% [markdown] tags=["our-data"]
# On these few recordings every model does poorly, and the gain is not shown. That says nothing against the
# thesis, whose finding is about the kinds.

# %% tags=["bookkeeping", "folded"]
chapter.pin(windows=windows, features=many, folds=folds)
chapter.report(people=len(folds), pool_all_sensors=len(many.columns))
