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
# Most detectors answer yes or no. But a {term}`kinetic <Kinetic>` freeze, in which the legs tremble or shuffle,
# and an {term}`akinetic <Akinetic>` one, in which they do not move, may have different causes and respond to
# different treatments. The thesis of {cite:t}`hart2023` asks: **can one sensor on the lower back tell
# them apart?** That makes the problem *ternary* instead of *binary*.
#
# "Table 4.1" and the like always mean the thesis's tables. The
# [lesson on selecting features](../methods/selection.ipynb) builds the selectors from scratch, and the
# transformer comes from [Sigcha 2022](sigcha2022.ipynb).

# %% [markdown] tags=["our-data"]
# ## What we found
#
# - **One sensor finds freezing.** On frozen against not frozen, the tuned transformer has an {term}`F1` of 0.68
#   (95% interval 0.53 to 0.80), beside the thesis's 0.69. The tests differ: ours stays within one laboratory,
#   which should help, but has less freezing, which lowers F1.
# - **Our models do not tell the kinds apart.** The transformer never reports akinesia, and logistic regression is
#   wrong 95% of the times that it does. Akinesia is rare here, and our split leaves the transformer only 51
#   akinetic windows to learn from, so we cannot
#   say that the sensor is to blame.
# - **Logistic regression is not our best classical model**, as it is the thesis's. A random forest, picked after
#   the test, scores higher.
# - **Grading people as mild, moderate or severe freezers works no better than giving everyone the commonest
#   grade.** With ten people, our grades are not distinguishable from the thesis's either.

# %% [markdown]
# ## Settings

# %% tags=["parameters"]
data = "tdcsfog"  # the name of a dataset, or the path of a manifest
profile = "book"  # "quick", "book" or "paper"
seed = 0
subset = "book"
site = "auto"  # where the sensor was worn; "auto" prefers the lower back
rate_hz = 40
window_s = 3.2
overlap = 0.5  # the share of a window that the next one repeats
condition = "medication"  # an entry of the recordings' metadata, by which to break the scores down

# %%
from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from sklearn.compose import ColumnTransformer
from sklearn.model_selection import GroupKFold, KFold, ParameterSampler, StratifiedKFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler, minmax_scale

from fogkit import evaluation, models, plots
from fogkit.compute import run_tasks
from fogkit.data import Label, Recording, channel_names, find_site, stretches, to_binary, to_ternary
from fogkit.evaluation import Experiment, Fold, freeze_scores
from fogkit.features import SELECTORS, hart_features, keep_best, magnitude_spectra, rank_features
from fogkit.preprocessing import Windows, make_windows, resample, to_samples
from fogkit.publishing import Exercise, Study, say, table

keras = models.load_keras()  # the same as `import keras`, without TensorFlow's banners
study = Study("hart2023", data, profile, seed, subset)
paper = study.paper()

# %% [markdown]
# `study` holds the recordings and collects the results, and `paper` has the thesis's figures. Each line
# below gives a setting for the profiles `quick`, `book` and `paper`.

# %%
plan = study.plan(
    folds=(3, 5, 5),
    windows_in_a_search=(250, 2_000, "all"),
    models_that_judge_a_selection=("LR", "all", "all"),
    classical_draws=(1, 7, 250),
    tuning_folds=(2, 3, 5),
    transformer_draws=(1, 7, 100),
    most_epochs=(10, 150, 150),
)

# %% [markdown]
# ## Windows
#
# Each recording is resampled, and scaled so that every channel runs from 0 to 1. That is meant to iron
# out differences between sensors. It needs the whole recording, so a worn device could not do it. A window
# takes its commonest label, the *mode*. Everything is done twice, for the binary and the ternary **task**.

# %%
CLASSES = {"binary": ["not frozen", "frozen"], "ternary": ["not frozen", "kinetic", "akinetic"]}
TO_CLASSES = {"binary": to_binary, "ternary": to_ternary}
channels = channel_names(find_site(study.recordings, site))


def prepare(recording: Recording) -> Recording:
    slower = resample(recording, rate_hz)
    return replace(slower, signals=minmax_scale(slower.signals))


recordings = [prepare(r) for r in stretches(study.recordings, channels) if r.duration_s > window_s]
hop_s = window_s * (1 - overlap)
# A freeze of unknown kind has the label -1. No model learns from it, or is scored on it.
windows = {
    task: make_windows(recordings, window_s, hop_s, "mode", to_classes, keep_unlabelled=True)
    for task, to_classes in TO_CLASSES.items()
}

has_kinds = {1, 2} <= set(windows["ternary"].y)
if not has_kinds:
    study.step_aside("the ternary task and its claims, which need kinetic and akinetic windows")
    del windows["ternary"]
main_task = "ternary" if has_kinds else "binary"

# %% [markdown]
# ## Who is tested
#
# The thesis trains on a large public **cohort**, and tests on a **group** of ten people from Sydney whose
# data are private. Ten people of tdcsfog {cite:p}`salomon2024` stand in for them: we rank everyone by
# their time in akinesia, and take every second one from the top. On any other data we make
# {term}`folds <Fold>`, so that everyone is in the group once. A fifth of each cohort validates the transformer.

# %%
akinetic_samples = defaultdict(int)
for recording in recordings:
    akinetic_samples[recording.subject] += np.sum(recording.labels == Label.AKINETIC)
