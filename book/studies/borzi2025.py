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
# # Borzì 2025: a CNN for the edge
#
# A sound or a vibration, called a {term}`cue <Cue>`, can help someone out of a freeze. A device that
# cues on demand has to detect the freeze itself, at once, on a chip with a few kilobytes of memory.
# Computing there, and not on a server, is called working at the *edge*. {cite:t}`borzi2025` asked:
# **how good can so small a detector be?**
#
# "Table 3" and the like always mean the paper's tables. The lessons on
# [convolutions](../methods/convolutions.ipynb) and on [training](../methods/training.ipynb) build the
# ideas from scratch, and the [next chapter](device.ipynb) puts the network on a chip.

# %% [markdown] tags=["our-data"]
# ## What we found
#
# - **A tiny network does nearly as well as published.** On {term}`tdcsfog`, its {term}`AUROC` is 0.951, a
#   little under the paper's 0.966.
# - **A random forest does as well.** The paper's large lead over one is not there.
# - **It travels badly.** In another laboratory it still touches most episodes, but it also calls about half
#   of the other time frozen.

# %% [markdown]
# ## Settings

# %% tags=["parameters"]
data = "tdcsfog"  # the name of a dataset, or the path of a manifest
profile = "book"  # "quick", "book" or "paper"
seed = 0
subset = "book"
site = "auto"  # where the sensor was worn; "auto" prefers the lower back
rate_hz = 32
window_s = 2.0
overlap = 0.5  # the share of a window that the next one repeats
external = "auto"  # a dataset for the external test, or "none"; "auto" is Daphnet if present

# %%
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import VarianceThreshold
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

from fogkit import evaluation, models, plots
from fogkit.compute import run_task
from fogkit.data import Recording, channel_names, find_site, stretches
from fogkit.features import borzi_features
from fogkit.preprocessing import Windows, make_windows, resample, to_samples
from fogkit.publishing import Exercise, Study, say, table

keras = models.load_keras()  # the same as `import keras`, without TensorFlow's banners
study = Study("borzi2025", data, profile, seed, subset)
paper = study.paper()

# %% [markdown]
# `study` holds the recordings and collects the results, and `paper` has the paper's figures. Each line
# below gives a setting for the profiles `quick`, `book` and `paper`.

# %%
plan = study.plan(
    most_epochs=(3, 200, 200),
    longest_trial_in_epochs=(3, 27, 200),
    grids=("one point", "a few points", "whole"),
)

# %% [markdown]
# ## Windows
#
# Walking and trembling lie below 8 Hz, so the paper keeps only 32 samples a second. It simply drops the
# others. That causes {term}`aliasing <Aliasing>`, so we filter first. Our {term}`causal <Causal>` filter
# needs only past samples, as a worn device must.
#
# The network gets the three axes and their magnitude, which does not depend on how the sensor is
# tilted. Each window loses its mean, and with it most of gravity. A window counts as frozen if at least
# half of it is.

# %%
INPUTS = ["vertical", "sideways", "forward", "magnitude"]
channels = channel_names(find_site(study.recordings, site))


def prepare(recordings: list[Recording]) -> list[Recording]:
    return [resample(piece, rate_hz, causal=True) for piece in stretches(recordings, channels)]


def cut(recordings: list[Recording]) -> Windows:
    windows = make_windows(recordings, window_s, hop_s=window_s * (1 - overlap))
    magnitude = np.linalg.norm(windows.x, axis=2, keepdims=True)
    x = np.concatenate([windows.x, magnitude], axis=2)
    return windows.with_x(x - x.mean(axis=1, keepdims=True))


recordings = prepare(study.recordings)
windows = cut(recordings)

# %% [markdown]
# ## Three sets of people
#
# A model **trains** on some people, its choices are **validated** on others, and it is **tested** on
# the rest. The paper ranks the people of tdcsfog {cite:p}`salomon2024` by frozen time, and deals them
# out in turn. That tests only a quarter of those who freeze, which a smaller cohort cannot afford. On
# any other data we therefore make five such {term}`folds <Fold>`, so that everyone is tested once.

