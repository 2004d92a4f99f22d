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
# The thesis tests on ten people recorded in Sydney, whose data are private. We set ten people
# aside to stand in for them, so this is a **replication on other data**. The
# [lesson on selecting features](../methods/selection.ipynb) builds the selectors from scratch, and the
# transformer comes from [Sigcha 2022](sigcha2022.ipynb).

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"
many_sensors = "auto"  # a dataset with several IMUs, or "none"; "auto" is `data`, or else stanford

# %% tags=["bookkeeping"]
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from sklearn.calibration import calibration_curve
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import ParameterSampler, StratifiedKFold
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
from fogkit.models import score_sequences
from fogkit.preprocessing import Windows, make_windows, to_samples
from fogkit.publishing import Exercise, Study, say, table

study = Study("hart2023", data, profile, seed, subset)
paper = study.paper()

# %% [markdown]
# ## What we found
#
# {term}`As published` means split and scored as in the paper, though our training can differ.
# {term}`Leak-free` means that everything was chosen without the test people. Each verdict links to its
# evidence, and follows the [scoreboard's rule](../scoreboard.md#the-rule).

# %%
study.show_summary()

# %% tags=["drawing"]
parts = {
    "windows": (2.5, 0.35, "scale, and cut into windows", "3.2 s, every 1.6 s"),
    "pool": (1.3, 1.2, "a pool of features", "24"),
    "select": (1.3, 1.9, "select features", "five selectors"),
    "models": (1.3, 2.6, "tune six classical models"),
    "spectra": (3.7, 1.2, "the last four spectra", "4 × 64 × 3"),
    "transformer": (3.7, 2.6, "tune a transformer"),
    "test": (2.5, 3.4, "test on a group of people", "two or three classes"),
}
fig = plots.plot_network(
    parts, ["windows pool select models test", "windows spectra transformer test"]
)
study.show(fig, "The thesis's pipeline has two branches, which meet in one test.")

# %% [markdown]
# ## The data
#
# Each recording is resampled to 40 Hz and scaled so that every channel runs from 0 to 1, which is
# meant to iron out differences between sensors. Windows last 3.2 s and start every 1.6 s. A window
# takes its commonest label, the *mode*.

# %%
CLASSES = {"binary": ["not frozen", "frozen"], "ternary": ["not frozen", "kinetic", "akinetic"]}
MAPPINGS = {"binary": to_binary, "ternary": to_ternary}

channels = channel_names(find_site(study.recordings, site))
recordings = [features.hart_scaling(r) for r in stretches(study.recordings, channels)]
recordings = [r for r in recordings if r.duration_s >= 3.2]
windows = {task: make_windows(recordings, 3.2, 1.6, "mode", MAPPINGS[task]) for task in CLASSES}

# %%
if not {1, 2} <= set(windows["ternary"].y):
    study.step_aside(
        "the ternary task needs both kinetic and akinetic labels, so only the binary one is run",
        *("ternary_f1", "ternary_f1_weighted", "ternary_f1_weighted_best"),
        *("ternary_f1_weighted_lr_group", "ternary_f1_weighted_by_guess"),
        run_with="--data A_DATASET_WITH_BOTH_KINDS",
    )
    del windows["ternary"]
TASKS = list(windows)
finest = TASKS[-1]  # the task with the most classes
if len({r.subject for r in recordings}) < 3:
    raise ValueError("this chapter needs three or more subjects")

# %% [markdown]
# The thesis trains on a large **cohort** and tests on a small **group**. We choose the group by a
# rule that looks at labels alone. Nothing is chosen on the group, except where we say so.

# %%
people = subject_table(recordings).assign(akinetic_s=0.0)
for recording in recordings:
    akinetic_samples = np.sum(recording.labels == Label.AKINETIC)
    people.loc[recording.subject, "akinetic_s"] += akinetic_samples / recording.rate_hz
by_akinesia = people.sort_values(["akinetic_s", "frozen_s"], ascending=False, kind="stable").index
group_size = study.setting("People in the group", quick=3, book=10, paper=10)
group = list(by_akinesia[::2][:group_size])  # every second one, so that both sides have akinesia
cohort = sorted(set(by_akinesia) - set(group))
in_group = windows[finest].table.subject.isin(group).to_numpy()

# %% tags=["bookkeeping"]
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
    finding="With so little akinesia, expect our ternary scores to be low and uncertain.",
    holds=finest == "ternary" and support.sum().idxmin() == "akinetic" and rarest_share < 0.05,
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


# %%
search_windows = study.setting("Windows in a search", quick=250, book=3_000, paper=None)


def sample_of(task: str, subjects: list[str]) -> Windows:
    theirs = described[task].of(subjects)
    block = np.arange(len(theirs)) // 8  # each window's block
    chance = (search_windows or len(theirs)) / len(theirs)
    drawn = np.random.default_rng(seed).random(block[-1] + 1) < chance
    drawn[block[windows[finest].of(subjects).y == 2]] = True  # the blocks with akinesia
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


# %%
def make_model(name: str, **settings: object) -> Pipeline:
    return make_pipeline(StandardScaler(), models.hart_model(name, seed, **settings))


# %% [markdown]
# ### Selecting features
#
# A selector ranks the features, and we keep the best share of them. The thesis has five selectors:
# {term}`ANOVA`, Spearman's correlation, {term}`Kendall's tau`,
# {term}`mutual information <Mutual information>` and {term}`mRMR`. It tries each at each share, and
# takes the option with the best mean F1 of its six models over three folds. We rank the features
# afresh inside each fold, so that the fold's test people have no say in it.

# %%
ALL_SHARES, ALL_MODELS = [0.4, 0.6, 0.8], list(models.HART_SPACES)
shares = study.setting("Shares of the features", quick=[0.6], book=ALL_SHARES, paper=ALL_SHARES)
judges = study.setting(
    "Models that judge a selection", quick=["LR"], book=ALL_MODELS, paper=ALL_MODELS
)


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
        for share in shares:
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
    selection_f1[task], chosen[task] = select(sample, folds, classes, judges)