ranked = sorted(akinetic_samples, key=akinetic_samples.get, reverse=True)

if study.dataset.name == "tdcsfog":
    group = ranked[::2][:10]
    folds = [Fold(sorted(set(ranked) - set(group)), group)]
else:
    folds = evaluation.subject_folds(recordings, plan.folds, seed)
folds_with_validation = evaluation.with_validation(folds, recordings, seed=seed)
tested = sorted(person for fold in folds for person in fold.test)
study.check_tested(tested)

support = {}
for side, people in folds_with_validation[0]._asdict().items():
    y = windows[main_task].of(people).y
    support[side] = [len(people), *(np.sum(y == k) for k in range(len(CLASSES[main_task])))]
columns = ["people", *(f"{name} windows" for name in CLASSES[main_task])]
table(pd.DataFrame(support, index=columns).T.rename_axis(columns="first fold"))

# %% [markdown] tags=["our-data"]
# Akinesia makes up 2.6% of our group's windows, against a quarter of the time in Sydney. That is the main
# difference between the two studies, and it shapes every ternary result below.

# %% [markdown]
# ## The features
#
# Eight {term}`features <Feature>` describe each axis: the root mean square and the standard deviation;
# kurtosis and skewness, which measure how spiky and how lopsided the signal is; the numbers of dominant
# peaks and of zero crossings; the squared {term}`freeze index <Freeze index>`; and the displacement.
# `hart_features` returns them as a data frame, so a feature of your own is one more column.


# %%
def describe(x: np.ndarray) -> pd.DataFrame:
    pool = hart_features(x, rate_hz, channels)
    # The squared index spans many powers of ten, and a few windows would swamp the rest.
    indices = pool.filter(like="freeze_index").columns
    pool[indices] = np.log1p(pool[indices])
    # For example: pool["jerk"] = np.abs(np.diff(x[:, :, 0])).mean(axis=1)
    return pool


features = {task: windows[task].described_by(describe) for task in windows}
names = features["binary"].columns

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
# `hart_model` gives scikit-learn's classifier with the constants of Table 4.1, such as weights that make
# the classes count equally. The rest of that table is the space of {term}`hyperparameters <Hyperparameter>`.

# %%
trees = {"criterion": ["gini", "entropy", "log_loss"], "max_features": ["sqrt", "log2"]}
classical_spaces = {
    "LR": {"l1_ratio": [0, 1], "C": np.arange(0.1, 100, 0.5)},
    "RF": {"n_estimators": range(50, 201), **trees},
    "SVM": {"kernel": ["linear", "poly", "rbf", "sigmoid"], "C": np.linspace(0.1, 10, 100)},
    "KNN": {"n_neighbors": range(5, 101, 5), "weights": ["uniform", "distance"], "p": range(1, 6)},
    "AdaBoost": {"n_estimators": range(50, 201), "learning_rate": np.linspace(0.5, 3, 20), **trees},
    "NN": {
        "hidden_layer_sizes": range(10, 101, 10),
        "activation": ["relu", "tanh"],
        "solver": ["sgd", "adam"],
        "learning_rate_init": [1e-4, 1e-3, 1e-2, 1e-1],
        "batch_size": [64, 128, 256, 512, 1024],
        "n_iter_no_change": range(2, 11),
    },
}


def make_model(name: str, kept: np.ndarray, **settings: object) -> Pipeline:
    """A classifier that reads only the `kept` features, each on a common scale."""
    scaled = ColumnTransformer([("kept", StandardScaler(), kept)])
    return make_pipeline(scaled, models.hart_model(name, seed, **settings))


def classify(model: Pipeline, task: str, train: Windows, test: Windows) -> pd.DataFrame:
    """The table of test windows, with the model's chance of a freeze and its class for each."""
    output = models.fit_and_score(model, train.xy, {"test": test.x}, len(CLASSES[task]))["test"]
    score = output if task == "binary" else 1 - output[:, 0]
    return test.table.assign(score=score, decided=models.most_likely(output))


# %% [markdown]
# The thesis scores only the freezing classes. It defines its ternary {term}`F1` as the plain mean of the
# kinetic and the akinetic F1, and every search below tries to raise that.


# %%
def f1_of(task: str, rows: pd.DataFrame) -> float:
    return freeze_scores(evaluation.confusion(rows.y, rows.decided, len(CLASSES[task])))["f1"]


# %% [markdown]
# ### Whom a search may see
#
# The thesis chooses features and settings on everyone, the group included, in folds of shuffled windows.
# We call that {term}`as published <As published>`. The {term}`leak-free <Leak-free>` search sees only a
# fold's cohort, and keeps each person's windows together. Searching takes many fits, so both use a sample:
# blocks of eight neighbouring windows, drawn at random, and every block with akinesia.

# %%
RULES = {"as published": "as_published", "leak-free": "leak_free"}  # and their names in the results


def sample_of(task: str, people: list[str]) -> Windows:
    theirs = features[task].of(people)
    wanted = len(theirs) if plan.windows_in_a_search == "all" else plan.windows_in_a_search
    block = np.arange(len(theirs)) // 8
    is_drawn = np.random.default_rng(seed).random(block[-1] + 1) < wanted / len(theirs)
    is_drawn[block[theirs.y == 2]] = True
    return theirs[is_drawn[block] & (theirs.y >= 0)]