# %%
if study.dataset.name == "tdcsfog":
    split = evaluation.alternating_split(recordings)
    folds = [(split.train, split.validation, split.test + split.non_freezers)]
    study.check_tested(split.test)
else:
    folds = evaluation.subject_folds(recordings, 5, seed)
    folds = evaluation.with_validation(folds, recordings, seed=seed)


def usable(validation: Windows, train: Windows) -> Windows:
    """If so few people freeze that none can be spared, those who train also validate."""
    return validation if validation.y.any() else train


if not all(windows.of(people).y.any() for _, people, _ in folds):
    study.warn("Too few people freeze to spare any, so some folds validate on those who train.")

freezers = {recording.subject for recording in recordings if recording.frozen.any()}
train, validation, test = (windows.of(people) for people in folds[0])
validation = usable(validation, train)

# %% [markdown]
# The paper has two further tests: on people who never freeze, and on an external dataset. We look now
# whether the data allow them.

# %%
has_non_freezers = not freezers.issuperset(windows.subjects)
if not has_non_freezers:
    study.step_aside("the test on people who never freeze, as all do", "non_freezer_specificity")

elsewhere = study.second_dataset(external, usual="daphnet") or []
has_external = any(set(channels) <= set(recording.channels) for recording in elsewhere)
if not has_external:
    study.step_aside(
        f"the external test, which needs a second dataset with {channels[0]}",
        "external_auroc",
        "found_lost_as_published",
        "found_lost_leak_free",
        "specificity_lost_as_published",
        "specificity_lost_leak_free",
        run_with="-p external DATASET",
    )

# %% [markdown]
# ## The network
#
# Three {term}`convolutions <Convolution>` look for patterns in the window. Each has a
# {term}`dilation <Dilation>` of 2, and so sees twice as far with the same number of weights. A *leaky
# ReLU* follows each: it keeps positive values, and shrinks negative ones to a tenth. *Max pooling* halves
# the time steps by keeping the larger of each pair, and *global average pooling* takes the mean of those
# that are left. Two {term}`dense layers <Dense layer>` turn the result into a score between 0 and 1.
# {term}`Dropout` silences random values in training, so that the network cannot simply memorise its examples.

# %%
input_shape = windows.x.shape[1:]
# Without padding, each convolution shortens the window. The paper's three leave 6 of 64 time steps.
# A shorter window, or a further convolution, needs "same", which pads with zeros.
padding = "valid" if windows.length >= 64 else "same"


def small_weights() -> dict:
    """Weights start small, and a penalty keeps them so."""
    return {
        "kernel_initializer": keras.initializers.RandomNormal(stddev=0.05),
        "kernel_regularizer": keras.regularizers.L2(1e-4),
    }


def build_cnn(
    filters1: int = 20,
    kernel1: int = 5,
    filters2: int = 16,
    kernel2: int = 7,
    filters3: int = 12,
    kernel3: int = 9,
    dense: int = 16,
    dilation: int = 2,
) -> keras.Model:
    convolution = partial(keras.layers.Conv1D, dilation_rate=dilation, padding=padding)
    return keras.Sequential(
        [
            keras.Input(input_shape),
            convolution(filters1, kernel1, **small_weights()),
            keras.layers.LeakyReLU(0.1),
            keras.layers.Dropout(0.4),
            convolution(filters2, kernel2, **small_weights()),
            keras.layers.LeakyReLU(0.1),
            keras.layers.MaxPooling1D(2),
            convolution(filters3, kernel3, **small_weights()),
            keras.layers.LeakyReLU(0.1),
            keras.layers.Dropout(0.3),
            keras.layers.GlobalAveragePooling1D(),
            keras.layers.Dense(dense, **small_weights()),
            keras.layers.LeakyReLU(0.1),
            keras.layers.Dropout(0.2),
            keras.layers.Dense(1, activation="sigmoid", **small_weights()),
        ]
    )