# %% tags=["bookkeeping"]
sentences, margins = [], []
for task in TASKS:
    margins.append(selection_f1[task].max() - selection_f1[task]["full pool"].iloc[0])
    best = selection_f1[task].idxmax()[0].replace("_", " ")
    best = {"anova": "ANOVA", "mrmr": "mRMR"}.get(best, best)
    sentences.append(
        f"In the {task} task, {best} wins with "
        f"{chosen[task].sum()} features, and gains {margins[-1]:.3f} in F1 over the full pool."
    )

# %%
say(
    " ".join(sentences),
    finding="With so small a pool, selection gains next to nothing.",
    holds=max(margins) < 0.02,
)

# %% [markdown]
# ### Tuning
#
# A **randomised search** draws settings from the thesis's Table 4.1, and keeps those with the best
# cross-validated F1.

# %%
draw_count = study.setting("Draws for each classical model", quick=1, book=6, paper=250)
tuning_folds = study.setting("Folds for each of those draws", quick=2, book=3, paper=5)


def tune(name: str, sample: Windows, folds: list, kept: np.ndarray, classes: int) -> tuple:
    """The best F1 among some random settings, and those settings."""
    draws = models.hart_draws(name, draw_count, seed)
    tasks = {}
    for number, draw in enumerate(draws):
        model = make_model(name, **draw)
        tasks[number] = partial(cross_score, model, sample, folds, [kept] * len(folds), classes)
    f1 = pd.Series(run_tasks(tasks, f"tuning {name}"))
    return f1.max(), draws[f1.idxmax()]


# %%
search_f1, settings = {}, {}
for task, sample in samples.items():
    folds, classes = folds_by_person(sample, tuning_folds), len(CLASSES[task])
    for name in models.HART_SPACES:
        search_f1[task, name], settings[task, name] = tune(
            name, sample, folds, chosen[task], classes
        )
winner = {task: pd.Series(search_f1)[task].idxmax() for task in TASKS}

# %%
say(f"""
    The search is won by {" and by ".join(f"{winner[task]} in the {task} task" for task in TASKS)}. We
    name the winners now, before any test, so that we cannot pick them by their test scores.
""")

# %% [markdown]
# ## The transformer
#
# The thesis uses the FOG-Transformer of [Sigcha 2022](sigcha2022.ipynb). Its input is four spectra, 1.6 s apart.
# We remove each window's mean first,
# which after the scaling would dwarf the rest of its spectrum. A fifth of the cohort's people
# validate, though not the one with most akinesia, who is needed for learning.

# %%
centred = windows["binary"].x - windows["binary"].x.mean(axis=1, keepdims=True)
spectra = {task: windows[task].with_x(features.magnitude_spectra(centred)) for task in TASKS}
_, validators = hold_out([r for r in recordings if r.subject in cohort], 0.2, seed)
validators = [person for person in validators if person != by_akinesia[1]] or cohort[-1:]
learners = [person for person in cohort if person not in validators] or cohort

# %% [markdown]
# It trains as in the thesis: by epochs, at a constant learning rate. The thesis has its own rule
# against {term}`overfitting <Overfitting>`, which is to stop once the validation loss has exceeded the
# training loss by more than 0.1 for ten epochs running. Rare classes get more weight in the loss.

# %%
per_epoch = study.setting("Sequences in an epoch", quick=1_000, book=6_000, paper=None)


def train_transformer(task: str, draw: dict, epochs: int) -> models.Network:
    classes = len(CLASSES[task])
    training = models.Training(
        learning_rate=draw["learning_rate"],
        batch_size=draw["batch_size"],
        sgd_momentum=draw["momentum"] if draw["optimizer"] == "sgd" else None,
        max_epochs=epochs,
        patience=None,
        examples_per_epoch=per_epoch,
        class_weights=models.balanced_weights(windows[task].of(learners).y, classes, power=0.5),
        keep_every_epoch=True,
    )
    shape = {name: draw[name] for name in ("heads", "encoder_dropout", "head_dropout")}
    build = partial(models.build_transformer, classes=classes, **shape)
    train = spectra[task].of(cohort)
    validating = ~train.table.subject.isin(learners).to_numpy()
    return models.fit_sequences(build, train, validating, training, seed)


def run_transformer(task: str, draw: dict, epochs: int, every_epoch: bool = False) -> dict:
    """Train once, and score the validators and the group where the rule would have stopped."""
    network = train_transformer(task, draw, epochs)
    stop = models.overfitting_epoch(network.history) if "validation" in network.history else None
    result = {"history": network.history, "stop": stop}
    for side, subjects in {"validators": validators, "group": group}.items():
        theirs = spectra[task].of(subjects)
        result[side] = score_sequences(network.after(stop or epochs), theirs)
        if every_epoch:
            result[f"{side}, by epoch"] = models.scores_by_epoch(network, theirs)
    return result


# %% [markdown]
# The **stock** transformer keeps Sigcha's settings, with heavier dropout. To **tune** it, the thesis
# draws settings from its Table 4.2, trains each draw once, and keeps the one with the best F1. Our draws
# train for less time, in which plain gradient descent (SGD) and the two lowest rates hardly move the training
# loss. So only the `paper` profile tries those. We had already seen a wider search's test scores when we
# dropped them, which is a small leak.

