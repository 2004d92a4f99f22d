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
# Their main dataset, tdcsfog {cite:p}`salomon2024`, is public, so the study can be rebuilt on the
# same recordings. "Table 3" and the like always mean the paper's tables, which we repeat where they
# are needed. The lessons on [convolutions](../methods/convolutions.ipynb) and on
# [training](../methods/training.ipynb) build the ideas from scratch.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"
external = "auto"  # a dataset for the external test, or "none"; "auto" is Daphnet if present

# %% tags=["bookkeeping"]
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import VarianceThreshold
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

from fogkit import evaluation, models, plots
from fogkit.compute import run_task, run_tasks
from fogkit.data import Recording, channel_names, find_site, stretches, subject_table
from fogkit.evaluation import Split
from fogkit.features import UNIDENTIFIED, borzi_features
from fogkit.models import predictor
from fogkit.preprocessing import Windows, make_windows, resample, to_samples
from fogkit.publishing import Exercise, Study, say, show_source, table

study = Study("borzi2025", data, profile, seed, subset)
paper = study.paper()

# %% [markdown]
# ## What we found
#
# {term}`As published` means split and scored as in the paper, though our training can differ.
# {term}`Leak-free` means that everything was chosen without the test people. Each verdict links to its
# evidence, and follows the [scoreboard's rule](../scoreboard.md#the-rule).
#
# The table's AUROC is *pooled*, as the paper's is: it mixes all the test people's windows. The AUROC
# under the table is the mean of each person's own.

# %%
study.show_summary()

# %%
fig = plots.plot_architecture(
    [
        ("lower-back\naccelerometer", "three axes"),
        ("resample, and\ncut into windows", "2 s at 32 Hz"),
        ("a small CNN", "a score a second"),
        ("threshold", "frozen or not"),
        ("8-bit integers,\non a chip", "a few kB"),
    ]
)
study.show(fig, "The study's pipeline, from the sensor to a model that fits a microcontroller.")

# %% [markdown]
# In the code, `study` holds the recordings and collects the results, `paper` has the paper's figures, and
# `say` and `table` print. The other functions come from fogkit, and its [API pages](../manual/api.md) describe
# them.
#
# ## Pre-processing
#
# Walking and trembling lie below 8 Hz, so 32 samples a second are enough, and every later step
# becomes cheaper. Simply dropping samples would cause {term}`aliasing <Aliasing>`, so `resample`
# filters first. We use its {term}`causal <Causal>` filter, which needs only past samples, as a worn
# device must.

# %%
RATE_HZ = 32
channels = channel_names(find_site(study.recordings, site))
originals = stretches(study.recordings, channels)
recordings = [resample(r, RATE_HZ, causal=True) for r in originals]

# %% [markdown]
# The network sees 2 s windows that overlap by half. It gets the three axes and their magnitude,
# which does not depend on how the sensor is tilted. Each window loses its mean, and with it most of
# gravity. A window counts as frozen if at least half of it is.


# %%
def cut(recordings: list[Recording], seconds: float = 2, overlap: float = 50) -> Windows:
    hop_s = seconds * (1 - overlap / 100)
    windows = make_windows(recordings, seconds, hop_s, rule="majority")
    return windows.with_x(models.edge_input(windows.x))


windows = cut(recordings)
INPUTS = ["vertical", "sideways", "forward", "magnitude"]