# %%
layers = models.layer_table(build_cnn())
table(layers[~layers.kind.isin(["LeakyReLU", "Dropout"])].set_index("kind"))
say(f"""
    An output is time steps × filters, with `padding="{padding}"`. The network has {layers.parameters.sum():,} parameters, and the
    paper's has {paper["section_3_4"]["parameters"]:,}.
""")

# %% [markdown]
# ## Searching for its sizes
#
# The paper chose those sizes from its Table 2, which allows more networks than anyone could train.
# {term}`Hyperband` draws many at random, trains each briefly, and gives more epochs to the best third
# only {cite:p}`li2018`. We repeat that search on the first fold, without its test people. A trial's score
# is its {term}`F1` on the validation people, at the threshold where sensitivity equals specificity: the
# point of {term}`equal error <EER>`.
#
# Any argument of `build_cnn` or of `configure` can be a key of the space. To *use* a winner, repeat the search
# inside each fold, as [a study in one page](one_page.ipynb) does. Otherwise the people who chose it are
# tested by another fold.

# %%
space = {
    "filters1": range(8, 33, 4),
    "kernel1": range(5, 14, 2),
    "filters2": range(8, 33, 4),
    "kernel2": range(5, 14, 2),
    "filters3": range(8, 33, 4),
    "kernel3": range(5, 14, 2),
    "dense": [8, 16, 32, 64, 128],
}


# %%
def configure(learning_rate: float = 4e-3, batch_size: int = 256, **sizes: int) -> tuple:
    """A draw's network, and how to train it. Hyperband sets the number of epochs."""
    training = models.Training(
        learning_rate, weight_decay=5e-4, batch_size=batch_size, patience=None
    )
    return partial(build_cnn, **sizes), training


def fits(**draw: int) -> bool:
    """Long kernels can leave nothing of the window. Such a draw is made again."""
    build, _ = configure(**draw)
    try:
        return all(0 not in layer.output.shape for layer in build().layers)
    except ValueError:
        return False


def balanced_f1(y: np.ndarray, score: np.ndarray) -> float:
    _, threshold = evaluation.equal_error(y, score)
    return evaluation.window_scores(y, score, threshold)["f1"]


epochs = plan.longest_trial_in_epochs
trials = models.hyperband(
    configure, space, train.xy, validation.xy, balanced_f1, epochs, seed, fits=fits
)

# %% [markdown]
# For comparison, the published sizes train for as long as the longest trial.

# %%
published = paper["section_3_4"]["sizes"]
build, published_training = configure(**published)
as_a_trial = replace(published_training, max_epochs=epochs)
fit = partial(models.fit_network, build, train.xy, None, as_a_trial, seed)
reference = run_task(partial(fit, score={"validation": validation.x}), "published sizes")
published_f1 = balanced_f1(validation.y, reference.scores["validation"])

# %%
fig = plots.plot_search(trials, published, "validation F1", published_f1)
study.show(
    fig, "Each draw's last score against each of its settings, with the published ones marked."
)

# %%
say(f"""
    The best of {trials.draw.nunique()} draws scores {trials.score.max():.3f}, with
    {trials.best_network.count_parameters():,} parameters. The published sizes score {published_f1:.3f}.
    The winner was picked by this very score, which flatters it. Whatever the search favours, the rest of
    this page tests `build_cnn` as it is written above.
""")

# %% [markdown]
# ## Training
#
# As in the paper, training stops once the validation loss has not fallen for ten epochs, and keeps the best
# weights. An epoch of a small cohort has few steps, so such a cohort gets more epochs in proportion.
#
# Each fold gives back its test windows with their scores, and with a threshold from its validation people.
# `run_experiments` calls a function for each fold, side by side, and refuses folds that share a person.