# %%
batch_sizes = study.setting("Batch sizes", quick=[128], book=[128], paper=[128, 256, 512])
optimisers = study.setting("Optimisers", quick=["adam"], book=["adam"], paper=["adam", "sgd"])
lowest_rate = study.setting("Lowest learning rate", quick=1e-4, book=1e-4, paper=1e-5)
RATES = [1e-2, 5e-3, 1e-3, 5e-4, 1e-4, 5e-5, 1e-5]
SPACE = {
    "optimizer": optimisers,
    "learning_rate": [rate for rate in RATES if rate >= lowest_rate],
    "encoder_dropout": [0.2, 0.3, 0.4, 0.5, 0.6],
    "head_dropout": [0.6, 0.7, 0.8, 0.9],
    "batch_size": batch_sizes,  # Table 4.2 prints 612, but its results use 512
    "momentum": [0.0, 0.1, 0.2, 0.3],
    "heads": [1, 2, 4],
}
STOCK = {"optimizer": "adam", "learning_rate": 6e-4, "batch_size": batch_sizes[-1]}
STOCK |= {"heads": 3, "encoder_dropout": 0.25, "head_dropout": 0.7}

stock_epochs = study.setting("Epochs of the stock transformer", quick=4, book=150, paper=150)
draw_epochs = study.setting("Epochs of each transformer draw", quick=4, book=30, paper=150)
trial_counts = {
    "binary": study.setting("Transformer draws, binary", quick=2, book=8, paper=100),
    "ternary": study.setting("Transformer draws, ternary", quick=1, book=6, paper=100),
}

tasks, draws = {}, {}
for task in TASKS:
    tasks[task, "stock"] = partial(run_transformer, task, STOCK, stock_epochs, every_epoch=True)
    draws[task] = list(ParameterSampler(SPACE, trial_counts[task], random_state=seed))
    for number, draw in enumerate(draws[task]):
        tasks[task, number] = partial(run_transformer, task, draw, draw_epochs)
runs = run_tasks(tasks, "transformers")

# %% [markdown]
# But the best F1 on whom? The thesis takes it on its test group. We do that too, which we call **tuned
# on the test**. The {term}`leak-free <Leak-free>` way takes it on the validators, and is simply called
# **tuned**.


# %%
def f1_of(task: str, subjects: list[str], output: np.ndarray) -> float:
    labels = windows[task].of(subjects).y
    counts = evaluation.confusion(labels, models.most_likely(output), len(CLASSES[task]))
    return freeze_scores(counts)["f1"]


trials = {}
for task in TASKS:
    rows = []
    for number in range(len(draws[task])):
        run = runs[task, number]
        rows.append([f1_of(task, validators, run["validators"]), f1_of(task, group, run["group"])])
    trials[task] = pd.DataFrame(rows, columns=["validators", "group"])
best_draw = {task: trials[task].idxmax() for task in TASKS}

# %% tags=["drawing"]
curves = {f"{task.capitalize()}, stock": runs[task, "stock"] for task in TASKS}
curves |= {f"{task.capitalize()}, tuned": runs[task, best_draw[task].validators] for task in TASKS}
fig = plots.plot_learning_curves({title: [run["history"]] for title, run in curves.items()})
for ax, run in zip(fig.axes, curves.values()):
    if run["stop"]:
        ax.axvline(run["stop"], color="black", lw=0.8)
study.show(
    fig, "The transformers' learning curves. A vertical line marks where the rule stops a run."
)

# %% [markdown]
# Where the validation loss climbs while the training loss still falls, the network is overfitting. Dropout
# is on only in training, so the training loss can also be the higher of the two.

# %% [markdown]
# ## Two test cases
#
# In the first case a model trains on the **cohort** and is tested on the group, like a ready-made
# detector brought to a new clinic. In the second it trains within the **group**, leaving out one
# person at a time, like a clinic that builds its own. The transformers take part in the first only.
# **Stopped** is the stock transformer, ended by the thesis's rule.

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
    versions = {
        "stock": runs[task, "stock"]["group, by epoch"][-1],
        "stopped": runs[task, "stock"]["group"],
        "tuned": runs[task, best_draw[task].validators]["group"],
        "tuned on the test": runs[task, best_draw[task].group]["group"],
    }
    for version, output in versions.items():
        outputs[task, f"transformer ({version})", "cohort"] = output
decisions = {key: models.most_likely(output) for key, output in outputs.items()}

# %% [markdown]
# We count each person's hits and misses apart, so that resampling people can give each score a 95%
# interval.

# %%
tested = {task: described[task].of(group) for task in TASKS}


def counts_by_person(task: str, decided: np.ndarray) -> np.ndarray:
    theirs, classes = tested[task], len(CLASSES[task])
    by_person = evaluation.confusion_by(theirs.table.subject, theirs.y, decided, classes)
    return np.array(list(by_person.values()))


def with_interval(task: str, decided: np.ndarray, score: str = "f1") -> tuple[float, float, float]:
    counts = counts_by_person(task, decided)
    return evaluation.counts_summary(counts, lambda summed: freeze_scores(summed)[score], seed)


results = {}
for (task, name, case), decided in decisions.items():
    _, low, high = with_interval(task, decided)
    scores = freeze_scores(counts_by_person(task, decided).sum(axis=0))
    results[task, name, case] = scores | {"f1 low": low, "f1 high": high}
results = pd.DataFrame(results).T.sort_index()

# %% [markdown]
# ## Frozen or not
#
# The first five rows are the binary tests that the thesis ranks, with our matching models beside them.
# The last two are the models that we chose without the test people.


# %% tags=["bookkeeping"]
def beside_thesis(task: str, columns: list[str]) -> None:
    thesis = paper[f"top_five_{task}"].rename(lambda row: row.replace("tuned", "tuned on the test"))
    ours = results.loc[task].set_axis([", ".join(key) for key in results.loc[task].index])
    rows = dict.fromkeys([*thesis.index, "transformer (tuned), cohort", f"{winner[task]}, cohort"])
    table(ours.loc[list(rows), columns].assign(**{"F1 in the thesis": thesis.f1}), digits=2)