# %%
fig, (left, right) = plots.figure(1, 2, height=2.6)
row = np.flatnonzero(windows.y == 1)[windows.y.sum() // 2]
source = next(r for r in originals if r.id == windows.table.recording[row])
first = round(windows.table.start[row] / RATE_HZ * source.rate_hz)
raw = source.cut(first, first + round(2 * source.rate_hz))
left.plot(raw.time_s, raw.signals, lw=1)
right.plot(np.arange(windows.length) / RATE_HZ, windows.x[row], lw=1, label=INPUTS)
left.set(title=f"As recorded, {source.rate_hz:g} Hz", xlabel="time (s)", ylabel="acceleration (g)")
right.set(title="As the network sees it", xlabel="time (s)", ylabel="acceleration (g)")
fig.legend(loc="outside right center")
study.show(fig, "One frozen window before and after pre-processing.")

# %% [markdown]
# ## Three sets of people
#
# People who never freeze are set aside for a test of their own. The others are ranked by frozen
# time and dealt out in turn: half to **train** on, a quarter to **validate** our choices on, and a
# quarter to **test** on.

# %%
people = subject_table(recordings)
if people.episodes.gt(0).sum() == 2:
    say("**Only two people freeze here**, so the one who trains also validates, which flatters it.")
    ranked = list(people.frozen_s.sort_values(ascending=False, kind="stable").index)
    split = Split(ranked[1:2], ranked[1:2], ranked[:1], ranked[2:])
else:
    split = evaluation.alternating_split(recordings)
train, validation, test, non_freezers = (windows.of(subjects) for subjects in split)

# %% tags=["bookkeeping"]
rows = {
    name.replace("_", "-"): {
        "people": len(subjects),
        "people (paper)": paper["section_3_5"][name],
        "windows": len(windows.of(subjects)),
        "frozen (%)": evaluation.percent_time_frozen(windows.of(subjects).y),
    }
    for name, subjects in split._asdict().items()
}
table(pd.DataFrame.from_dict(rows, orient="index"), digits=1)
heaviest = people.frozen_s[split.test].idxmax()
heaviest_share = people.frozen_s[heaviest] / people.frozen_s[split.test].sum()
paper_frozen_s = paper["table_6"].frozen_s

# %%
say(
    f"""
    One person supplies {heaviest_share:.0%} of our test set's frozen time. In the paper's Table 6
    one supplies {paper_frozen_s.max() / paper_frozen_s.sum():.0%}. We have
    {people.labelled_s.sum() / 3600:.2f} h of recordings against the paper's
    {paper["section_3_1"]["hours"]} h.
    """,
    finding="A score that mixes everyone's windows will therefore depend mostly on that one person.",
    holds=heaviest_share > 0.5,
)

# %% [markdown]
# ## The network
#
# Three {term}`convolutions <Convolution>` look for patterns in the window, so nobody has to design
# features. Each has a {term}`dilation <Dilation>` of 2, and so sees twice as far with the same number
# of weights. Two {term}`dense layers <Dense layer>` turn what they find into a score between 0 and 1.
# {term}`Dropout` silences random values in training, so that the network cannot simply memorise its
# examples.

# %% tags=["drawing"]
layers = models.layer_table(models.build_edge_cnn())
titles = {
    "conv1": "convolution,\nkernel 5",
    "conv2": "convolution,\nkernel 7",
    "pool": "the larger\nof each pair",
    "conv3": "convolution,\nkernel 9",
}
sizes = [(title, *map(int, layers.output[name].split("×"))) for name, title in titles.items()]
after = [("the mean\nover time", "summarise"), ("dense", "dense")]
sizes += [(title, 1, int(layers.output[name])) for title, name in after]
fig = plots.plot_tensors([("a window", 64, 4), *sizes, ("dense:\nthe score", 1, 1)])
study.show(
    fig,
    "The edge CNN is one chain, with no branch or skip. Each layer's output is drawn to scale, as time steps × filters.",
)

# %%
show_source(models.build_edge_cnn)

# %%
say(f"""
    The network has {layers.parameters.sum():,} parameters, and the paper's has
    {paper["section_3_4"]["parameters"]:,}. One window costs {layers.multiply_adds.sum():,}
    multiplications, where the paper counts {paper["table_9"]["flops"]:,} floating-point operations
    (FLOPs).
""")

# %% [markdown]
# ### Training
#
# We train [by steps](../methods/training.ipynb), with a learning rate that fades to zero. Training is
# partly random, so we repeat it with several {term}`seeds <Seed>`.
#
# In the code, `partial` ties a function to its arguments without calling it. `run_tasks` then calls
# several of those side by side, and remembers their results for the next run.

# %%
steps = study.setting(
    "Training steps", quick=200, book=models.EDGE_BUDGET.book_steps, paper="up to 200 epochs"
)
training = models.EDGE_TRAINING if profile == "paper" else models.EDGE_BUDGET.training(steps)
seeds = range(seed, seed + study.setting("Seeds", quick=3, book=5, paper=5))

fit = partial(
    models.fit_network,
    train=models.Rows.of(train),
    validation=models.Rows.of(validation),
    score={"validation": validation.x, "test": test.x, "non-freezers": non_freezers.x},
)
tasks = {s: partial(fit, models.build_edge_cnn, training=training, seed=s) for s in seeds}
networks = run_tasks(tasks, "edge CNN")

# %%
fig = plots.plot_learning_curves({"Edge CNN": [each.history for each in networks.values()]})
study.show(fig, "The network's learning curves, with two lines for each seed.")

# %% [markdown]
# Where both lines have gone flat, the network has finished learning. The training loss is measured
# with dropout on, so it can be the higher one.
#
# ## The baseline: a forest on designed features
#
# The paper compares its network with the classical route. That computes many
# {term}`features <Feature>` for each window, such as each axis's spread and its power in bands of
# 1 Hz, and gives them to a classifier. Its best classifier is a
# {term}`random forest <Random forest>`.


# %%
def describe(recordings: list[Recording], seconds: float, overlap: float) -> Windows:
    windows = cut(recordings, seconds, overlap)
    return windows.with_x(borzi_features(windows.x, RATE_HZ, INPUTS))


freezers = [r for r in recordings if r.subject not in split.non_freezers]
features = run_task(partial(describe, freezers, 2, 50), "features")

# %% [markdown]
# A forest has settings that training does not learn, its {term}`hyperparameters <Hyperparameter>`. A
# **grid search** fits every combination of some values, and keeps the one with the best F1 on the
# validation people.


# %%
def fit_classifier(classifier: object, features: Windows) -> dict[str, np.ndarray]:
    """Train on the training people, and score the validation and the test people."""
    model = make_pipeline(VarianceThreshold(), StandardScaler(), classifier)
    wanted = {"validation": features.of(split.validation).x, "test": features.of(split.test).x}
    return models.fit_and_score(model, features.of(split.train).xy, wanted)


def grid_search(make: Callable, grids: list[dict], features: Windows) -> tuple[dict, dict]:
    """The best settings, and the scores that they give."""
    points = models.parameter_grid(*grids)
    tasks = {i: partial(fit_classifier, make(**point), features) for i, point in enumerate(points)}
    scores = run_tasks(tasks, "baselines")
    labels, f1 = features.of(split.validation).y, []
    for own in scores.values():
        f1.append(evaluation.macro_f1(evaluation.confusion(labels, own["validation"] >= 0.5, 2)))
    best = int(np.argmax(f1))
    return points[best], scores[best]


# %%
TREE_GRID = {
    "criterion": ["gini", "entropy"],
    "max_depth": [3, 6, 9, 12, 15, 18, 20],
    "min_samples_split": [2, 4, 6, 8, 10],
    "min_samples_leaf": [1, 2, 3, 4, 5],
}
forest_grid = study.setting(
    "The forest's grid",
    quick={"n_estimators": [10], "max_depth": [6]},
    book={"n_estimators": [50], "max_depth": [6, 15], "min_samples_leaf": [4]},
    paper={"n_estimators": range(50, 401, 50), **TREE_GRID},
)
make_forest = partial(RandomForestClassifier, random_state=seed)
best, _ = grid_search(make_forest, [forest_grid], features)

tasks = {s: partial(fit_classifier, make_forest(**best, random_state=s), features) for s in seeds}
scores = {
    "edge CNN": {s: networks[s].scores for s in seeds},
    "forest": run_tasks(tasks, "baselines"),
}

# %% [markdown]
# ## The test
#
# ### Without a threshold
#
# A {term}`pooled <Pooled>` AUROC mixes everyone's windows, and it is what the paper reports. The
# {term}`per-subject <Per subject>` one is the mean of each person's own.

# %%
aurocs = {}
for name in scores:
    for s in seeds:
        aurocs[name, s] = evaluation.auroc_summary(test.scored(scores[name][s]["test"]), seed)
aurocs = pd.concat(aurocs, names=["model", "seed", "kind"])
mean_aurocs = aurocs.groupby(["model", "kind"]).mean()
table(mean_aurocs.rename_axis([None, None]))

# %% tags=["bookkeeping"]
by_person = [evaluation.auroc_by_subject(test.scored(n.scores["test"])) for n in networks.values()]
study.check_cohort(np.mean(by_person, axis=0))
cnn_auroc, by_seed = mean_aurocs.loc["edge CNN"], aurocs.auroc["edge CNN"].unstack()
lighter = (test.table.subject != heaviest).to_numpy()
without_heaviest = np.mean(
    [evaluation.auroc(test.y[lighter], n.scores["test"][lighter]) for n in networks.values()]
)
study.note(
    windows=len(windows),
    test_subjects=len(split.test),
    cnn_parameters=layers.parameters.sum(),
    auroc_pooled=tuple(cnn_auroc.loc["pooled"]),
    auroc_per_subject=tuple(cnn_auroc.loc["per subject"]),
    auroc_per_subject_lowest_seed=by_seed["per subject"].min(),
    auroc_per_subject_highest_seed=by_seed["per subject"].max(),
    forest_auroc=tuple(mean_aurocs.loc["forest", "pooled"]),
)
study.note_seeds(auroc_pooled=by_seed.pooled)

# %%
study.conclude(
    f"""
    These are means over the seeds. Low and high are the ends of a 95% interval from resampling the
    test people, which says how far the figure might move with *other people*. Without the heaviest
    freezer, the network's pooled AUROC is {without_heaviest:.3f}.
    """,
    finding="""
    So that one person lifts the pooled figure, and who is tested matters far more than the seed does.
    The verdict asks only whether the result can be repeated on the paper's data, so it goes by seeds.
    Our test people are most of the paper's, though not all, as the end of this page explains.
    """,
    holds=study.dataset.name == "tdcsfog"
    and cnn_auroc.auroc["pooled"] > without_heaviest + 0.02
    and (cnn_auroc.high - cnn_auroc.low > 2 * by_seed.apply(np.ptp).max()).all(),
)

# %%
study.judge("auroc_pooled")

# %% [markdown]
# ### With a threshold
#
# To say yes or no, a model needs a threshold. The paper takes the one at which sensitivity equals
# specificity, the {term}`equal error rate <EER>`, *on the test set*. We call that rule {term}`as published <As published>`. A device cannot
# know its wearer's labels, so our {term}`leak-free <Leak-free>` rule takes the same point on the
# validation people. Each rule is applied to the network and to the forest alike.


# %%
def thresholds_of(scores: dict[str, np.ndarray]) -> dict[str, float]:
    return {
        "as published": evaluation.equal_error(test.y, scores["test"])[1],
        "leak-free": evaluation.equal_error(validation.y, scores["validation"])[1],
    }


decisions = {}
for name in scores:
    for s in seeds:
        for rule, threshold in thresholds_of(scores[name][s]).items():
            decisions[rule, name, s] = scores[name][s]["test"] >= threshold
results = {key: evaluation.window_scores(test.y, decided) for key, decided in decisions.items()}
results = pd.DataFrame(results).T.sort_index()


# %% tags=["bookkeeping"]
def counts_by_person(rule: str) -> np.ndarray:
    """A confusion matrix for each person, model and seed."""
    each = [
        [
            evaluation.confusion_by(test.table.subject, test.y, decisions[rule, m, s], 2)
            for s in seeds
        ]
        for m in scores
    ]
    return np.array([[[own[p] for own in row] for row in each] for p in sorted(split.test)])


def cnn_f1(counts: np.ndarray) -> np.ndarray:
    return evaluation.freeze_scores(counts)["f1"].mean(axis=-1)[..., 0]


def accuracy_lead(counts: np.ndarray) -> np.ndarray:
    return evaluation.freeze_scores(counts)["accuracy"].mean(axis=-1) @ [1, -1]


for rule, key in {"as published": "as_published", "leak-free": "leak_free"}.items():
    for name, statistic in {"f1": cnn_f1, "accuracy_lead": accuracy_lead}.items():
        summary = evaluation.counts_summary(counts_by_person(rule), statistic, seed)
        study.note(**{f"{name}_{key}": summary})
cnn, forest = results.loc["as published", "edge CNN"], results.loc["as published", "forest"]
study.note(f1_by_guess=2 * test.y.mean() / (1 + test.y.mean()))
study.note_seeds(f1_as_published=cnn.f1, accuracy_lead_as_published=cnn.accuracy - forest.accuracy)

COLUMNS = ["accuracy", "sensitivity", "specificity", "precision", "f1"]
paper_forest = paper["table_3_at_2s_50"].loc["RF"]
shown = results.groupby(level=[0, 1]).mean()[COLUMNS]
shown.loc[("the paper", "edge CNN"), :] = pd.Series(paper["table_4"])
shown.loc[("the paper", "forest"), "accuracy"] = paper_forest.accuracy / 100
table(shown)
lead = (cnn.accuracy - forest.accuracy).mean()
paper_lead = paper["table_4"]["accuracy"] - paper_forest.accuracy / 100
forest_gain = forest.accuracy.mean() - paper_forest.accuracy / 100

# %%
study.judge("f1_as_published", "accuracy_lead_as_published")

# %%
study.conclude(
    f"""
    In accuracy, our network differs from the paper's by
    {100 * (cnn.accuracy.mean() - paper["table_4"]["accuracy"]):+.1f} points, and our forest from the
    paper's forest by {100 * forest_gain:+.1f}.
    """,
    finding="""
    So the lead vanishes mainly because our forest is much stronger. Without the paper's feature code
    we cannot say why. The network's merit is its small size, and not its accuracy.
    """,
    holds=abs(lead) < 0.03 and forest_gain > paper_lead / 2 and cnn.accuracy.mean() > 0.85,
)

# %% [markdown]
# A device holds one network, so from here on we follow the first seed's.

# %%
network = networks[seed]
score = network.scores["test"]
scored = test.scored(score)
thresholds = thresholds_of(network.scores)
threshold = thresholds["leak-free"]

# %%
fig, axes = plots.figure(1, 2, height=2.7)
for ax, (rule, value) in zip(axes, thresholds.items()):
    counts = evaluation.confusion(test.y, score >= value, 2)
    plots.plot_confusion(ax, counts, ["not frozen", "frozen"], f"{rule}: threshold {value:.2f}")
study.show(fig, "The network's confusion matrix on the test people, under each threshold rule.")

# %% [markdown]
# ## What a clinician would get
#
# A clinician wants to know for how much of the time someone freezes. For each test person, we compare
# the share of windows that are detected with the share that are labelled. The error is in *points*, which
# are differences between two percentages. It says more than the correlation, which is easily high when
# people differ widely.

# %%
labelled = 100 * scored.groupby("subject").y.mean()
detected, errors = {}, {}
for rule, value in thresholds.items():
    detected[rule] = 100 * (scored.score >= value).groupby(scored.subject).mean()
    errors[rule] = (detected[rule] - labelled).abs()

# %%
fig, axes = plots.figure(1, 2, height=3.2)
for ax, rule in zip(axes, thresholds):
    plots.plot_agreement(ax, labelled, detected[rule], "time frozen (%)")
    ax.set_title(rule)
study.show(fig, "Detected against labelled time frozen, with one point for each test person.")

# %% tags=["bookkeeping"]
reported = paper["section_4_2"]["percent_frozen"]
rows = {"the paper": [reported["pearson"], reported["median_error"], np.nan]}
for rule in thresholds:
    correlation, _ = evaluation.correlation(labelled, detected[rule])
    rows[rule] = [correlation, errors[rule].median(), errors[rule].max()]
titles = ["correlation", "median error (points)", "largest error (points)"]
table(pd.DataFrame(rows, titles).T, {"correlation": 2, titles[1]: 1, titles[2]: 1})
published_error, fair_error = (errors[rule].median() for rule in thresholds)
study.note(time_frozen_error_as_published=published_error, time_frozen_error_leak_free=fair_error)

# %%
study.conclude(
    f"""
    By the paper's rule our median error is {published_error:.1f} points, and the paper's
    {reported["median_error"]}. With the leak-free threshold it is {fair_error:.1f}.
    """,
    finding="A clinic has no labels for its new patients, so it would get the larger error.",
    holds=fair_error > published_error + 2,
)

# %% [markdown]
# ## What a wearer would get
#
# Consecutive frozen windows form an {term}`episode <Episode>`. As we read the paper, a true episode
# is **predicted** if the detection that overlaps it began earlier, **timely** if both began in the
# same window, **late** if it began afterwards, and otherwise **missed**. The *horizon* says how early
# a prediction is, and the *delay* how late a late one is. We also count the predictions that are only
# *carried over* from the episode before.


# %%
def window_pairs(scored: pd.DataFrame, threshold: float, votes: int = 1) -> list[tuple]:
    """For each recording: its windows' labels, and our decisions."""
    return [
        (rows.y, evaluation.consecutive_votes(rows.score >= threshold, votes))
        for _, rows in scored.groupby("recording")
    ]


def episode_scores(pairs: list[tuple], step_s: float = 1) -> dict:
    episodes = pd.concat([evaluation.match_episodes(*pair, step_s) for pair in pairs])
    counts = evaluation.episode_summary(pairs, step_s)
    row = {"episodes": len(episodes)}
    for outcome in ("predicted", "timely", "late", "missed"):
        row[f"{outcome} (%)"] = 100 * (episodes.outcome == outcome).mean()
    row["median horizon (s)"] = episodes.lag_s[episodes.outcome == "predicted"].abs().median()
    row["median delay (s)"] = episodes.lag_s[episodes.outcome == "late"].median()
    row["predictions carried over"] = counts["carried_over"]
    row["false alarms an hour"] = counts["false_alarms_per_hour"]
    return row


counted = {rule: episode_scores(window_pairs(scored, value)) for rule, value in thresholds.items()}

# %% [markdown]
# That compares window with window. But a window's score exists only once the window has ended, a
# second after its middle. So we also score **live**, at the leak-free threshold: each decision holds
# from the end of its window, and is compared with the label of every sample.

# %%
by_id = {r.id: r for r in recordings}
live = {}
for name, rows in scored.groupby("recording"):
    decided = rows.score >= threshold
    live[name] = to_samples(decided, rows.start, test.length, len(by_id[name]), "causal", 0)
counted["live"] = episode_scores([(by_id[name].frozen, live[name]) for name in live], 1 / RATE_HZ)

# %% tags=["bookkeeping"]
reported, timing = paper["section_4_2"]["episodes"], paper["section_4_2_timing"]
in_paper = {k if k == "episodes" else f"{k} (%)": v for k, v in reported.items()}
in_paper |= {"median horizon (s)": timing["horizon_s"], "median delay (s)": timing["delay_s"]}
columns = {name: pd.Series(own, dtype=object) for name, own in counted.items()}
columns = {"the paper": pd.Series(in_paper, dtype=object), **columns}
table(pd.DataFrame(columns, index=list(counted["live"])), digits=1)
carried = {k: 100 * c["predictions carried over"] / c["episodes"] for k, c in counted.items()}
fresh = {k: c["predicted (%)"] - carried[k] for k, c in counted.items()}

# %%
say(f"""
    Read "predicted" with care. It includes any false alarm that happens to run into an episode. It
    also includes detections that are *carried over*: the previous episode's detection had simply not
    ended. Without those, {fresh["as published"]:.0f}% of the episodes are predicted as published,
    {fresh["leak-free"]:.0f}% at the leak-free threshold and {fresh["live"]:.0f}% live. A lower threshold
    predicts more, simply because it raises more alarms. Live, a detection is timely only if it starts on
    the very sample, which hardly ever happens. That column also has more episodes, because windows merge
    close ones and lose the shortest.
""")

# %% tags=["drawing"]
worst = errors["leak-free"].idxmax()
own_trials = [by_id[name] for name in live if by_id[name].subject == worst]
shown_trials = sorted(own_trials, key=lambda r: -r.frozen.sum())[:6]
fig = plots.strip_chart(shown_trials, {"edge CNN, live": live}, title=f"Subject {worst}")
study.show(
    fig, "Labels above live decisions, for the test person with the largest error in time frozen."
)

# %% [markdown]
# ### People who never froze
#
# Every alarm in these people's recordings is false. The paper also tries waiting for two frozen
# windows in a row, which costs a second of delay.

# %%
if split.non_freezers:
    never_frozen, rows = non_freezers.scored(network.scores["non-freezers"]), {}
    in_paper = paper["section_4_2"]["non_freezers"]["specificity"]
    for rule, value in thresholds.items():
        for votes, voting in {1: "one window", 2: "two windows"}.items():
            pairs = window_pairs(never_frozen, value, votes)
            alarms = np.concatenate([decided for _, decided in pairs])
            rows[rule, voting] = {
                "specificity": 1 - alarms.mean(),
                "in the paper": in_paper[votes - 1] if rule == "as published" else np.nan,
                "false alarms an hour": episode_scores(pairs)["false alarms an hour"],
            }
    table(pd.DataFrame(rows).T, digits={"false alarms an hour": 0})
    study.note(non_freezer_specificity=rows["leak-free", "one window"]["specificity"])
else:
    study.step_aside(
        "everyone in these data freezes",
        "non_freezer_specificity",
        run_with="--data A_DATASET_WITH_NON_FREEZERS",
    )

# %% [markdown]
# ## Onto the edge
#
# A microcontroller cannot run TensorFlow. We convert the network to TFLite, a small file format that it
# can run, once with 32-bit
# floating-point numbers and once {term}`quantised <Quantising>`, with every weight and value an
# 8-bit integer.
#
# Such an integer has 256 steps, and the converter stretches them over the range that it sees in some
# sample windows. A few violent windows make the steps so coarse that a quiet window, where freezing
# and standing are told apart, falls within one or two. So we also try samples without the most
# violent windows.


# %%
def quietest(x: np.ndarray, percent: float) -> np.ndarray:
    """About a thousand of the windows whose peak is among the lowest ``percent``."""
    peaks = np.abs(x).max(axis=(1, 2))
    kept = x[peaks <= np.percentile(peaks, percent)]
    return kept[:: 1 + len(kept) // 1000]


# %% [markdown]
# We keep the file whose scores stay closest to the float network's on the validation people.


# %%
percents = study.setting(
    "Samples tried for quantising (quietest %)",
    quick=[90],
    book=[100, 90, 70, 50],
    paper=[100, 90, 70, 50],
)


def convert(network: models.Network, train_x: np.ndarray, validation_x: np.ndarray) -> tuple:
    samples = [quietest(train_x, percent) for percent in percents]
    candidates = models.to_tflite([network] * len(samples), samples)
    exact = models.run_litert(candidates[0]["float32"], validation_x).scores
    drifts = []
    for candidate in candidates:
        rounded = models.run_litert(candidate["int8"], validation_x).scores
        drifts.append(np.abs(rounded - exact).mean())
    return candidates[np.argmin(drifts)], drifts


files, drifts = run_task(partial(convert, network, train.x, validation.x), "TFLite")
float_auroc = evaluation.auroc(test.y, models.run_litert(files["float32"], test.x).scores)
int8_auroc = evaluation.auroc(test.y, models.run_litert(files["int8"], test.x).scores)
study.note(auroc_int8=int8_auroc)

# %%
study.conclude(
    f"""
    Quantising takes the file from {len(files["float32"]) / 1024:.0f} to
    {len(files["int8"]) / 1024:.0f} kB, and the pooled AUROC from {float_auroc:.3f} to {int8_auroc:.3f}.
    """,
    finding="It costs almost nothing.",
    holds=float_auroc - int8_auroc < 0.01,
)

# %% [markdown]
# The paper's Table 9 sets the network beside earlier ones. Below are its rows that give an AUROC or a
# *geometric mean*, the square root of sensitivity × specificity, and then ours as published. The
# studies differ in their people and their tests, so the scores cannot be ranked. The sizes can.
# Table 9 gives the paper 10 test people, although its Section 3.5 has 11.

# %% tags=["bookkeeping"]
table_9 = paper["table_9_studies"].astype({"parameters": "Int64"}).astype(object)
table_9.loc["ours"] = [
    len(people),
    f"{len(split.test)} held out",
    np.sqrt(cnn.sensitivity * cnn.specificity).mean(),
    cnn_auroc.auroc["pooled"],
    layers.parameters.sum(),
    layers.multiply_adds.sum() / 1e6,
]
table(table_9)

# %% [markdown]
# ## In another laboratory
#
# The paper's external test uses REMPARK, which was recorded at home and is private. We use a second
# public dataset instead, by default Daphnet's trunk sensor. Nothing is trained again.

# %%
visiting = study.second_dataset(external, usual="daphnet")
if visiting is not None and any(set(channels) <= set(r.channels) for r in visiting):
    visitors = cut([resample(r, RATE_HZ, causal=True) for r in stretches(visiting, channels)])
    predictors = {s: predictor(networks[s].model()) for s in seeds}
    external_auroc = np.mean(
        [evaluation.auroc(visitors.y, predictors[s](visitors.x)) for s in seeds]
    )
    study.note(external_auroc=external_auroc)
    say(f"There, the pooled AUROC is {external_auroc:.3f}, as a mean over the seeds.")
else:
    visitors, external_auroc = None, np.nan
    reason = f"it needs a second dataset with {channels[0]}"
    study.step_aside(reason, "external_auroc", run_with="-p external DATASET")

# %% [markdown]
# That is not the paper's test, so its claim stays untested. So does its claim about speed.

# %%
study.show_untestable()

# %%
study.conclude(
    f"""
    - **The network** has {layers.parameters.sum():,} parameters and fits in a file of
      {len(files["int8"]) / 1024:.0f} kB. For the average new person its AUROC is
      {cnn_auroc.auroc["per subject"]:.3f}, and a random forest's is
      {mean_aurocs.auroc["forest", "per subject"]:.3f}.
    """,
    finding="The paper's large lead over its forest does not appear, because our forest is far stronger.",
    holds=abs(lead) < 0.03 and forest_gain > paper_lead / 2,
    at_top=True,
)
study.conclude(
    f"""
    - **The threshold** is set on the test people in the paper. By that rule our median error in time
      frozen is {published_error:.1f} points (paper:
      {paper["section_4_2"]["percent_frozen"]["median_error"]}). With a threshold from other people it
      is {fair_error:.1f}, at {counted["leak-free"]["false alarms an hour"]:.0f} false alarms an hour.
    """,
    finding="A device would get the worse figure.",
    holds=fair_error > published_error,
    at_top=True,
)
if visitors is not None:
    study.conclude(
        f"- **In another laboratory** its pooled AUROC is {external_auroc:.2f}.",
        finding="It does not carry over as it is.",
        holds=external_auroc < min(0.75, cnn_auroc.auroc["pooled"] - 0.1),
        at_top=True,
    )

# %% [markdown]
# ## What to take away
#
# - A lead can come from a weak baseline. Build the baseline with care, and judge it by the same rule.
# - Seeds say whether a result can be repeated on the same people. Only other people can say whether it
#   holds for them.
# - Set the threshold on people who are not tested, and score predictions as a wearer would get them.
#
# The [side experiments](#Side-experiments) look for the reason for the external result, run the
# network as a stream, and repeat the paper's searches, ablations and test of medication.
#
# ## Exercises
#
# **1.** A convolution has a kernel, a dilation and some filters, and no padding. Given the time steps
# and the channels of its input, return its number of parameters and the time steps of its output.


# %% tags=["exercise"]
def convolution_sizes(
    steps: int, channels: int, filters: int, kernel: int, dilation: int
) -> list[int]: ...


exercise_1 = Exercise()
exercise_1.expect(64, 4, 20, 5, 2, gives=[420, 56])
exercise_1.expect(56, 20, 16, 7, 2, gives=[2256, 44])
exercise_1.expect(10, 1, 1, 3, 1, gives=[4, 8])
exercise_1.check(convolution_sizes)


# %% tags=["solution"]
def convolution_sizes(
    steps: int, channels: int, filters: int, kernel: int, dilation: int
) -> list[int]:
    parameters = filters * (kernel * channels + 1)  # each filter also has a bias
    span = (kernel - 1) * dilation + 1
    return [parameters, steps - span + 1]


exercise_1.check(convolution_sizes)

# %% [markdown]
# **2.** Someone clips the sensor on back to front, which reverses the sideways and forward axes.
# What happens to the AUROC?

# %% tags=["solution"]
turned = evaluation.auroc(test.y, network.predict(test.x * [1, -1, -1, 1]))
say(f"It goes from {evaluation.auroc(test.y, score):.3f} to {turned:.3f}.")

# %% [markdown]
# **3.** A wearer finds false alarms annoying. Choose a threshold for 95% specificity without
# touching the test people. What do they get?

# %% tags=["solution"]
strict = np.quantile(network.scores["validation"][validation.y == 0], 0.95)
at_strict = evaluation.window_scores(test.y, score, strict)
say(f"""
    They get a specificity of {at_strict["specificity"]:.0%} and a sensitivity of
    {at_strict["sensitivity"]:.0%}. A threshold that is set on a few people carries over to others only
    roughly.
""")

# %% [markdown]
# ## Where we depart from the paper
#
# The `paper` profile follows the published recipe in the rows marked †.
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Resampling | No filter is described | A causal anti-aliasing filter | It prevents aliasing, for a delay of an eighth of a second. |
# | Training † | Batches of 256 at a constant rate of 0.004, with early stopping | A budget of steps in batches of 128, with a rate that warms up to 0.008 and fades, more weight decay and clipped gradients | It depends less on the seed. We chose it on the validation people. |
# | Batches † | Every window alike | Someone with four times the data is drawn only twice as often | No one person then fills most batches. |
# | Weights kept | Not said | A checkpoint that the validation people choose | It is the usual choice. |
# | Threshold | From the test set for the network; not said for the forest | Both ways, for both models | A lead must not come from the threshold rule. |
# | Searches † | Whole | A part | Time. |
# | External data | REMPARK, at home | Another dataset | REMPARK is private. |
# | Device | Nordic Thingy:53 | Its runtime, on a computer | We have no board. |

# %%
say(f"""
    For those who want to rebuild the forest: the paper's Table C.10 names its features without formulas, so ours are readings of those names. We could not
    identify {"; ".join(UNIDENTIFIED)}. We count repeated entries once (FFT and DFT, spectral energy
    and entropy, the mean and the DC component), pool Fourier coefficients into 1 Hz bands, read the
    cumulative density at the mean, and use a three-level Daubechies-2 wavelet and a second-order
    autoregression.
""")

# %% [markdown] tags=["our-data"]
# The book's subset of tdcsfog lacks the six longest trials. They are mostly frozen and mostly one
# person's, so our test set holds less freezing than the paper's, which lowers precision and F1.
# `-p subset all` uses a full download. The split is our reading of the paper's rule. It gives the
# published sizes, and most of our test people resemble rows of Table 6, but the paper's
# second-heaviest freezer does not seem to be among them.

# %% [markdown]
# ### The settings of this run

# %%
study.show_settings()

# %% [markdown] tags=["side-page"]
# # Side experiments
#
# These experiments use the windows, the split and the networks of the study's main page.
#
# ## Why does the score change in another laboratory?
#
# We alter the external windows in ways that each test one possible cause: how the sensor is mounted,
# how vigorous the movement is, and standing still. A *still* window varies by under 0.02 g. We chose
# these changes after seeing the external labels, so the scores that they give are no fair test.


# %%
def vigour(windows: Windows) -> np.ndarray:
    """Each window's largest standard deviation over the three axes, in g."""
    return windows.x[:, :, :3].std(axis=1).max(axis=1)


def diagnoses(visitors: Windows) -> dict[str, Windows]:
    return {
        "as recorded": visitors,
        "sideways reversed": visitors.with_x(visitors.x * [1, -1, 1, 1]),
        "forward reversed": visitors.with_x(visitors.x * [1, 1, -1, 1]),
        "both reversed": visitors.with_x(visitors.x * [1, -1, -1, 1]),
        "at half the size": visitors.with_x(visitors.x / 2),
        "without still windows": visitors[vigour(visitors) > 0.02],
    }


# %%
if visitors is None:
    study.step_aside("it needs a second dataset", run_with="-p external DATASET")
else:
    rows = {}
    for name, altered in diagnoses(visitors).items():
        each = [evaluation.auroc(altered.y, predictors[s](altered.x)) for s in seeds]
        rows[name] = {"mean": np.mean(each), "lowest seed": min(each), "highest seed": max(each)}
    diagnosed = pd.DataFrame(rows).T
    table(diagnosed.rename_axis(columns="pooled AUROC"))

# %% tags=["drawing"]
if visitors is not None:
    gains = diagnosed["mean"] - external_auroc
    both = {"trained on": train, "external": visitors}
    fig, axes = plots.figure(1, 2, height=2.6, sharex=True, sharey=True)
    for ax, (title, part) in zip(axes, both.items()):
        for code, name in enumerate(["not frozen", "frozen"]):
            values = np.maximum(vigour(part)[part.y == code], 1e-3)
            sns.histplot(
                x=values,
                ax=ax,
                log_scale=True,
                bins=40,
                binrange=(-3, 0.3),
                stat="percent",
                element="step",
                color=plots.CLASS_COLOURS[name],
                label=name,
            )
        ax.set(
            title=f"The data {title}" if part is train else "The external data",
            xlabel="vigour of a window (g)",
            ylabel="share of the class (%)",
        )
    axes[0].legend()
    study.show(fig, "How vigorous frozen and other windows are, in the two laboratories.")
    frozen_vigour = [np.median(vigour(part)[part.y == 1]) for part in both.values()]
    other_vigour = [np.median(vigour(part)[part.y == 0]) for part in both.values()]
    still_frozen = [pd.Series(part.y[vigour(part) <= 0.02]).mean() for part in both.values()]
    study.conclude(
        f"""
        The pooled AUROC goes from {cnn_auroc.auroc["pooled"]:.3f} to {external_auroc:.3f}. The median
        frozen window has a vigour of {frozen_vigour[0]:.2f} g in training and {frozen_vigour[1]:.2f} g
        in the external data. Of the still windows, {still_frozen[0]:.0%} are frozen in training and
        {still_frozen[1]:.0%} there.
        """,
        finding="""
        The mounting is not the cause, since no reversal helps much. In training, freezes are quieter
        than other movement, and stillness is sometimes a freeze. In the external data freezes are more
        vigorous, and stillness almost never is one. Halving the signal, or leaving out stillness, each
        wins back a part of the loss.
        """,
        holds=gains.filter(like="reversed").max() < 0.04
        and gains.iloc[-2:].min() > 0.05
        and frozen_vigour[0] < min(frozen_vigour[1], other_vigour[0])
        and still_frozen[1] < 0.02 < 0.1 < still_frozen[0],
    )

# %% [markdown]
# ## Person by person
#
# The paper's Table 6 counts episodes for each test person, and its Table 8 for the external people.
# As there, a false alarm of a single window is left out, and the threshold follows the paper's rule.


# %%
def by_subject(scored: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for subject, own_windows in scored.groupby("subject"):
        pairs = window_pairs(own_windows, thresholds["as published"])
        false = pd.concat([evaluation.false_episodes(*pair, 1) for pair in pairs])
        rows[subject] = episode_scores(pairs) | {
            "minutes": len(own_windows) / 60,
            "frozen (s)": own_windows.y.sum(),
            "false alarms": (false.duration_s > 1).sum(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


# %% tags=["bookkeeping"]
NAMES = {
    "frozen_s": "frozen (s)",
    "horizon_s": "median horizon (s)",
    "delay_s": "median delay (s)",
    "false_alarms": "false alarms",
}
table_6 = paper["table_6"].rename(columns=NAMES)
for outcome in ("predicted", "timely", "late", "missed"):
    table_6[outcome] = 100 * table_6[outcome] / table_6.episodes
    table_6 = table_6.rename(columns={outcome: f"{outcome} (%)"})
each_person = by_subject(scored)[table_6.columns]
table(each_person.sort_values("frozen (s)", ascending=False), digits=0)
means = {"our test people": each_person.mean(), "Table 6": table_6.mean()}
if visitors is not None:
    means["our external people"] = by_subject(visitors.scored(network.predict(visitors.x))).mean()
means["Table 8"] = pd.Series(paper["table_8"]).rename(NAMES)
table(pd.DataFrame(means, index=table_6.columns).rename_axis(columns="mean over people"), digits=1)

# %% [markdown]
# ## On a microcontroller's runtime
#
# Two runtimes read a TFLite file. LiteRT is for phones. TFLite Micro is for microcontrollers, and
# works inside one fixed block of memory, the *arena*. We compare both with Keras on every test window.

# %%
runtimes = {"LiteRT": models.run_litert}
if models.micro_available():
    runtimes["Micro"] = models.run_micro
else:
    say("TFLite Micro is published for x86-64 Linux only, so its columns are missing here.")
ran = {}
for kind, file in files.items():
    for runtime, run in runtimes.items():
        ran[kind, runtime] = run(file, test.x)

# %% tags=["bookkeeping"]
MAIN, edge = "2 s, 50%", {}
for (kind, runtime), own in ran.items():
    edge[kind, runtime] = {
        "AUROC": evaluation.auroc(test.y, own.scores),
        "decisions equal to Keras": np.mean((own.scores >= threshold) == (score >= threshold)),
        "largest score difference": np.abs(own.scores - score).max(),
        "arena (kB)": (own.arena_bytes or np.nan) / 1024,
        "RAM in Table 5 (kB)": paper["table_5"].loc[MAIN, f"{kind} RAM"],
        "time on this computer (ms)": own.latency_ms,
        "time in Table 5 (ms)": paper["table_5"].loc[MAIN, f"{kind} ms"],
    }
edge = pd.DataFrame(edge)
table(edge)
quantised = edge["int8", "LiteRT"]

# %%
study.conclude(
    f"""
    Quantising changes {1 - quantised["decisions equal to Keras"]:.1%} of the decisions. On the
    validation people it moved a score by {min(drifts):.3f} on average with the sample that we kept, and by
    {drifts[0]:.3f} with the largest sample that we tried.
    """,
    finding="""
    Single scores can still be far off, probably where a violent window is clipped to the narrowed
    range.
    """,
    holds=quantised["largest score difference"] > 0.2 and np.argmin(drifts) > 0,
)

# %% [markdown]
# **What needs a physical board.** The scores above, and the file sizes on the main page, carry over to a device. The
# rest does not. Our times are from a desktop processor and say nothing about the paper's
# Cortex-M33. Our arena is the smallest that worked in a 64-bit build with Micro's reference
# kernels; a 32-bit chip with its own kernels needs a different amount. Flash, the chip's permanent
# memory, holds the runtime's code as well as our file. The paper's figures are estimates for its
# board from the Edge Impulse toolkit, and we have measured no flash use, power or battery life.
#
# Firmware has no files, so the model is compiled in as an array of bytes.

# %%
source_code = models.c_array(files["int8"])
(study.out_dir / "fog_model.c").write_text(source_code)
(study.out_dir / "fog_model.tflite").write_bytes(files["int8"])
print(*source_code.splitlines()[7:10], "  ...", sep="\n")

# %% [markdown]
# ## As a stream
#
# On a device, samples arrive a few at a time. `StreamingDetector` keeps just enough of the past to
# resample and to finish the next window. We feed it a test recording at its original rate, in
# chunks of random size, and check it against scoring the whole recording at once.

# %%
candidates = [r for r in originals if r.id in live and r.frozen.any()]
walk = min(candidates, key=lambda r: abs(r.frozen.mean() - 0.3) + abs(r.duration_s - 60) / 200)


# %%
def predict(raw_windows: np.ndarray) -> np.ndarray:
    return models.run_litert(files["float32"], models.edge_input(raw_windows)).scores


stream = models.StreamingDetector(predict, input_hz=walk.rate_hz, threshold=threshold)
chunk_ends = np.sort(np.random.default_rng(seed).integers(0, len(walk), len(walk) // 20))
streamed = []
for chunk in np.split(walk.signals, chunk_ends):
    streamed += stream.push(chunk)
streamed = pd.DataFrame(streamed)
at_once = scored.score[scored.recording == walk.id]
np.testing.assert_allclose(streamed.score, at_once, atol=1e-4)

# %%
fig, (top, bottom) = plots.figure(2, height=3.6, sharex=True)
top.plot(walk.time_s, walk.signals[:, 0], color="black", lw=0.5)
top.set(ylabel="vertical (g)", title=f"Subject {walk.subject}; freezing is shaded")
bottom.step(streamed.end_s, streamed.score, where="post", label="stream")
bottom.plot(streamed.end_s, at_once, "o", color="black", ms=2.5, label="all at once")
bottom.axhline(threshold, color=plots.PAPER, lw=0.8, ls="--", label="threshold")
bottom.set(xlabel="time (s)", ylabel="score", ylim=(0, 1.05))
fig.legend(loc="outside lower center", ncols=3)
for ax in (top, bottom):
    plots.shade_labels(ax, walk)
study.show(fig, "A recording above its streamed scores, which equal those computed all at once.")

# %% [markdown]
# ## The other baselines
#
# Beside its forest, the paper tries logistic regression (LR), linear discriminant analysis (LDA) and
# a decision tree (DT), each with four lengths of window and two overlaps. Some of its grid cannot run
# or changes nothing: most solvers lack the L1 penalty, and two classes allow LDA only one component.


# %%
def make_lda(solver: str, **rest: float) -> LinearDiscriminantAnalysis:
    # Several features are exact sums of others, and two solvers need shrinkage to cope with that.
    return LinearDiscriminantAnalysis(solver, shrinkage=None if solver == "svd" else 1e-4, **rest)


TOLERANCES = {"tol": [1e-4, 1e-3, 1e-2]}
LINEAR_GRID = {"C": [0.1, 1, 5, 10], **TOLERANCES}
lr_grids = study.setting(
    "LR's grid",
    quick=[{"C": [1]}],
    book=[{"C": [0.1, 5], "tol": [1e-3]}],
    paper=[
        LINEAR_GRID | {"solver": ["newton-cg", "lbfgs", "liblinear", "sag", "saga"]},
        LINEAR_GRID | {"solver": ["liblinear", "saga"], "l1_ratio": [1]},
    ],
)
lda_grid = study.setting(
    "LDA's grid",
    quick={"solver": ["svd"]},
    book={"solver": ["svd", "lsqr"], "tol": [1e-3]},
    paper={"solver": ["svd", "lsqr", "eigen"], **TOLERANCES},
)
tree_grid = study.setting(
    "DT's grid",
    quick={"max_depth": [6]},
    book={"max_depth": [3, 6, 9, 15], "min_samples_leaf": [4]},
    paper=TREE_GRID,
)
baselines = {
    "LR": (partial(LogisticRegression, max_iter=300, random_state=seed), lr_grids),
    "LDA": (make_lda, [lda_grid]),
    "DT": (partial(DecisionTreeClassifier, max_features="sqrt", random_state=seed), [tree_grid]),
    "RF": (make_forest, [forest_grid]),
}

# %%
ALL_WINDOWS = [(seconds, overlap) for seconds in (1, 2, 3, 4) for overlap in (0, 50)]
pairs = study.setting(
    "Windows (s) and overlaps (%)", quick=[(1, 0), (2, 50)], book=ALL_WINDOWS, paper=ALL_WINDOWS
)
settings = {f"{seconds} s, {overlap}%": (seconds, overlap) for seconds, overlap in pairs}
tasks = {name: partial(describe, freezers, *setting) for name, setting in settings.items()}

baseline_f1 = pd.DataFrame(index=list(settings), columns=list(baselines), dtype=float)
for setting, described in run_tasks(tasks, "features").items():
    for name, (make, grids) in baselines.items():
        _, own = grid_search(make, grids, described)
        counts = evaluation.confusion(described.of(split.test).y, own["test"] >= 0.5, 2)
        baseline_f1.loc[setting, name] = 100 * evaluation.macro_f1(counts)

# %% tags=["bookkeeping"]
table_3 = paper["table_3"].loc[baseline_f1.index]
table(pd.concat({"our F1 (%)": baseline_f1, "Table 3": table_3}, axis=1), digits=1)
baseline_gains = baseline_f1 - table_3

# %%
study.conclude(
    f"""
    These use {features.x.shape[1]} features and a threshold of 0.5. The scores are **macro** ones, the
    mean over the two classes, because Table 3's appear to be: its forest has precision
    {paper_forest.precision} and sensitivity {paper_forest.recall}, whose harmonic mean is
    {2 / (1 / paper_forest.precision + 1 / paper_forest.recall):.1f} and not the {paper_forest.f1}
    given. Our F1 differs from the paper's by {baseline_gains.mean(axis=None):+.1f} points on average.
    """,
    finding="Every one of our baselines is much stronger than the paper's, and not only the forest.",
    holds=baseline_gains.min(axis=None) > 5,
)

# %%
fig = plots.plot_curves({name: (test.y, scores[name][seed]["test"]) for name in scores})
study.show(fig, "ROC and precision-recall curves of the network and the forest.")

# %% [markdown]
# ## Was it the right network?
#
# The next three experiments are scored on the validation people, by the F1 score at the equal-error
# threshold. F1 depends on the share of frozen windows, so compare these scores with each other, and
# not with the test's. Whatever they favour, we keep the published network, since it is what we set out to test.


# %%
def balanced_f1(y: np.ndarray, score: np.ndarray) -> float:
    _, threshold = evaluation.equal_error(y, score)
    return evaluation.window_scores(y, score, threshold)["f1"]


seed_f1 = pd.Series([balanced_f1(validation.y, r.scores["validation"]) for r in networks.values()])

# %% [markdown]
# ### Hyperband
#
# Table 2 allows more architectures than anyone could train. {term}`Hyperband` draws
# many at random, trains each briefly, and gives more epochs to the best third only
# {cite:p}`li2018`. Many draws have kernels too long for the window, and we draw those again until
# they fit.


# %%
def configure(dense: int, **sizes: int) -> tuple:
    filters = [sizes[f"filters{i}"] for i in "123"]
    kernels = [sizes[f"kernel{i}"] for i in "123"]
    build = partial(models.build_edge_cnn, filters=filters, kernels=kernels, dense=dense)
    return build, models.EDGE_TRAINING


def fits(**draw: int) -> bool:
    return models.kernels_fit([draw[f"kernel{i}"] for i in "123"])


# %%
space = {f"filters{i}": range(8, 33, 4) for i in "123"}
space |= {f"kernel{i}": range(5, 14, 2) for i in "123"}
space |= {"dense": [8, 16, 32, 64, 128]}
epochs = study.setting("Most epochs of a Hyperband draw", quick=2, book=9, paper=200)
trials = models.hyperband(
    configure, space, train.xy, validation.xy, balanced_f1, epochs, seed, fits=fits
)
table(trials.nlargest(3, "score").set_index("draw").drop(columns=["bracket", "round"]))
build_winner, _ = configure(**trials.nlargest(1, "score")[list(space)].to_dict("records")[0])
winner_size = build_winner().count_params()

# %%
fig = plots.plot_brackets(trials, "validation F1")
study.show(
    fig, "Each Hyperband draw's validation F1. Green draws were promoted, and the star is the best."
)

# %%
study.conclude(
    f"""
    The best of the {trials.draw.nunique()} draws reaches {trials.score.max():.3f}, with
    {winner_size:,} parameters. The published
    network, trained in full, scores from {seed_f1.min():.3f} to {seed_f1.max():.3f} over the seeds.
    """,
    finding="""
    The winner is a little better, but it is also a larger network, and it was picked by this very
    score. A device with a few kilobytes may not be able to afford it.
    """,
    holds=0 < trials.score.max() - seed_f1.max() < 0.05 and winner_size > layers.parameters.sum(),
)

# %% [markdown]
# ### Training settings
#
# The paper also searches a grid of {term}`learning rates <Learning rate>`,
# {term}`batch <Batch>` sizes and *weight decay*, a steady pull of the weights towards zero.

# %%
ALL_RATES = [float(f"{digit}e-{power}") for power in range(1, 7) for digit in range(1, 10)]
rates = study.setting("Learning rates", quick=[8e-3], book=[2e-3, 8e-3], paper=ALL_RATES)
decays = study.setting("Weight decays", quick=[0.01], book=[0.01, 0.1], paper=ALL_RATES)
batch_sizes = study.setting(
    "Batch sizes", quick=[64, 128], book=[64, 128], paper=[64, 128, 256, 512, 1024]
)
grid = pd.MultiIndex.from_product(
    [rates, decays, batch_sizes],
    names=["learning_rate", "weight_decay", "batch_size"],
)
tasks = {}
for point in grid:
    changed = replace(training, **dict(zip(grid.names, point)))
    tasks[point] = partial(fit, models.build_edge_cnn, training=changed, seed=seed)
tried = run_tasks(tasks, "training settings").values()
grid_f1 = pd.Series(
    [balanced_f1(validation.y, np.nan_to_num(n.scores["validation"])) for n in tried], grid
)
table(grid_f1.nlargest(10).rename("validation F1"))

# %%
study.conclude(
    f"The grid's scores span {np.ptp(grid_f1):.3f}, and the seeds of one setting span {np.ptp(seed_f1):.3f}.",
    finding="""
    The settings matter more than the seed does, and those of the main page are not the best by this
    score.
    """,
    holds=np.ptp(grid_f1) > np.ptp(seed_f1) and grid_f1.max() > seed_f1.max(),
)

# %% [markdown]
# ### Ablations
#
# An {term}`ablation <Ablation>` changes one thing to see whether it matters. These are
# the paper's Appendix D; "flatten" hands every time step to the dense layer in place of their mean.
# The appendix's operation counts for the kernel sweep come out only if the convolutions are padded to keep their
# length, so we pad that sweep too. Each change in F1 is from the published network's mean over seeds.
# Unlike the paper's Table 9, that appendix counts multiplications and additions apart, so these FLOPs are double
# those of the main page.

# %%
removals = {
    "no dilation": {"dilation": 1},
    "flatten": {"flatten": True},
    "no dropout": {"dropout": (0, 0, 0)},
    "plain ReLU": {"slope": 0},
}
removal_count = study.setting("Parts that are removed", quick=1, book=4, paper=4)
SIZES = [8, 16, 32, 64, 128]
filter_sweep = study.setting("Filters in each layer", quick=[], book=[8, 32], paper=SIZES)
kernel_sweep = study.setting("Kernel sizes", quick=[], book=[3, 9], paper=[3, 5, 7, 9, 11, 13, 15])
dense_sweep = study.setting("Dense units", quick=[], book=[8, 128], paper=SIZES)

changes = dict(list(removals.items())[:removal_count])
changes |= {f"{n} filters": {"filters": (n,) * 3} for n in filter_sweep}
changes |= {f"kernels of {n}": {"kernels": (n,) * 3, "padding": "same"} for n in kernel_sweep}
changes |= {f"{n} dense units": {"dense": n} for n in dense_sweep}
tasks = {
    name: partial(fit, partial(models.build_edge_cnn, **change), training=training, seed=seed)
    for name, change in changes.items()
}
variants = {"published, first seed": network} | run_tasks(tasks, "ablations")

# %% tags=["bookkeeping"]
rows = {}
for name, variant in variants.items():
    sizes = models.layer_table(variant.build())
    f1 = balanced_f1(validation.y, variant.scores["validation"])
    rows[name] = {
        "parameters": sizes.parameters.sum(),
        "FLOPs": 2 * sizes.multiply_adds.sum(),
        "F1 (%)": 100 * f1,
        "change": 100 * (f1 - seed_f1.mean()),
        "change (paper)": paper["appendix_d"]["f1_change"].get(name, np.nan),
    }
ablations = pd.DataFrame.from_dict(rows, orient="index")
table(ablations, digits=1)
typical_change = ablations.change.iloc[1:].abs().median()

# %%
study.conclude(
    f"""
    Without dilation the network costs {ablations.FLOPs["no dilation"] / ablations.FLOPs.iloc[0] - 1:.0%}
    more (paper: {paper["appendix_d"]["flops_without_dilation"]:.0%}). The changes move F1 by
    {typical_change:.1f} points at the median, and the seed alone moves it by up to
    {100 * np.ptp(seed_f1):.1f}.
    """,
    finding="""
    In the paper every removal does a little harm. Here we score better without dilation or dropout, so
    nothing shows the published network to be the best. But one run of each, on so few people,
    cannot rank them.
    """,
    holds=(ablations.change.reindex(["no dilation", "no dropout"]) > 100 * np.ptp(seed_f1)).all(),
)

# %% [markdown]
# ## The published recipe
#
# Here are the same seeds, trained as the paper says: at a constant rate, until the validation loss
# stops improving.

# %%
if profile == "book":
    tasks = {
        s: partial(fit, models.build_edge_cnn, training=models.EDGE_TRAINING, seed=s) for s in seeds
    }
    recipes = {"by steps": networks, "the paper's recipe": run_tasks(tasks, "published recipe")}
else:
    study.step_aside("only one profile compares the two recipes", run_with="--profile book")

# %% tags=["bookkeeping"]
if profile == "book":
    by_recipe = pd.concat(
        {
            recipe: pd.DataFrame(
                {
                    f"seed {number}": evaluation.auroc_summary(test.scored(n.scores["test"])).auroc
                    for number, n in own.items()
                }
            )
            for recipe, own in recipes.items()
        }
    )
    table(by_recipe.assign(mean=by_recipe.mean(axis=1)).rename_axis(columns="test AUROC"))
    spans = by_recipe.apply(np.ptp, axis=1).xs("per subject", level=1)
    study.conclude(
        f"""
        Over the seeds, the per-subject AUROC spans {spans.iloc[1]:.3f} with the published
        recipe and {spans["by steps"]:.3f} by steps.
        """,
        finding="With a rate that fades to zero, the seed matters much less.",
        holds=spans["by steps"] < spans.iloc[1] / 1.5,
    )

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


parts = [when(part, state) for part in (train, validation, test) for state in ("on", "off")]
has_both = all(part.y.any() for part in parts)
if has_both:
    tasks = {
        state: partial(
            fit,
            models.build_edge_cnn,
            train=models.Rows.of(when(train, state)),
            validation=models.Rows.of(when(validation, state)),
            training=training,
            seed=seed,
        )
        for state in ("on", "off")
    }
    trained = run_tasks(tasks, "medication") | {"all": network}
else:
    reason = "it needs freezes both on and off medication in each set of people"
    study.step_aside(reason, run_with="--data A_DATASET_WITH_MEDICATION")

# %% tags=["bookkeeping"]
if has_both:
    rows = {}
    for name in paper["table_7"].index:
        source, target = name.split(" → ")
        tested = when(test.with_x(trained[source].scores["test"]), target)
        tuned = validation.with_x(trained[source].scores["validation"])
        tuned = tuned if source == "all" else when(tuned, source)
        published, fair = (evaluation.equal_error(part.y, part.x)[1] for part in (tested, tuned))
        rows[name] = evaluation.window_scores(tested.y, tested.x, published)
        rows[name]["leak-free F1"] = evaluation.window_scores(tested.y, tested.x, fair)["f1"]
    crossed = pd.DataFrame(rows).T[[*paper["table_7"].columns, "leak-free F1"]]
    table(pd.concat({"Table 7": paper["table_7"], "ours": crossed}, axis=1))
    losses = [
        crossed.auroc[f"all → {b}"] - crossed.auroc[f"{a} → {b}"]
        for a, b in [("on", "off"), ("off", "on")]
    ]
    study.conclude(
        f"Against training on both, training on the other state alone changes AUROC by {-losses[0]:+.3f} and {-losses[1]:+.3f}.",
        finding="A network carries over well from one state to the other.",
        holds=max(losses) < 0.04 and crossed.auroc.min() > 0.85,
    )

# %% [markdown]
# ## Other window lengths
#
# The paper's Table 5 converts a network for each window length and overlap. The unpadded network
# does not fit a 1 s window at all, so we pad that one. Accuracies are at the test set's equal-error
# threshold, as published.


# %%
def train_and_convert(train: Windows, validation: Windows) -> dict:
    padding = "valid" if train.length > 32 else "same"
    build = partial(models.build_edge_cnn, train.length, padding=padding)
    fitted = models.fit_network(
        build, models.Rows.of(train), models.Rows.of(validation), training, seed
    )
    return convert(fitted, train.x, validation.x)[0]


parts = {
    name: [cut(freezers, *setting).of(side) for side in split[:3]]
    for name, setting in settings.items()
}
tasks = {name: partial(train_and_convert, *parts[name][:2]) for name in parts if name != MAIN}
converted = run_tasks(tasks, "window lengths") | {MAIN: files}

# %% tags=["bookkeeping"]
rows = {}
for name, (_, _, tested) in parts.items():
    rows[name] = {}
    for kind, file in converted[name].items():
        lite_scores = models.run_litert(file, tested.x).scores
        _, own_threshold = evaluation.equal_error(tested.y, lite_scores)
        rows[name] |= {
            (kind, "accuracy (%)"): 100 * np.mean((lite_scores >= own_threshold) == tested.y),
            (kind, "(paper)"): paper["table_5"].loc[name, f"{kind} accuracy"],
            (kind, "file (kB)"): len(file) / 1024,
            (kind, "flash (paper)"): paper["table_5"].loc[name, f"{kind} flash"],
        }
table_5 = pd.DataFrame(rows).T
table(table_5, digits=1)
accuracies = table_5["float32", "accuracy (%)"]

# %%
say(f"""
    The float networks' accuracies run from {accuracies.min():.1f}% ({accuracies.idxmin()}) to
    {accuracies.max():.1f}% ({accuracies.idxmax()}). The files hardly grow with the window, because a
    convolution uses the same weights at every position.
""")

# %% [markdown]
# ## The settings of these experiments

# %%
study.show_settings()

# %% [markdown]
# Folded below is every number that the study records.

# %% tags=["bookkeeping", "folded"]
study.report()