# %%
times_smaller = max(1, round(15_000 / len(train)))  # than the paper's training set, roughly
training = replace(
    published_training,
    max_epochs=plan.most_epochs * times_smaller,
    patience=10 * times_smaller,
    min_delta=1e-3,
)


def with_threshold(scores: dict, validation: Windows, test: Windows) -> pd.DataFrame:
    _, threshold = evaluation.equal_error(validation.y, scores["validation"])
    return test.scored(scores["test"]).assign(threshold=threshold)


def train_cnn(train: Windows, validation: Windows, test: Windows) -> tuple:
    validation = usable(validation, train)
    wanted = {"validation": validation.x, "test": test.x}
    network = models.fit_network(build_cnn, train.xy, validation.xy, training, seed, wanted)
    return network, with_threshold(network.scores, validation, test)


experiment = evaluation.Experiment(train_cnn, windows, folds)
networks, cnn_folds = zip(*evaluation.run_experiments({"CNN": experiment}, "edge CNN")["CNN"])

# %%
fig = plots.plot_learning_curves({"Edge CNN": [network.history for network in networks]})
study.show(fig, "The loss in training. The training loss is measured with dropout on.")

# %%
passes = len(networks[0].history)
say(f"The network made {passes:.0f} passes over its training windows. The paper allows up to 200.")

# %% [markdown]
# ## The baselines
#
# The classical route computes many {term}`features <Feature>` for each window, such as each axis's
# spread and its power in bands of 1 Hz, and gives them to a classifier. `borzi_features` is our reading
# of the paper's Table C.10. It returns a data frame, so a feature of your own is one more column.


# %%
def describe(x: np.ndarray) -> pd.DataFrame:
    features = borzi_features(x, rate_hz, INPUTS)
    # For example: features["jerk"] = np.abs(np.diff(x[:, :, 0])).mean(axis=1)
    return features


features = windows.described_by(describe)
say(f"Each window has {len(features.columns)} features.")

# %% [markdown]
# The paper tries four classifiers. Each has settings that training does not learn, its
# {term}`hyperparameters <Hyperparameter>`. A **grid search** fits every combination of some values, and
# keeps the one that does best on the validation people.

# %%
classifiers = {
    "logistic regression": partial(LogisticRegression, max_iter=300, random_state=seed),
    # Several features are sums of others, and shrinkage copes with that.
    "linear discriminant": partial(LinearDiscriminantAnalysis, solver="lsqr"),
    "decision tree": partial(DecisionTreeClassifier, max_features="sqrt", random_state=seed),
    "random forest": partial(RandomForestClassifier, random_state=seed),
}
grids = {
    "logistic regression": {"C": [0.1, 5], "tol": [1e-3]},
    "linear discriminant": {"shrinkage": [1e-4, 1e-2]},
    "decision tree": {"max_depth": [6, 3, 9, 15], "min_samples_leaf": [4]},
    "random forest": {"max_depth": [6, 15], "min_samples_leaf": [4], "n_estimators": [50]},
}
if plan.grids == "whole":
    grids |= paper["table_c11"]  # the paper's own take the place of all but the discriminant's


def grid_search(name: str, train: Windows, validation: Windows, test: Windows) -> pd.DataFrame:
    validation = usable(validation, train)
    points = models.parameter_grid(grids[name])
    tried = []
    for point in points[:1] if plan.grids == "one point" else points:
        model = make_pipeline(VarianceThreshold(), StandardScaler(), classifiers[name](**point))
        wanted = {"validation": validation.x, "test": test.x}
        tried.append(models.fit_and_score(model, train.xy, wanted))
    best = max(tried, key=lambda scores: balanced_f1(validation.y, scores["validation"]))
    return with_threshold(best, validation, test)


experiments = {
    name: evaluation.Experiment(partial(grid_search, name), features, folds) for name in classifiers
}
by_fold = {"edge CNN": cnn_folds} | evaluation.run_experiments(experiments, "baselines")