beside_thesis("binary", ["sensitivity", "specificity", "f1", "f1 low", "f1 high"])
winners_output = outputs["binary", winner["binary"], "cohort"]
study.check_cohort(evaluation.auroc_by_subject(tested["binary"].scored(winners_output)))
binary_f1 = results.f1["binary"].xs("cohort", level=1)
on_test_f1, tuned_f1 = (
    binary_f1["transformer (tuned on the test)"],
    binary_f1["transformer (tuned)"],
)
always_f1 = with_interval("binary", np.ones(len(tested["binary"])))[0]


def note(name: str, task: str, model: tuple, score: str = "f1") -> None:
    study.note(**{name: with_interval(task, decisions[task, *model], score)})


note("transformer_f1_tuned_on_test", "binary", ("transformer (tuned on the test)", "cohort"))
note("transformer_f1_tuned", "binary", ("transformer (tuned)", "cohort"))
note("binary_f1", "binary", (winner["binary"], "cohort"))
note("binary_f1_best", "binary", results.f1["binary"].idxmax())
study.note(
    windows=len(lumbar_pool),
    pool_lumbar=len(feature_names),
    selectors_compared=len(features.SELECTORS),
    binary_auroc=evaluation.auroc(tested["binary"].y, winners_output),
    binary_f1_by_guess=always_f1,
)

# %% [markdown]
# The thesis's best figure is that of its tuned transformer, so that is the model that we judge. The
# guess that it has to beat is to call every window frozen. Our test is the easier one: the thesis's group
# comes from another laboratory than its cohort, and ours does not.

# %%
study.judge("transformer_f1_tuned_on_test")

# %% tags=["drawing"]
shown_versions = ["tuned on the test", "tuned"]
if best_draw["binary"].group == best_draw["binary"].validators:
    say("The validators and the group choose the same draw, so the two ways of tuning agree.")
    shown_versions = ["tuned"]
tuned = {name: decisions["binary", f"transformer ({name})", "cohort"] for name in shown_versions}
fig, axes = plots.figure(1, len(tuned), height=2.7, squeeze=False)
for ax, (name, decided) in zip(axes[0], tuned.items()):
    counts = counts_by_person("binary", decided).sum(axis=0)
    plots.plot_confusion(ax, counts, CLASSES["binary"], name)
study.show(fig, "The binary transformer's confusion matrix on the group.")

# %% [markdown]
# To see its decisions in time, we spread each one over the second half of its window, as the thesis does.

# %%
by_id = {r.id: r for r in recordings}
trials_of = {person: [r for r in recordings if r.subject == person] for person in group}


def to_sample_classes(decided: np.ndarray) -> dict[str, np.ndarray]:
    """From a class for each of the group's windows to one for each sample, by trial."""
    by_trial = {}
    for trial, rows in tested[finest].table.groupby("recording"):
        spread = to_samples(decided[rows.index], rows.start + 64, 64, len(by_id[trial]), "mean", 0)
        by_trial[trial] = spread.round()
    return by_trial


# %% tags=["drawing"]
busiest = [max(trials_of[person], key=lambda r: r.frozen.sum()) for person in group[:4]]
tracks = {name: to_sample_classes(decided) for name, decided in tuned.items()}
fig = plots.strip_chart(busiest, tracks, caption=lambda r: r.subject)
study.show(
    fig, "Labels above the transformer's decisions, in the busiest trial of each of several people."
)

# %% [markdown]
# ### What does tuning do?
#
# In the thesis, tuning lifts the transformer's F1 a long way. Here are both sets of figures. Outside the `paper`
# profile our draws also train for fewer epochs than the stock network, and so have less time to overfit.

# %% tags=["bookkeeping"]
thesis = paper["tables_b_1_and_b_2"].binary.rename(
    lambda row: row.replace("tuned", "tuned on the test")
)
table(pd.DataFrame({"our F1": binary_f1.filter(like="transformer"), "thesis": thesis}), digits=2)

# %% [markdown]
# To understand them, we leave the settings alone and score the stock network on the group after every
# epoch. F1 depends on the threshold, which is 0.5 throughout the thesis. AUROC does not: it only asks
# whether frozen windows score higher than the others.

# %%
rows = []
for output in runs["binary", "stock"]["group, by epoch"]:
    scores = evaluation.window_scores(tested["binary"].y, output)
    rows.append([scores["auroc"], scores["f1"], np.mean(output >= 0.5)])
by_epoch = pd.DataFrame(rows, range(1, stock_epochs + 1), ["AUROC", "F1", "share called frozen"])

# %%
fig, ax = plots.figure(height=2.9)
for name, values in by_epoch.items():
    ax.plot(values, label=name, lw=1, ls="-")
ax.axhline(tested["binary"].y.mean(), color=plots.PAPER, lw=0.8, label="share labelled frozen")
ax.set(xlabel="epoch", ylabel="on the group", ylim=(0, 1), xlim=(1, stock_epochs))
fig.legend(loc="outside lower center", ncols=4)
study.show(
    fig, "The stock transformer's scores on the group, after each epoch of one training run."
)

