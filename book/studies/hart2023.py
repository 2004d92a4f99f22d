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
# Most detectors answer yes or no. But a kinetic freeze, with trembling or shuffling legs, and an
# akinetic one, with none, may have different causes and respond to different treatments. Andrew
# Hart's thesis asks whether one sensor on the lower back can tell them apart, which makes the
# problem **ternary** instead of **binary** (*Detecting freezing of gait using wearable sensors and
# machine learning: exploring ternary freezing of gait classification*, University of Waterloo,
# 2023). You will learn:
#
# - five ways to select features, and why they disagree;
# - how six classical models are tuned, and how tuning can leak;
# - how to report on a class that is very rare;
# - how much a strip chart shows that a score does not.
#
# The thesis tests on ten people recorded in Sydney, whose data are private. We let ten people from
# tdcsfog stand in, so this is a **replication on other data**. The transformer comes from
# [Sigcha 2022](sigcha2022.ipynb).

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"
many_sensors = "auto"  # a dataset with several IMUs, or "none"; "auto" is stanford if present

# %%
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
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
    to_binary,
    to_ternary,
)
from fogkit.evaluation import Fold, freeze_scores
from fogkit.models.training import cross_entropy
from fogkit.models.transformer import RUN, per_run
from fogkit.preprocessing import Windows, make_windows, pack_runs, to_samples
from fogkit.publishing import Chapter, say, table

chapter = Chapter("hart2023", data, profile, seed, subset)
paper = chapter.paper()
plan = chapter.plan(
    group_size=(3, 10, 10),
    search_windows=(250, 3_000, None),
    shares_kept=([0.6], [0.4, 0.6, 0.8], [0.4, 0.6, 0.8]),
    models_in_selection=(["LR"], list(models.HART_SPACES), list(models.HART_SPACES)),
    tuning_draws=(1, 6, 250),
    tuning_folds=(2, 3, 5),
    transformer_epochs=(4, 30, 150),
    sequences_per_epoch=(1_000, 6_000, None),
    hyperband_epochs=(1, 6, 150),
)

# %% [markdown]
# ## The data
#
# Each recording is resampled to 40 Hz and scaled so that every channel runs from 0 to 1, which is
# meant to iron out differences between sensors. Windows last 3.2 s and start every 1.6 s. A window
# takes its commonest label, the *mode*.

# %%
channels = channel_names(find_site(chapter.recordings, site))
recordings = [features.hart_scaling(r) for r in stretches(chapter.recordings, channels)]
recordings = [r for r in recordings if r.duration_s >= 3.2]
CLASSES = {"binary": ["not frozen", "frozen"], "ternary": ["not frozen", "kinetic", "akinetic"]}
MAPPINGS = {"binary": to_binary, "ternary": to_ternary}
cut = {task: make_windows(recordings, 3.2, 1.6, "mode", MAPPINGS[task]) for task in CLASSES}
if not {1, 2} <= set(cut["ternary"].y):
    chapter.step_aside(
        "the ternary task needs both kinetic and akinetic labels, so only the binary one is run",
        *("ternary_f1", "ternary_f1_weighted"),
    )
    del cut["ternary"]
TASKS = list(cut)
finest = TASKS[-1]

# %% [markdown]
# The thesis trains on a large **cohort** and tests on a small **group**. We choose the group by a
# rule that looks at labels alone: rank everyone by akinetic time, then by frozen time, and take
# ranks 1, 3, 5 and so on. That leaves akinesia on both sides.

# %%
seconds = pd.DataFrame(
    (r.subject, np.sum(r.labels == Label.AKINETIC) / 40, r.frozen.sum() / 40) for r in recordings
)
ranked = seconds.groupby(0).sum().sort_values([1, 2], ascending=False, kind="stable").index
group = list(ranked[::2][: plan.group_size])
cohort = sorted(set(ranked) - set(group))
if len(group) < 2:
    raise ValueError(f"this chapter needs three or more subjects; the data have {len(ranked)}")
sides = np.where(cut[finest].table.subject.isin(group), "group", "cohort")
known = cut[finest].y >= 0
support = pd.crosstab(sides[known], np.array(CLASSES[finest])[cut[finest].y[known]])
support = support.reindex(columns=CLASSES[finest], fill_value=0).rename_axis(None)
table(support.assign(people=[len(cohort), len(group)]).rename_axis(columns="windows"))

# %%
say(f"""
    The rarest class, {support.sum().idxmin()}, makes up {support.sum().min() / known.sum():.2%} of
    all windows and {support.loc["group"].min() / support.loc["group"].sum():.1%} of the group's.
    The thesis gives {paper["table_3_3"]["akinetic"]}% akinesia for tdcsfog, but
    {paper["section_3_1_4"]["akinetic"]}% for Sydney. Expect our ternary scores to be low and
    uncertain.
""")

# %% [markdown]
# ## The feature pool
#
# Eight features describe each axis: the root mean square and the standard deviation; kurtosis and
# skewness, which measure how spiky and how lopsided the signal is; the numbers of dominant peaks
# and of zero crossings; the squared freeze index; and the displacement. A signal scaled to run from
# 0 to 1 never crosses zero, so we count crossings of its mean. The squared index spans many powers
# of ten, and we take its logarithm so that a few windows do not swamp the rest.