# %% [markdown]
# ## The test
#
# To say yes or no, a model needs a threshold. The paper takes the point of equal error *on the test
# people*, which we call {term}`as published <As published>`. A device cannot know its wearer's labels,
# so the {term}`leak-free <Leak-free>` threshold is that of the validation people. Every model gets both.

# %%
RULES = {"as published": "as_published", "leak-free": "leak_free"}  # and their names in the results


def decide(scored: pd.DataFrame, test_threshold: float) -> pd.DataFrame:
    """Add a column of decisions for each rule."""
    scored = scored.copy()
    scored["as published"] = scored.score >= test_threshold
    scored["leak-free"] = scored.score >= scored.threshold
    return scored


tested, never_frozen, test_thresholds = {}, {}, {}
for name, parts in by_fold.items():
    scored = pd.concat(parts, ignore_index=True)
    freezes = scored.subject.isin(freezers)
    _, test_thresholds[name] = evaluation.equal_error(scored.y[freezes], scored.score[freezes])
    scored = decide(scored, test_thresholds[name])
    tested[name], never_frozen[name] = scored[freezes], scored[~freezes]
cnn = tested["edge CNN"]

# %% [markdown]
# ### Without a threshold
#
# A {term}`pooled <Pooled>` {term}`AUROC` mixes everyone's windows, and is what the paper reports. The
# {term}`per-subject <Per subject>` one is the mean of each person's own. Low and high end a 95% interval
# from resampling people, which says how far the figure might move with *other people*.

# %%
aurocs = {name: evaluation.auroc_summary(scored, seed) for name, scored in tested.items()}
table(pd.concat(aurocs).unstack().swaplevel(axis=1)[["pooled", "per subject"]])

frozen_windows = cnn.groupby("subject").y.sum()
others = cnn[cnn.subject != frozen_windows.idxmax()]
heaviest_share = frozen_windows.max() / frozen_windows.sum()
without_heaviest = evaluation.auroc(others.y, others.score)
say(f"""
    Of the {len(frozen_windows)} test people who freeze, one supplies {heaviest_share:.0%} of the frozen
    windows. Without that person, the network's pooled AUROC is {without_heaviest:.3f}.
""")

# %% [markdown] tags=["our-data"]
# The forest is level with the network, both pooled and per subject. Every model's mean over people is lower
# than its pooled figure, which rests largely on one person.

# %% [markdown]
# ### With a threshold
#
# The paper's rows are for windows of 2 s that overlap by half.

# %%
rows = {
    ("the paper", "edge CNN"): paper["table_4"],
    ("the paper", "random forest"): {"accuracy": paper["table_3_at_2s_50"].accuracy["RF"] / 100},
}
for rule in RULES:
    for name, scored in tested.items():
        rows[rule, name] = evaluation.window_scores(scored.y, scored[rule])
table(pd.DataFrame(rows).T[["accuracy", "sensitivity", "specificity", "precision", "f1"]])

# %%
fig, axes = plots.figure(1, 2, height=2.7)
for ax, rule in zip(axes, RULES):
    counts = evaluation.confusion(cnn.y, cnn[rule], 2)
    plots.plot_confusion(ax, counts, ["not frozen", "frozen"], rule)
study.show(fig, "The network's confusion matrix on the test people, under each threshold.")

# %% [markdown]
# For an interval, we count each person's hits and misses, and resample the people. The lead over the
# forest is *paired*: each resample scores both models on the same people.


# %%
def counts_by_person(scored: pd.DataFrame, rule: str) -> list[np.ndarray]:
    return list(evaluation.confusion_by(scored.subject, scored.y, scored[rule], 2).values())


def f1_of(counts: np.ndarray) -> np.ndarray:
    return evaluation.freeze_scores(counts)["f1"]


def accuracy_lead(counts: np.ndarray) -> np.ndarray:
    accuracies = evaluation.freeze_scores(counts)["accuracy"]
    return accuracies[..., 0] - accuracies[..., 1]