# %% tags=["bookkeeping"]
settled = by_epoch.iloc[stock_epochs // 10 :]
follows_share, _ = evaluation.correlation(settled.F1, settled["share called frozen"])
swings = settled.F1.std() > 2 * settled.AUROC.std() and follows_share > 0.7
both_within = (
    settled.F1.min() <= min(tuned_f1, on_test_f1) and on_test_f1 <= settled.F1.max() + 0.02
)
study.note(stock_f1_lowest_epoch=settled.F1.min(), stock_f1_highest_epoch=settled.F1.max())

# %%
study.conclude(
    f"""
    After the first tenth of the run, the AUROC stays between {settled.AUROC.min():.2f} and
    {settled.AUROC.max():.2f}, while F1 moves between {settled.F1.min():.2f} and {settled.F1.max():.2f}.
    Its correlation with the share of windows that are called frozen is {follows_share:.2f}.
    """,
    finding="""
    At a constant learning rate, each epoch pushes all the scores up or down a little, and so moves many
    windows across the threshold. One run's F1 is therefore partly luck. The tuned figures lie
    within the range that the untuned network covers by itself, so tuning can seem to help, or to harm,
    without changing how good the model is.
    """,
    holds=swings and both_within,
)

# %% [markdown]
# ## Kinetic or akinetic
#
# The thesis calls its ternary F1 a plain mean over the two kinds, but its figures seem to be weighted
# by each kind's number of windows, as a side experiment shows. We give both, and judge the weighted
# one. The thesis's best figure is that of logistic regression trained within the group, so that is the model
# that we judge.

# %% tags=["bookkeeping"]
if finest == "ternary":
    beside_thesis("ternary", ["sensitivity", "specificity", "f1", "f1_weighted"])
    note("ternary_f1", "ternary", (winner["ternary"], "cohort"))
    note("ternary_f1_weighted", "ternary", (winner["ternary"], "cohort"), "f1_weighted")
    note(
        "ternary_f1_weighted_best",
        "ternary",
        results.f1_weighted["ternary"].idxmax(),
        "f1_weighted",
    )
    note("ternary_f1_weighted_lr_group", "ternary", ("LR", "group"), "f1_weighted")
    always_kinetic = with_interval("ternary", np.ones(len(tested["ternary"])), "f1_weighted")
    study.note(ternary_f1_weighted_by_guess=always_kinetic[0])

# %%
study.judge("ternary_f1_weighted_lr_group")

# %% [markdown]
# An average can hide a rare class, so we look at each class on its own. From here on we follow two
# models that trained on the cohort: the winner of the search, and the tuned transformer.

# %%
featured = {}
for name in (winner[finest], "transformer (tuned)"):
    featured[name] = decisions[finest, name, "cohort"]

# %%
fig, axes = plots.figure(1, 2, height=3.1)
class_f1 = {}
for ax, (name, decided) in zip(axes, featured.items()):
    counts = counts_by_person(finest, decided).sum(axis=0)
    plots.plot_confusion(ax, counts, CLASSES[finest], name)
    class_f1[name] = evaluation.class_scores(counts, CLASSES[finest]).f1
class_f1, rarest = pd.DataFrame(class_f1).fillna(0), CLASSES[finest][-1]
study.show(fig, "The two models' confusion matrices on the group. Each row sums to 100%.")

# %%
study.conclude(
    f"""
    For the {support.loc["group", rarest]} {rarest} windows, the F1 is
    {" and ".join(f"{f1:.2f} with {name}" for name, f1 in class_f1.loc[rarest].items())}.
    """,
    finding="Neither model can single out akinesia. The weighted average hides that almost entirely.",
    holds=finest == "ternary" and class_f1.loc[rarest].max() < 0.25 and rarest_share < 0.05,
)

# %% [markdown]
# A strip chart shows what the scores hide: episodes chopped into pieces, and kinds that flicker.

# %%
by_sample = {name: to_sample_classes(decided) for name, decided in featured.items()}


# %% tags=["drawing"]
def describe_trial(recording: Recording) -> str:
    forms = {"medication": "{}", "test_level": "level {}"}
    facts = [
        form.format(recording.metadata[k]) for k, form in forms.items() if k in recording.metadata
    ]
    return ", ".join(facts) or recording.id


def show_strips(person: str, most: int) -> None:
    chart = plots.strip_chart(
        sorted(sorted(trials_of[person], key=lambda r: -r.frozen.sum())[:most], key=describe_trial),
        {name.split()[0]: track for name, track in by_sample.items()},
        CLASSES[finest],
        MAPPINGS[finest],
        context=next(iter(trials_of[person][0].context), None),
        title=f"Participant {person}",
        caption=describe_trial,
    )
    study.show(
        chart,
        "Labels above two models' decisions, for trials of one participant. Hatching marks what triggered a freeze, where that is known. "
        "On the right are the medication and the test's level of difficulty, where the data give them.",
    )


show_strips(group[0], most=6)

# %% [markdown]
# The thesis's last claim is that more sensors help to tell the kinds apart.

# %%
study.show_untestable()

# %%
study.conclude(
    f"""
    - **For any freezing**, the classical model that we named beforehand, {winner["binary"]}, has an F1 of
      {binary_f1[winner["binary"]]:.2f}. The transformer has {binary_f1["transformer (stock)"]:.2f} untuned,
      {on_test_f1:.2f} when it is tuned on the test people, as in the thesis, and {tuned_f1:.2f} when it is tuned
      on others.
    """,
    finding=f"""
    That does not show that tuning helps: once the untuned network has settled, its F1 moves between {settled.F1.min():.2f} and
    {settled.F1.max():.2f} from one epoch to another.
    """,
    holds=swings and both_within,
    at_top=True,
)
study.conclude(
    f"""
    - **For {rarest} windows**, of which the group has {support.loc["group", rarest]}, the better F1 of
      the two models that we follow is {class_f1.loc[rarest].max():.2f}.
    """,
    finding="So they do not tell the kinds apart. We cannot say whether the one sensor is to blame, or having so little akinesia to learn from.",
    holds=finest == "ternary" and class_f1.loc[rarest].max() < 0.25 and rarest_share < 0.05,
    at_top=True,
)

# %% [markdown]
# ## What to take away
#
# - Name your model before the test, or say that you picked the best afterwards.
# - Before you credit tuning with a gain, see how far the score moves without it.
# - Give a rare class its own row, with its number of windows. An average hides it.
#
# The [side experiments](#Side-experiments) look into the selectors, break the scores down by person and
# situation, grade severity, and try more sensors and the thesis's own suggestions.
#
# ## Exercises
#
# **1.** Unlike AUROC, F1 has no fixed chance level. Work out the F1 of a "model" that calls every
# window frozen, from the share of windows that really are.


# %% tags=["exercise"]
def f1_of_always(frozen_share: float) -> float: ...


exercise_1 = Exercise()
exercise_1.expect(0.25, gives=0.4)
exercise_1.expect(0.6, gives=0.75)
exercise_1.expect(1, gives=1)
exercise_1.check(f1_of_always)


# %% tags=["solution"]
def f1_of_always(frozen_share: float) -> float:
    precision, sensitivity = frozen_share, 1
    return 2 * precision * sensitivity / (precision + sensitivity)


exercise_1.check(f1_of_always)
say(f"On the group it gets {f1_of_always(tested['binary'].y.mean()):.2f}.")

# %% [markdown]
# **2.** Scaling each trial to run from 0 to 1 depends on its largest jolt. How much does the scale
# differ between trials?

# %% tags=["solution"]
ranges = pd.Series([np.ptp(r.signals[:, 0]) for r in stretches(study.recordings, channels)])
say(f"""
    Nine trials in ten span between {ranges.quantile(0.05):.1f} and {ranges.quantile(0.95):.1f} g
    vertically. The same tremor thus gets different features in different trials, and a live device
    could not scale this way at all.
""")

# %% [markdown]
# **3.** Add an exact copy of the best feature to the pool. Where do ANOVA and mRMR rank the copy?

# %% tags=["solution"]
x, y = samples["binary"].xy
original, copy = features.rank_features(x, y, "mrmr")[0], x.shape[1]
doubled = np.column_stack([x, x[:, original]])
place = {}
for method in ("anova", "mrmr"):
    ranking = list(features.rank_features(doubled, y, method))
    place[method] = 1 + max(ranking.index(original), ranking.index(copy))
say(f"""
    ANOVA puts it in place {place["anova"]}, and mRMR in place {place["mrmr"]}. mRMR divides by
    redundancy and does not forbid it, so a very strong feature can get in twice.
""")

# %% [markdown]
# ## Where we depart from the thesis
#
# The `paper` profile follows the thesis in the rows marked †.
#
# | what | the thesis | here | why |
# |---|---|---|---|
# | Test group | Ten people in Sydney, with much akinesia | People from the same dataset as the cohort | Sydney is private. Ours share the cohort's laboratory and sensor, which is easier. |
# | Cohort | Two public sets, tdcsfog and defog | The rest of the dataset | The book does not use defog. |
# | Selecting and tuning the classical models | On everyone, in shuffled windows | On a sample of the cohort, by person | It does not leak. A side experiment shows how little the leak changes. |
# | Features | Peaks and displacement are not defined | Our definitions; a logged freeze index; all standardised | See `hart_features`. KNN and the SVM need a common scale. |
# | Untuned models | scikit-learn's defaults | With Table 4.1's constants | Without class weights a rare class is never predicted. |
# | Transformer | PyTorch; a random 10% of the windows validate | Keras; held-out people validate; weighted classes | One builder serves the whole book, and it does not leak. |
# | Its search † | Up to 100 draws by Optuna, each trained in full | Fewer random draws, with fewer epochs, and without the slowest learners | Time. |
# | Its epochs † | Whole, in batches of up to 512 | A random part of the cohort each, in batches of 128 | Time. The smaller batches keep the number of steps about the same. |

# %% [markdown]
# ### The settings of this run

# %%
study.show_settings()

# %% [markdown] tags=["side-page"]
# # Side experiments
#
# These experiments use the windows, the cohort, the group and the models of the study's main page.
# In a feature's name, {term}`v, ml, ap` are the vertical, sideways and forward axes.
#
# ## How the selectors differ
#
# Four of the five selectors judge each feature alone. The fifth, {term}`mRMR`, picks one feature at a
# time, and divides each candidate's ANOVA score by its correlation with those already picked. The
# picture shows what that changes.

# %%
x, y = samples["binary"].xy
rankings = {method: features.rank_features(x, y, method, seed) for method in ("anova", "mrmr")}
keeps = {method: features.keep_best(ranking, 0.4) for method, ranking in rankings.items()}

# %% tags=["drawing"]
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
            1.08 * side - 0.04, ranks[side], name, ha=align, va="center", size=8, weight=weight
        )
