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
# # Borzì 2025: a network small enough to wear
#
# A rhythmic sound or vibration, a *cue*, can help someone out of a freeze. A device that cues on
# demand has to detect the freeze itself, at once, on a chip with a few kilobytes of memory.
# Computing there, and not on a server, is called working at the *edge*. Borzì, Sigcha, Firouzi,
# Olmo and Demrozi asked how good so small a detector can be (*Edge-based freezing of gait
# recognition in Parkinson's disease*, Computers and Electrical Engineering, 2025,
# [doi:10.1016/j.compeleceng.2025.110530](https://doi.org/10.1016/j.compeleceng.2025.110530)).
#
# Their main dataset is public, so we can rebuild the study on the same recordings. "Table 3" and
# the like always mean the paper's tables, which we repeat where they are needed. You will learn:
#
# - how a convolutional neural network (CNN) reads raw acceleration, and how it compares with
#   designed features;
# - how Hyperband searches for an architecture;
# - what "predicting" an episode means, on the paper's clock and on the wearer's;
# - how to shrink a network to 8-bit integers and run it on a stream.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"
external = "auto"  # a dataset for the external test, or "none"; "auto" is Daphnet if present

# %%
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import pearsonr
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import VarianceThreshold
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

from fogkit import evaluation, models, plots
from fogkit.compute import run_tasks
from fogkit.data import Recording, channel_names, find_site, stretches, subject_table
from fogkit.evaluation.splits import Split
from fogkit.features.borzi import UNIDENTIFIED, borzi_features
from fogkit.preprocessing import Windows, make_windows, resample, to_samples
from fogkit.publishing import Chapter, say, table

chapter = Chapter("borzi2025", data, profile, seed, subset)
paper = chapter.paper()

# %% [markdown]
# The study's searches run to thousands of fits. Each setting below has a value for the `quick`,
# `book` and `paper` profiles, and the table shows what this run cuts.

# %%
ALL_WINDOWS = [(seconds, overlap) for seconds in (1, 2, 3, 4) for overlap in (0, 50)]
ALL_RATES = [float(f"{digit}e-{power}") for power in range(1, 7) for digit in range(1, 10)]
plan = chapter.plan(
    windows_and_overlaps=([(1, 0), (2, 50)], ALL_WINDOWS, ALL_WINDOWS),
    baseline_grid=("one point a model", "two to four points a model", "all of Table C.11"),
    max_epochs=(25, 200, 200),
    hyperband_epochs=(2, 9, 200),
    learning_rates=([4e-3], [1e-3, 4e-3], ALL_RATES),
    weight_decays=([5e-4], [5e-4, 5e-2], ALL_RATES),
    batch_sizes=([256, 1024], [256, 1024], [64, 128, 256, 512, 1024]),
    ablations=(1, 4, 4),
    filter_sweep=([], [8, 32], [8, 16, 32, 64, 128]),
    kernel_sweep=([], [3, 9], [3, 5, 7, 9, 11, 13, 15]),
    dense_sweep=([], [8, 128], [8, 16, 32, 64, 128]),
    seeds=(1, 3, 5),
    calibration_percents=([90], [100, 90, 70, 50], [100, 90, 70, 50]),
)

# %% [markdown]
# ## Pre-processing
#
# Walking and trembling lie below 8 Hz, so 32 samples a second are enough, and every later step
# becomes cheaper. Simply dropping samples would fold faster vibrations down into the bands that we
# care about, which is called *aliasing*, so `resample` filters first. We use its **causal** filter,
# which needs only past samples, as a worn device must.
#
# The network sees 2 s windows that overlap by half. It gets the three axes and their magnitude,
# which does not depend on how the sensor is tilted. Each window loses its mean, and with it most of
# gravity. A window counts as frozen if at least half of it is.

# %%
RATE_HZ = 32
channels = channel_names(find_site(chapter.recordings, site))
originals = stretches(chapter.recordings, channels)
recordings = [resample(r, RATE_HZ, causal=True) for r in originals]


def cut(recordings: list[Recording], seconds: float = 2, overlap: float = 50) -> Windows:
    windows = make_windows(recordings, seconds, seconds * (1 - overlap / 100), rule="majority")
    return windows.with_x(models.edge_input(windows.x))


windows = cut(recordings)
people = subject_table(recordings)
ranked = list(people.frozen_s.sort_values(ascending=False, kind="stable").index)
if people.episodes.gt(0).sum() == 2:
    say("**Only two people freeze here**, so the one who trains also validates, which flatters it.")
    split = Split(ranked[1:2], ranked[1:2], ranked[:1], ranked[2:])
else:
    split = evaluation.alternating_split(recordings)
train, validation, test, non_freezers = (windows.of(subjects) for subjects in split)
windows