# %%
def pool(windows: Windows, channels: list[str]) -> pd.DataFrame:
    found = features.hart_features(windows.x, 40, channels)
    return found.apply(lambda f: np.log1p(f) if f.name.endswith("freeze_index") else f)


lumbar = pool(cut["binary"], channels)
names = np.array([name.split("_acc_")[1] for name in lumbar])
described = {task: cut[task].with_x(lumbar) for task in TASKS}
described["binary"]

# %% [markdown]
# The thesis scores the freezing classes only. It defines its ternary F1 as the mean of the kinetic
# and the akinetic F1, a **macro** average, and its specificity is the share of unfrozen windows
# left alone.
#
# Choosing features and settings takes many fits, so we search on a sample: blocks of eight
# neighbouring windows drawn at random, and every block with akinesia. `cross_score` gives a model's
# F1 over some folds. **Leak-free** folds are made of whole people from the cohort, and the group is
# never seen.


# %%
def sample(task: str, subjects: list[str]) -> Windows:
    windows = described[task].of(subjects)
    block = np.arange(len(windows)) // 8
    chance = (plan.search_windows or len(windows)) / len(windows)
    drawn = np.random.default_rng(seed).random(block[-1] + 1) < chance
    drawn[block[cut[finest].of(subjects).y == 2]] = True
    return windows[drawn[block] & (windows.y >= 0)]


