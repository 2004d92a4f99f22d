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
# # Hart 2023: telling two kinds of freeze apart
#
# Most detectors answer yes or no. But a {term}`kinetic <Kinetic>` freeze, with trembling or shuffling
# legs, and an {term}`akinetic <Akinetic>` one, with none, may have different causes and respond to
# different treatments. The thesis of {cite:t}`hart2023` asks: **can one sensor on the lower back tell
# them apart?** That makes the problem *ternary* instead of *binary*.
#
# The thesis tests on ten people recorded in Sydney, whose data are private. We let ten people from
# tdcsfog stand in, so this is a **replication on other data**. The
# [lesson on selecting features](../methods/selection.ipynb) builds the selectors from scratch, and the
# transformer comes from [Sigcha 2022](sigcha2022.ipynb).

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"
many_sensors = "auto"  # a dataset with several IMUs, or "none"; "auto" is stanford if present

# %% tags=["bookkeeping"]
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from sklearn.calibration import calibration_curve
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from fogkit import evaluation, features, models, plots
from fogkit.compute import run_tasks
from fogkit.data import (
    Label,
    Recording,
    channel_names,
    find_site,
    hold_out,
    stretches,
    subject_table,
    to_binary,
    to_ternary,
)
from fogkit.evaluation import Fold, freeze_scores
from fogkit.models import cross_entropy, in_runs, per_run, score_sequences
from fogkit.preprocessing import Windows, make_windows, to_samples
from fogkit.publishing import Chapter, Place, say, show_source, table

chapter = Chapter("hart2023", data, profile, seed, subset)
paper = chapter.paper()

# %%
fig = plots.plot_architecture(
    [
        ("scale, and cut\ninto windows", "3.2 s, every 1.6 s"),
        ("a pool of\nfeatures", "24"),
        ("select\nfeatures", "five selectors"),
        ("tune six\nclassical models", "and a transformer"),
        ("test on\nten people", "two or three classes"),
    ]
)
chapter.show(
    fig,
    "The thesis's pipeline. The transformer reads spectra, and so skips the second and third steps.",
)

# %% [markdown]
# ## What we found

# %% tags=["remove-input", "prose"]
findings = Place()

# %% [markdown]
# Before the test we name one model for each task, its *favourite*. The first point above is about the
# binary task's, and the second about the ternary task's.

# %% [markdown]
# The thesis's searches run to thousands of fits. The table shows what this run's
# {term}`profile <Profile>` cuts.

# %% tags=["bookkeeping"]
plan = chapter.plan(
    group_size=(3, 10, 10),
    search_windows=(250, 3_000, None),
    shares_kept=([0.6], [0.4, 0.6, 0.8], [0.4, 0.6, 0.8]),
    models_in_selection=(["LR"], list(models.HART_SPACES), list(models.HART_SPACES)),
    tuning_draws=(1, 6, 250),
    tuning_folds=(2, 3, 5),
    stock_epochs=(4, 150, 150),
    tuned_epochs=(4, 60, 150),
    sequences_per_epoch=(1_000, 6_000, None),
    batch_sizes=([128], [128], [128, 256, 512]),  # Table 4.2 prints 612, but its results use 512
    hyperband_epochs=(1, 6, 150),
)

# %% [markdown]
# ## The data
#
# Each recording is resampled to 40 Hz and scaled so that every channel runs from 0 to 1, which is
# meant to iron out differences between sensors. Windows last 3.2 s and start every 1.6 s. A window
# takes its commonest label, the *mode*.

# %%
CLASSES = {"binary": ["not frozen", "frozen"], "ternary": ["not frozen", "kinetic", "akinetic"]}
MAPPINGS = {"binary": to_binary, "ternary": to_ternary}

channels = channel_names(find_site(chapter.recordings, site))
recordings = [features.hart_scaling(r) for r in stretches(chapter.recordings, channels)]
recordings = [r for r in recordings if r.duration_s >= 3.2]
windows = {task: make_windows(recordings, 3.2, 1.6, "mode", MAPPINGS[task]) for task in CLASSES}

# %% tags=["bookkeeping"]
if not {1, 2} <= set(windows["ternary"].y):
    chapter.step_aside(
        "the ternary task needs both kinetic and akinetic labels, so only the binary one is run",
        *("ternary_f1", "ternary_f1_weighted", "ternary_f1_weighted_best"),
    )
    del windows["ternary"]
TASKS = list(windows)
finest = TASKS[-1]
if len({r.subject for r in recordings}) < 3:
    raise ValueError("this chapter needs three or more subjects")

# %% [markdown]
# The thesis trains on a large **cohort** and tests on a small **group**. We choose the group by a
# rule that looks at labels alone.

# %%
people = subject_table(recordings).assign(akinetic_s=0.0)
for recording in recordings:
    akinetic_samples = np.sum(recording.labels == Label.AKINETIC)
    people.loc[recording.subject, "akinetic_s"] += akinetic_samples / recording.rate_hz
by_akinesia = people.sort_values(["akinetic_s", "frozen_s"], ascending=False, kind="stable").index
group = list(by_akinesia[::2][: plan.group_size])  # every second one, so both sides have akinesia
cohort = sorted(set(by_akinesia) - set(group))

# %% tags=["bookkeeping"]
in_group = windows[finest].table.subject.isin(group).to_numpy()
known = windows[finest].y >= 0
sides = np.where(in_group, "group", "cohort")
support = pd.crosstab(sides[known], np.array(CLASSES[finest])[windows[finest].y[known]])
support = support.reindex(columns=CLASSES[finest], fill_value=0).rename_axis(None)
table(support.assign(people=[len(cohort), len(group)]).rename_axis(columns="windows"))
rarest_share = support.loc["group"].min() / support.loc["group"].sum()

# %%
say(
    f"""
    The rarest class, {support.sum().idxmin()}, makes up {support.sum().min() / known.sum():.2%} of
    all windows and {rarest_share:.1%} of the group's. The thesis gives
    {paper["table_3_3"]["akinetic"]}% akinesia for tdcsfog, but {paper["section_3_1_4"]["akinetic"]}%
    for Sydney.
    """,
    finding="With so little of it, expect our ternary scores to be low and uncertain.",
    holds=finest == "ternary" and rarest_share < 0.05,
)

# %% [markdown]
# ## The feature pool
#
# Eight {term}`features <Feature>` describe each axis: the root mean square and the standard
# deviation; kurtosis and skewness, which measure how spiky and how lopsided the signal is; the
# numbers of dominant peaks and of zero crossings; the squared {term}`freeze index <Freeze index>`;
# and the displacement. A signal scaled to run from 0 to 1 never crosses zero, so we count crossings
# of its mean. The squared index spans many powers of ten, and we take its logarithm so that a few
# windows do not swamp the rest.