def split(sample: Windows, seen: int | str, count: int) -> list[tuple]:
    """The training rows and the test rows of each of a search's own folds."""
    people = len(set(sample.subjects))
    if seen == "everyone":
        return list(StratifiedKFold(count, shuffle=True, random_state=seed).split(*sample.xy))
    if people == 1:
        return list(KFold(count).split(sample.x))
    return list(GroupKFold(min(count, people)).split(*sample.xy, sample.subjects))


def search_f1(task: str, sample: Windows, parts: list[tuple], by_part: list[Pipeline]) -> float:
    """The F1 over a search's folds, with a model for each."""
    pairs = zip(by_part, parts)
    rows = [classify(model, task, sample[train], sample[test]) for model, (train, test) in pairs]
    return f1_of(task, pd.concat(rows))


# A search is named by its task, and by whom it sees: "everyone", or the number of a fold.
people_seen = {"everyone": ranked} | {number: fold.train for number, fold in enumerate(folds)}
samples = {
    (task, seen): sample_of(task, people)
    for task in windows
    for seen, people in people_seen.items()
}

# %% [markdown]
# ### Selecting features
#
# A selector ranks the features, and we keep the best 40%, 60% or 80%. Four selectors judge each feature
# alone: {term}`ANOVA`, {term}`mutual information <Mutual information>`, Spearman's correlation and
# {term}`Kendall's tau`. The fifth, {term}`mRMR`, marks a feature down for resembling those already picked.
# The option with the best mean F1 of the untuned models, over three folds, wins.

# %%
options = [(method, share) for method in SELECTORS for share in (0.4, 0.6, 0.8)]
judges = list(classical_spaces) if plan.models_that_judge_a_selection == "all" else ["LR"]


def judge_selection(task: str, sample: Windows, parts: list, method: str, share: float) -> float:
    # Each fold ranks the features afresh, so that its test windows have no say.
    rankings = [rank_features(*sample[train].xy, method, seed) for train, _ in parts]
    f1 = []
    for name in judges:
        by_part = [make_model(name, keep_best(ranking, share)) for ranking in rankings]
        f1.append(search_f1(task, sample, parts, by_part))
    return np.mean(f1)


selection_f1, kept = {}, {}
for (task, seen), sample in samples.items():
    judge = partial(judge_selection, task, sample, split(sample, seen, 3))
    # With the whole pool kept, it makes no difference which selector ranks it.
    jobs = {option: partial(judge, *option) for option in [*options, ("anova", 1.0)]}
    selection_f1[task, seen] = pd.Series(run_tasks(jobs, "selection"))
    method, share = selection_f1[task, seen].idxmax()
    kept[task, seen] = keep_best(rank_features(*sample.xy, method, seed), share)

# %% tags=["drawing"]
TITLES = ["ANOVA", "mutual information", "Spearman", "Kendall", "mRMR"]
fig, axes = plots.figure(1, len(windows), height=3, squeeze=False)
for ax, task in zip(axes[0], windows):
    f1 = pd.concat([selection_f1[task, number] for number in range(len(folds))], axis=1).mean(
        axis=1
    )
    for method, title, marker in zip(SELECTORS, TITLES, "os^vD"):
        ax.plot([40, 60, 80], f1[method].iloc[:3], marker=marker, ms=4, lw=1, label=title)
    ax.axhline(f1["anova", 1.0], color="black", lw=0.8, ls="--", label="no selection")
    ax.set(title=task, xlabel="features kept (%)", ylabel="mean F1", xticks=[40, 60, 80])
    study.note(**{f"selection_gain_{task}": f1.max() - f1["anova", 1.0]})
    study.note(**{f"mutual_information_behind_{task}": f1.max() - f1["mutual_information"].max()})
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
study.show(
    fig, "The five selectors' mean F1 in the leak-free search, beside that of the whole pool."
)

# %% tags=["drawing"]
orders = [rank_features(*samples[main_task, 0].xy, method, seed) for method in SELECTORS]
short_names = [name.split("_acc_")[-1] for name in names]
ranks = pd.DataFrame(np.argsort(orders) + 1, TITLES, short_names)
fig, ax = plots.figure(height=2.8)
in_order = ranks[ranks.mean().sort_values().index]
sns.heatmap(in_order, ax=ax, cmap="Greens_r", annot=True, annot_kws={"size": 7}, cbar=False)
ax.set_title(f"Each feature's rank in the {main_task} task; 1 is the best")
study.show(fig, "The rank that each selector gives to each feature, in the first fold's cohort.")

# %% [markdown]
# In a feature's name, {term}`v, ml, ap` are the vertical, sideways and forward axes.

# %% [markdown] tags=["our-data"]
# The best option gains 0.020 over the whole pool in the binary task, and 0.045 in the ternary one. Those gains
# are flattered, since each is the best of fifteen. Spearman and Kendall rank the features almost alike, so one
# line hides the other. Mutual information, which won in the thesis, does not win here.

# %% [markdown]
# ### Tuning
#
# A **randomised search** draws settings from each model's space, and keeps those with the best F1.