def by_person(windows: Windows, count: int) -> list[np.ndarray]:
    own = [r for r in recordings if r.subject in set(windows.table.subject)]
    if len({r.subject for r in own}) == 1:  # a lone person: consecutive parts instead
        return [np.arange(len(windows)) * count // len(windows) == k for k in range(count)]
    folds = evaluation.subject_folds(own, count, seed)
    return [windows.table.subject.isin(fold.test).to_numpy() for fold in folds]


def model(name: str, **settings: object) -> Pipeline:
    return make_pipeline(StandardScaler(), models.hart_model(name, seed, **settings))


def cross_score(estimator: Pipeline, windows: Windows, tests: list, masks: list, n: int) -> float:
    decided = np.empty(len(windows))
    for test, mask in zip(tests, masks):
        x = windows.x[:, mask]
        found = models.fit_and_score(estimator, (x[~test], windows.y[~test]), {"test": x[test]}, n)
        decided[test] = models.most_likely(found["test"])
    return freeze_scores(evaluation.confusion(windows.y, decided, n))["f1"]


samples = {task: sample(task, cohort) for task in TASKS}

# %% [markdown]
# ## Selecting features
#
# Four of the five selectors judge each feature alone. **ANOVA** asks how far apart its class means
# lie, for its spread. **Spearman** and **Kendall** ask whether it rises or falls with the class, by
# ranks, which treats the classes as ordered. **Mutual information** accepts any kind of dependence.
# The fifth, **mRMR** (minimum redundancy, maximum relevance), picks one feature at a time and
# divides each candidate's ANOVA score by its correlation with those already picked. The picture
# shows what that changes.

# %%
x, y = samples["binary"].xy
order = {method: features.rank_features(x, y, method, seed) for method in ("anova", "mrmr")}
keeps = {method: features.keep_best(ranking, 0.4) for method, ranking in order.items()}
likeness = pd.DataFrame(x).corr().abs().fillna(0).to_numpy() * (1 - np.eye(len(names)))
likeness[:, order["mrmr"][keeps["mrmr"].sum() // 2 :]] = 0  # a twin is among mRMR's first picks
dropped = keeps["anova"] & ~keeps["mrmr"]
loser = np.argmax(likeness.max(axis=1) + dropped)
twin = np.argmax(likeness[loser])

# %%
fig, (left, right) = plots.figure(1, 2, height=4.2)
for i in range(len(names)):
    ranks = [1 + list(ranking).index(i) for ranking in order.values()]
    marked = i in (loser, twin)
    left.plot([0, 1], ranks, "o-", c=plots.OURS if marked else "#BBBBBB", lw=1 + marked, ms=3)
    for side, align in enumerate(["right", "left"]):
        weight = "bold" if marked else "normal"
        left.text(
            1.08 * side - 0.04, ranks[side], names[i], ha=align, va="center", size=7, weight=weight
        )
left.axhline(keeps["mrmr"].sum() + 0.5, color="black", lw=0.7, ls="--")
left.set(
    xlim=(-0.75, 1.75), ylim=(len(names) + 0.7, 0.3), ylabel="rank; 40% are kept, above the line"
)
left.set_xticks([0, 1], ["ANOVA", "mRMR"])
for code, name in enumerate(CLASSES["binary"]):
    right.plot(
        *x[y == code][:, [twin, loser]].T, ".", ms=2, c=plots.CLASS_COLOURS[name], label=name
    )
right.set(xlabel=f"{names[twin]} (no unit)", ylabel=f"{names[loser]} (no unit)")
right.legend(markerscale=5)
chapter.show(fig, "Feature ranks under ANOVA and mRMR, and a scatter of two redundant features.")

# %%
say(f"""
    {dropped.sum()} of ANOVA's {keeps["anova"].sum()} choices are not mRMR's. Take `{names[loser]}`:
    it has a correlation of {likeness[loser, twin]:.2f} with `{names[twin]}`, which mRMR picks
    early, so it would add little. ANOVA cannot know that, because it never looks at two features
    together.
""")

# %% [markdown]
# A selection is itself an estimate, and other people would give another. Here each selector keeps
# 40% in each of five folds of the cohort. `FeatureSelector` follows scikit-learn's interface, so it
# can also sit inside a pipeline, as it will when we add sensors.

# %%
tests = by_person(samples["binary"], 5)
stability = pd.DataFrame(
    {
        method.replace("_", " "): np.mean(
            [features.FeatureSelector(method, 0.4).fit(x[~t], y[~t]).get_support() for t in tests],
            0,
        )
        for method in features.SELECTORS
    },
    index=names,
)

# %%
fig, ax = plots.figure(height=2.7)
shown = stability.loc[stability.mean(axis=1).sort_values(ascending=False).index].T
fig.colorbar(ax.imshow(100 * shown, cmap="Greens"), label="folds that keep it (%)", shrink=0.7)
ax.set_xticks(range(len(names)), shown.columns, rotation=90, size=8)
ax.set_yticks(range(len(shown)), shown.index)
chapter.show(fig, "How often each selector keeps each feature, over folds.")

# %% [markdown]
# Dark and white columns are firm verdicts, and pale ones depend on who was in the sample. The
# thesis settles the matter by trial: each selector at each share, scored by the mean F1 of its
# classical models before tuning, over three folds. We rank the features afresh inside each fold.


# %%
def select(
    windows: Windows, tests: list, n: int, judges: list[str]
) -> tuple[pd.Series, np.ndarray]:
    rows = [~test for test in tests] + [slice(None)]
    tasks = {
        (method, k): partial(features.rank_features, windows.x[part], windows.y[part], method, seed)
        for method in features.SELECTORS
        for k, part in enumerate(rows)
    }
    rankings = run_tasks(tasks, "rankings")
    options = [(method, share) for method in features.SELECTORS for share in plan.shares_kept]
    masks = {
        (method, share): [features.keep_best(rankings[method, k], share) for k in range(len(rows))]
        for method, share in options
    } | {("full pool", 1.0): [np.ones(windows.x.shape[1], bool)] * len(rows)}
    tasks = {
        (*option, name): partial(cross_score, model(name), windows, tests, masks[option][:-1], n)
        for option in masks
        for name in judges
    }
    f1 = pd.Series(run_tasks(tasks, "selection")).groupby(level=[0, 1], sort=False).mean()
    return f1, masks[f1.idxmax()][-1]


selection, chosen = {}, {}
for task, windows in samples.items():
    selection[task], chosen[task] = select(
        windows, by_person(windows, 3), len(CLASSES[task]), plan.models_in_selection
    )
by_share = pd.concat({task: f1.unstack() for task, f1 in selection.items()}, axis=1)
table(
    by_share.rename(columns=lambda share: f"{share:.0%}", level=1)
    .rename(lambda m: m.replace("_", " "))
    .rename_axis("mean F1")
)

# %%
kept_axes, agreement = {}, []
for task in TASKS:
    theirs = paper["tables_5_1_and_5_2"][task]
    ours = {f: [a for a in ("v", "ml", "ap") if f"{a}_{f}" in names[chosen[task]]] for f in theirs}
    for source, axes in {"ours": ours, "thesis": theirs}.items():
        kept_axes[task, source] = {feature: " ".join(kept) or "–" for feature, kept in axes.items()}
    method, share = selection[task].idxmax()
    agreement.append(
        f"For the {task} task the winner is {method.replace('_', ' ')} with {chosen[task].sum()} "
        f"features, {selection[task].max() - selection[task]['full pool'].iloc[0]:+.3f} against the "
        f"full pool; {sum(len(set(ours[f]) & set(theirs[f])) for f in theirs)} of them are among the "
        f"thesis's {sum(map(len, theirs.values()))}."
    )
table(pd.DataFrame(kept_axes).rename_axis("axes kept"))

# %%
say(f"""
    The second table sets our choice beside Tables 5.1 and 5.2, where mutual information won.
    {" ".join(agreement)} Small margins can reverse with another sample.
""")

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
#
# A **randomised search** draws settings from the thesis's Table 4.1 and keeps those with the best
# cross-validated F1. That table also stops the SVM's solver after 400 steps, which is enough for
# our sample and may be far too few for the whole cohort.


# %%
def tune(name: str, windows: Windows, tests: list, mask: np.ndarray, n: int) -> tuple[float, dict]:
    draws = models.hart_draws(name, plan.tuning_draws, seed)
    tasks = {
        i: partial(cross_score, model(name, **draw), windows, tests, [mask] * len(tests), n)
        for i, draw in enumerate(draws)
    }
    f1 = pd.Series(run_tasks(tasks, f"tuning {name}"))
    return f1.max(), draws[f1.idxmax()]


tuned = {
    (task, name): tune(name, w, by_person(w, plan.tuning_folds), chosen[task], len(CLASSES[task]))
    for task, w in samples.items()
    for name in models.HART_SPACES
}
searched = pd.DataFrame(
    [(f1, ", ".join(f"{k} {v}" for k, v in draw.items())) for f1, draw in tuned.values()],
    pd.MultiIndex.from_tuples(tuned),
    ["F1 in the search", "settings"],
)
table(searched)
favourite = {task: searched.loc[task, "F1 in the search"].idxmax() for task in TASKS}

# %% [markdown]
# The winner of each task's search is our **favourite**. It is named now, before any test, and its
# scores are the chapter's headline.
#
# ## The transformer
#
# The thesis gives the FOG-Transformer four spectra 1.6 s apart, in three versions. **Stock** keeps
# the original settings, with heavier dropout in the dense layers, and trains to the last epoch.
# **Stopped** is the same run, ended once the validation loss has exceeded the training loss by 0.1
# for ten epochs on end. **Tuned** searches Table 4.2 and follows that rule too. A fifth of the
# cohort's people validate, though not the one with most akinesia, who is needed for learning. Rare
# classes get more weight in the loss, by the inverse square root of their frequency. The search
# ranks by validation loss, since the F1 of a barely trained network is luck, and a search as short
# as ours favours fast learners. We remove each window's mean, which after the scaling would dwarf
# the rest of its spectrum.

# %%
centred = cut["binary"].x - cut["binary"].x.mean(axis=1, keepdims=True)
spectra = {task: cut[task].with_x(features.magnitude_spectra(centred)) for task in TASKS}
_, validators = hold_out([r for r in recordings if r.subject in cohort], 0.2, seed)
validators = [s for s in validators if s != ranked[1]] or cohort[-1:]
learners = [s for s in cohort if s not in validators] or cohort
SPACE = {
    "optimizer": ["adam", "sgd"],
    "learning_rate": [1e-2, 5e-3, 1e-3, 5e-4, 1e-4, 5e-5, 1e-5],
    "encoder_dropout": [0.2, 0.3, 0.4, 0.5, 0.6],
    "head_dropout": [0.6, 0.7, 0.8, 0.9],
    "batch_size": [128, 256, 512],  # the table prints 612, but its results use 512
    "momentum": [0.0, 0.1, 0.2, 0.3],
    "heads": [1, 2, 4],
}


def configure(
    task: str,
    optimizer: str = "adam",
    learning_rate: float = 6e-4,
    batch_size: int = 512,
    momentum: float = 0.0,
    **shape: float,
) -> tuple:
    n = len(CLASSES[task])
    training = models.Training(
        learning_rate=learning_rate,
        batch_size=batch_size,
        max_epochs=plan.transformer_epochs,
        patience=None,
        sgd_momentum=momentum if optimizer == "sgd" else None,
        examples_per_epoch=plan.sequences_per_epoch,
        class_weights=models.balanced_weights(cut[task].of(learners).y, n, power=0.5),
    )
    return partial(models.build_transformer, classes=n, **{"head_dropout": 0.7} | shape), training


def search(task: str) -> dict:
    def in_runs(**draw: object) -> tuple:
        build, training = configure(task, **draw)
        return build, per_run(training)

    def objective(y: np.ndarray, output: np.ndarray) -> float:
        weights = configure(task)[1].class_weights
        return -float(cross_entropy(y, np.atleast_3d(output), weights))

    parts = [spectra[task].of(people) for people in (learners, validators)]
    pairs = [pack_runs(part.table.start, 4, RUN).pair(part.x, part.y) for part in parts]
    trials = models.hyperband(in_runs, SPACE, *pairs, objective, plan.hyperband_epochs, seed)
    return trials.nlargest(1, "score")[list(SPACE)].to_dict("records")[0]


def train_task(task: str, draw: dict, epochs: int = plan.transformer_epochs) -> partial:
    build, training = configure(task, **draw)
    own = spectra[task].of(cohort)
    validating = ~own.table.subject.isin(learners).to_numpy()
    wanted = {"group": spectra[task].of(group)}
    return partial(
        models.fit_sequences,
        build,
        own,
        validating,
        replace(training, max_epochs=epochs),
        seed,
        wanted,
    )


# %%
draws = {(task, "stock"): {} for task in TASKS}
draws |= {(task, "tuned"): search(task) for task in TASKS}
full = run_tasks({key: train_task(key[0], draw) for key, draw in draws.items()}, "transformers")
stops = {  # a cohort of one has nobody to validate on
    key: models.overfitting_epoch(network.history) if len(cohort) > 1 else None
    for key, network in full.items()
}
# Training is repeatable, so stopping early is the same run with fewer epochs.
ended = {key: train_task(key[0], draws[key], stop) for key, stop in stops.items() if stop}
ended = full | run_tasks(ended, "stopped")
transformers = {
    (task, f"transformer ({version})"): source[task, settings]
    for task in TASKS
    for version, source, settings in [
        ("stock", full, "stock"),
        ("stopped", ended, "stock"),
        ("tuned", ended, "tuned"),
    ]
}
table(pd.DataFrame({task: draws[task, "tuned"] for task in TASKS}).astype(str))

# %%
fig, axes = plots.figure(2, len(TASKS), height=4.2, sharex=True, squeeze=False)
for ax, (key, network) in zip(axes.flat, full.items()):
    outcome = f"the rule stops at epoch {stops[key]}" if stops[key] else "the rule never stops it"
    plots.plot_losses(ax, network.history, f"{key[0].capitalize()}, {key[1]}: {outcome}")
chapter.show(fig, "Training and validation loss of the stock and tuned transformers.")

# %% [markdown]
# Dropout acts only in training, and the validators are other people, so their loss can be the lower
# one. It jumps from one epoch to the next, and the thesis keeps whichever weights come last. Expect
# these networks' F1 scores to jump likewise, and do not read much into their order.
#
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
tested = {task: described[task].of(group) for task in TASKS}


def probabilities(task: str, name: str, x: np.ndarray, folds: list[Fold]) -> np.ndarray:
    estimator = model(name, **tuned[task, name][1])
    return evaluation.cross_predict(estimator, cut[task].with_x(x), folds, len(CLASSES[task]))


outputs = {(*key, "cohort"): network.scores["group"] for key, network in transformers.items()}
for task, name in tuned:
    for case, folds in cases.items():
        found = probabilities(task, name, described[task].x[:, chosen[task]], folds)
        outputs[task, name, case] = found[sides == "group"]
decisions = {key: models.most_likely(output) for key, output in outputs.items()}


def counts_by(values: np.ndarray, task: str, decided: np.ndarray) -> dict:
    return evaluation.confusion_by(values, tested[task].y, decided, len(CLASSES[task]))


def summarise(task: str, decided: np.ndarray) -> dict[str, float]:
    counts = list(counts_by(tested[task].table.subject, task, decided).values())
    low, high = evaluation.counts_interval(counts, lambda c: freeze_scores(c)["f1"], seed)
    each = freeze_scores(np.array(counts))["f1"].mean()
    return freeze_scores(sum(counts)) | {"f1 low": low, "f1 high": high, "f1 per subject": each}


results = pd.DataFrame({key: summarise(key[0], d) for key, d in decisions.items()}).T.sort_index()
top = {task: results.loc[task].nlargest(5, "f1") for task in TASKS}
for task in TASKS:
    ours = top[task].set_axis([", ".join(key) for key in top[task].index])
    ours = ours.drop(columns="f1_weighted") if task == "binary" else ours
    both = pd.concat({"ours": ours, "thesis": paper[f"top_five_{task}"]})
    table(both.rename_axis(columns=f"top five, {task}"), digits=2)

# %%
headline = {task: results.loc[task, favourite[task], "cohort"] for task in TASKS}
row = paper["table_5_11_39KR"]
ceiling = (1 + 2 * row["kinetic_predicted"] / (row["kinetic"] + row["kinetic_predicted"])) / 2

# %%
say(f"""
    A top five is picked by its test scores, so it flatters. The favourites, trained on the cohort,
    reach
    {"; ".join(f"{headline[t].f1:.2f} in the {t} task ({favourite[t]}, 95% interval {headline[t]['f1 low']:.2f} to {headline[t]['f1 high']:.2f})" for t in TASKS)}.

    We give the ternary F1 both as a plain mean and weighted by each kind's number of windows,
    because the thesis's figures seem to be weighted although it calls them macro. Its participant
    39KR is kinetic {row["kinetic"]}% of the time and predicted so {row["kinetic_predicted"]}% of
    the time. Even with akinesia perfect, a plain mean could then reach only {ceiling:.2f}, and
    Table 5.11 gives {row["f1"]}. Here are the three transformers; where the rule never fired,
    stopped is the same as stock. Then comes each class on its own, with its *support*, the number
    of windows that it has.
""")

# %%
versions = results.f1.xs("cohort", level=2).unstack(0).filter(like="transformer", axis=0)
table(pd.concat({"our F1": versions, "thesis": paper["tables_b_1_and_b_2"]}, axis=1), digits=2)

featured = {
    name: decisions[finest, name, "cohort"] for name in (favourite[finest], "transformer (tuned)")
}
rows = {}
for name, decided in featured.items():
    counts = np.array(list(counts_by(tested[finest].table.subject, finest, decided).values()))
    scores = evaluation.class_scores(counts.sum(axis=0), CLASSES[finest]).iloc[:-2]
    for k, kind in enumerate(CLASSES[finest]):
        low, high = evaluation.counts_interval(
            counts,
            lambda c, k=k: 2 * c[:, k, k] / np.maximum(c[:, k].sum(1) + c[:, :, k].sum(1), 1),
        )
        rows[name, kind] = scores.to_dict("index")[kind] | {"f1 low": low, "f1 high": high}
by_class = pd.DataFrame.from_dict(rows, orient="index")
table(by_class, digits=2)

# %% [markdown]
# These are the confusion matrices of the top five for the finest task. Each row sums to 100%, and
# "group" or "cohort" says where the model was trained.

# %%
fig, axes = plots.figure(2, 3, height=5.2)
for ax, key in zip(axes.flat, top[finest].index):
    counts = evaluation.confusion(tested[finest].y, decisions[finest, *key], len(CLASSES[finest]))
    plots.plot_confusion(ax, counts, CLASSES[finest], ", ".join(key))
axes[-1, -1].axis("off")
chapter.show(fig, "Confusion matrices of the five best tests.")

# %% [markdown]
# ## Who and when
#
# We follow two models from here: the favourite and the tuned transformer, both trained on the
# cohort. A **breakdown** scores each value of some label on its own. It works for whatever the data
# hold, whether that describes a recording (medication; the test's level, where 3 is the hardest; a
# clinical subgroup) or a moment (what the person is doing; the trigger of a freeze, such as *start
# hesitation* on setting off). A trigger exists only during a freeze, so specificity means nothing
# there. A kind that is predicted but never labelled in a row scores 0 and pulls that row down; a
# kind that is neither is left out.

# %%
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
table(pd.DataFrame.from_dict(rows, orient="index"), digits=2)

# %% [markdown]
# ### Severity
#
# A clinic may only need a grade: **mild** below 10% of the time frozen, **severe** above 50%, and
# **moderate** between. For that the windows are *unwound* to samples. As in the thesis, each
# decision covers the second half of its window, and what no window covers counts as not frozen.

# %%
own_windows = tested[finest].table.groupby("recording")
unwound = {
    name: {
        key: to_samples(decided[own.index], own.start + 64, 64, len(by_id[key]), "mean", 0).round()
        for key, own in own_windows
    }
    for name, decided in featured.items()
}
trials = {s: [r for r in recordings if r.subject == s] for s in group}
tracks = {"labelled": {r.id: MAPPINGS[finest](r.labels) for r in recordings}} | unwound
kinds = {kind: [k] for k, kind in enumerate(CLASSES[finest]) if k and finest == "ternary"}
percent = pd.DataFrame(
    {
        (kind, name): {
            s: 100 * np.isin(np.concatenate([track[r.id] for r in trials[s]]), codes).mean()
            for s in group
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

# %% [markdown]
# The thesis's figures are for its logistic regression, and for its transformer on any freezing. A
# grade is easy to get right when nearly everyone is mild.
#
# ### Strip charts
#
# Each trial has a bar for its labels, hatched by context, above a bar for each model. Look for what
# the scores hide: episodes chopped into pieces, kinds that flicker, and false alarms that recur at
# the same point of the course. First comes the participant whose trials show most of the rarest
# class.


# %%
def describe_trial(recording: Recording) -> str:
    facts = {"medication": "{}", "test_level": "level {}"}
    known = [
        form.format(recording.metadata[k]) for k, form in facts.items() if k in recording.metadata
    ]
    return ", ".join(known) or recording.id


def show_strips(subject: str) -> None:
    chart = plots.strip_chart(
        sorted(trials[subject], key=describe_trial),
        {name.split()[0]: track for name, track in unwound.items()},
        CLASSES[finest],
        MAPPINGS[finest],
        context=next(iter(trials[subject][0].context), None),
        title=f"Participant {subject}",
        caption=describe_trial,
    )
    chapter.show(chart, "Labels above two models' decisions, for every trial of one participant.")


show_strips(group[0])

# %% [markdown]
# The other participants' charts are folded away below.

# %% tags=["folded"]
for subject in group[1:]:
    show_strips(subject)

# %% [markdown]
# ## What the published search sees
#
# The thesis tunes on everyone, the test group included, in folds of shuffled windows, and we read
# its feature selection the same way. We repeat both steps that way and our way, for the binary task
# and two models. One is rigid, and the other can memorise: a window's nearest neighbour is often
# the window that overlaps it.

# %%
everyone = sample("binary", cohort + group)
rows = {}
for protocol, windows in {"as published": everyone, "leak-free": samples["binary"]}.items():
    splits = {count: by_person(windows, count) for count in (3, plan.tuning_folds)}
    if protocol == "as published":
        for count in splits:
            parts = StratifiedKFold(count, shuffle=True, random_state=seed).split(*windows.xy)
            splits[count] = [np.isin(np.arange(len(windows)), test) for _, test in parts]
    for name in ("LR", "KNN"):
        _, mask = select(windows, splits[3], 2, [name])
        promised, draw = tune(name, windows, splits[plan.tuning_folds], mask, 2)
        inputs = cut["binary"].with_x(described["binary"].x[:, mask])
        found = evaluation.cross_predict(model(name, **draw), inputs, cases["cohort"])
        got = summarise("binary", models.most_likely(found[sides == "group"]))
        rows[name, protocol] = {"F1 in the search": promised, "F1 on the group": got["f1"]}
        rows[name, protocol] |= {"low": got["f1 low"], "high": got["f1 high"]}
leaks = pd.DataFrame.from_dict(rows, orient="index").sort_index()
table(leaks)
change = leaks.xs("as published", level=1) - leaks.xs("leak-free", level=1)

# %%
say(f"""
    The published way changes the search's own score by {change["F1 in the search"]["KNN"]:+.2f} for
    KNN and {change["F1 in the search"]["LR"]:+.2f} for LR. It changes the final score on the group
    by {change["F1 on the group"]["KNN"]:+.3f} and {change["F1 on the group"]["LR"]:+.3f}. Set those
    beside the intervals. The larger gap is between a search's score and the group's: as published,
    KNN promises {leaks.loc["KNN", "as published"].iloc[0]:.2f} and delivers
    {leaks.loc["KNN", "as published"].iloc[1]:.2f}, and even the leak-free search promises
    {leaks.loc["KNN", "leak-free"].iloc[0]:.2f}. Never report a search's score as a test.
""")

# %% [markdown]
# ## More sensors
#
# With the chest and both feet, and gyroscopes everywhere, the pool grows sixfold. The selector is
# ANOVA at 40%, as the thesis found best, and it **mirrors**: keeping a feature of one foot keeps
# the same feature of the other. The Stanford recordings have those sensors but not the kinds of
# freeze, so this test is binary, leaving out one person at a time.

# %%
all_channels = channel_names(["chest", "lumbar", "foot_l", "foot_r"], ["acc", "gyro"])
pool_size = features.hart_features(np.zeros((1, 128, 24)), 40, all_channels).shape[1]
wired = chapter.second_dataset(many_sensors, usual="stanford")
if wired is None:
    chapter.step_aside("no dataset with these sensors is at hand (`fogkit fetch stanford`)")
else:
    wired = [features.hart_scaling(r) for r in stretches(wired, all_channels)]
    windows, rows = make_windows(wired, 3.2, 1.6, "mode"), {}
    wide = pool(windows, all_channels)
    selector = features.FeatureSelector("anova", 0.4, names=list(wide))
    for name in models.HART_SPACES:
        classifier = model(name, **tuned["binary", name][1])
        rows[name] = {}
        for sensors, (x, estimator) in {
            "lower back": (wide.filter(like="lumbar_acc"), classifier),
            "all sensors": (wide, make_pipeline(selector, classifier)),
        }.items():
            found = evaluation.cross_predict(
                estimator, windows.with_x(x), evaluation.leave_one_out(wired)
            )
            rows[name][f"F1, {sensors}"] = evaluation.window_scores(windows.y, found)["f1"]
    expansion = pd.DataFrame(rows).T
    table(expansion.assign(**{"Table 5.13 (ternary)": pd.Series(paper["table_5_13"])}), digits=2)
    say(f"""
        Of {pool_size} features, ANOVA keeps {int(0.4 * pool_size)}, and mirroring makes that
        {selector.fit(wide, windows.y).get_support().sum()} when it sees everyone. The extra sensors
        change F1 by {expansion.diff(axis=1).iloc[:, 1].mean():+.2f} on average. With
        {windows.table.subject.nunique()} people and {windows.y.sum()} frozen windows, that shows
        the method at work and cannot rank the models.
    """)

# %% [markdown]
# ## What the thesis recommends
#
# It suggests more than it tries. We try three of its ideas on the favourites, trained on the
# cohort.
#
# - **Calibration.** A score of 0.8 should mean frozen eight times in ten, and weighting the classes
#   spoils that. We fit a logistic curve from score to outcome on held-out people of the cohort, and
#   also take the threshold with the best F1 there. (Calibrating to each wearer, which the thesis
#   also suggests, would need labels from them.)
# - **Majority voting** among the six classical models and the tuned transformer.
# - **More spectral features:** the logarithm of the power in each 1 Hz band up to 10 Hz.

# %%
hz, density = features.power_spectrum(cut["binary"].x.transpose(0, 2, 1), 40)
bands = np.hstack([np.log(features.band_power(hz, density, (f, f + 1)) + 1e-9) for f in range(10)])
inner = [r for r in recordings if r.subject in cohort]
inner_folds = evaluation.subject_folds(inner, 3, seed) if len(cohort) > 1 else []


def log_odds(output: np.ndarray) -> np.ndarray:
    frozen = np.clip(output if output.ndim == 1 else 1 - output[:, 0], 1e-3, 1 - 1e-3)
    return np.log(frozen / (1 - frozen))[:, None]


rows, reliability = {}, {}
for task, name in favourite.items():
    x, plain = described[task].x[:, chosen[task]], outputs[task, name, "cohort"]
    voters = [decisions[task, n, "cohort"] for n in [*models.HART_SPACES, "transformer (tuned)"]]
    richer = probabilities(task, name, np.hstack([x, bands]), cases["cohort"])[sides == "group"]
    ideas = {
        "as it is": models.most_likely(plain),
        "majority vote": np.eye(3)[voters].sum(axis=0).argmax(axis=1),
        "more spectral features": models.most_likely(richer),
    }
    if inner_folds:
        held = log_odds(probabilities(task, name, x, inner_folds)[sides == "cohort"])
        frozen = cut["binary"].y[sides == "cohort"]
        curve = models.fit_and_score(
            LogisticRegression(), (held, frozen), {"cohort": held, "group": log_odds(plain)}
        )
        cutoff = evaluation.threshold_sweep(
            frozen, curve["cohort"], np.arange(1, 50) / 50
        ).f1.idxmax()
        kind = 1 if plain.ndim == 1 else 1 + plain[:, 1:].argmax(axis=1)
        ideas["calibration"] = kind * (curve["group"] >= cutoff)
        reliability = reliability or {"as it is": plain, "calibrated": curve["group"]}
    stacks = {
        k: list(counts_by(tested[task].table.subject, task, d).values()) for k, d in ideas.items()
    }
    for idea, counts in stacks.items():
        low, high = evaluation.counts_interval(
            np.stack([stacks["as it is"], counts], axis=1),
            lambda c: np.diff(freeze_scores(c)["f1"])[:, 0],
            seed,
        )
        f1 = freeze_scores(sum(counts))["f1"]
        rows[task, idea] = {"f1": f1, "gain": f1 - headline[task].f1, "low": low, "high": high}
gains = pd.DataFrame.from_dict(rows, orient="index")
table(gains)

# %%
fig, ax = plots.figure(height=3)
ax.axline((0, 0), slope=1, color=plots.PAPER, lw=0.8)
for name, output in reliability.items():
    share, score = calibration_curve(tested["binary"].y, output, n_bins=10, strategy="quantile")
    ax.plot(score, share, marker="o", ms=3, label=name)
ax.set(xlabel="score", ylabel="share that is frozen", xlim=(0, 1), ylim=(0, 1), aspect="equal")
ax.set_title(f"The binary favourite, {favourite['binary']}, on the group")
if reliability:
    fig.legend(loc="outside right center")
chapter.show(fig, "The share of frozen windows at each score, before and after calibration.")

# %% [markdown]
# A perfectly calibrated score would lie on the diagonal. A curve that is fitted on the cohort need
# not get the group there, and can even move it away, since the two freeze at different rates. It
# also keeps the order of the scores, so decisions may not change at all. The interval of each gain
# comes from resampling the group's people: a gain is convincing only if all of it lies above zero,
# and one that lies wholly below is harm.
#
# ## Where we depart from the thesis
#
# | what | the thesis | here | why |
# |---|---|---|---|
# | Test group | Ten people in Sydney, much akinesia | Ten from tdcsfog, very little | Sydney is private. Ours share the cohort's laboratory and sensor, which is easier. |
# | Cohort | tdcsfog and defog | The rest of tdcsfog | We have no copy of defog. |
# | Selection and tuning | Everyone, shuffled windows | The cohort, by person, on a sample | No leak, and time. Both ways are shown for two models. |
# | Features | Peaks and displacement are not defined | Our definitions; a logged freeze index; all standardised | See `hart_features`. KNN and the SVM need a common scale. |
# | Untuned models | scikit-learn's defaults | With Table 4.1's constants | Without class weights a rare class is never predicted. |
# | Transformer | PyTorch and Optuna, tuned on Sydney; a random 10% validates | Keras and Hyperband; ranked by the loss on held-out people of the cohort; weighted classes | One builder for the book, and no leak. |
# | More sensors | Ternary, on Sydney | Binary, on Stanford | No public set here has both. |
#
# ## What to take away

# %%
rarest = by_class.loc[favourite[finest]].iloc[-1]

# %%
say(f"""
    - For finding freezes of either kind, the binary favourite's F1 is {headline["binary"].f1:.2f},
      and the thesis's best is {paper["top_five_binary"].f1.max()}. That one was picked by its test
      score; picked so, our best is {top["binary"].f1.max():.2f}.
    - For {rarest.name} windows, of which the group has {rarest.support:.0f}, the favourite's F1 is
      {rarest.f1:.2f} (95% interval {rarest["f1 low"]:.2f} to {rarest["f1 high"]:.2f}). Give a rare
      class its own row, with its support: an average hides it.
    - {(gains.low > 0).sum()} of the {len(gains) - len(TASKS)} improvements that we tried
      {"is" if (gains.low > 0).sum() == 1 else "are"}
      convincing{"".join(f": {idea}, in the {task} task" for task, idea in gains.index[gains.low > 0][:1])}.
""")

# %%
ternary = headline.get("ternary", {"f1": np.nan, "f1_weighted": np.nan})
chapter.report(
    windows=len(lumbar),
    pool_lumbar=lumbar.shape[1],
    pool_all_sensors=pool_size,
    selectors_compared=len(by_share) - 1,
    binary_f1=headline["binary"].f1,
    binary_auroc=evaluation.auroc(
        tested["binary"].y, outputs["binary", favourite["binary"], "cohort"]
    ),
    ternary_f1=ternary["f1"],
    ternary_f1_weighted=ternary["f1_weighted"],
)

# %% [markdown]
# ## Exercises
#
# **1.** What binary F1 does a "model" get on the group by calling every window frozen?

# %% tags=["solution"]
always = summarise("binary", np.ones(len(tested["binary"])))
say(
    f"{always['f1']:.2f}. Unlike AUROC, F1 has no fixed chance level, so always work this out: {(results.f1['binary'] < always['f1']).sum()} of our {len(results.f1['binary'])} binary results are below it."
)

# %% [markdown]
# **2.** Scaling each trial to run from 0 to 1 depends on its largest jolt. How much does the scale
# differ between trials?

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
doubled = np.column_stack([x, x[:, order["mrmr"][0]]])
for method in ("anova", "mrmr"):
    ranking = list(features.rank_features(doubled, y, method))
    say(f"{method}: place {1 + max(ranking.index(len(names)), ranking.index(order['mrmr'][0]))}.")
say("mRMR divides by redundancy and does not forbid it, so a very strong feature can get in twice.")