# %%
def feature_pool(windows: Windows, channels: list[str]) -> pd.DataFrame:
    pool = features.hart_features(windows.x, 40, channels)
    indices = pool.filter(like="freeze_index").columns
    pool[indices] = np.log1p(pool[indices])
    return pool


lumbar_pool = feature_pool(windows["binary"], channels)
feature_names = np.array([name.split("_acc_")[1] for name in lumbar_pool])
described = {task: windows[task].with_x(lumbar_pool) for task in TASKS}

# %% [markdown]
# Choosing features and settings takes many fits, so we search on a sample: blocks of eight
# neighbouring windows drawn at random, and every block with akinesia. Our folds are made of whole
# people from the cohort, and the group is never seen.


# %% tags=["bookkeeping"]
def sample_of(task: str, subjects: list[str]) -> Windows:
    theirs = described[task].of(subjects)
    block = np.arange(len(theirs)) // 8
    chance = (plan.search_windows or len(theirs)) / len(theirs)
    drawn = np.random.default_rng(seed).random(block[-1] + 1) < chance
    drawn[block[windows[finest].of(subjects).y == 2]] = True
    return theirs[drawn[block] & (theirs.y >= 0)]


def folds_by_person(sample: Windows, count: int) -> list[np.ndarray]:
    """For each fold, which windows it tests."""
    theirs = [r for r in recordings if r.subject in set(sample.table.subject)]
    if len({r.subject for r in theirs}) == 1:  # a lone person: consecutive parts instead
        return [np.arange(len(sample)) * count // len(sample) == k for k in range(count)]
    folds = evaluation.subject_folds(theirs, count, seed)
    return [sample.table.subject.isin(fold.test).to_numpy() for fold in folds]


samples = {task: sample_of(task, cohort) for task in TASKS}

# %% [markdown]
# The thesis scores the freezing classes only. It defines its ternary {term}`F1` as the mean of the
# kinetic and the akinetic F1, and its specificity is the share of unfrozen windows left alone. This
# function gives a model's F1 over some folds, each with its own choice of features.


# %%
def cross_score(model: Pipeline, sample: Windows, folds: list, kept: list, classes: int) -> float:
    decided = np.empty(len(sample))
    for tested, kept_features in zip(folds, kept):
        x = sample.x[:, kept_features]
        train = x[~tested], sample.y[~tested]
        probabilities = models.fit_and_score(model, train, {"test": x[tested]}, classes)["test"]
        decided[tested] = models.most_likely(probabilities)
    return freeze_scores(evaluation.confusion(sample.y, decided, classes))["f1"]


# %% [markdown]
# ## Six classical models
#
# | model | how it decides |
# |---|---|
# | LR, logistic regression | A weighted sum of the features |
# | RF, random forest | A vote among many deep decision trees |
# | SVM, support vector machine | The boundary with the widest margin between the classes |
# | KNN, nearest neighbours | A vote among the most similar training windows |
# | AdaBoost | One-question trees, each attending to the errors of those before |
# | NN, neural network | One hidden layer |

# %% tags=["beside"]
fig = plots.plot_architecture(
    [
        ("one window", "128 × 3"),
        ("the feature pool", f"{len(feature_names)}"),
        ("the selected features", "40% to 80% of them"),
        ("standardise", "the same"),
        ("one of six models", "2 or 3 classes"),
    ],
    upright=True,
)
chapter.show(fig, "A classical model, with the shape after each part.")

# %%
show_source(models.hart_model)


# %%
def make_model(name: str, **settings: object) -> Pipeline:
    return make_pipeline(StandardScaler(), models.hart_model(name, seed, **settings))


# %% [markdown]
# ## Selecting features
#
# Four of the five selectors judge each feature alone: {term}`ANOVA`, Spearman's correlation,
# {term}`Kendall's tau` and {term}`mutual information <Mutual information>`. The two correlations go
# by ranks, which treats the classes as ordered. The fifth, {term}`mRMR`, picks one feature at a time
# and divides each candidate's ANOVA score by its correlation with those already picked. The picture
# shows what that changes.

# %%
x, y = samples["binary"].xy
rankings = {method: features.rank_features(x, y, method, seed) for method in ("anova", "mrmr")}
keeps = {method: features.keep_best(ranking, 0.4) for method, ranking in rankings.items()}

# %% tags=["bookkeeping"]
likeness = pd.DataFrame(x).corr().abs().fillna(0).to_numpy() * (1 - np.eye(len(feature_names)))
likeness[:, rankings["mrmr"][keeps["mrmr"].sum() // 2 :]] = 0  # a twin is among mRMR's first picks
dropped = keeps["anova"] & ~keeps["mrmr"]
loser = np.argmax(likeness.max(axis=1) + dropped)
twin = np.argmax(likeness[loser])

fig, (left, right) = plots.figure(1, 2, height=4.2)
for i, name in enumerate(feature_names):
    ranks = [1 + list(ranking).index(i) for ranking in rankings.values()]
    marked = i in (loser, twin)
    left.plot([0, 1], ranks, "o-", c=plots.OURS if marked else "#BBBBBB", lw=1 + marked, ms=3)
    for side, align in enumerate(["right", "left"]):
        weight = "bold" if marked else "normal"
        left.text(
            1.08 * side - 0.04, ranks[side], name, ha=align, va="center", size=7, weight=weight
        )
left.axhline(keeps["mrmr"].sum() + 0.5, color="black", lw=0.7, ls="--")
left.set(
    xlim=(-0.75, 1.75),
    ylim=(len(feature_names) + 0.7, 0.3),
    ylabel="rank; 40% are kept, above the line",
)
left.set_xticks([0, 1], ["ANOVA", "mRMR"])
for code, name in enumerate(CLASSES["binary"]):
    right.plot(
        *x[y == code][:, [twin, loser]].T, ".", ms=2, c=plots.CLASS_COLOURS[name], label=name
    )
right.set(xlabel=f"{feature_names[twin]} (no unit)", ylabel=f"{feature_names[loser]} (no unit)")
right.legend(markerscale=5)
chapter.show(fig, "Feature ranks under ANOVA and mRMR, and a scatter of the two marked features.")

# %%
say(
    f"""
    The two selectors disagree on {dropped.sum()} of the {keeps["anova"].sum()} features that each
    keeps. `{feature_names[loser]}` has a correlation of {likeness[loser, twin]:.2f} with
    `{feature_names[twin]}`, which mRMR picks early.
    """,
    finding="""
    It would add less than its own score suggests, so mRMR ranks it lower, and below the line. ANOVA
    cannot know that, because it never looks at two features together.
    """,
    holds=dropped[loser] and likeness[loser, twin] > 0.6,
)

# %% [markdown]
# A selection is itself an estimate, and other people would give another. Here each selector keeps
# 40% in each of five folds of the cohort.

# %%
stability = {}
for method in features.SELECTORS:
    kept_by_fold = []
    for tested in folds_by_person(samples["binary"], 5):
        selector = features.FeatureSelector(method, 0.4).fit(x[~tested], y[~tested])
        kept_by_fold.append(selector.get_support())
    stability[method.replace("_", " ")] = 100 * np.mean(kept_by_fold, axis=0)
stability = pd.DataFrame(stability, index=feature_names)

# %%
fig, ax = plots.figure(height=2.7)
shown = stability.loc[stability.mean(axis=1).sort_values(ascending=False).index].T
sns.heatmap(
    shown,
    ax=ax,
    cmap="Greens",
    vmin=0,
    vmax=100,
    xticklabels=True,
    cbar_kws={"label": "folds that keep it (%)"},
)
ax.tick_params(labelsize=8)
chapter.show(fig, "How often each selector keeps each feature, over five folds.")

# %% [markdown]
# Dark and white columns are firm verdicts, and pale ones depend on who was in the sample. The
# thesis settles the matter by trial: each selector at each share, scored by the mean F1 of its
# classical models before tuning, over three folds. We rank the features afresh inside each fold, so
# that the fold's test people have no say in it.


# %%
def choices_by_option(sample: Windows, parts: list) -> dict:
    """For each selector and share, the features that it keeps in each part of the sample."""
    tasks = {
        (method, number): partial(
            features.rank_features, sample.x[part], sample.y[part], method, seed
        )
        for method in features.SELECTORS
        for number, part in enumerate(parts)
    }
    ranked = run_tasks(tasks, "rankings")
    choices = {}
    for method in features.SELECTORS:
        for share in plan.shares_kept:
            choices[method, share] = [
                features.keep_best(ranked[method, k], share) for k in range(len(parts))
            ]
    return choices | {("full pool", 1.0): [np.ones(sample.x.shape[1], bool)] * len(parts)}


# %%
def select(sample: Windows, folds: list, classes: int, judges: list[str]) -> tuple:
    """Each option's mean F1, and the features that the best one keeps of the whole sample."""
    choices = choices_by_option(sample, [~tested for tested in folds] + [slice(None)])
    tasks = {
        (*option, name): partial(cross_score, make_model(name), sample, folds, kept[:-1], classes)
        for option, kept in choices.items()
        for name in judges
    }
    f1 = pd.Series(run_tasks(tasks, "selection")).groupby(level=[0, 1], sort=False).mean()
    return f1, choices[f1.idxmax()][-1]


selection_f1, chosen = {}, {}
for task, sample in samples.items():
    folds, classes = folds_by_person(sample, 3), len(CLASSES[task])
    selection_f1[task], chosen[task] = select(sample, folds, classes, plan.models_in_selection)

# %% tags=["bookkeeping"]
by_share = pd.concat({task: f1.unstack() for task, f1 in selection_f1.items()}, axis=1)
by_share = by_share.rename(columns=lambda share: f"{share:.0%}", level=1)
table(by_share.rename(lambda method: method.replace("_", " ")).rename_axis("mean F1"))
kept_axes, sentences, margins = {}, [], []
for task in TASKS:
    theirs = paper["tables_5_1_and_5_2"][task]
    ours = {
        f: [a for a in ("v", "ml", "ap") if f"{a}_{f}" in feature_names[chosen[task]]]
        for f in theirs
    }
    for source, axes in {"ours": ours, "thesis": theirs}.items():
        kept_axes[task, source] = {feature: " ".join(kept) or "–" for feature, kept in axes.items()}
    shared = sum(len(set(ours[feature]) & set(theirs[feature])) for feature in theirs)
    margins.append(selection_f1[task].max() - selection_f1[task]["full pool"].iloc[0])
    sentences.append(
        f"In the {task} task, {selection_f1[task].idxmax()[0].replace('_', ' ')} wins with "
        f"{chosen[task].sum()} features, of which {shared} are among the thesis's "
        f"{sum(map(len, theirs.values()))}. It gains {margins[-1]:.3f} over the full pool."
    )
table(pd.DataFrame(kept_axes).rename_axis("axes kept"))

# %%
say(
    f"""
    The second table sets our choice beside Tables 5.1 and 5.2, where mutual information won.
    {" ".join(sentences)}
    """,
    finding="With so small a pool, selection gains little, and another sample could change the winner.",
    holds=max(margins) < 0.05,
)

# %% [markdown]
# ## Tuning
#
# A **randomised search** draws settings from the thesis's Table 4.1 and keeps those with the best
# cross-validated F1. That table also stops the SVM's solver after 400 steps, which is enough for
# our sample and may be far too few for the whole cohort.


# %%
def tune(name: str, sample: Windows, folds: list, kept: np.ndarray, classes: int) -> tuple:
    """The best F1 among some random settings, and those settings."""
    draws = models.hart_draws(name, plan.tuning_draws, seed)
    tasks = {}
    for number, draw in enumerate(draws):
        model = make_model(name, **draw)
        tasks[number] = partial(cross_score, model, sample, folds, [kept] * len(folds), classes)
    f1 = pd.Series(run_tasks(tasks, f"tuning {name}"))
    return f1.max(), draws[f1.idxmax()]


# %%
search_f1, settings = {}, {}
for task, sample in samples.items():
    folds, classes = folds_by_person(sample, plan.tuning_folds), len(CLASSES[task])
    for name in models.HART_SPACES:
        search_f1[task, name], settings[task, name] = tune(
            name, sample, folds, chosen[task], classes
        )
favourite = {task: pd.Series(search_f1)[task].idxmax() for task in TASKS}

# %% tags=["bookkeeping"]
in_words = {key: ", ".join(f"{k} {v}" for k, v in draw.items()) for key, draw in settings.items()}
table(pd.DataFrame({"F1 in the search": search_f1, "settings": in_words}))

# %%
say(f"""
    The winner of each task's search is our **favourite**:
    {" and ".join(f"{favourite[task]} for the {task} task" for task in TASKS)}. It is named now,
    before any test.
""")

# %% [markdown]
# ## The transformer
#
# The thesis gives the FOG-Transformer four spectra 1.6 s apart. We remove each window's mean first,
# which after the scaling would dwarf the rest of its spectrum. A fifth of the cohort's people
# validate, though not the one with most akinesia, who is needed for learning.

# %%
centred = windows["binary"].x - windows["binary"].x.mean(axis=1, keepdims=True)
spectra = {task: windows[task].with_x(features.magnitude_spectra(centred)) for task in TASKS}
_, validators = hold_out([r for r in recordings if r.subject in cohort], 0.2, seed)
validators = [person for person in validators if person != by_akinesia[1]] or cohort[-1:]
learners = [person for person in cohort if person not in validators] or cohort

# %% [markdown]
# It comes in three versions. **Stock** keeps the original settings, with heavier dropout in the dense
# layers, and trains to the last epoch. **Stopped** is the same run, ended by the thesis's own rule
# against {term}`overfitting <Overfitting>`: stop once the validation loss has exceeded the training
# loss by more than 0.1 for ten epochs running. Since that rule is what we are testing, these networks
# train as in the thesis, by epochs and at a constant rate.

# %%
show_source(models.overfitting_epoch)

# %% [markdown]
# **Tuned** takes the winner of a search of Table 4.2, and follows the rule too. The search ranks by
# validation loss, since the F1 of a barely trained network is luck, and one as short as ours favours
# fast learners. Rare classes get more weight in the loss, by the inverse square root of their
# frequency.

# %% tags=["bookkeeping"]
SPACE = {
    "optimizer": ["adam", "sgd"],
    "learning_rate": [1e-2, 5e-3, 1e-3, 5e-4, 1e-4, 5e-5, 1e-5],
    "encoder_dropout": [0.2, 0.3, 0.4, 0.5, 0.6],
    "head_dropout": [0.6, 0.7, 0.8, 0.9],
    "batch_size": plan.batch_sizes,
    "momentum": [0.0, 0.1, 0.2, 0.3],
    "heads": [1, 2, 4],
}
STOCK = {
    "optimizer": "adam",
    "learning_rate": 6e-4,
    "batch_size": plan.batch_sizes[-1],
    "momentum": 0,
    "head_dropout": 0.7,
}


def configure(
    task: str,
    optimizer: str,
    learning_rate: float,
    batch_size: int,
    momentum: float,
    **shape: float,
) -> tuple:
    classes = len(CLASSES[task])
    training = models.Training(
        learning_rate=learning_rate,
        batch_size=batch_size,
        patience=None,
        sgd_momentum=momentum if optimizer == "sgd" else None,
        examples_per_epoch=plan.sequences_per_epoch,
        class_weights=models.balanced_weights(windows[task].of(learners).y, classes, power=0.5),
    )
    return partial(models.build_transformer, classes=classes, **shape), training


def search(task: str) -> dict:
    def configure_runs(**draw: object) -> tuple:
        build, training = configure(task, **draw)
        return build, per_run(training)

    def minus_loss(labels: np.ndarray, output: np.ndarray) -> float:
        weights = configure(task, **STOCK)[1].class_weights
        return -float(cross_entropy(labels, np.atleast_3d(output), weights))

    train, validation = (in_runs(spectra[task].of(side)) for side in (learners, validators))
    trials = models.hyperband(
        configure_runs, SPACE, train, validation, minus_loss, plan.hyperband_epochs, seed
    )
    return trials.nlargest(1, "score")[list(SPACE)].to_dict("records")[0]


winners = {task: search(task) for task in TASKS}
table(pd.DataFrame(winners).astype(str).rename_axis(columns="tuned settings"))


# %%
def run_transformer(task: str, draw: dict, epochs: int) -> dict:
    """Train once, and score the group both at the end and where the rule would have stopped."""
    build, training = configure(task, **draw)
    training = replace(training, max_epochs=epochs, keep_every_epoch=True)
    train, test = spectra[task].of(cohort), spectra[task].of(group)
    validating = ~train.table.subject.isin(learners).to_numpy()
    network = models.fit_sequences(build, train, validating, training, seed)
    stop = models.overfitting_epoch(network.history) if validating.any() else None
    return {
        "history": network.history,
        "stop": stop,
        "at the end": score_sequences(network, test),
        "when stopped": score_sequences(network.after(stop or epochs), test),
    }


# %%
tasks = {
    (task, "stock"): partial(run_transformer, task, STOCK, plan.stock_epochs) for task in TASKS
}
for task in TASKS:
    tasks[task, "tuned"] = partial(run_transformer, task, winners[task], plan.tuned_epochs)
runs = run_tasks(tasks, "transformers")

# %%
fig = plots.plot_learning_curves(
    {f"{task.capitalize()}, {version}": [run["history"]] for (task, version), run in runs.items()},
    columns=2,
)
for ax, run in zip(fig.axes, runs.values()):
    if run["stop"]:
        ax.axvline(run["stop"], color="black", lw=0.8)
        ax.annotate("stopped ", (run["stop"], 0.02), xycoords=("data", "axes fraction"), ha="right")
chapter.show(
    fig, "The transformers' learning curves. A vertical line marks where the rule stops a run."
)

# %%
say(
    """
    Dropout acts only in training, and the validators are other people, so their loss can be the lower
    one at first. It jumps from one epoch to the next, and the thesis keeps whichever weights come
    last, so do not read much into small differences between these networks.
    """,
    finding=f"""
    In the binary task the stock network goes on to overfit: its training loss keeps falling while its
    validation loss rises, and the rule stops it at epoch {runs["binary", "stock"]["stop"]}.
    """,
    holds=runs["binary", "stock"]["stop"] is not None,
)

# %% [markdown]
# ## Two test cases
#
# In the first case a model trains on the **cohort** and is tested on the group, like a ready-made
# detector brought to a new clinic. In the second it trains within the **group**, leaving out one
# person at a time, like a clinic that builds its own. The transformers take part in the first only.

# %%
cases = {
    "cohort": [Fold(cohort, group)],
    "group": evaluation.leave_one_out([r for r in recordings if r.subject in group]),
}


def held_out(task: str, name: str, x: np.ndarray, folds: list[Fold]) -> np.ndarray:
    """A tuned model's probabilities for every window that the folds test."""
    model = make_model(name, **settings[task, name])
    return evaluation.cross_predict(model, windows[task].with_x(x), folds, len(CLASSES[task]))


# %%
outputs = {}
for task in TASKS:
    selected = described[task].x[:, chosen[task]]
    for name in models.HART_SPACES:
        for case, folds in cases.items():
            outputs[task, name, case] = held_out(task, name, selected, folds)[in_group]
    outputs[task, "transformer (stock)", "cohort"] = runs[task, "stock"]["at the end"]
    outputs[task, "transformer (stopped)", "cohort"] = runs[task, "stock"]["when stopped"]
    outputs[task, "transformer (tuned)", "cohort"] = runs[task, "tuned"]["when stopped"]
decisions = {key: models.most_likely(output) for key, output in outputs.items()}

# %% tags=["bookkeeping"]
tested = {task: described[task].of(group) for task in TASKS}


def counts_by(values: np.ndarray, task: str, decided: np.ndarray) -> dict:
    return evaluation.confusion_by(values, tested[task].y, decided, len(CLASSES[task]))


def counts_by_person(task: str, decided: np.ndarray) -> np.ndarray:
    return np.array(list(counts_by(tested[task].table.subject, task, decided).values()))


def with_interval(task: str, decided: np.ndarray, score: str = "f1") -> tuple[float, float, float]:
    counts = counts_by_person(task, decided)
    interval = evaluation.counts_interval(counts, lambda c: freeze_scores(c)[score], seed)
    return freeze_scores(counts.sum(axis=0))[score], *interval


def summarise(task: str, decided: np.ndarray) -> dict[str, float]:
    counts = counts_by_person(task, decided)
    _, low, high = with_interval(task, decided)
    more = {"f1 low": low, "f1 high": high, "f1 per subject": freeze_scores(counts)["f1"].mean()}
    return freeze_scores(counts.sum(axis=0)) | more


results = pd.DataFrame({key: summarise(key[0], d) for key, d in decisions.items()}).T.sort_index()
top_five = {task: results.loc[task].nlargest(5, "f1") for task in TASKS}
for task in TASKS:
    ours = top_five[task].set_axis([", ".join(key) for key in top_five[task].index])
    ours = ours.drop(columns="f1_weighted") if task == "binary" else ours
    both = pd.concat({"ours": ours, "thesis": paper[f"top_five_{task}"]})
    table(both.rename_axis(columns=f"top five, {task}"), digits=2)
named = {task: results.loc[task, favourite[task], "cohort"] for task in TASKS}
best_binary_f1 = top_five["binary"].f1.max()
row_39kr = paper["table_5_11_39KR"]
best_kinetic_f1 = (
    2 * row_39kr["kinetic_predicted"] / (row_39kr["kinetic"] + row_39kr["kinetic_predicted"])
)

# %%
say(
    f"""
    A top five is picked by its test scores, so it flatters. Picked that way, our best binary F1 is
    {best_binary_f1:.2f} and the thesis's {paper["top_five_binary"].f1.max()}. The favourite that we
    named beforehand reaches {named["binary"].f1:.2f} (95% interval {named["binary"]["f1 low"]:.2f} to
    {named["binary"]["f1 high"]:.2f}).
    """,
    finding="Like for like, our result and the thesis's are about the same.",
    holds=abs(best_binary_f1 - paper["top_five_binary"].f1.max()) < 0.05,
)
say(f"""
    We give the ternary F1 both as a plain mean and weighted by each kind's number of windows,
    because the thesis's figures seem to be weighted although it calls them macro. Its participant
    39KR is kinetic {row_39kr["kinetic"]}% of the time and predicted so
    {row_39kr["kinetic_predicted"]}% of the time. Even with akinesia perfect, a plain mean could then
    reach only {(1 + best_kinetic_f1) / 2:.2f}, and Table 5.11 gives {row_39kr["f1"]}.
""")

# %% [markdown]
# The two best scores come from different people, models and ways of training, so their closeness is
# no proof of agreement. The bound for 39KR follows from F1 = 2 × hits / (labelled + predicted): even
# if every kinetic prediction were a hit, that kind's F1 would be 2 × 0.27 / (1.35 + 0.27) = 0.33.
#
# Here are the three transformers.

# %% tags=["bookkeeping"]
versions = results.f1.xs("cohort", level=2).unstack(0).filter(like="transformer", axis=0)
table(pd.concat({"our F1": versions, "thesis": paper["tables_b_1_and_b_2"]}, axis=1), digits=2)
stock_f1, stopped_f1 = (versions.binary[f"transformer ({v})"] for v in ("stock", "stopped"))

# %%
say(
    f"""
    In the binary task, stopping takes F1 from {stock_f1:.2f} to {stopped_f1:.2f}. Where the rule never
    fires, stopped is the same as stock.
    """,
    finding="Here the rule helps, where in the thesis it cost a little F1.",
    holds=runs["binary", "stock"]["stop"] is not None and stopped_f1 > stock_f1 + 0.03,
)

# %% [markdown]
# ### Each class on its own
#
# From here on, *the favourite* is that of the finest task, which on these data is the ternary one.
# We follow two models: the favourite and the tuned transformer, both trained on the
# cohort. A class's {term}`support <Support>` is the number of windows that it has.

# %% tags=["bookkeeping"]
featured = {
    name: decisions[finest, name, "cohort"] for name in (favourite[finest], "transformer (tuned)")
}


def class_f1(counts: np.ndarray, code: int) -> np.ndarray:
    return (
        2
        * counts[:, code, code]
        / np.maximum(counts[:, code].sum(1) + counts[:, :, code].sum(1), 1)
    )


rows = {}
for name, decided in featured.items():
    counts = counts_by_person(finest, decided)
    scores = evaluation.class_scores(counts.sum(axis=0), CLASSES[finest]).to_dict("index")
    for code, kind in enumerate(CLASSES[finest]):
        low, high = evaluation.counts_interval(counts, partial(class_f1, code=code), seed)
        rows[name, kind] = scores[kind] | {"f1 low": low, "f1 high": high}
by_class = pd.DataFrame.from_dict(rows, orient="index")
table(by_class, digits=2)
rarest = by_class.loc[favourite[finest]].iloc[-1]

# %%
fig, axes = plots.figure(2, 3, height=5.2)
for ax, key in zip(axes.flat, top_five[finest].index):
    counts = evaluation.confusion(tested[finest].y, decisions[finest, *key], len(CLASSES[finest]))
    plots.plot_confusion(ax, counts, CLASSES[finest], ", ".join(key))
axes[-1, -1].axis("off")
chapter.show(
    fig,
    "Confusion matrices of the five best tests. Each row sums to 100%, and a title says where the model was trained.",
)

# %%
say(
    f"For the {rarest.support:.0f} {rarest.name} windows, the favourite's F1 is {rarest.f1:.2f}.",
    finding="Neither model can find akinesia here. A weighted average would hide that almost entirely.",
    holds=finest == "ternary" and by_class.f1.xs("akinetic", level=1).max() < 0.25,
)

# %% [markdown]
# ## Who and when
#
# A **breakdown** scores each value of some label on its own. It works for whatever the data hold,
# whether that describes a recording (medication; the test's level, where 3 is the hardest) or a
# moment (the trigger of a freeze, such as {term}`start hesitation <Start hesitation>`). A trigger
# exists only during a freeze, so specificity means nothing there; its row's few unfrozen windows lie
# at the edges of episodes. A kind that is predicted but never
# labelled in a row scores 0 and pulls that row down; a kind that is neither is left out.

# %% tags=["bookkeeping"]
by_id = {r.id: r for r in recordings}
places = list(zip(tested[finest].table.recording.map(by_id), tested[finest].table.start + 64))
labels = {"participant": tested[finest].table.subject.to_numpy()}
for key in places[0][0].metadata:
    values = np.array([r.metadata.get(key) for r, _ in places], dtype=object)
    if key not in ("file", "trial", "visit") and 1 < len(set(values)) <= 6:
        labels[key] = values
for key in places[0][0].context:
    labels[key] = np.array([r.context[key][middle] for r, middle in places], dtype=object)

rows = {}
for key, values in labels.items():
    for name, decided in featured.items():
        for value, counts in counts_by(values, finest, decided).items():
            row, scores = rows.setdefault((key.replace("_", " "), value), {}), freeze_scores(counts)
            row |= {("windows", k): n for k, n in zip(CLASSES[finest], counts.sum(axis=1))}
            row |= {(name, k): scores[k] for k in ("sensitivity", "specificity", "f1")}
            if key == "trigger":
                row[name, "specificity"] = np.nan
breakdown = pd.DataFrame.from_dict(rows, orient="index")
table(breakdown, digits=2)
person_f1 = breakdown.loc["participant"][favourite[finest], "f1"]

# %%
say(
    f"From person to person, the favourite's F1 runs from {person_f1.min():.2f} to {person_f1.max():.2f}.",
    finding="No single figure describes what one wearer would get.",
    holds=np.ptp(person_f1) > 0.2,
)

# %% [markdown]
# ### Severity
#
# A clinic may only need a grade: **mild** below 10% of the time frozen, **severe** above 50%, and
# **moderate** between. For that the windows are *unwound* to samples. As in the thesis, each
# decision covers the second half of its window, and what no window covers counts as not frozen.


# %%
def unwind(decided: np.ndarray) -> dict[str, np.ndarray]:
    """From a class for each of the group's windows to one for each sample, by trial."""
    by_trial = {}
    for trial, rows in tested[finest].table.groupby("recording"):
        spread = to_samples(decided[rows.index], rows.start + 64, 64, len(by_id[trial]), "mean", 0)
        by_trial[trial] = spread.round()
    return by_trial


unwound = {name: unwind(decided) for name, decided in featured.items()}

# %% tags=["bookkeeping"]
trials_of = {person: [r for r in recordings if r.subject == person] for person in group}
tracks = {"labelled": {r.id: MAPPINGS[finest](r.labels) for r in recordings}} | unwound
kinds = {kind: [code] for code, kind in enumerate(CLASSES[finest]) if code and finest == "ternary"}
percent = pd.DataFrame(
    {
        (kind, name): {
            person: 100 * np.isin(np.concatenate([track[r.id] for r in trials]), codes).mean()
            for person, trials in trials_of.items()
        }
        for kind, codes in (kinds | {"any freezing": [1, 2]}).items()
        for name, track in tracks.items()
    }
)
grades = percent.apply(evaluation.severity)
table(percent.map(lambda p: f"{evaluation.GRADES[evaluation.severity(p)]} {p:.0f}%"))

rows = {}
for kind, name in grades.drop(columns="labelled", level=1):
    counts = evaluation.confusion(grades[kind, "labelled"], grades[kind, name], 3)
    f1 = evaluation.class_scores(counts, evaluation.GRADES).f1
    rows[kind, name] = {"right": counts.trace(), "of": counts.sum(), "macro F1": f1["macro"]}
    rows[kind, name] |= {"weighted F1": f1["weighted"], "thesis": paper["section_5_3_2_2"][kind]}
table(pd.DataFrame.from_dict(rows, orient="index"), digits=2)

# %%
say(f"""
    For any freezing, the favourite gets {rows["any freezing", favourite[finest]]["right"]} of the
    {len(group)} grades right. The thesis's figures are for its logistic regression, and for its
    transformer on any freezing. A grade is easy to get right when nearly everyone is mild.
""")

# %% [markdown]
# That holds above all for akinesia, where a model that never predicts it still grades most people
# correctly. The column *thesis* is its F1 over the three grades.
#
# ### Strip charts
#
# Each trial has a bar for its labels, hatched by context, above a bar for each model. Look for what
# the scores hide: episodes chopped into pieces, kinds that flicker, and false alarms that recur at
# the same point of the course. First comes the participant whose trials show most of the rarest
# class.


# %% tags=["bookkeeping"]
def describe_trial(recording: Recording) -> str:
    forms = {"medication": "{}", "test_level": "level {}"}
    facts = [
        form.format(recording.metadata[k]) for k, form in forms.items() if k in recording.metadata
    ]
    return ", ".join(facts) or recording.id


def show_strips(person: str) -> None:
    chart = plots.strip_chart(
        sorted(trials_of[person], key=describe_trial),
        {name.split()[0]: track for name, track in unwound.items()},
        CLASSES[finest],
        MAPPINGS[finest],
        context=next(iter(trials_of[person][0].context), None),
        title=f"Participant {person}",
        caption=describe_trial,
    )
    chapter.show(chart, "Labels above two models' decisions, for every trial of one participant.")


show_strips(group[0])

# %% [markdown]
# The other participants' charts are folded away below.

# %% tags=["folded"]
for person in group[1:]:
    show_strips(person)

# %% [markdown]
# ## Side experiments
#
# ### What the published search sees
#
# The thesis tunes on everyone, the test group included, in folds of shuffled windows, and we read
# its feature selection the same way. We repeat both steps that way and our way, for the binary task
# and two models. One is rigid, and the other can memorise: a window's nearest neighbour is often
# the window that overlaps it.


# %%
def shuffled_folds(sample: Windows, count: int) -> list[np.ndarray]:
    parts = StratifiedKFold(count, shuffle=True, random_state=seed).split(*sample.xy)
    return [np.isin(np.arange(len(sample)), test) for _, test in parts]


protocols = {
    "as published": (sample_of("binary", cohort + group), shuffled_folds),
    "leak-free": (samples["binary"], folds_by_person),
}

# %% tags=["bookkeeping"]
rows = {}
for protocol, (sample, make_folds) in protocols.items():
    for name in ("LR", "KNN"):
        _, kept = select(sample, make_folds(sample, 3), 2, [name])
        promised, draw = tune(name, sample, make_folds(sample, plan.tuning_folds), kept, 2)
        inputs = windows["binary"].with_x(described["binary"].x[:, kept])
        output = evaluation.cross_predict(make_model(name, **draw), inputs, cases["cohort"])
        rows[name, protocol] = (
            promised,
            *with_interval("binary", models.most_likely(output[in_group])),
        )
columns = ["F1 in the search", "F1 on the group", "low", "high"]
leaks = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
leaks = leaks.set_axis(pd.MultiIndex.from_tuples(leaks.index)).sort_index()
table(leaks)
promised, delivered, _, _ = leaks.loc["KNN", "as published"]
leak_effect = (leaks.xs("as published", level=1) - leaks.xs("leak-free", level=1))[
    "F1 on the group"
]

# %%
say(
    f"""
    As published, KNN's search promises an F1 of {promised:.2f}, and the group gives {delivered:.2f}.
    The leak changes the group's score by {leak_effect["KNN"]:+.3f} for KNN and
    {leak_effect["LR"]:+.3f} for LR.
    """,
    finding="""
    So this leak does little to the final test. The danger lies in reporting a search's own score as
    if it were a test.
    """,
    holds=promised > delivered + 0.1 and leak_effect.abs().max() < 0.05,
)

# %% [markdown]
# A group of ten people measures so small a change only roughly.
#
# ### More sensors
#
# With the chest and both feet, and gyroscopes everywhere, the pool grows sixfold, and gains one more
# feature: the correlation between the feet. The selector is
# ANOVA at 40%, as the thesis found best, and it **mirrors**: keeping a feature of one foot keeps
# the same feature of the other. The Stanford recordings {cite:p}`oday2022` have those sensors but not
# the kinds of freeze, so this test is binary, leaving out one person at a time.

# %% tags=["bookkeeping"]
all_channels = channel_names(["chest", "lumbar", "foot_l", "foot_r"], ["acc", "gyro"])
pool_size = features.hart_features(np.zeros((1, 128, 24)), 40, all_channels).shape[1]
wired = chapter.second_dataset(many_sensors, usual="stanford")
if wired is None:
    chapter.step_aside("no dataset with these sensors is at hand (`fogkit fetch stanford`)")
else:
    wired = [features.hart_scaling(r) for r in stretches(wired, all_channels)]
    wired_windows, rows = make_windows(wired, 3.2, 1.6, "mode"), {}
    wide_pool = feature_pool(wired_windows, all_channels)
    selector = features.FeatureSelector("anova", 0.4, names=list(wide_pool))
    for name in models.HART_SPACES:
        model = make_model(name, **settings["binary", name])
        rows[name] = {}
        for sensors, (pool, estimator) in {
            "lower back": (wide_pool.filter(like="lumbar_acc"), model),
            "all sensors": (wide_pool, make_pipeline(selector, model)),
        }.items():
            output = evaluation.cross_predict(
                estimator, wired_windows.with_x(pool), evaluation.leave_one_out(wired)
            )
            rows[name][f"F1, {sensors}"] = evaluation.window_scores(wired_windows.y, output)["f1"]
    expansion = pd.DataFrame(rows).T
    table(expansion.assign(**{"Table 5.13 (ternary)": pd.Series(paper["table_5_13"])}), digits=2)
    wired_people = wired_windows.table.subject.nunique()
    say(
        f"""
        Of {pool_size} features, ANOVA keeps {int(0.4 * pool_size)}, and mirroring makes that
        {selector.fit(wide_pool, wired_windows.y).get_support().sum()} when it sees everyone. The extra
        sensors change F1 by {expansion.diff(axis=1).iloc[:, 1].mean():+.2f} on average, with
        {wired_people} people and {wired_windows.y.sum()} frozen windows.
        """,
        finding="That shows the method at work, and is too little to rank the models.",
        holds=wired_people < 8,
    )

# %% [markdown]
# ### What the thesis recommends
#
# It suggests more than it tries. We try three of its ideas on the favourites, trained on the
# cohort.
#
# - **{term}`Calibration`.** A score of 0.8 should mean frozen eight times in ten, and weighting the
#   classes spoils that. We fit a logistic curve from score to outcome on held-out people of the
#   cohort, and also take the threshold with the best F1 there.
# - **Majority voting** among the six classical models and the tuned transformer.
# - **More spectral features:** the logarithm of the power in each 1 Hz band up to 10 Hz.

# %% tags=["bookkeeping"]
hz, density = features.power_spectrum(windows["binary"].x.transpose(0, 2, 1), 40)
bands = np.hstack([np.log(features.band_power(hz, density, (f, f + 1)) + 1e-9) for f in range(10)])
cohort_trials = [r for r in recordings if r.subject in cohort]
cohort_folds = evaluation.subject_folds(cohort_trials, 3, seed) if len(cohort) > 1 else []


def log_odds(output: np.ndarray) -> np.ndarray:
    frozen = np.clip(output if output.ndim == 1 else 1 - output[:, 0], 1e-3, 1 - 1e-3)
    return np.log(frozen / (1 - frozen))[:, None]


rows, reliability = {}, {}
for task, name in favourite.items():
    selected, plain = described[task].x[:, chosen[task]], outputs[task, name, "cohort"]
    voters = [
        decisions[task, voter, "cohort"] for voter in [*models.HART_SPACES, "transformer (tuned)"]
    ]
    richer = held_out(task, name, np.hstack([selected, bands]), cases["cohort"])[in_group]
    ideas = {
        "as it is": models.most_likely(plain),
        "majority vote": np.eye(3)[voters].sum(axis=0).argmax(axis=1),
        "more spectral features": models.most_likely(richer),
    }
    if cohort_folds:
        cohort_odds = log_odds(held_out(task, name, selected, cohort_folds)[~in_group])
        frozen = windows["binary"].y[~in_group]
        wanted = {"cohort": cohort_odds, "group": log_odds(plain)}
        calibrated = models.fit_and_score(LogisticRegression(), (cohort_odds, frozen), wanted)
        sweep = evaluation.threshold_sweep(frozen, calibrated["cohort"], np.arange(1, 50) / 50)
        kind = 1 if plain.ndim == 1 else 1 + plain[:, 1:].argmax(axis=1)
        ideas["calibration"] = kind * (calibrated["group"] >= sweep.f1.idxmax())
        reliability = reliability or {"as it is": plain, "calibrated": calibrated["group"]}
    for idea, decided in ideas.items():
        before, after = counts_by_person(task, ideas["as it is"]), counts_by_person(task, decided)
        low, high = evaluation.counts_interval(
            np.stack([before, after], axis=1), lambda c: np.diff(freeze_scores(c)["f1"])[:, 0], seed
        )
        f1 = freeze_scores(after.sum(axis=0))["f1"]
        rows[task, idea] = {"f1": f1, "gain": f1 - named[task].f1, "low": low, "high": high}
gains = pd.DataFrame.from_dict(rows, orient="index")
table(gains)

# %%
say(
    """
    The interval of each gain comes from resampling the group's people. A gain is convincing only if
    all of its interval lies above zero, and one that lies wholly below is harm.
    """,
    finding="No idea gains as much as 0.05, so none changes the picture.",
    holds=gains.gain.max() < 0.05,
)

# %% [markdown]
# A gain can be convincing and still small. Look for the rows whose interval excludes zero, on either
# side.

# %%
fig, ax = plots.figure(height=3)
ax.axline((0, 0), slope=1, color=plots.PAPER, lw=0.8)
for name, output in reliability.items():
    share, score = calibration_curve(tested["binary"].y, output, n_bins=10, strategy="quantile")
    ax.plot(score, share, marker="o", ms=3, label=name)
ax.set(xlabel="score", ylabel="share that is frozen", xlim=(0, 1), ylim=(0, 1), aspect="equal")
if reliability:
    fig.legend(loc="outside right center")
chapter.show(
    fig, "The share of the group's windows that is frozen at each of the binary favourite's scores."
)

# %% [markdown]
# A perfectly calibrated score would lie on the diagonal. A curve that is fitted on the cohort need
# not get the group there, and can even move it away, since the two freeze at different rates.
#
# ## Where we depart from the thesis
#
# The `paper` profile follows the thesis in the row marked †.
#
# | what | the thesis | here | why |
# |---|---|---|---|
# | Test group | Ten people in Sydney, much akinesia | Ten from tdcsfog, very little | Sydney is private. Ours share the cohort's laboratory and sensor, which is easier. |
# | Cohort | tdcsfog and defog | The rest of tdcsfog | We have no copy of defog. |
# | Selection and tuning | Everyone, shuffled windows | The cohort, by person, on a sample | No leak, and time. Both ways are shown for two models. |
# | Features | Peaks and displacement are not defined | Our definitions; a logged freeze index; all standardised | See `hart_features`. KNN and the SVM need a common scale. |
# | Untuned models | scikit-learn's defaults | With Table 4.1's constants | Without class weights a rare class is never predicted. |
# | Transformer | PyTorch and Optuna, tuned on Sydney; a random 10% validates | Keras and Hyperband; ranked by the loss on held-out people of the cohort; weighted classes | One builder for the book, and no leak. |
# | Its epochs † | Whole, in batches of up to 512 | A random part of the cohort each, in batches of 128 | Time. The smaller batches keep the number of steps about the same. |
# | More sensors | Ternary, on Sydney | Binary, on Stanford | No public set here has both. |
#
# ## What to take away
#
# - Name your model before the test, or say that you picked the best afterwards.
# - Give a rare class its own row, with its support. An average hides it.
# - Never report a search's score as a test.
# - Look at strip charts. They show what no score does.

# %%
say(
    f"""
    - For freezes of either kind, our best F1 on the test is {best_binary_f1:.2f} and the thesis's
      {paper["top_five_binary"].f1.max()}. The model that we named beforehand,
      {favourite["binary"]}, has {named["binary"].f1:.2f}.
    - For {rarest.name} windows, of which the group has {rarest.support:.0f}, the F1 of that
      task's favourite, {favourite[finest]}, is {rarest.f1:.2f} (95% interval {rarest["f1 low"]:.2f} to {rarest["f1 high"]:.2f}).
    """,
    finding="With so little akinesia to learn from, one sensor does not tell the kinds apart.",
    holds=finest == "ternary" and rarest.f1 < 0.25,
    at=findings,
)


# %% tags=["bookkeeping", "folded"]
def named_and_best(task: str, score: str) -> tuple:
    best = results.loc[task, score].idxmax()
    keys = [(task, favourite[task], "cohort"), (task, *best)]
    return tuple(with_interval(task, decisions[key], score) for key in keys)


metrics = dict(zip(["binary_f1", "binary_f1_best"], named_and_best("binary", "f1")))
if finest == "ternary":
    metrics["ternary_f1"], _ = named_and_best("ternary", "f1")
    weighted = named_and_best("ternary", "f1_weighted")
    metrics |= dict(zip(["ternary_f1_weighted", "ternary_f1_weighted_best"], weighted))
chapter.report(
    windows=len(lumbar_pool),
    pool_lumbar=len(feature_names),
    pool_all_sensors=pool_size,
    selectors_compared=len(by_share) - 1,
    binary_auroc=evaluation.auroc(
        tested["binary"].y, outputs["binary", favourite["binary"], "cohort"]
    ),
    **metrics,
)

# %% [markdown]
# ## Exercises
#
# **1.** What binary F1 does a "model" get on the group by calling every window frozen?

# %% tags=["solution"]
always_f1 = summarise("binary", np.ones(len(tested["binary"])))["f1"]
say(f"""
    It gets {always_f1:.2f}, and the worst of our binary results is {results.f1["binary"].min():.2f}.
    Unlike AUROC, F1 has no fixed chance level, so always work this out.
""")

# %% [markdown]
# **2.** Scaling each trial to run from 0 to 1 depends on its largest jolt. How much does the scale
# differ between trials? This exercise and the next need running.

# %% tags=["solution"]
ranges = pd.Series([np.ptp(r.signals[:, 0]) for r in stretches(chapter.recordings, channels)])
say(f"""
    Nine trials in ten span between {ranges.quantile(0.05):.1f} and {ranges.quantile(0.95):.1f} g
    vertically. The same tremor thus gets different features in different trials, and a live device
    could not scale this way at all.
""")

# %% [markdown]
# **3.** Add an exact copy of the best feature to the pool. Where do ANOVA and mRMR rank the copy?

# %% tags=["solution"]
x, y = samples["binary"].xy
original, copy = rankings["mrmr"][0], x.shape[1]
doubled = np.column_stack([x, x[:, original]])
place = {}
for method in ("anova", "mrmr"):
    ranking = list(features.rank_features(doubled, y, method))
    place[method] = 1 + max(ranking.index(original), ranking.index(copy))
say(f"""
    ANOVA puts it in place {place["anova"]}, and mRMR in place {place["mrmr"]}. mRMR divides by
    redundancy and does not forbid it, so a very strong feature can get in twice.
""")