# %%
tuned = {}
for (task, seen), sample in samples.items():
    parts = split(sample, seen, plan.tuning_folds)
    candidates, jobs = {}, {}
    for name, space in classical_spaces.items():
        for number, draw in enumerate(
            ParameterSampler(space, plan.classical_draws, random_state=seed)
        ):
            candidates[name, number] = model = make_model(name, kept[task, seen], **draw)
            jobs[name, number] = partial(search_f1, task, sample, parts, [model] * len(parts))
    f1 = pd.Series(run_tasks(jobs, "tuning"))
    for name in classical_spaces:
        tuned[task, seen, name] = candidates[name, f1[name].idxmax()]

# %% [markdown]
# ### Two test cases
#
# In the first, a model trains on the **cohort**, like a ready-made detector brought to a new clinic. In the
# second it trains on the other tested people, the **group**, like a clinic that builds its own. No model
# trains on the person whom it tests, but as published, that person helped to choose its features and settings.
# Only the finer task has the second case.

# %%
experiments = {}
for number, fold in enumerate(folds):
    one_out = [Fold([other for other in tested if other != one], [one]) for one in fold.test]
    for task in windows:
        cases = {"cohort": [fold], "group": one_out} if task == main_task else {"cohort": [fold]}
        for rule, seen in zip(RULES, ["everyone", number]):
            for name in classical_spaces:
                run = partial(classify, tuned[task, seen, name], task)
                for case, its_folds in cases.items():
                    key = task, rule, f"{name}, {case}", number
                    experiments[key] = Experiment(run, features[task], its_folds)

by_fold = defaultdict(list)
for (task, rule, model, _), tables in evaluation.run_experiments(experiments).items():
    by_fold[task, rule, model] += tables

# %% [markdown]
# ## The transformer
#
# It reads the spectra of a window and of the three before. {term}`Convolutions <Convolution>` turn each
# spectrum into one *token*, {term}`attention <Attention>` mixes the four tokens, and dense layers give the
# class. Neighbouring sequences share three spectra, so we feed the network a *run* of eight sequences at
# once and convolve each spectrum only once. That saves time and changes no weight.