rows = {}
for rule, key in RULES.items():
    counts = counts_by_person(cnn, rule)
    paired = np.stack([counts, counts_by_person(tested["random forest"], rule)], axis=1)
    f1 = evaluation.counts_summary(counts, f1_of, seed)
    lead = evaluation.counts_summary(paired, accuracy_lead, seed)
    rows["F1", rule], rows["lead in accuracy", rule] = f1, lead
    study.note(**{f"f1_{key}": f1, f"accuracy_lead_{key}": lead})
table(pd.DataFrame(rows, index=["value", "low", "high"]).T.sort_index())

# %% [markdown] tags=["our-data"]
# The paper's network leads its forest by 14 points of accuracy. Ours has no lead under either rule, and the
# intervals leave room for only a point or two. That is mostly because our forest is far better than the
# paper's, and only partly because our network is a little worse. F1 has a very wide interval, since it
# depends on whether the heaviest freezer is drawn.

# %% [markdown]
# ## Person by person
#
# A clinician wants to know for how much of the time someone freezes. A wearer cares about
# {term}`episodes <Episode>`, which are runs of frozen windows. As we read the paper, an episode is
# **predicted** if the detection that overlaps it began earlier, **timely** if both began in the same
# window, **late** if it began afterwards, and otherwise **missed**.

# %%
OUTCOMES = ["predicted", "timely", "late", "missed"]