# %%
fig, (left, right) = plots.figure(1, 2, height=2.6)
i = np.flatnonzero(train.y == 1)[train.y.sum() // 2]
source = next(r for r in originals if r.id == train.table.recording[i])
first = round(train.table.start[i] / RATE_HZ * source.rate_hz)
raw = source.cut(first, first + round(2 * source.rate_hz))
INPUTS = ["vertical", "sideways", "forward", "magnitude"]
left.plot(raw.time_s, raw.signals, lw=1)
right.plot(np.arange(train.length) / RATE_HZ, train.x[i], lw=1, label=INPUTS)
left.set(title=f"As recorded, {source.rate_hz:g} Hz", xlabel="time (s)", ylabel="acceleration (g)")
right.set(title="As the network sees it", xlabel="time (s)", ylabel="acceleration (g)")
fig.legend(loc="outside right center")
chapter.show(fig, "One frozen window before and after pre-processing.")

# %% [markdown]
# ## Three sets of people
#
# People who never freeze are set aside for a test of their own. The others are ranked by frozen
# time and dealt out in turn: half to **train** on, a quarter to **validate** choices on, and a
# quarter to **test** on.

# %%
sets = {
    name.replace("_", "-"): {
        "people": len(subjects),
        "people (paper)": paper["section_3_5"][name],
        "windows": len(part),
        "frozen (%)": evaluation.percent_time_frozen(part.y),
    }
    for (name, subjects), part in zip(
        split._asdict().items(), [train, validation, test, non_freezers]
    )
}
table(pd.DataFrame.from_dict(sets, orient="index"), digits=1)

# %%
heaviest = people.frozen_s[split.test].idxmax()
theirs = paper["table_6"].frozen_s

# %%
say(f"""
    Dealing in turn cannot balance a skewed cohort. One person supplies
    {people.frozen_s[heaviest] / people.frozen_s[split.test].sum():.0%} of our test set's frozen
    time; in the paper's Table 6 one supplies {theirs.max():,} of {theirs.sum():,} s, or
    {theirs.max() / theirs.sum():.0%}. We have {people.labelled_s.sum() / 3600:.2f} h of recordings
    against the paper's {paper["section_3_1"]["hours"]} h.
""")

# %% [markdown]
# ## The baselines: designed features
#
# The study first tries the classical route: compute many features for each window, and give them to
# logistic regression (LR), linear discriminant analysis (LDA), a decision tree (DT) or a random
# forest (RF). Its Table C.10 names the features without formulas, so these are our readings.


# %%
def describe(recordings: list[Recording], seconds: float, overlap: float) -> Windows:
    windows = cut(recordings, seconds, overlap)
    return windows.with_x(borzi_features(windows.x, RATE_HZ, INPUTS))


settings = {f"{s} s, {overlap}%": (s, overlap) for s, overlap in plan.windows_and_overlaps}
MAIN = "2 s, 50%"
freezers = [r for r in recordings if r.subject not in split.non_freezers]
described = run_tasks({k: partial(describe, freezers, *v) for k, v in settings.items()}, "features")

# %%
say(f"""
    That gives {described[MAIN].x.shape[1]} features, such as each axis's spread and its power in
    bands of 1 Hz.

    *A note for those who repeat the study; others can skip it.* We could not identify
    {"; ".join(UNIDENTIFIED)}. We count repeated entries once (FFT and DFT, spectral energy and
    entropy, the mean and the DC component), pool Fourier coefficients into 1 Hz bands, read the
    cumulative density at the mean, and use a three-level Daubechies-2 wavelet and a second-order
    autoregression.
""")

# %% [markdown]
# Each model has settings that training does not learn, its *hyperparameters*. A **grid search**
# fits every combination and keeps the best on the validation people. (For those who repeat the
# study: some of Table C.11 cannot run or changes nothing, since most solvers lack the L1 penalty,
# two classes allow LDA only one component, and `max_features="auto"` was another name for `"sqrt"`.
# We search the rest.)

# %%
trees = {
    "criterion": ["gini", "entropy"],
    "max_depth": [3, 6, 9, 12, 15, 18, 20],
    "min_samples_split": [2, 4, 6, 8, 10],
    "min_samples_leaf": [1, 2, 3, 4, 5],
}
tolerances = {"tol": [1e-4, 1e-3, 1e-2]}
linear = {"C": [0.1, 1, 5, 10], **tolerances}
grids = {
    "quick": {
        "LR": [{"C": [1]}],
        "LDA": [{"solver": ["svd"]}],
        "DT": [{"max_depth": [6]}],
        "RF": [{"n_estimators": [10], "max_depth": [6]}],
    },
    "book": {
        "LR": [{"C": [0.1, 5], "tol": [1e-3]}],
        "LDA": [{"solver": ["svd", "lsqr"], "tol": [1e-3]}],
        "DT": [{"max_depth": [3, 6, 9, 15], "min_samples_leaf": [4]}],
        "RF": [{"n_estimators": [50], "max_depth": [6, 15], "min_samples_leaf": [4]}],
    },
    "paper": {
        "LR": [
            linear | {"solver": ["newton-cg", "lbfgs", "liblinear", "sag", "saga"]},
            linear | {"solver": ["liblinear", "saga"], "l1_ratio": [1]},
        ],
        "LDA": [tolerances | {"solver": ["svd", "lsqr", "eigen"]}],
        "DT": [trees],
        "RF": [trees | {"n_estimators": range(50, 401, 50)}],
    },
}[profile]
classifiers = {
    "LR": partial(LogisticRegression, max_iter=300, random_state=seed),
    # Several features are exact sums of others, and two solvers need shrinkage to cope with that.
    "LDA": lambda solver, **rest: LinearDiscriminantAnalysis(
        solver, shrinkage=None if solver == "svd" else 1e-4, **rest
    ),
    "DT": partial(DecisionTreeClassifier, max_features="sqrt", random_state=seed),
    "RF": partial(RandomForestClassifier, random_state=seed),
}


def macro_scores(y: np.ndarray, score: np.ndarray) -> pd.Series:
    counts = evaluation.confusion(y, score >= 0.5, 2)
    macro = evaluation.class_scores(counts, ["not frozen", "frozen"]).loc["macro"]
    return 100 * pd.Series({**macro.drop("support"), "accuracy": counts.trace() / counts.sum()})


# %%
baselines, baseline_scores = {}, {}
for setting, features in described.items():
    fit_on, choose_on, test_on = (features.of(subjects) for subjects in split[:3])
    wanted = {"validation": choose_on.x, "test": test_on.x}
    tasks = {
        (name, number): partial(
            models.fit_and_score,
            make_pipeline(VarianceThreshold(), StandardScaler(), classifiers[name](**point)),
            fit_on.xy,
            wanted,
        )
        for name, grid in grids.items()
        for number, point in enumerate(models.parameter_grid(*grid))
    }
    fitted = run_tasks(tasks, f"baselines, {setting}")
    for name in grids:
        candidates = [scores for (model, _), scores in fitted.items() if model == name]
        best = max(candidates, key=lambda s: macro_scores(choose_on.y, s["validation"]).f1)
        baseline_scores[setting, name] = best["test"]
        baselines[setting, name] = macro_scores(test_on.y, best["test"])
baselines = pd.DataFrame(baselines).T

ours = baselines.f1.unstack()[list(grids)]
beside = {"our F1 (%)": ours, "Table 3": paper["table_3"].loc[ours.index]}
table(pd.concat(beside, axis=1), digits=1)
table(
    pd.concat({MAIN: baselines.loc[MAIN], "Table 3": paper["table_3_at_2s_50"]}, axis=1), digits=1
)

# %%
row = paper["table_3_at_2s_50"].loc["RF"]

# %%
say(f"""
    These are **macro** scores, the mean over the two classes, because Table 3 appears to be: its
    forest has precision {row.precision} and sensitivity {row.recall}, whose harmonic mean is
    {2 / (1 / row.precision + 1 / row.recall):.1f}, not the {row.f1} given. Our baselines score
    {(ours - beside["Table 3"]).mean(axis=None):+.1f} points against the paper's on average. Without
    its feature code we cannot say why, but it matters: the lead that the paper reports for its
    network is measured from these baselines.
""")

# %% [markdown]
# ## The network
#
# A **convolution** slides a short pattern of weights, a *filter*, along the window and reports how
# well it matches at each position. Training finds the patterns, so nobody designs features. The
# numbers that it adjusts are the network's *parameters*: the weights, and one added constant, the
# *bias*, for each filter. The filter's length is its *kernel size*. With a *dilation* of 2, which
# all three convolutions here have, it reads every other sample, and sees twice as far for the same
# weights. *Pooling* shortens the sequence, and two *dense* layers, which take weighted sums of all
# their inputs, turn what is left into a score. Between layers a *leaky ReLU* shrinks negative
# values to a tenth (a plain ReLU zeroes them), and a last *sigmoid* squeezes the score between 0
# and 1. *Dropout* silences random values in training, so that the network cannot simply memorise
# its examples, or *overfit*. We build it with the Keras library.

# %%
layers = models.layer_table(models.build_edge_cnn())
table(layers)

# %%
fig = plots.plot_architecture(
    [
        ("2 s window\n4 channels", "64 × 4"),
        ("convolution\n20 filters\nkernel 5\ndilation 2", layers.output["conv1"]),
        ("convolution\n16 filters\nkernel 7\ndilation 2", layers.output["conv2"]),
        ("larger of\neach pair", layers.output["pool"]),
        ("convolution\n12 filters\nkernel 9\ndilation 2", layers.output["conv3"]),
        ("mean\nover time", layers.output["summarise"]),
        ("dense", layers.output["dense"]),
        ("dense,\nsigmoid", "score"),
    ]
)
chapter.show(fig, "The edge CNN as a chain of layers, with the shape after each.")

# %%
say(f"""
    Shapes are time steps × filters. The network has {layers.parameters.sum():,} parameters; the
    paper has {paper["section_3_4"]["parameters"]:,}. One window costs
    {layers.multiply_adds.sum():,} multiply-adds, and Table 9 gives {paper["table_9"]["flops"]:,}
    "FLOPs", floating-point operations. Appendix D counts multiplications and additions apart, so
    its figures are double.
""")

# %% [markdown]
# Training nudges the weights to lower the **loss**, a measure of how wrong the scores are. One pass
# over the training windows is an *epoch*. We use the published settings, and stop once the loss on
# the validation people has not improved for ten epochs. Since training is partly random, we repeat
# it with further seeds. The first seed, lucky or not, is *the* network for the rest of the
# chapter, and we show the others beside it.

# %%
training = replace(models.EDGE_TRAINING, max_epochs=plan.max_epochs)
inputs = {"validation": validation.x, "test": test.x, "non-freezers": non_freezers.x}
fit = partial(models.fit_network, train=train.xy, validation=validation.xy, score=inputs)
repeats = run_tasks(
    {
        s: partial(fit, models.build_edge_cnn, training=training, seed=s)
        for s in range(seed, seed + plan.seeds)
    },
    "edge CNN",
)
network = repeats[seed]

# %%
fig, ax = plots.figure(height=2.5)
plots.plot_losses(ax, network.history)
chapter.show(fig, "Training and validation loss for each epoch.")

# %% [markdown]
# ## Was it the right network?
#
# Everything in this section is scored on the validation people, by the F1 score at the equal-error
# threshold. The test people stay unseen.
#
# ### Hyperband
#
# Table 2 allows more architectures than anyone could train. **Hyperband** draws many at random,
# trains each briefly, and gives more epochs to the best third only. A slow starter could be dropped
# unfairly, so it runs several *brackets*, from many draws with a short first round to a few draws
# trained in full.


# %%
def balanced_f1(y: np.ndarray, score: np.ndarray) -> float:
    return evaluation.window_scores(y, score, evaluation.equal_error(y, score)[1])["f1"]


def configure(dense: int, **sizes: int) -> tuple:
    filters, kernels = ([sizes[f"{kind}{i}"] for i in "123"] for kind in ("filters", "kernel"))
    return partial(models.build_edge_cnn, filters=filters, kernels=kernels, dense=dense), training


space = {f"filters{i}": range(8, 33, 4) for i in "123"}
space |= {f"kernel{i}": range(5, 14, 2) for i in "123"} | {"dense": [8, 16, 32, 64, 128]}
trials = models.hyperband(
    configure, space, train.xy, validation.xy, balanced_f1, plan.hyperband_epochs, seed
)
table(trials.dropna().nlargest(3, "score").set_index("draw").drop(columns=["bracket", "round"]))

# %%
fig = plots.plot_brackets(trials, "validation F1")
chapter.show(fig, "Validation F1 against epochs for each draw in each Hyperband bracket.")

# %%
draws = trials.groupby("draw").score.max()
seed_f1 = pd.Series([balanced_f1(validation.y, n.scores["validation"]) for n in repeats.values()])

# %%
say(f"""
    Green draws were promoted, and the star is the best. Of the {len(draws)} draws,
    {draws.isna().sum()} were unusable: without *padding*, zeros added at the ends to keep the
    length, their kernels are longer than what is left of the window. They rank last and the search
    goes on. The best draw reaches {draws.max():.3f}. The published network, trained in full, scores
    from {seed_f1.min():.3f} to {seed_f1.max():.3f} over {len(seed_f1)} seed(s). Keep that range in
    mind: a single run cannot establish a smaller difference.
""")

# %% [markdown]
# ### Training settings
#
# The *learning rate* is the size of each nudge, the *batch size* the number of windows behind it,
# and *weight decay* a steady pull of the weights towards zero.

# %%
grid = pd.MultiIndex.from_product(
    [plan.learning_rates, plan.weight_decays, plan.batch_sizes],
    names=["learning_rate", "weight_decay", "batch_size"],
)
tasks = {
    point: partial(
        fit,
        models.build_edge_cnn,
        training=replace(training, **dict(zip(grid.names, point))),
        seed=seed,
    )
    for point in grid
}
tried = [n.scores["validation"] for n in run_tasks(tasks, "training settings").values()]
grid_f1 = pd.Series([balanced_f1(validation.y, np.nan_to_num(s)) for s in tried], grid)
table(grid_f1.nlargest(10).rename("validation F1"))

# %% [markdown]
# ### Ablations
#
# An **ablation** changes one thing to see whether it matters. These are the paper's Appendix D;
# "flatten" hands every time step to the dense layer in place of their mean. Its operation counts
# for the kernel sweep come out only if the convolutions are padded to keep their length, so we pad
# that sweep too. Each change in F1 is from the published network's mean over seeds.

# %%
removals = {
    "no dilation": {"dilation": 1},
    "flatten": {"flatten": True},
    "no dropout": {"dropout": (0, 0, 0)},
    "plain ReLU": {"slope": 0},
}
changes = dict(list(removals.items())[: plan.ablations])
changes |= {f"{n} filters": {"filters": (n,) * 3} for n in plan.filter_sweep}
changes |= {f"kernels of {n}": {"kernels": (n,) * 3, "padding": "same"} for n in plan.kernel_sweep}
changes |= {f"{n} dense units": {"dense": n} for n in plan.dense_sweep}
tasks = {
    name: partial(fit, partial(models.build_edge_cnn, **change), training=training, seed=seed)
    for name, change in changes.items()
}
ablations = {}
for name, variant in ({"published, first seed": network} | run_tasks(tasks, "ablations")).items():
    sizes = models.layer_table(variant.build())
    f1 = balanced_f1(validation.y, variant.scores["validation"])
    ablations[name] = {
        "parameters": sizes.parameters.sum(),
        "FLOPs": 2 * sizes.multiply_adds.sum(),
        "F1 (%)": 100 * f1,
        "change": 100 * (f1 - seed_f1.mean()),
        "change (paper)": paper["appendix_d"]["f1_change"].get(name, np.nan),
    }
ablations = pd.DataFrame.from_dict(ablations, orient="index")
table(ablations, digits=1)

# %%
say(f"""
    Without dilation the network costs
    {ablations.FLOPs["no dilation"] / ablations.FLOPs.iloc[0] - 1:.0%} more (paper:
    {paper["appendix_d"]["flops_without_dilation"]:.0%}). The changes move F1 by
    {ablations.change.iloc[1:].abs().median():.1f} points at the median, but the seed alone moves it
    by up to {100 * np.ptp(seed_f1):.1f}, so one run of each says little.
    {(ablations["F1 (%)"] > 100 * seed_f1.max()).sum()} of the {len(changes)} variants beat every
    seed of the published network, so nothing here shows it to be the best. We keep the published
    network and settings whatever these searches favour, since they are what we set out to test.
""")

# %% [markdown]
# ## The test
#
# The paper takes the threshold at which sensitivity equals specificity *on the test set*. We show
# that, **as published**, and the **leak-free** result, with the threshold from the validation
# people.

# %%
score = network.scores["test"]
thresholds = {
    "as published": evaluation.equal_error(test.y, score)[1],
    "leak-free": evaluation.equal_error(validation.y, network.scores["validation"])[1],
}
threshold = thresholds["leak-free"]
results = pd.DataFrame(
    {"Table 4": paper["table_4"] | {"threshold": paper["section_4_2"]["threshold"]}}
    | {
        name: evaluation.window_scores(test.y, score, value) | {"threshold": value}
        for name, value in thresholds.items()
    }
)
table(results.dropna(subset="Table 4").T)

# %%
fig = plots.plot_curves(
    {"edge CNN": (test.y, score)}
    | {name: (test.y, baseline_scores[MAIN, name]) for name in ("RF", "LR")}
)
chapter.show(fig, "ROC and precision-recall curves of the network and two baselines.")

# %%
scored = test.scored(score)
summary = evaluation.auroc_summary(scored, seed)
forest_summary = evaluation.auroc_summary(test.scored(baseline_scores[MAIN, "RF"]), seed)
table(pd.concat({"edge CNN": summary, "RF": forest_summary}))
others = scored[scored.subject != heaviest]
still = (test.y == 0) & (test.x[:, :, :3].std(axis=1).max(axis=1) < 0.01)
by_seed = {
    f"seed {s}": {
        "epochs": len(n.history),
        "validation loss": n.history.validation.min(),
        **evaluation.auroc_summary(test.scored(n.scores["test"])).auroc,
        "median score when still": pd.Series(n.scores["test"][still]).median(),
    }
    for s, n in repeats.items()
}
by_seed = pd.DataFrame.from_dict(by_seed, orient="index")
table(by_seed.rename(columns={"pooled": "AUROC, pooled"}))

# %%
say(f"""
    Our pooled AUROC is {summary.auroc["pooled"]:.3f} against the paper's
    {paper["table_4"]["auroc"]}, and from {by_seed.pooled.min():.3f} to {by_seed.pooled.max():.3f}
    over the seeds. The intervals, from resampling {len(split.test)} people, are far wider than
    that. Without the heaviest freezer the pooled AUROC is
    {evaluation.auroc(others.y, others.score):.3f}, and for the average person it is
    {summary.auroc["per subject"]:.3f}. The forest reaches {forest_summary.auroc["pooled"]:.3f}
    pooled and {forest_summary.auroc["per subject"]:.3f} per subject. Precision and F1 also rise
    with the share of frozen windows, which is {test.y.mean():.0%} in our test set and about
    {theirs.sum() / 60 / paper["table_6"].minutes.sum():.0%} in the paper's.

    Stillness is the hard part here too. In {still.sum() / (test.y == 0).sum():.0%} of the unfrozen
    windows the wearer barely moves, and this network gives those a median score of
    {pd.Series(score[still]).median():.2f}, against a threshold of {threshold:.2f}. When the two are
    close, the ROC curve has a flat step and a tiny change of threshold moves specificity a long
    way. The table shows how much this depends on the seed.
""")

# %% [markdown]
# ### Percent time frozen
#
# A clinician wants to know how much someone freezes. From here on the threshold is the leak-free
# one, unless a row says otherwise.

# %%
percent = 100 * scored.assign(found=score >= threshold).groupby("subject")[["y", "found"]].mean()
correlation = pearsonr(percent.y, percent.found)[0] if len(percent) > 2 else np.nan
error = (percent.found - percent.y).abs()

# %%
fig, ax = plots.figure(height=3.2)
plots.plot_agreement(ax, percent.y, percent.found, "time frozen (%)")
chapter.show(fig, "Detected against labelled percent time frozen for each test subject.")

# %%
say(f"""
    The correlation is {correlation:.2f} (paper:
    {paper["section_4_2"]["percent_frozen"]["pearson"]}) and the median error {error.median():.1f}
    points (paper: {paper["section_4_2"]["percent_frozen"]["median_error"]}). A high correlation is
    easy when people range so widely. The error is the better guide, and its largest is
    {error.max():.0f} points.
""")

# %% [markdown]
# ## Episodes
#
# Consecutive frozen windows form an episode. As we read the paper, a true episode is **predicted**
# if the detection that overlaps it began earlier, **timely** if both began in the same window,
# **late** if it began afterwards, and otherwise **missed**. The *horizon* is how early and the
# *delay* how late.
#
# That compares window with window. But a window's score exists only once the window has ended, a
# second after its middle. So we also score on the **wearer's clock**: each decision holds from the
# end of its window, and is compared with the labels of the samples. And we try **two-window
# voting**, which waits for two frozen windows in a row.


# %%
def window_pairs(scored: pd.DataFrame, threshold: float, votes: int = 1) -> list[tuple]:
    return [
        (own.y, evaluation.consecutive_votes(own.score >= threshold, votes))
        for _, own in scored.groupby("recording")
    ]


def in_percent(counts: dict) -> dict:
    outcomes = ["predicted", "timely", "late", "missed"]
    shares = {f"{k} (%)": 100 * counts[k] / (counts["episodes"] or np.nan) for k in outcomes}
    return {k: v for k, v in counts.items() if k not in outcomes} | shares


by_id = {r.id: r for r in recordings}
live = {
    name: to_samples(own.score >= threshold, own.start, test.length, len(by_id[name]), "causal", 0)
    for name, own in scored.groupby("recording")
}
counted = {
    name: evaluation.episode_summary(window_pairs(scored, value), 1)
    for name, value in thresholds.items()
}
counted["two-window vote"] = evaluation.episode_summary(window_pairs(scored, threshold, 2), 1)
counted["wearer's clock"] = evaluation.episode_summary(
    [(by_id[name].frozen, decided) for name, decided in live.items()], 1 / RATE_HZ
)
told = paper["section_4_2"]["episodes"]
columns = {"paper": {k if k == "episodes" else f"{k} (%)": v for k, v in told.items()}}
columns |= {name: in_percent(counts) for name, counts in counted.items()}
episodes = pd.DataFrame({name: pd.Series(v, dtype=object) for name, v in columns.items()})
table(episodes.loc[list(columns["leak-free"])].drop("false_alarm_s"), digits=1)
fresh = {k: (c["predicted"] - c["carried_over"]) / c["episodes"] for k, c in counted.items()}

# %%
say(f"""
    Read "predicted" with care. It includes any false alarm that happens to run into an episode, and
    {counted["leak-free"]["carried_over"]} of our {counted["leak-free"]["predicted"]} predictions
    are *carried over*: the detection of the previous episode had simply not ended. That leaves a
    fresh warning for {fresh["leak-free"]:.0%} of episodes on the window clock, and for
    {fresh["wearer's clock"]:.0%} on the wearer's, where hardly any can be exactly timely. That
    column also counts the episodes too short to fill half a window, and keeps apart neighbours that
    windows merge.

    Here is the paper's Table 6 for our test people, and then the original, each ordered by frozen
    time. As there, false alarms of a single window are left out. In some of the original's rows the
    four outcomes add up to fewer than the episodes.
""")


# %%
def by_subject(scored: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for subject, own in scored.groupby("subject"):
        pairs = window_pairs(own, threshold)
        false = pd.concat([evaluation.false_episodes(*pair, 1) for pair in pairs])
        rows[subject] = evaluation.episode_summary(pairs, 1) | {
            "minutes": len(own) / 60,
            "frozen_s": own.y.sum(),
            "false_alarms": (false.duration_s > 1).sum(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")[paper["table_6"].columns]


for name, rows in {"ours": by_subject(scored), "Table 6": paper["table_6"]}.items():
    table(rows.sort_values("frozen_s", ascending=False).rename_axis(columns=name), digits=1)

# %%
fig = plots.strip_chart(
    sorted(
        (by_id[name] for name in live if by_id[name].subject == error.idxmax()),
        key=lambda r: -r.frozen.sum(),
    )[:6],
    {"edge CNN, live": live},
    title=f"Subject {error.idxmax()}, whose time frozen is furthest out",
)
chapter.show(fig, "Labels above live decisions for the test subject with the largest error.")

# %% [markdown]
# ### People who never froze
#
# Every alarm in these recordings is false. An alarm is a run of frozen decisions, so a lower
# threshold can give fewer, longer ones.

# %%
specificity = np.nan
if split.non_freezers:
    calm, rows = non_freezers.scored(network.scores["non-freezers"]), {}
    for name, value in thresholds.items():
        for votes in (1, 2):
            pairs = window_pairs(calm, value, votes)
            counts = evaluation.episode_summary(pairs, 1)
            rows[name, f"{votes} window(s)"] = {
                "specificity": 1 - np.concatenate([decided for _, decided in pairs]).mean(),
                "(paper)": paper["section_4_2"]["non_freezers"]["specificity"][votes - 1],
                "false alarms": counts["false_alarms"],
                "(paper) ": paper["section_4_2"]["non_freezers"]["false_alarms"][votes - 1],
                "an hour": round(counts["false_alarms_per_hour"]),
            }
    table(pd.DataFrame.from_dict(rows, orient="index"))
    specificity = rows["leak-free", "1 window(s)"]["specificity"]
else:
    chapter.step_aside("everyone in these data freezes", "non_freezer_specificity")

# %% [markdown]
# ## On and off medication
#
# Does a network trained on people who have taken their medication work when it has worn off? The
# paper does not say whether its training and test sets for this question share people. We keep them
# apart. Accuracy and F1 are at the test's own equal-error threshold, as published; the last column
# uses the validation people's.

# %%
medication = {r.id: r.metadata.get("medication") for r in recordings}


def when(windows: Windows, state: str) -> Windows:
    return windows[windows.table.recording.map(medication) == state]


if all(when(part, state).y.any() for part in (train, validation, test) for state in ("on", "off")):
    tasks = {
        state: partial(
            fit,
            models.build_edge_cnn,
            train=when(train, state).xy,
            validation=when(validation, state).xy,
            training=training,
            seed=seed,
        )
        for state in ("on", "off")
    }
    trained, rows = run_tasks(tasks, "medication") | {"all": network}, {}
    for name in paper["table_7"].index:
        source, target = name.split(" → ")
        tested = when(test.with_x(trained[source].scores["test"]), target)
        tuned = validation.with_x(trained[source].scores["validation"])
        tuned = tuned if source == "all" else when(tuned, source)
        own, fair = (evaluation.equal_error(part.y, part.x)[1] for part in (tested, tuned))
        rows[name] = evaluation.window_scores(tested.y, tested.x, own)
        rows[name]["leak-free F1"] = evaluation.window_scores(tested.y, tested.x, fair)["f1"]
    crossed = pd.DataFrame(rows).T[[*paper["table_7"].columns, "leak-free F1"]]
    table(pd.concat({"Table 7": paper["table_7"], "ours": crossed}, axis=1))
else:
    chapter.step_aside("it needs freezes both on and off medication in each set of people")

# %% [markdown]
# ## Another laboratory
#
# The paper's external test uses REMPARK, which is private. We use Daphnet's trunk sensor instead,
# so this is a **replication on other data**. Its files differ in units, in the order of the axes
# and in which way is up. The two manifests turn both datasets to the same vertical, sideways and
# forward axes. Nothing is trained again, and the threshold stays.

# %%
external_auroc = np.nan
visitors = chapter.second_dataset(external, usual="daphnet")
if visitors is None:
    chapter.step_aside("no external dataset is at hand (`fogkit fetch daphnet`)", "external_auroc")
elif not any(set(channels) <= set(r.channels) for r in visitors):
    chapter.step_aside(f"the external data have no {channels[0]}", "external_auroc")
else:
    abroad = cut([resample(r, RATE_HZ, causal=True) for r in stretches(visitors, channels)])
    abroad_scored = abroad.scored(network.predict(abroad.x))
    abroad_summary = evaluation.auroc_summary(abroad_scored, seed)
    external_auroc = abroad_summary.auroc["pooled"]
    table(abroad_summary)
    abroad_by_seed = [evaluation.auroc(abroad.y, n.predict(abroad.x)) for n in repeats.values()]
    each = pd.DataFrame(in_percent(row) for row in by_subject(abroad_scored).to_dict("records"))
    spread = each[list(paper["table_8"])].agg(["mean", "std", "min", "max"]).T
    table(spread.assign(**{"mean (Table 8)": paper["table_8"]}), digits=1)
    kept = evaluation.window_scores(abroad.y, abroad_scored.score, threshold)
    say(f"""
        The pooled AUROC goes from {summary.auroc["pooled"]:.3f} to {external_auroc:.3f} (over the
        seeds, {min(abroad_by_seed):.3f} to {max(abroad_by_seed):.3f}). At our
        threshold, sensitivity is {kept["sensitivity"]:.0%} and specificity
        {kept["specificity"]:.0%}. The second table describes the {len(each)} people one by one.
    """)

# %% [markdown]
# A large drop from one dataset to another is usual: the paper's own review of earlier work cites
# such falls. We have not found the cause here. One suspect is the mounting: Daphnet's publisher
# does not say which way the horizontal axes point, so we could align them by name only.
#
# ## Onto the edge
#
# A microcontroller cannot run TensorFlow. We convert the network to a TFLite file, once with 32-bit
# floating-point numbers and once **quantised**, with every weight and value an 8-bit integer. Two
# runtimes read such files: LiteRT, for phones, and TFLite Micro, for microcontrollers, which works
# inside one fixed block of memory, the *arena*.
#
# Table 5 repeats this for each window length, so we train one network for each. The unpadded
# network does not fit a 1 s window at all, and we pad that one.

# %%
parts = {k: [cut(freezers, *v).of(people) for people in split[:3]] for k, v in settings.items()}
tasks = {
    name: partial(
        models.fit_network,
        partial(models.build_edge_cnn, a.length, padding="valid" if a.length > 32 else "same"),
        a.xy,
        b.xy,
        training,
        seed,
    )
    for name, (a, b, _) in parts.items()
    if name != MAIN
}
networks = run_tasks(tasks, "window lengths") | {MAIN: network}

# %% [markdown]
# An 8-bit integer has 256 steps, and the converter stretches them over the range that it sees in
# some sample windows. A few violent windows make the steps so coarse that a quiet window, where
# freezing and standing are told apart, falls within one or two. So we also try samples without the
# most violent windows, and keep the file whose scores stay closest to the float network's on the
# validation people.


# %%
def quietest(x: np.ndarray, percent: float) -> np.ndarray:
    peak = np.abs(x).max(axis=(1, 2))
    kept = x[peak <= np.percentile(peak, percent)]
    return kept[:: 1 + len(kept) // 1000]


tasks = {
    name: partial(
        models.to_tflite,
        [networks[name]] * len(plan.calibration_percents),
        [quietest(parts[name][0].x, percent) for percent in plan.calibration_percents],
    )
    for name in networks
}
files, drift = {}, {}
for name, candidates in run_tasks(tasks, "TFLite").items():
    x = parts[name][1].x
    exact = models.run_litert(candidates[0]["float32"], x).scores
    drift[name] = [
        np.abs(models.run_litert(c["int8"], x).scores - exact).mean() for c in candidates
    ]
    files[name] = candidates[np.argmin(drift[name])]
sampled = [f"quietest {percent}%" for percent in plan.calibration_percents]
table(pd.DataFrame({"mean change in score": drift[MAIN]}, sampled).T)

# %% [markdown]
# With those files, here is Table 5.

# %%
rows = {}
for name, (_, _, tested) in parts.items():
    rows[name] = {}
    for kind, file in files[name].items():
        lite = models.run_litert(file, tested.x).scores
        own = evaluation.equal_error(tested.y, lite)[1]
        rows[name] |= {
            (kind, "accuracy (%)"): 100 * np.mean((lite >= own) == tested.y),
            (kind, "(paper)"): paper["table_5"].loc[name, f"{kind} accuracy"],
            (kind, "file (kB)"): len(file) / 1024,
            (kind, "flash (paper)"): paper["table_5"].loc[name, f"{kind} flash"],
        }
table(pd.DataFrame(rows).T, digits=1)

# %% [markdown]
# Those accuracies are at the test set's equal-error threshold, as published. For the main network
# we now compare the runtimes with Keras on every test window, at the leak-free threshold.

# %%
runtimes = {"LiteRT": models.run_litert}
if models.micro_available():
    runtimes["Micro"] = models.run_micro
else:
    say("TFLite Micro is published for x86-64 Linux only, so its columns are missing here.")
edge = {}
for kind, file in files[MAIN].items():
    for runtime, run in runtimes.items():
        ran = run(file, test.x)
        edge[kind, runtime] = {
            "AUROC": evaluation.auroc(test.y, ran.scores),
            "accuracy": np.mean((ran.scores >= threshold) == test.y),
            "decisions equal to Keras": np.mean((ran.scores >= threshold) == (score >= threshold)),
            "largest score difference": np.abs(ran.scores - score).max(),
            "arena (kB)": (ran.arena_bytes or np.nan) / 1024,
            "RAM in Table 5 (kB)": paper["table_5"].loc[MAIN, f"{kind} RAM"],
            "time on this computer (ms)": ran.latency_ms,
            "time in Table 5 (ms)": paper["table_5"].loc[MAIN, f"{kind} ms"],
        }
edge = pd.DataFrame(edge)
table(edge)

# %% [markdown]
# A similar AUROC does not mean similar scores. Quantising changes some decisions, and single scores
# can be far off, probably where a violent window is clipped to the narrowed range.
#
# **What needs a physical board.** The accuracies and file sizes above carry over to a device. The
# rest does not. Our times are from a desktop processor and say nothing about the paper's
# Cortex-M33. Our arena is the smallest that worked in a 64-bit build with Micro's reference
# kernels; a 32-bit chip with its own kernels needs a different amount. Flash, the chip's permanent
# memory, holds the runtime's code as well as our file. The paper's figures are estimates for its
# board from the Edge Impulse toolkit, and we have measured no flash use, power or battery life.
#
# Firmware has no files, so the model is compiled in as an array of bytes.

# %%
source_code = models.c_array(files[MAIN]["int8"])
(chapter.out_dir / "fog_model.c").write_text(source_code)
(chapter.out_dir / "fog_model.tflite").write_bytes(files[MAIN]["int8"])
print(*source_code.splitlines()[7:10], "  ...", sep="\n")

# %% [markdown]
# ### A stream
#
# On a device, samples arrive a few at a time. `StreamingDetector` keeps just enough of the past to
# resample and to finish the next window. We feed it a test recording at its original rate, in
# chunks of random size, and compare it with scoring the whole recording at once.


# %%
def predict(raw_windows: np.ndarray) -> np.ndarray:
    return models.run_litert(files[MAIN]["float32"], models.edge_input(raw_windows)).scores


candidates = [r for r in originals if r.id in live and r.frozen.any()]
walk = min(candidates, key=lambda r: abs(r.frozen.mean() - 0.3) + abs(r.duration_s - 60) / 200)
stream = models.StreamingDetector(predict, input_hz=walk.rate_hz, threshold=threshold)
edges = np.sort(np.random.default_rng(seed).integers(0, len(walk), len(walk) // 20))
decisions = pd.DataFrame(d for chunk in np.split(walk.signals, edges) for d in stream.push(chunk))
batch = scored.score[scored.recording == walk.id].to_numpy()
np.testing.assert_allclose(decisions.score, batch, atol=1e-4)

# %%
fig, (top, bottom) = plots.figure(2, height=3.6, sharex=True)
top.plot(walk.time_s, walk.signals[:, 0], color="black", lw=0.5)
top.set(ylabel="vertical (g)", title=f"Subject {walk.subject}; freezing is shaded")
bottom.step(decisions.end_s, decisions.score, where="post", label="stream")
bottom.plot(decisions.end_s, batch, "o", color="black", ms=2.5, label="all at once")
bottom.axhline(threshold, color=plots.PAPER, lw=0.8, ls="--", label="threshold")
bottom.set(xlabel="time (s)", ylabel="score", ylim=(0, 1.05))
fig.legend(loc="outside lower center", ncols=3)
for ax in (top, bottom):
    plots.shade_labels(ax, walk)
chapter.show(fig, "A recording above the streaming scores, which equal the batch scores.")

# %% [markdown]
# ## Where we depart from the paper
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Recordings | All of tdcsfog | Without its six longest trials | Our copy lacks them. They are mostly frozen and mostly one person's, so our test set holds less freezing. `-p subset all` uses a full download. |
# | Split | Dealt in turn | Our reading of that rule | It gives the published sizes, and most of our test people resemble rows of Table 6. Its second-heaviest freezer does not seem to be among them, and a full download would not change that. |
# | Resampling | No filter is described | A causal anti-aliasing filter | It prevents aliasing, for a delay of an eighth of a second. |
# | Features | Named only | Our readings, a few left out | No formulas are given. |
# | Stopping | Which weights are kept is not said | Those of the best epoch | It is the usual choice. |
# | Threshold | From the test set | Both ways | A device cannot know its wearer's labels. |
# | Searches | Whole | Whole in the `paper` profile only | Time. |
# | External data | REMPARK, at home | Daphnet, in a laboratory | REMPARK is private. |
# | Device | Nordic Thingy:53 | Its runtime, on a computer | We have no board. |
#
# ## What to take away

# %%
say(f"""
    - A network of {layers.parameters.sum():,} parameters reaches a pooled AUROC of
      {summary.auroc["pooled"]:.3f} on new people (paper: {paper["table_4"]["auroc"]}), and
      {edge.loc["AUROC", ("int8", "LiteRT")]:.3f} in a file of {len(files[MAIN]["int8"]) / 1024:.0f}
      kB.
    - The pooled figure leans on one person. The average person gets
      {summary.auroc["per subject"]:.3f} ({by_seed["per subject"].min():.3f} to
      {by_seed["per subject"].max():.3f} over the seeds), and
      {forest_summary.auroc["per subject"]:.3f} from a random forest. In accuracy the paper's
      network leads its forest by
      {100 * paper["table_4"]["accuracy"] - paper["table_3_at_2s_50"].accuracy["RF"]:.0f} points;
      here the difference is
      {100 * results.loc["accuracy", "as published"] - baselines.accuracy[MAIN, "RF"]:+.0f}. The
      network's merit is its size: a forest has many thousands of nodes, as the benchmark chapter
      shows. -
      {f"In another laboratory its pooled AUROC is {external_auroc:.2f}." if external_auroc > 0 else "It was not tried in another laboratory."}
    - With a fair threshold it raises {counted["leak-free"]["false_alarms_per_hour"]:.0f} false
      alarms an hour on this freezing-provoking course. Two-window voting cuts that to
      {counted["two-window vote"]["false_alarms_per_hour"]:.0f}, but waits a second longer and
      misses {episodes.loc["missed (%)", "two-window vote"]:.0f}% of the episodes, not
      {episodes.loc["missed (%)", "leak-free"]:.0f}%.
""")

# %%
chapter.report(
    windows=len(windows),
    test_subjects=len(split.test),
    cnn_parameters=layers.parameters.sum(),
    auroc_pooled=summary.auroc["pooled"],
    auroc_per_subject=summary.auroc["per subject"],
    auroc_int8=edge.loc["AUROC", ("int8", "LiteRT")],
    external_auroc=external_auroc,
    forest_auroc=forest_summary.auroc["pooled"],
    f1_as_published=results.loc["f1", "as published"],
    f1_leak_free=results.loc["f1", "leak-free"],
    non_freezer_specificity=specificity,
)

# %% [markdown]
# ## Exercises
#
# **1.** Count the first convolution's parameters by hand, and work out why its output has 56 steps.

# %% tags=["solution"]
say(f"""
    Each of 20 filters has 5 × 4 weights and a bias: {20 * (5 * 4 + 1)}. A kernel of 5 with dilation
    2 spans 9 samples, which fits into 64 in {64 - 9 + 1} places.
""")

# %% [markdown]
# **2.** Someone clips the sensor on back to front, which reverses the sideways and forward axes.
# What happens to the AUROC?

# %% tags=["solution"]
turned = evaluation.auroc(test.y, network.predict(test.x * [1, -1, -1, 1]))
say(f"It goes from {summary.auroc['pooled']:.3f} to {turned:.3f}.")

# %% [markdown]
# **3.** A wearer finds false alarms annoying. Choose a threshold for 95% specificity without
# touching the test people. What do they get?

# %% tags=["solution"]
strict = np.quantile(network.scores["validation"][validation.y == 0], 0.95)
got = evaluation.window_scores(test.y, score, strict)
say(f"Specificity {got['specificity']:.0%} and sensitivity {got['sensitivity']:.0%}.")