# %%
def to_spectra(x: np.ndarray) -> np.ndarray:
    # After scaling to between 0 and 1, a window's mean would dwarf the rest of its spectrum.
    return magnitude_spectra(x - x.mean(axis=1, keepdims=True), bins=x.shape[1] // 2)


spectra = {task: windows[task].described_by(to_spectra) for task in windows}
bins = spectra["binary"].x.shape[1]
padding = "valid" if bins >= 32 else "same"  # without padding, a short spectrum would be used up
TOKENS, RUN = 4, 8


def build_transformer(
    classes: int, heads: int, encoder_dropout: float, head_dropout: float, blocks: int = 3
) -> keras.Model:
    layers = keras.layers
    inputs = keras.Input((RUN + TOKENS - 1, bins, len(channels)))
    x = inputs
    for filters in (128, 64):
        x = layers.Conv2D(filters, (1, 4), padding=padding, activation="relu")(x)
        x = layers.MaxPooling2D((1, 2))(x)
    x = layers.Conv2D(32, (1, 4), padding=padding, activation="relu")(x)
    x = keras.ops.mean(x, axis=2)  # one token for each spectrum
    x = keras.ops.stack([x[:, first : first + RUN] for first in range(TOKENS)], axis=2)
    x = keras.ops.reshape(x, (-1, TOKENS, x.shape[-1]))  # one row for each sequence

    for _ in range(blocks):
        normalised = layers.LayerNormalization(epsilon=1e-6)(x)
        attention = layers.MultiHeadAttention(heads, key_dim=32, dropout=encoder_dropout)
        x = x + layers.Dropout(encoder_dropout)(attention(normalised, normalised))
        normalised = layers.LayerNormalization(epsilon=1e-6)(x)
        hidden = layers.Dropout(encoder_dropout)(layers.Dense(16, "relu")(normalised))
        x = x + layers.Dense(x.shape[-1])(hidden)

    x = layers.GlobalAveragePooling1D("channels_first")(x)  # one value for each token
    for units in (80, 40):
        x = layers.Dropout(head_dropout)(layers.Dense(units, "relu")(x))
    outputs, activation = (1, "sigmoid") if classes == 2 else (classes, "softmax")
    x = layers.Dense(outputs, activation)(x)
    return keras.Model(inputs, keras.ops.reshape(x, (-1, RUN, outputs)))


# %% [markdown]
# ### Its search
#
# This is the whole of Table 4.2. Beside our random draws we train the **stock** settings, which the thesis
# attributes to Sigcha. Their head dropout is 0.7, where Sigcha's paper has 0.4. Any argument of
# `build_transformer` can be a key of the space.

# %%
transformer_space = {
    "optimiser": ["Adam", "SGD"],
    "learning_rate": [1e-2, 5e-3, 1e-3, 5e-4, 1e-4, 5e-5, 1e-5],
    "momentum": [0.0, 0.1, 0.2, 0.3],  # only SGD has it
    "batch_size": [128, 256, 512],  # Table 4.2 prints 612, but Table 5.4 uses 512
    "encoder_dropout": [0.2, 0.3, 0.4, 0.5, 0.6],
    "head_dropout": [0.6, 0.7, 0.8, 0.9],
    "heads": [1, 2, 4],
}

# %% [markdown]
# Every setting trains at a constant rate until its validation loss has levelled off, which we take to mean
# that ten epochs have not lowered it by 0.005. It then goes back to its best epoch. An epoch is one pass
# over the training windows, and the thesis allows 150.


# %%
def train_transformer(
    task: str, settings: dict, train: Windows, validation: Windows, test: Windows
) -> dict:
    classes, shape = len(CLASSES[task]), dict(settings)
    optimiser, momentum = shape.pop("optimiser"), shape.pop("momentum")
    training = models.Training(
        learning_rate=shape.pop("learning_rate"),
        batch_size=shape.pop("batch_size"),
        sgd_momentum=momentum if optimiser == "SGD" else None,
        max_epochs=plan.most_epochs,
        patience=10,
        min_delta=0.005,
        class_weights=models.balanced_weights(train.y, classes, power=0.5),
    )
    if not np.any(validation.y > 0):
        validation = train  # so few people freeze that none can be spared
    cohort = train.join(validation)
    is_validating = np.arange(len(cohort)) >= len(train)
    build = partial(build_transformer, classes, **shape)
    wanted = {"validators": validation, "test": test}
    network = models.fit_sequences(
        build, cohort, is_validating, training, seed, wanted, TOKENS, RUN
    )
    decided = {side: models.most_likely(network.scores[side]) for side in wanted}
    return {
        "network": network,
        "validation F1": f1_of(task, validation.table.assign(decided=decided["validators"])),
        "test": test.table.assign(decided=decided["test"]),
    }


draws = ParameterSampler(transformer_space, plan.transformer_draws, random_state=seed)
settings = {"stock": paper["table_5_4_stock"]}
settings |= {f"draw {number}": draw for number, draw in enumerate(draws, 1)}
if profile == "quick":  # its few windows would fill only two or three large batches
    settings = {name: setting | {"batch_size": 32} for name, setting in settings.items()}
searches = {}
for task in windows:
    for name, setting in settings.items():
        run = partial(train_transformer, task, setting)
        searches[task, name] = Experiment(run, spectra[task], folds_with_validation)
runs = evaluation.run_experiments(searches, "transformers")

# %% [markdown]
# Which setting is the best? As published, it is the one with the best F1 *on the test people*. Leak-free,
# each fold takes the one with the best F1 on its validation people.

# %%
trials = {}
for task in windows:
    tests = {name: [run["test"] for run in runs[task, name]] for name in settings}
    test_f1 = pd.Series({name: f1_of(task, pd.concat(tables)) for name, tables in tests.items()})
    validation_f1 = pd.DataFrame(
        {name: [run["validation F1"] for run in runs[task, name]] for name in settings}
    )
    by_fold[task, "as published", "transformer, cohort"] = tests[test_f1.idxmax()]
    for number, best in validation_f1.idxmax(axis=1).items():
        by_fold[task, "leak-free", "transformer, cohort"].append(tests[best][number])

    trials[task] = pd.DataFrame.from_dict(settings, orient="index")
    trials[task]["passes"] = [len(runs[task, name][0]["network"].history) for name in tests]
    trials[task]["validation F1"], trials[task]["test F1"] = validation_f1.mean(), test_f1

# %% tags=["drawing"]
for task in windows:
    shown = trials[task].nlargest(8, "validation F1")
    curves = {name: [run["network"].history for run in runs[task, name]] for name in shown.index}
    fig = plots.plot_learning_curves(curves)
    fig.suptitle(f"The {task} task")
    study.show(
        fig, "The loss of up to eight settings. The training loss is measured with dropout on."
    )
    shown = shown.rename(columns=lambda name: name.replace("_", " ")).rename_axis(columns=task)
    table(shown, digits=dict.fromkeys(shown, 2) | {"learning rate": 5})

# %% [markdown] tags=["our-data"]
# The settings that learn stop after 19 to 34 passes, of which the last ten brought no gain worth having. SGD is
# among them, at its highest rate. The four
# draws of SGD at the lowest rates learn next to nothing: they stop because their loss hardly moves, or in one
# case creeps down for all 150 passes. In the ternary task, two draws of Adam also stop before they report any
# freeze, so the stock settings win against few real rivals. A search of 100 draws might do better.
#
# In both tasks the validation people and the test people choose the same setting, so this leak gains nothing here.

# %% [markdown]
# ## The test
#
# The thesis's ternary figures seem to be *weighted* by each kind's number of windows, whatever its
# definition says. In Table 5.11, the participant 39KR is in a kinetic freeze for 1.35% of the time, and the model
# reports one for 0.27%. So it finds at most a fifth of that freezing, and its kinetic F1 is at most 0.33. Even
# with a perfect akinetic F1, the plain mean would be 0.67. Yet the table gives 0.89. So we set the
# weighted F1 beside the thesis's. Low and high end a 95% interval from resampling people.

# %%
decisions = {key: pd.concat(tables, ignore_index=True) for key, tables in by_fold.items()}

counts = defaultdict(dict)  # for each task, rule and model: one confusion matrix for each person
for (task, rule, model), rows in decisions.items():
    by_person = evaluation.confusion_by(rows.subject, rows.y, rows.decided, len(CLASSES[task]))
    counts[task, rule][model] = np.array(list(by_person.values()))


def f1_with_interval(task: str, rule: str, model: str) -> tuple[float, float, float]:
    by_person = counts[task, rule][model]
    return evaluation.counts_summary(by_person, lambda c: freeze_scores(c)["f1_weighted"], seed)


# %% tags=["bookkeeping"]
for task in windows:
    rows = {}
    for model, by_person in counts[task, "leak-free"].items():
        leak_free = freeze_scores(by_person.sum(axis=0))
        rows[model] = [*f1_with_interval(task, "as published", model), leak_free["f1_weighted"]]
        rows[model] += [leak_free["f1"]] if task == "ternary" else []
    columns = ["as published", "low", "high", "leak-free", "leak-free, plain mean"]
    scores = pd.DataFrame(rows, columns[: len(rows[model])]).T
    scores["the thesis's top five"] = paper[f"top_five_{task}"].f1
    table(scores.sort_values("leak-free", ascending=False).rename_axis(columns=f"{task} F1"), 2)

# %% [markdown] tags=["our-data"]
# In the binary task every model beats calling everything frozen, which scores 0.42, and AdaBoost is about as
# good as the transformer. In the ternary task the weighted F1 reaches 0.57, but no plain mean passes 0.33.
# Leak-free, the SVM comes last in both. Table 4.1 stops its solver after 400 iterations, which is few for so many windows.

# %% [markdown]
# An average can hide a rare class, and a confusion matrix cannot. The next two figures and the table of people
# follow the thesis's two
# best models, in their leak-free form.

# %%
FOLLOWED = {"LR": "LR, group", "transformer": "transformer, cohort"}
fig, axes = plots.figure(1, 2, height=3.1)
for ax, model in zip(axes, FOLLOWED.values()):
    summed = counts[main_task, "leak-free"][model].sum(axis=0)
    plots.plot_confusion(ax, summed, CLASSES[main_task], model)
study.show(fig, "The two models' confusion matrices on the tested people.")

# %% [markdown] tags=["our-data"]
# Of the windows that LR calls akinetic, 5% are. The transformer calls none so. It still has the higher
# weighted F1, because that score hardly notices a rare kind.

# %% tags=["drawing"]
last_class = len(CLASSES[main_task]) - 1
rows = decisions[main_task, "leak-free", "LR, group"]
fullest = rows[rows.y == last_class].recording.value_counts().index[:6]
shown = [recording for recording in recordings if recording.id in fullest]
tracks = defaultdict(dict)
for name, model in FOLLOWED.items():
    for recording in shown:
        rows = decisions[main_task, "leak-free", model].query("recording == @recording.id")
        length = windows[main_task].length
        tracks[name][recording.id] = to_samples(rows.decided, rows.start, length, len(recording))
fig = plots.strip_chart(
    shown, tracks, CLASSES[main_task], TO_CLASSES[main_task], caption=lambda r: r.subject
)
study.show(fig, "Labels above decisions, in the recordings with most windows of the last class.")

# %% [markdown]
# ## Who and when
#
# A clinic may only need a grade of **severity**: mild below 10% of the time frozen, severe above 50%, and
# moderate between. A grade can be right although every episode is in the wrong place. Here are the share
# of time that decides it and the F1, for each person and for each value of `condition`.


# %%
def percent_frozen(matrices: np.ndarray, kinds: slice) -> tuple[np.ndarray, np.ndarray]:
    """For each confusion matrix, the labelled and the detected percentage of these kinds."""
    total = np.maximum(matrices.sum(axis=(1, 2)), 1)
    labelled = matrices[:, kinds, :].sum(axis=(1, 2))
    detected = matrices[:, :, kinds].sum(axis=(1, 2))
    return 100 * labelled / total, 100 * detected / total


KINETIC, AKINETIC, ANY_KIND = slice(1, 2), slice(2, 3), slice(1, 3)
conditions = {
    recording.id: recording.condition(condition) or "not given" for recording in recordings
}

breakdown = defaultdict(dict)
for name, model in FOLLOWED.items():
    rows = decisions[main_task, "leak-free", model]
    for by, values in {"person": rows.subject, condition: rows.recording.map(conditions)}.items():
        matrices = evaluation.confusion_by(values, rows.y, rows.decided, len(CLASSES[main_task]))
        for value, matrix in matrices.items():
            (labelled,), (detected,) = percent_frozen(matrix[None], ANY_KIND)
            breakdown[by, value]["frozen (%)"] = labelled
            breakdown[by, value][f"{name} (%)"] = detected
            f1 = freeze_scores(matrix)["f1_weighted"]
            breakdown[by, value][f"{name} F1"] = f1 if labelled else np.nan
breakdown = pd.DataFrame.from_dict(breakdown, orient="index")
table(breakdown, digits={column: 2 if "F1" in column else 0 for column in breakdown})

# %% [markdown]
# ## Beside the thesis
#
# These are the claims of the thesis's abstract, labelled by the [scoreboard's rule](../scoreboard.md#the-rule).
# The labels go by the figures as published. One function works them out from the people's confusion matrices, so
# calling it on resampled people gives
# their intervals. The F1 of the grades is weighted by how many people have each, which gives the
# thesis's 0.76 and 0.60 from its Table 5.11. We take its seven right total grades as stated, although the
# percentages of Table 5.12 seem to give six.


# %%
def grade_scores(by_person: np.ndarray, kinds: slice) -> tuple[float, float]:
    """The share of people who get the right grade, and the grades' F1."""
    labelled, detected = map(evaluation.severity, percent_frozen(by_person, kinds))
    grades = evaluation.confusion(labelled, detected, 3)
    f1 = 2 * grades.diagonal() / np.maximum(grades.sum(axis=0) + grades.sum(axis=1), 1)
    return np.mean(labelled == detected), np.average(f1, weights=grades.sum(axis=1))


def pooled_f1(by_person: np.ndarray) -> float:
    return freeze_scores(by_person.sum(axis=0))["f1_weighted"] if len(by_person) else np.nan


def claims(by_model: dict[str, np.ndarray], rival: str) -> dict[str, float]:
    lr, transformer = by_model["LR, group"], by_model["transformer, cohort"]
    f1 = {model: pooled_f1(by_person) for model, by_person in by_model.items()}
    figures = {}
    figures["total_grades_right"], figures["total_grades_f1"] = grade_scores(transformer, ANY_KIND)
    figures["transformer_grades_lead"] = figures["total_grades_f1"] - f1["transformer, cohort"]
    if not has_kinds:
        return figures
    figures["akinetic_grades_right"], akinetic_f1 = grade_scores(lr, AKINETIC)
    figures["kinetic_grades_right"], kinetic_f1 = grade_scores(lr, KINETIC)
    figures["akinetic_grades_f1"], figures["kinetic_grades_f1"] = akinetic_f1, kinetic_f1
    figures["lr_grades_lead"] = (akinetic_f1 + kinetic_f1) / 2 - f1["LR, group"]
    figures["median_f1_shortfall"] = 0.4 - np.median(list(f1.values()))
    figures["lr_lead"] = f1["LR, group"] - f1[rival]

    is_severe = evaluation.severity(percent_frozen(lr, ANY_KIND)[0]) == 2
    figures["severe_lead"] = pooled_f1(lr[is_severe]) - pooled_f1(lr[~is_severe])
    on_kinetic, on_akinetic = evaluation.kind_f1(lr.sum(axis=0))
    figures["akinetic_lead"] = on_akinetic - on_kinetic

    # Of each kind's windows, the share that is taken for the other kind, less the share missed.
    _, kinetic, akinetic = transformer.sum(axis=0)
    if kinetic.any() and akinetic.any():
        kinetic, akinetic = kinetic / kinetic.sum(), akinetic / akinetic.sum()
        figures["wrong_kind_lead"] = (kinetic[2] - kinetic[0] + akinetic[1] - akinetic[0]) / 2
    return figures


resamples = np.random.default_rng(seed).integers(len(tested), size=(1_000, len(tested)))
for rule, key in RULES.items():
    by_model = counts[main_task, rule]
    others = [model for model in by_model if not model.startswith(("LR", "transformer"))]
    rival = max(others, key=lambda model: pooled_f1(by_model[model]))
    resampled = pd.DataFrame(
        claims({model: by_person[people] for model, by_person in by_model.items()}, rival)
        for people in resamples
    )
    for name, value in claims(by_model, rival).items():
        low, high = resampled[name].quantile([0.025, 0.975])
        # If all these people get the right grade, others still might not.
        most = 1 if name.endswith(("_right", "_f1")) else np.nan
        interval = evaluation.widen_if_alike(value, low, high, len(tested), most)
        study.note(**{f"{name}_{key}": interval})

# %% [markdown]
# A grade is easy to get right if nearly everyone has the same one. This is how many people have each.

# %%
by_person = counts[main_task, "leak-free"]["LR, group"]
graded = {"total": ANY_KIND} | ({"kinetic": KINETIC, "akinetic": AKINETIC} if has_kinds else {})
grades = {name: evaluation.severity(percent_frozen(by_person, k)[0]) for name, k in graded.items()}
table(pd.DataFrame({k: np.bincount(g, minlength=3) for k, g in grades.items()}, evaluation.GRADES))

# %% tags=["bookkeeping"]
forest = decisions["binary", "leak-free", "RF, cohort"]
study.note(
    windows=len(windows["binary"]),
    pool_lumbar=len(names),
    selectors_compared=len(SELECTORS),
    spearman_kendall_agreement=ranks.T.corr().loc["Spearman", "Kendall"],
    fewest_passes=min(float(trials[task].passes.min()) for task in windows),
    most_passes=max(float(trials[task].passes.max()) for task in windows),
    binary_auroc=evaluation.auroc(forest.y, forest.score),
    binary_f1=f1_with_interval("binary", "leak-free", "RF, cohort"),
    binary_f1_by_guess=f1_of("binary", forest.assign(decided=1)),
    transformer_f1_tuned_on_test=f1_with_interval("binary", "as published", "transformer, cohort"),
    transformer_f1_tuned=f1_with_interval("binary", "leak-free", "transformer, cohort"),
)
if has_kinds:
    lr, transformer = (counts["ternary", "leak-free"][m].sum(axis=0) for m in FOLLOWED.values())
    study.note(ternary_f1_weighted_lr_group=f1_with_interval("ternary", "leak-free", "LR, group"))
    study.note(akinetic_precision_lr=lr[2, 2] / max(lr[:, 2].sum(), 1))
    study.note(akinetic_share_transformer=transformer[:, 2].sum() / transformer.sum())
network = runs["binary", "draw 1"][0]["network"]
study.pin(windows=windows[main_task], features=features["binary"], folds=folds, network=network)
study.show_claims()

# %% [markdown] tags=["our-data"]
# Two claims are reversed. LR trails the random forest by 0.10, though we picked that rival as the best of ten
# after the test, which flatters its lead. And it does worse on akinesia, where the thesis's
# did worse on kinetic freezing. In each study, the harder kind is the rarer one. Severe freezers do score
# better, but resampling only two of them understates the doubt. F1 also rises with the share of time frozen, even
# for a constant answer.
#
# Our akinetic grades match the thesis's figures to the digit, by coincidence, so our dots hide its diamonds. They
# are no success: LR grades 7
# of the ten people correctly, and calling everyone mild would get 9. Calling everyone moderate would get 6
# kinetic and 6 total grades right, which neither model beats.

# %% [markdown]
# ## What to take away
#
# - Give a rare class its own row, with its number of windows. An average hides it.
# - Name your model before the test, or say that you picked the best afterwards.
# - Set a coarse score, such as a grade, beside what a constant answer would get.
#
# The thesis also finds that more sensors help a little. A [side notebook](hart2023_sensors.ipynb) tests
# that on any cohort that has them.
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
    # It misses nothing, and it is right whenever the window happens to be frozen.
    sensitivity, precision = 1, frozen_share
    return 2 * precision * sensitivity / (precision + sensitivity)


exercise_1.check(f1_of_always)
say(f"""
    On the tested people it gets {f1_of_always(windows["binary"].of(tested).y.mean()):.2f}. The more
    someone freezes, the higher this floor lies, which is one reason why severe freezers score better.
""")

# %% [markdown]
# **2.** The thesis recommends a majority vote among its models. Let the seven that trained on the cohort
# vote on each window. Does the vote beat its best member?

# %% tags=["solution"]
voters = [model for model in counts[main_task, "leak-free"] if model.endswith("cohort")]
ballots = [decisions[main_task, "leak-free", model] for model in voters]
votes = sum(np.eye(3)[rows.decided] for rows in ballots)
vote_f1 = f1_of(main_task, ballots[0].assign(decided=votes.argmax(axis=1)))
say(f"""
    The vote's F1, as a plain mean, is {vote_f1:.2f}, and its best member's is
    {max(f1_of(main_task, rows) for rows in ballots):.2f}. A vote cancels only the errors that its members do
    not share, and six of these read the same features. The best member is also known only after the test.
""")

# %% [markdown]
# **3.** Change the analysis. The thesis suspects that LR misses kinetic freezes because only one of its
# features describes the spectrum. Add the logarithm of each axis's spectrum, averaged into eight bands, and
# train an untuned LR on the cohort with and without them. What happens to the F1 of each kind?

# %% tags=["solution"]
bands = [part.mean(axis=1) for part in np.array_split(spectra[main_task].x, 8, axis=1)]
pool = features[main_task].x
pools = {"the pool": pool, "with bands": np.hstack([pool, np.log(np.hstack(bands) + 1e-6)])}
f1_by_kind = {}
for name, x in pools.items():
    run = partial(classify, make_model("LR", np.ones(x.shape[1], bool)), main_task)
    experiment = Experiment(run, features[main_task].with_x(x), folds)
    rows = pd.concat(evaluation.run_experiments({name: experiment}, "exercise")[name])
    matrix = evaluation.confusion(rows.y, rows.decided, len(CLASSES[main_task]))
    f1_by_kind[name] = evaluation.kind_f1(matrix)
table(pd.DataFrame(f1_by_kind, CLASSES[main_task][1:]), digits=2)
say("""
    The freeze index is one ratio of two wide bands, whereas narrow bands let LR weigh each frequency
    for itself. That can help with trembling, which has a rhythm. Akinesia has none, so the bands have
    less to offer it.
""")

# %% [markdown]
# ## Where we depart from the thesis
#
# The `paper` profile follows the thesis in the rows marked †.
#
# | what | the thesis | here | why |
# |---|---|---|---|
# | Group | Ten people in Sydney | People from the cohort's own dataset | Sydney is private. Sharing a laboratory and a sensor should make our test easier. |
# | Cohort | tdcsfog and defog | The rest of one dataset | The book does not use defog. |
# | Features | Peaks and displacement are not defined | [Our definitions](../manual/api/features.md); crossings of the mean; a logged freeze index; all standardised | A scaled signal never crosses zero, and KNN and the SVM need a common scale. |
# | Untuned models | scikit-learn's defaults | With the constants of Table 4.1 | Without class weights, a rare class is hardly ever predicted. |
# | KNN's space | Also `algorithm` and `leaf_size` | Without them | They change its speed, and not its answers. |
# | Training on the group | In both tasks | Only in the ternary one, if the data have kinds | Time. The abstract makes no claim about the binary task. |
# | Classical searches † | Up to 250 draws, on all windows, in five folds | A few draws, on a sample, in three | Time. Each model gets as many random draws as the transformer. |
# | Transformer's search † | 100 draws | A few draws from the same space, and the stock settings | Time. |
# | Its draws | By Optuna; the winner's curves must look converged | At random; the best F1 wins | A judgement by eye cannot be repeated. |
# | Its loss | No class weights are mentioned | Weights that go half way to equal classes | As for the untuned models. |
# | Stopping | When the loss on a random tenth of the windows has exceeded the training loss by 0.1 for ten epochs | When the loss on other people has levelled off | Random windows overlap the training ones. With other people, a gap says nothing about overfitting. |
# | Grades | From samples | From windows | Each window stands for an equal share of the time. |

# %% tags=["bookkeeping", "folded"]
study.report()