def by_person(scored: pd.DataFrame, rule: str) -> pd.DataFrame:
    rows = {}
    for subject, theirs in scored.groupby("subject"):
        pairs = [(trial.y, trial[rule]) for _, trial in theirs.groupby("recording")]
        counts = pd.Series(evaluation.episode_summary(pairs, step_s=windows.hop / rate_hz))
        rows[subject] = {
            **(counts[OUTCOMES] / counts.episodes),
            "carried over": counts.carried_over / counts.episodes,
            "false alarms an hour": counts.false_alarms_per_hour,
            "specificity": 1 - theirs[rule][theirs.y == 0].mean(),
            "labelled (%)": 100 * theirs.y.mean(),
            "detected (%)": 100 * theirs[rule].mean(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


people = {rule: by_person(cnn, rule) for rule in RULES}
means = {"the paper": paper["table_6"][OUTCOMES].div(paper["table_6"].episodes, axis=0).mean()}
means |= {rule: people[rule].mean() for rule in RULES}
table(pd.DataFrame(means).loc[[*OUTCOMES, "carried over", "false alarms an hour"]], digits=2)

# %% [markdown]
# These are means over people, and all but the last are shares of the episodes. Read "predicted" with
# care. It includes any false alarm that runs into an episode, and those that are *carried over*: the
# previous episode's detection had simply not ended. A window's score also exists only once the window has
# ended, so a wearer hears of it later than this. The [next chapter](device.ipynb) scores that.

# %%
fig, axes = plots.figure(1, 2, height=3.2)
for ax, (rule, key) in zip(axes, RULES.items()):
    labelled, detected = people[rule]["labelled (%)"], people[rule]["detected (%)"]
    error = (detected - labelled).abs().median()
    plots.plot_agreement(ax, labelled, detected, "time frozen (%)")
    ax.set_title(f"{rule}: median error {error:.1f} points")
    study.note(**{f"time_frozen_error_{key}": error})
study.show(fig, "Detected against labelled time frozen, with one point for each test person.")

# %% [markdown] tags=["our-data"]
# A threshold that was fixed beforehand doubles the error in time frozen.

# %% tags=["drawing"]
errors = people["leak-free"]["detected (%)"] - people["leak-free"]["labelled (%)"]
worst = errors.abs().idxmax()
theirs = [r for r in recordings if r.subject == worst and len(r) >= windows.length]
shown = sorted(theirs, key=lambda r: -r.frozen.sum())[:6]
decisions = {}
for recording in shown:
    rows = cnn[cnn.recording == recording.id]
    decisions[recording.id] = to_samples(
        rows["leak-free"], rows.start, windows.length, len(recording)
    )
fig = plots.strip_chart(shown, {"edge CNN": decisions}, title=f"Subject {worst}")
study.show(fig, "Labels above leak-free decisions, for the person with the largest error.")

# %% [markdown]
# ## People who never freeze
#
# Every alarm in their recordings is false.

# %%
if has_non_freezers:
    specificity = 1 - never_frozen["edge CNN"][list(RULES)].mean()
    specificity["the paper"] = paper["section_4_2"]["non_freezers"]["specificity"][0]
    table(specificity.rename("specificity"))
    study.note(non_freezer_specificity=specificity["leak-free"])

# %% [markdown]
# ## In another laboratory
#
# The paper's external test uses REMPARK, which was recorded at home and is private. We use a second
# public dataset, by default Daphnet, and as before only those who freeze. The first fold's network scores
# it, and no threshold is set anew. The paper reports that the network finds as many episodes there, but with
# less specificity. The two groups of people are different ones, so each loss gets Welch's interval.


# %%
def loss_of(here: pd.Series, there: pd.Series) -> tuple[float, float, float]:
    welch = stats.ttest_ind(here, there, equal_var=False, nan_policy="omit")
    return here.mean() - there.mean(), *welch.confidence_interval()


if has_external:
    visitors = cut(prepare(elsewhere))
    visitors = visitors.of({recording.subject for recording in elsewhere if recording.frozen.any()})
    scored = visitors.scored(networks[0].predict(visitors.x))
    scored["threshold"] = cnn_folds[0].threshold.iloc[0]
    scored = decide(scored, test_thresholds["edge CNN"])
    study.note(external_auroc=tuple(evaluation.auroc_summary(scored, seed).loc["pooled"]))
    say(f"There, the pooled AUROC is {evaluation.auroc(scored.y, scored.score):.3f}.")

    means = {}
    for rule, key in RULES.items():
        here, there = people[rule], by_person(scored, rule)
        means[rule, "test people"], means[rule, "external"] = here.mean(), there.mean()
        study.note(**{f"found_lost_{key}": loss_of(1 - here.missed, 1 - there.missed)})
        study.note(**{f"specificity_lost_{key}": loss_of(here.specificity, there.specificity)})
    table(pd.DataFrame(means).loc[["missed", "specificity", "false alarms an hour"]], digits=2)

# %% [markdown] tags=["our-data"]
# As in the paper, about as many episodes are found, and specificity falls. But here it falls to about a
# half, and a detector that calls so much frozen can hardly miss. A side notebook [looks for the
# cause](borzi2025_transfer.ipynb).

# %% [markdown]
# ## Beside the paper
#
# These are the claims of the paper's abstract, labelled by the [scoreboard's rule](../scoreboard.md#the-rule).
# Those about the chip are in the [next chapter](device.ipynb).

# %% tags=["bookkeeping"]
study.note(
    windows=len(windows),
    test_subjects=len(frozen_windows),
    cnn_parameters=layers.parameters.sum(),
    passes=float(passes),
    auroc_pooled=tuple(aurocs["edge CNN"].loc["pooled"]),
    auroc_per_subject=tuple(aurocs["edge CNN"].loc["per subject"]),
    forest_auroc=tuple(aurocs["random forest"].loc["pooled"]),
    forest_auroc_per_subject=tuple(aurocs["random forest"].loc["per subject"]),
)
study.pin(windows=windows, features=features, folds=folds, network=networks[0])
study.show_claims()

# %% [markdown]
# ## What to take away
#
# - A lead can come from a weak baseline. Build the baseline with care, and judge it by the same rule.
# - A pooled score can rest on one person. Give the mean over people too, with an interval over people.
# - Set the threshold on people who are not tested.
#
# Two side notebooks [take the network apart](borzi2025_ablations.ipynb), and ask why it
# [does or does not carry over](borzi2025_transfer.ipynb).
#
# ## Exercises
#
# **1.** A convolution has a kernel, a dilation and some filters, and no padding. Given the time steps
# and the channels (`inputs`) that it reads, return its number of parameters and the time steps of its output.


# %% tags=["exercise"]
def convolution_sizes(
    steps: int, inputs: int, filters: int, kernel: int, dilation: int
) -> list: ...


exercise_1 = Exercise()
exercise_1.expect(64, 4, 20, 5, 2, gives=[420, 56])
exercise_1.expect(56, 20, 16, 7, 2, gives=[2256, 44])
exercise_1.expect(10, 1, 1, 3, 1, gives=[4, 8])
exercise_1.check(convolution_sizes)


# %% tags=["solution"]
def convolution_sizes(steps: int, inputs: int, filters: int, kernel: int, dilation: int) -> list:
    # A filter has a weight for each channel at each place in its kernel, and one bias.
    parameters = filters * (kernel * inputs + 1)
    # Dilation spreads the kernel out, and it must lie wholly inside the input.
    span = (kernel - 1) * dilation + 1
    return [parameters, steps - span + 1]


exercise_1.check(convolution_sizes)

# %% [markdown]
# **2.** A wearer finds false alarms annoying. With the first fold's network, choose a threshold for 95%
# specificity without touching the test people. What do they get?

# %% tags=["solution"]
strict = np.quantile(networks[0].scores["validation"][validation.y == 0], 0.95)
first_fold = cnn_folds[0][cnn_folds[0].subject.isin(freezers)]
at_strict = evaluation.window_scores(first_fold.y, first_fold.score, strict)
say(f"""
    The threshold is the score that 95% of the validation people's other windows stay under. The test
    people who freeze get a specificity of {at_strict["specificity"]:.0%} and a sensitivity of
    {at_strict["sensitivity"]:.0%}. A threshold from a few people carries over to others only roughly.
""")

# %% [markdown]
# **3.** Change the analysis: give the network only the magnitude, which is the same however the sensor
# is clipped on. Set the three axes to zero, and train the first fold again. What happens to the AUROC?

# %% tags=["solution"]
only_magnitude = windows.with_x(windows.x * np.float32([0, 0, 0, 1]))
experiment = evaluation.Experiment(train_cnn, only_magnitude, folds[:1])
_, after = evaluation.run_experiments({"CNN": experiment}, "exercise")["CNN"][0]
say(f"""
    The mean over people goes from {evaluation.auroc_by_subject(cnn_folds[0]).mean():.3f} to
    {evaluation.auroc_by_subject(after).mean():.3f}. Gravity is most of the magnitude, so it follows the
    vertical axis and hardly sees sideways or forward movement. One seed gives only a rough idea of
    what those are worth.
""")

# %% [markdown]
# ## Where we depart from the paper
#
# The `paper` profile follows the paper in the row marked †.
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Resampling | No filter, on purpose | A causal anti-aliasing filter | It prevents aliasing, for a delay of an eighth of a second. |
# | Weights kept | Not said | Those of the epoch with the lowest validation loss | It is the usual choice. |
# | Threshold | From the test set for the network; not said for the baselines | Both ways, for every model | A lead must not come from the threshold. |
# | Hyperband and the baselines' grids † | Whole | A part | Time. |
# | Learning rate, batch size, weight decay, window | Searched too | Not searched | Time. Each can be changed. |
# | Features | Names without formulas | [Our readings](../manual/api/features.md) of the names | The paper gives no code. |
# | External data | REMPARK, at home | Another dataset | REMPARK is private. |

# %% [markdown] tags=["our-data"]
# The book's subset of tdcsfog lacks the six longest trials. They are mostly frozen and mostly one
# person's, so our test set holds less freezing than the paper's, which lowers precision and F1.
# `-p subset all` uses a full download. The split is our reading of the paper's rule. It gives the
# published sizes, and most of our test people resemble rows of Table 6, but the paper's
# second-heaviest freezer does not seem to be among them.

# %% tags=["bookkeeping", "folded"]
study.report()