left.axhline(keeps["mrmr"].sum() + 0.5, color="black", lw=0.7, ls="--")
left.set(
    xlim=(-1.0, 2.0),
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
study.show(fig, "Feature ranks under ANOVA and mRMR, and a scatter of the two marked features.")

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
    for left_out in folds_by_person(samples["binary"], 5):
        selector = features.FeatureSelector(method, 0.4).fit(x[~left_out], y[~left_out])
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
study.show(fig, "How often each selector keeps each feature, over five folds.")

# %% [markdown]
# A dark or white column is a firm choice, and a pale one depends on who was in the sample. The first
# table below gives each option's mean F1. The second sets the features that we kept beside those of the
# thesis's Tables 5.1 and 5.2.

# %% tags=["bookkeeping"]
by_share = pd.concat({task: f1.unstack() for task, f1 in selection_f1.items()}, axis=1)
by_share = by_share.rename(columns=lambda share: f"{share:.0%}", level=1)
table(by_share.rename(lambda method: method.replace("_", " ")).rename_axis("mean F1"))
kept_axes = {}
for task in TASKS:
    theirs = paper["tables_5_1_and_5_2"][task]
    ours = {
        f: [a for a in ("v", "ml", "ap") if f"{a}_{f}" in feature_names[chosen[task]]]
        for f in theirs
    }
    for source, axes in {"ours": ours, "thesis": theirs}.items():
        kept_axes[task, source] = {feature: " ".join(kept) or "–" for feature, kept in axes.items()}
table(pd.DataFrame(kept_axes).rename_axis("axes kept"))

# %% [markdown]
# ## What the searches tried
#
# These are the settings that each classical model kept, and then the transformer's draws in the binary
# task.

# %% tags=["bookkeeping"]
in_words = {key: ", ".join(f"{k} {v}" for k, v in draw.items()) for key, draw in settings.items()}
table(pd.DataFrame({"F1 in the search": search_f1, "settings": in_words}))
tried = pd.DataFrame(draws["binary"])[["optimizer", "learning_rate", "heads", "head_dropout"]]
tried = tried.astype(str).rename(columns=lambda name: name.replace("_", " "))
tried = tried.join(trials["binary"].add_prefix("F1, "))
table(tried.sort_values("F1, validators", ascending=False), digits=2)

# %% [markdown]
# ## Is the thesis's ternary F1 a plain mean?
#
# A kind's F1 is 2 × hits / (labelled + predicted), and there cannot be more hits than predictions. That
# puts a limit on it.

# %%
row_39kr = paper["table_5_11_39KR"]
labelled, predicted = row_39kr["kinetic"], row_39kr["kinetic_predicted"]
best_kinetic_f1 = 2 * predicted / (labelled + predicted)
best_plain_mean = (best_kinetic_f1 + 1) / 2

# %%
say(f"""
    The thesis's participant 39KR is kinetic {labelled}% of the time, and predicted so {predicted}% of
    the time. So the kinetic F1 is {best_kinetic_f1:.2f} at most. Even with akinesia perfect, a plain mean
    could reach only {best_plain_mean:.2f}, and Table 5.11 gives {row_39kr["f1"]}. A weighted mean could reach that.
""")

# %% [markdown]
# ## Who and when
#
# A **breakdown** scores each value of some label on its own. It works for whatever the data hold,
# whether that describes a recording (medication; the test's level, where 3 is the hardest) or a
# moment (the trigger of a freeze, such as {term}`start hesitation <Start hesitation>`). A trigger
# exists only during a freeze, so specificity means nothing there; its row's few unfrozen windows lie
# at the edges of episodes. A kind that is predicted but never
# labelled in a row scores 0 and pulls that row down; a kind that is neither is left out.

# %%
places = list(zip(tested[finest].table.recording.map(by_id), tested[finest].table.start + 64))
labels = {"participant": tested[finest].table.subject.to_numpy()}
for key in places[0][0].metadata:
    values = np.array([r.metadata.get(key) for r, _ in places], dtype=object)
    if key not in ("file", "trial", "visit") and 1 < len(set(values)) <= 6:
        labels[key] = values
for key in places[0][0].context:
    labels[key] = np.array([r.context[key][middle] for r, middle in places], dtype=object)

by_label = {}
for key, values in labels.items():
    for name, decided in featured.items():
        classes = len(CLASSES[finest])
        by_label[key, name] = evaluation.confusion_by(values, tested[finest].y, decided, classes)

# %% tags=["bookkeeping"]
rows = {}
for key in labels:
    for name in featured:
        for value, counts in by_label[key, name].items():
            row, scores = rows.setdefault((key.replace("_", " "), value), {}), freeze_scores(counts)
            row |= {("windows", k): n for k, n in zip(CLASSES[finest], counts.sum(axis=1))}
            row |= {(name, k): scores[k] for k in ("sensitivity", "specificity", "f1")}
            if key == "trigger":
                row[name, "specificity"] = np.nan
breakdown = pd.DataFrame.from_dict(rows, orient="index")
table(breakdown, digits=2)
person_f1 = breakdown.loc["participant"][winner[finest], "f1"]

# %%
study.conclude(
    f"From person to person, {winner[finest]}'s F1 runs from {person_f1.min():.2f} to {person_f1.max():.2f}.",
    finding="No single figure describes what one wearer would get.",
    holds=np.ptp(person_f1) > 0.2,
)

# %% [markdown]
# ## Severity
#
# A clinic may only need a grade: **mild** below 10% of the time frozen, **severe** above 50%, and
# **moderate** between.

# %%
tracks = {"labelled": {r.id: MAPPINGS[finest](r.labels) for r in recordings}} | by_sample
kinds = {"kinetic": [1], "akinetic": [2]} if finest == "ternary" else {}
kinds["any freezing"] = [1, 2]

percent = {}
for kind, codes in kinds.items():
    for name, track in tracks.items():
        joined = {p: np.concatenate([track[r.id] for r in trials_of[p]]) for p in group}
        percent[kind, name] = {p: 100 * np.isin(joined[p], codes).mean() for p in group}
percent = pd.DataFrame(percent)
grades = percent.apply(evaluation.severity)

# %% tags=["bookkeeping"]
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
    For any freezing, {winner[finest]} gets {rows["any freezing", winner[finest]]["right"]} of the
    {len(group)} grades right. The thesis's column is its logistic regression for each kind, and its
    transformer for any freezing. Beware of a rare kind: a model that never predicts it still grades
    most people correctly, as mild.
""")

# %% [markdown]
# Folded below is a strip chart for each person in the group.

# %% tags=["drawing", "folded"]
for person in group:
    show_strips(person, most=20)

# %% [markdown]
# ## What the published search sees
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

# %%
rows = {}
for protocol, (sample, make_folds) in protocols.items():
    for name in ("LR", "KNN"):
        _, kept = select(sample, make_folds(sample, 3), 2, [name])
        promised, draw = tune(name, sample, make_folds(sample, tuning_folds), kept, 2)
        inputs = windows["binary"].with_x(described["binary"].x[:, kept])
        output = evaluation.cross_predict(make_model(name, **draw), inputs, cases["cohort"])
        rows[name, protocol] = (
            promised,
            *with_interval("binary", models.most_likely(output[in_group])),
        )

# %% tags=["bookkeeping"]
columns = ["F1 in the search", "F1 on the group", "low", "high"]
leaks = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
leaks = leaks.set_axis(pd.MultiIndex.from_tuples(leaks.index)).sort_index()
table(leaks)
promised, delivered, _, _ = leaks.loc["KNN", "as published"]
leak_effect = (leaks.xs("as published", level=1) - leaks.xs("leak-free", level=1))[
    "F1 on the group"
]

# %%
study.conclude(
    f"""
    As published, KNN's search promises an F1 of {promised:.2f}, and the group gives {delivered:.2f}.
    The leak changes the group's score by {leak_effect["KNN"]:+.3f} for KNN and
    {leak_effect["LR"]:+.3f} for LR.
    """,
    finding="""
    So, as far as so few people can show, this leak does little to the final test. The danger lies in reporting a search's own score as
    if it were a test.
    """,
    holds=promised > delivered + 0.1 and leak_effect.abs().max() < 0.05,
)

# %% [markdown]
# ## More sensors
#
# With the chest and both feet, and gyroscopes everywhere, the pool grows sixfold. It also gains the
# correlation between the feet. The selector is ANOVA at 40%, as the thesis found best, and it
# **mirrors**: keeping a feature of one foot keeps the same feature of the other. If the study's own
# data lack those sensors, we take the Stanford recordings {cite:p}`oday2022`. The test is binary, and
# leaves out one person at a time.

# %%
all_channels = channel_names(["chest", "lumbar", "foot_l", "foot_r"], ["acc", "gyro"])
pool_size = features.hart_features(np.zeros((1, 128, 24)), 40, all_channels).shape[1]
study.note(pool_all_sensors=pool_size)


def with_all_sensors(recordings: list[Recording]) -> list[Recording]:
    return [r for r in recordings if set(all_channels) <= set(r.channels)]


wired = with_all_sensors(study.recordings) if many_sensors == "auto" else []
wired = wired or with_all_sensors(study.second_dataset(many_sensors, usual="stanford") or [])
if not wired:
    reason = "it needs IMUs on the chest, the lower back and both feet"
    study.step_aside(reason, run_with="-p many_sensors DATASET")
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

# %% tags=["bookkeeping"]
if wired:
    expansion = pd.DataFrame(rows).T
    table(expansion.assign(**{"Table 5.13 (ternary)": pd.Series(paper["table_5_13"])}), digits=2)
    wired_people = wired_windows.table.subject.nunique()
    say(
        f"""
        Of {pool_size} features, ANOVA keeps {int(0.4 * pool_size)}, and mirroring makes that
        {selector.fit(wide_pool, wired_windows.y).get_support().sum()} when the selector is fitted to all the people. The extra
        sensors change F1 by {expansion.diff(axis=1).iloc[:, 1].mean():+.2f} on average, with
        {wired_people} people and {wired_windows.y.sum()} frozen windows.
        """,
        finding="That is too little to rank the models, or to say whether the sensors help.",
        holds=wired_people < 8,
    )

# %% [markdown]
# ## What the thesis recommends
#
# It suggests more than it tries. We try three of its ideas on the winners of the search, trained on the
# cohort.
#
# - **{term}`Calibration`.** A score of 0.8 should mean frozen eight times in ten, and weighting the
#   classes spoils that. We fit a logistic curve from score to outcome on held-out people of the
#   cohort, and also take the threshold with the best F1 there.
# - **Majority voting** among the six classical models and the tuned transformer.
# - **More spectral features:** the logarithm of the power in each 1 Hz band up to 10 Hz.

# %%
hz, density = features.power_spectrum(windows["binary"].x.transpose(0, 2, 1), 40)
bands = np.hstack([np.log(features.band_power(hz, density, (f, f + 1)) + 1e-9) for f in range(10)])
cohort_trials = [r for r in recordings if r.subject in cohort]
cohort_folds = evaluation.subject_folds(cohort_trials, 3, seed) if len(cohort) > 1 else []


def log_odds(output: np.ndarray) -> np.ndarray:
    frozen = np.clip(output if output.ndim == 1 else 1 - output[:, 0], 1e-3, 1 - 1e-3)
    return np.log(frozen / (1 - frozen))[:, None]


tried_ideas, reliability = {}, {}
for task, name in winner.items():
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
    tried_ideas[task] = ideas

# %% tags=["bookkeeping"]
rows = {}
for task, ideas in tried_ideas.items():
    plain_f1 = results.f1[task, winner[task], "cohort"]
    for idea, decided in ideas.items():
        before, after = counts_by_person(task, ideas["as it is"]), counts_by_person(task, decided)
        low, high = evaluation.counts_interval(
            np.stack([before, after], axis=1), lambda c: np.diff(freeze_scores(c)["f1"])[:, 0], seed
        )
        f1 = freeze_scores(after.sum(axis=0))["f1"]
        rows[task, idea] = {"f1": f1, "gain": f1 - plain_f1, "low": low, "high": high}
gains = pd.DataFrame.from_dict(rows, orient="index")
table(gains)

# %%
study.conclude(
    """
    The interval of each gain comes from resampling the group's people. A gain is convincing only if
    all of its interval lies above zero, and one that lies wholly below is harm.
    """,
    finding="None of the three ideas raises F1 by as much as 0.05.",
    holds=gains.gain.max() < 0.05,
)

# %%
fig, ax = plots.figure(height=3)
ax.axline((0, 0), slope=1, color=plots.PAPER, lw=0.8)
for name, output in reliability.items():
    share, score = calibration_curve(tested["binary"].y, output, n_bins=10, strategy="quantile")
    ax.plot(score, share, marker="o", ms=3, label=name)
ax.set(xlabel="score", ylabel="share that is frozen", xlim=(0, 1), ylim=(0, 1), aspect="equal")
if reliability:
    ax.legend(loc="center left", bbox_to_anchor=(1.03, 0.5))
ax.set_anchor("W")
study.show(
    fig, "The share of the group's windows that is frozen at each of the binary winner's scores."
)

# %% [markdown]
# A perfectly calibrated score would lie on the diagonal. A curve that is fitted on the cohort need
# not get the group there, and can even move it away, since the two freeze at different rates.

# %% [markdown]
# Folded below is every number that the study records.

# %% tags=["bookkeeping", "folded"]
study.report()
