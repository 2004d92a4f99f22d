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
# Their main dataset, tdcsfog {cite:p}`salomon2024`, is public, so we can rebuild the study on the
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
from fogkit.compute import run_tasks
from fogkit.data import Recording, channel_names, find_site, stretches, subject_table
from fogkit.evaluation import Split
from fogkit.features import UNIDENTIFIED, borzi_features
from fogkit.models import predictor
from fogkit.preprocessing import Windows, make_windows, resample, to_samples
from fogkit.publishing import Chapter, Place, say, show_source, table

chapter = Chapter("borzi2025", data, profile, seed, subset)
paper = chapter.paper()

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
chapter.show(fig, "The study's pipeline, from the sensor to a model that fits a microcontroller.")

# %% [markdown]
# ## What we found

# %% tags=["remove-input", "prose"]
findings = Place()

# %% [markdown]
# The study's searches run to thousands of fits. The table shows what this run's
# {term}`profile <Profile>` cuts.

# %% tags=["bookkeeping"]
ALL_WINDOWS = [(seconds, overlap) for seconds in (1, 2, 3, 4) for overlap in (0, 50)]
ALL_RATES = [float(f"{digit}e-{power}") for power in range(1, 7) for digit in range(1, 10)]
plan = chapter.plan(
    windows_and_overlaps=([(1, 0), (2, 50)], ALL_WINDOWS, ALL_WINDOWS),
    baseline_grid=("one point a model", "two to four points a model", "all of Table C.11"),
    steps=(200, models.EDGE_BUDGET.book_steps, "up to 200 epochs"),
    hyperband_epochs=(2, 9, 200),
    learning_rates=([8e-3], [2e-3, 8e-3], ALL_RATES),
    weight_decays=([0.01], [0.01, 0.1], ALL_RATES),
    batch_sizes=([64, 128], [64, 128], [64, 128, 256, 512, 1024]),
    ablations=(1, 4, 4),
    filter_sweep=([], [8, 32], [8, 16, 32, 64, 128]),
    kernel_sweep=([], [3, 9], [3, 5, 7, 9, 11, 13, 15]),
    dense_sweep=([], [8, 128], [8, 16, 32, 64, 128]),
    seeds=(3, 5, 5),
    calibration_percents=([90], [100, 90, 70, 50], [100, 90, 70, 50]),
)

# %% [markdown]
# ## Pre-processing
#
# Walking and trembling lie below 8 Hz, so 32 samples a second are enough, and every later step
# becomes cheaper. Simply dropping samples would cause {term}`aliasing <Aliasing>`, so `resample`
# filters first. We use its {term}`causal <Causal>` filter, which needs only past samples, as a worn
# device must.

# %%
RATE_HZ = 32
channels = channel_names(find_site(chapter.recordings, site))
originals = stretches(chapter.recordings, channels)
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

# %%
fig, (left, right) = plots.figure(1, 2, height=2.6)
row = np.flatnonzero(windows.y == 1)[windows.y.sum() // 2]
source = next(r for r in originals if r.id == windows.table.recording[row])
first = round(windows.table.start[row] / RATE_HZ * source.rate_hz)
raw = source.cut(first, first + round(2 * source.rate_hz))
INPUTS = ["vertical", "sideways", "forward", "magnitude"]
left.plot(raw.time_s, raw.signals, lw=1)
right.plot(np.arange(windows.length) / RATE_HZ, windows.x[row], lw=1, label=INPUTS)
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

# %% tags=["bookkeeping"]
people = subject_table(recordings)
if people.episodes.gt(0).sum() == 2:
    say("**Only two people freeze here**, so the one who trains also validates, which flatters it.")
    ranked = list(people.frozen_s.sort_values(ascending=False, kind="stable").index)
    split = Split(ranked[1:2], ranked[1:2], ranked[:1], ranked[2:])
else:
    split = evaluation.alternating_split(recordings)
train, validation, test, non_freezers = (windows.of(subjects) for subjects in split)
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
    finding="Dealing in turn cannot balance so skewed a cohort, and a pooled score will lean on that person.",
    holds=heaviest_share > 0.5,
)

# %% [markdown]
# ## The baselines: designed features
#
# The study first tries the classical route: compute many {term}`features <Feature>` for each window,
# such as each axis's spread and its power in bands of 1 Hz. Then give them to logistic regression
# (LR), linear discriminant analysis (LDA), a decision tree (DT) or a
# {term}`random forest <Random forest>` (RF).
#
# Below, `partial` ties a function to its arguments without calling it. `run_tasks` then calls several
# of those side by side, and remembers their results for the next run.


# %%
def describe(recordings: list[Recording], seconds: float, overlap: float) -> Windows:
    windows = cut(recordings, seconds, overlap)
    return windows.with_x(borzi_features(windows.x, RATE_HZ, INPUTS))


MAIN = "2 s, 50%"
settings = {f"{s} s, {overlap}%": (s, overlap) for s, overlap in plan.windows_and_overlaps}
freezers = [r for r in recordings if r.subject not in split.non_freezers]
tasks = {name: partial(describe, freezers, *setting) for name, setting in settings.items()}
described = run_tasks(tasks, "features")

# %% [markdown]
# Each model has settings that training does not learn, its
# {term}`hyperparameters <Hyperparameter>`. A **grid search** fits every combination and keeps the
# best on the validation people.

# %% tags=["bookkeeping"]
# Some of Table C.11 cannot run or changes nothing: most solvers lack the L1 penalty, two classes
# allow LDA only one component, and max_features="auto" was another name for "sqrt".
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
def grid_search(name: str, features: Windows) -> np.ndarray:
    """The test people's scores, from the settings with the best F1 on the validation people."""
    fit_on, choose_on, test_on = (features.of(subjects) for subjects in split[:3])
    wanted = {"validation": choose_on.x, "test": test_on.x}
    tasks = {}
    for number, point in enumerate(models.parameter_grid(*grids[name])):
        model = make_pipeline(VarianceThreshold(), StandardScaler(), classifiers[name](**point))
        tasks[number] = partial(models.fit_and_score, model, fit_on.xy, wanted)
    candidates = run_tasks(tasks, "baselines").values()
    best = max(candidates, key=lambda scores: macro_scores(choose_on.y, scores["validation"]).f1)
    return best["test"]


baseline_scores = {(s, name): grid_search(name, described[s]) for s in settings for name in grids}

# %% tags=["bookkeeping"]
baselines = pd.DataFrame(
    {key: macro_scores(described[key[0]].of(split.test).y, s) for key, s in baseline_scores.items()}
).T
baseline_f1 = baselines.f1.unstack()[list(grids)]
table_3 = paper["table_3"].loc[baseline_f1.index]
table(pd.concat({"our F1 (%)": baseline_f1, "Table 3": table_3}, axis=1), digits=1)
table(pd.concat({MAIN: baselines.loc[MAIN], "Table 3": paper["table_3_at_2s_50"]}, axis=1), 1)
paper_forest = paper["table_3_at_2s_50"].loc["RF"]
baseline_gain = (baseline_f1 - table_3).mean(axis=None)

# %%
say(
    f"""
    These are {described[MAIN].x.shape[1]} features. The scores are **macro** ones, the mean over the
    two classes, because Table 3's appear to be: its forest has precision {paper_forest.precision}
    and sensitivity {paper_forest.recall}, whose harmonic mean is
    {2 / (1 / paper_forest.precision + 1 / paper_forest.recall):.1f} and not the {paper_forest.f1}
    given. Our F1 differs from the paper's by {baseline_gain:+.1f} points on average.
    """,
    finding="""
    Our baselines are much stronger. Without the paper's feature code we cannot say why, but it
    matters: the lead that it reports for its network is measured from these baselines.
    """,
    holds=baseline_gain > 5,
)

# %% [markdown]
# ## The network
#
# Three {term}`convolutions <Convolution>` look for patterns in the window, so nobody designs
# features. Each has a {term}`dilation <Dilation>` of 2, and so sees twice as far for the same
# weights. Two {term}`dense layers <Dense layer>` turn what they find into a score between 0 and 1.
# {term}`Dropout` silences random values in training, so that the network cannot simply memorise its
# examples. In the drawing, shapes are time steps × filters.

# %% tags=["bookkeeping"]
layers = models.layer_table(models.build_edge_cnn())

# %% tags=["beside"]
fig = plots.plot_architecture(
    [
        ("2 s window, 4 channels", "64 × 4"),
        ("convolution:\n20 filters, kernel 5", layers.output["conv1"]),
        ("convolution:\n16 filters, kernel 7", layers.output["conv2"]),
        ("the larger of each pair", layers.output["pool"]),
        ("convolution:\n12 filters, kernel 9", layers.output["conv3"]),
        ("the mean over time", layers.output["summarise"]),
        ("dense", layers.output["dense"]),
        ("dense, sigmoid", "the score"),
    ],
    upright=True,
)
chapter.show(fig, "The edge CNN, with the shape after each layer.")

# %%
show_source(models.build_edge_cnn)

# %%
say(f"""
    The network has {layers.parameters.sum():,} parameters; the paper has
    {paper["section_3_4"]["parameters"]:,}. One window costs {layers.multiply_adds.sum():,}
    multiply-adds, and Table 9 gives {paper["table_9"]["flops"]:,} "FLOPs", floating-point
    operations. Appendix D counts multiplications and additions apart, so its figures are double.
""")

# %% [markdown]
# ### Training
#
# The paper trains at a constant learning rate, and stops once the validation loss has not improved
# for ten {term}`epochs <Epoch>`. Where that run ends is largely luck, as a side experiment below
# shows. Outside the `paper` profile we therefore train [by steps](../methods/training.ipynb), with a
# rate that fades to zero. Training is still partly random, so we repeat it with several
# {term}`seeds <Seed>`, and report their mean.

# %%
training = models.EDGE_TRAINING if profile == "paper" else models.EDGE_BUDGET.training(plan.steps)
inputs = {"validation": validation.x, "test": test.x, "non-freezers": non_freezers.x}
fit = partial(
    models.fit_network,
    train=models.Rows.of(train),
    validation=models.Rows.of(validation),
    score=inputs,
)
seeds = range(seed, seed + plan.seeds)
tasks = {s: partial(fit, models.build_edge_cnn, training=training, seed=s) for s in seeds}
repeats = run_tasks(tasks, "edge CNN")

# %%
fig = plots.plot_learning_curves({"Edge CNN": [repeat.history for repeat in repeats.values()]})
chapter.show(fig, "The network's learning curves, with two lines for each seed.")

# %% [markdown]
# Where both lines have gone flat, the network has finished learning. The training loss is measured
# with dropout on, so it can be the higher one.
#
# ## The test
#
# The paper takes the threshold at which sensitivity equals specificity *on the test set*. We show
# that, {term}`as published <As published>`, and the {term}`leak-free <Leak-free>` result, with the
# threshold from the validation people.


# %%
def thresholds_of(network: models.Network) -> dict[str, float]:
    return {
        "as published": evaluation.equal_error(test.y, network.scores["test"])[1],
        "leak-free": evaluation.equal_error(validation.y, network.scores["validation"])[1],
    }


rows = {}
for number, repeat in repeats.items():
    for rule, threshold in thresholds_of(repeat).items():
        scores = evaluation.window_scores(test.y, repeat.scores["test"], threshold)
        rows[rule, number] = scores | {"threshold": threshold}
results = pd.DataFrame(rows).T.groupby(level=0).mean()


# %% tags=["bookkeeping"]
def counts_by_person(score: np.ndarray, threshold: float) -> list[np.ndarray]:
    return list(evaluation.confusion_by(test.table.subject, test.y, score >= threshold, 2).values())


def over_seeds(rule: str, statistic: object) -> tuple[float, float, float]:
    """A statistic's mean over the seeds, with its interval. The forest is the last of the stack."""
    each = [counts_by_person(r.scores["test"], thresholds_of(r)[rule]) for r in repeats.values()]
    stack = np.stack([*each, counts_by_person(baseline_scores[MAIN, "RF"], 0.5)], axis=1)
    return statistic(stack.sum(axis=0)), *evaluation.counts_interval(stack, statistic, seed)


def mean_f1(counts: np.ndarray) -> np.ndarray:
    return evaluation.freeze_scores(counts)["f1"][..., :-1].mean(axis=-1)


def accuracy_lead(counts: np.ndarray) -> np.ndarray:
    accuracy = evaluation.freeze_scores(counts)["accuracy"]
    return accuracy[..., :-1].mean(axis=-1) - accuracy[..., -1]


table_4 = pd.Series(paper["table_4"] | {"threshold": paper["section_4_2"]["threshold"]})
table(pd.concat([table_4.to_frame("Table 4").T, results[table_4.index]]))
lead, lead_low, lead_high = over_seeds("as published", accuracy_lead)
paper_lead = paper["table_4"]["accuracy"] - paper_forest.accuracy / 100

# %%
say(
    f"""
    Our two rows are the same {len(repeats)} networks, averaged; only the threshold differs.
    Precision and F1 rise with the share of frozen
    windows, which is {test.y.mean():.0%} in our test set and about
    {paper_frozen_s.sum() / 60 / paper["table_6"].minutes.sum():.0%} in the paper's. In accuracy the
    paper's network leads its forest by {100 * paper_lead:.0f} points. Measured the same way, ours
    differs from our forest by {100 * lead:+.1f} (95% interval {100 * lead_low:+.1f} to
    {100 * lead_high:+.1f}).
    """,
    finding="""
    The network is about as accurate as the paper says, but its large lead over the forest does not
    appear. Its merit is its size.
    """,
    holds=lead_high < paper_lead / 2 and results.accuracy["as published"] > table_4.accuracy - 0.05,
)

# %% [markdown]
# A {term}`pooled <Pooled>` AUROC mixes everyone's windows. The {term}`per-subject <Per subject>` one
# is the mean of each person's own.

# %% tags=["bookkeeping"]
summaries = {
    s: evaluation.auroc_summary(test.scored(r.scores["test"]), seed) for s, r in repeats.items()
}
by_seed = pd.DataFrame({s: summary.auroc for s, summary in summaries.items()}).T
summary = sum(summaries.values()) / len(summaries)
forest_summary = evaluation.auroc_summary(test.scored(baseline_scores[MAIN, "RF"]), seed)
ranged = summary.assign(**{"lowest seed": by_seed.min(), "highest seed": by_seed.max()})
table(pd.concat({"edge CNN": ranged, "RF": forest_summary}))
lighter = (test.table.subject != heaviest).to_numpy()
without_heaviest = np.mean(
    [evaluation.auroc(test.y[lighter], r.scores["test"][lighter]) for r in repeats.values()]
)

# %%
say(
    f"""
    The pooled AUROC is {summary.auroc["pooled"]:.3f}, against the paper's
    {paper["table_4"]["auroc"]}. Without the heaviest freezer it is {without_heaviest:.3f}, and for
    the average person {summary.auroc["per subject"]:.3f}. Low and high are the ends of 95% intervals
    from resampling the {len(split.test)} test people, averaged over the seeds.
    """,
    finding="""
    The pooled figure flatters the network, because that one person's long freezes are easy to find.
    And who is tested matters far more than the seed does.
    """,
    holds=summary.auroc["pooled"] > without_heaviest + 0.02
    and (summary.high - summary.low > 2 * (by_seed.max() - by_seed.min())).all(),
)

# %% [markdown]
# A device holds one network. From here on we follow the first seed's, lucky or not, at its leak-free
# threshold unless a row says otherwise.

# %%
network = repeats[seed]
score = network.scores["test"]
scored = test.scored(score)
thresholds = thresholds_of(network)
threshold = thresholds["leak-free"]

# %%
fig = plots.plot_curves(
    {"edge CNN": (test.y, score)}
    | {name: (test.y, baseline_scores[MAIN, name]) for name in ("RF", "LR")}
)
chapter.show(fig, "ROC and precision-recall curves of the network and two baselines.")

# %% [markdown]
# ### Percent time frozen
#
# A clinician wants to know how much someone freezes.

# %%
decided = scored.assign(detected=score >= threshold)
percent = 100 * decided.groupby("subject")[["y", "detected"]].mean()
correlation, _ = evaluation.correlation(percent.y, percent.detected)
error = (percent.detected - percent.y).abs()

# %%
fig, ax = plots.figure(height=3.2)
plots.plot_agreement(ax, percent.y, percent.detected, "time frozen (%)")
chapter.show(
    fig, "Detected against labelled percent time frozen, with one point for each test person."
)

# %%
say(f"""
    The correlation is {correlation:.2f} (paper:
    {paper["section_4_2"]["percent_frozen"]["pearson"]}) and the median error {error.median():.1f}
    points (paper: {paper["section_4_2"]["percent_frozen"]["median_error"]}). A high correlation is
    easy when people range widely. The error is the better guide, and its largest is
    {error.max():.0f} points.
""")

# %% [markdown]
# ## Episodes
#
# Consecutive frozen windows form an {term}`episode <Episode>`. As we read the paper, a true episode
# is **predicted** if the detection that overlaps it began earlier, **timely** if both began in the
# same window, **late** if it began afterwards, and otherwise **missed**. The *horizon* is how early
# and the *delay* how late. We also try **two-window voting**, which waits for two frozen windows in
# a row.


# %%
def window_pairs(scored: pd.DataFrame, threshold: float, votes: int = 1) -> list[tuple]:
    """For each recording: its windows' labels, and our decisions."""
    return [
        (rows.y, evaluation.consecutive_votes(rows.score >= threshold, votes))
        for _, rows in scored.groupby("recording")
    ]


counted = {}
for rule, value in thresholds.items():
    counted[rule] = evaluation.episode_summary(window_pairs(scored, value), step_s=1)
counted["two-window vote"] = evaluation.episode_summary(window_pairs(scored, threshold, 2), 1)

# %% [markdown]
# That compares window with window. But a window's score exists only once the window has ended, a
# second after its middle. So we also score on the **wearer's clock**: each decision holds from the
# end of its window, and is compared with the labels of the samples.

# %%
by_id = {r.id: r for r in recordings}
live = {}
for name, rows in decided.groupby("recording"):
    live[name] = to_samples(rows.detected, rows.start, test.length, len(by_id[name]), "causal", 0)
sample_pairs = [(by_id[name].frozen, live[name]) for name in live]
counted["wearer's clock"] = evaluation.episode_summary(sample_pairs, 1 / RATE_HZ)


# %% tags=["bookkeeping"]
def in_percent(counts: dict) -> dict:
    outcomes = ["predicted", "timely", "late", "missed"]
    shares = {f"{k} (%)": 100 * counts[k] / (counts["episodes"] or np.nan) for k in outcomes}
    return {k: v for k, v in counts.items() if k not in outcomes} | shares


reported = paper["section_4_2"]["episodes"]
columns = {"paper": {k if k == "episodes" else f"{k} (%)": v for k, v in reported.items()}}
columns |= {name: in_percent(counts) for name, counts in counted.items()}
episodes = pd.DataFrame({name: pd.Series(v, dtype=object) for name, v in columns.items()})
shown = episodes.loc[list(columns["leak-free"])].drop("false_alarm_s")
table(shown.rename(lambda name: name.replace("_s", " (s)").replace("_", " ")), digits=1)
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
""")

# %% [markdown]
# Folded below is the paper's Table 6 for our test people, and then the original, each ordered by
# frozen time. As there, false alarms of a single window are left out. In some of the original's rows
# the four outcomes add up to fewer than the episodes.


# %% tags=["bookkeeping", "folded"]
def by_subject(scored: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for subject, own_windows in scored.groupby("subject"):
        pairs = window_pairs(own_windows, threshold)
        false = pd.concat([evaluation.false_episodes(*pair, 1) for pair in pairs])
        rows[subject] = evaluation.episode_summary(pairs, 1) | {
            "minutes": len(own_windows) / 60,
            "frozen_s": own_windows.y.sum(),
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
    title=f"Subject {error.idxmax()}",
)
chapter.show(
    fig, "Labels above live decisions, for the test person whose time frozen is furthest out."
)

# %% [markdown]
# ### People who never froze
#
# Every alarm in these recordings is false. An alarm is a run of frozen decisions, so a lower
# threshold can give fewer, longer ones.

# %% tags=["bookkeeping"]
specificity = np.nan
if split.non_freezers:
    never_frozen, rows = non_freezers.scored(network.scores["non-freezers"]), {}
    reported = paper["section_4_2"]["non_freezers"]
    for rule, value in thresholds.items():
        for votes, voting in {1: "one window", 2: "two windows"}.items():
            pairs = window_pairs(never_frozen, value, votes)
            counts = evaluation.episode_summary(pairs, 1)
            rows[rule, voting] = {
                "specificity": 1 - np.concatenate([decisions for _, decisions in pairs]).mean(),
                "(paper)": reported["specificity"][votes - 1],
                "false alarms": counts["false_alarms"],
                "(paper) ": reported["false_alarms"][votes - 1],
                "an hour": round(counts["false_alarms_per_hour"]),
            }
    table(pd.DataFrame.from_dict(rows, orient="index"))
    specificity = rows["leak-free", "one window"]["specificity"]
    say(f"""
        At the leak-free threshold, these people would be cued
        {rows["leak-free", "one window"]["an hour"]} times an hour without need, or
        {rows["leak-free", "two windows"]["an hour"]} times with two-window voting.
    """)
else:
    chapter.step_aside("everyone in these data freezes", "non_freezer_specificity")

# %% [markdown]
# ## Onto the edge
#
# A microcontroller cannot run TensorFlow. We convert the network to a TFLite file, once with 32-bit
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
def convert(network: models.Network, train_x: np.ndarray, validation_x: np.ndarray) -> tuple:
    samples = [quietest(train_x, percent) for percent in plan.calibration_percents]
    candidates = models.to_tflite([network] * len(samples), samples)
    exact = models.run_litert(candidates[0]["float32"], validation_x).scores
    drifts = []
    for candidate in candidates:
        rounded = models.run_litert(candidate["int8"], validation_x).scores
        drifts.append(np.abs(rounded - exact).mean())
    return candidates[np.argmin(drifts)], drifts


files, drifts = run_tasks({MAIN: partial(convert, network, train.x, validation.x)}, "TFLite")[MAIN]
sampled = [f"quietest {percent}%" for percent in plan.calibration_percents]
table(pd.DataFrame({"mean change in score": drifts}, sampled).T)

# %% [markdown]
# Two runtimes read such files: LiteRT, for phones, and TFLite Micro, for microcontrollers, which
# works inside one fixed block of memory, the *arena*. We compare both with Keras on every test
# window.

# %% tags=["bookkeeping"]
runtimes = {"LiteRT": models.run_litert}
if models.micro_available():
    runtimes["Micro"] = models.run_micro
else:
    say("TFLite Micro is published for x86-64 Linux only, so its columns are missing here.")
edge = {}
for kind, file in files.items():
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
float_auroc, int8_auroc = (edge[kind, "LiteRT"]["AUROC"] for kind in ("float32", "int8"))

# %%
say(
    f"""
    Quantising takes the AUROC from {float_auroc:.3f} to {int8_auroc:.3f}, and changes
    {1 - edge["int8", "LiteRT"]["decisions equal to Keras"]:.1%} of the decisions.
    """,
    finding="""
    It costs almost nothing overall. Single scores can still be far off, probably where a violent
    window is clipped to the narrowed range.
    """,
    holds=abs(float_auroc - int8_auroc) < 0.01
    and edge["int8", "LiteRT"]["largest score difference"] > 0.2,
)

# %% [markdown]
# **What needs a physical board.** The accuracies and file sizes above carry over to a device. The
# rest does not. Our times are from a desktop processor and say nothing about the paper's
# Cortex-M33. Our arena is the smallest that worked in a 64-bit build with Micro's reference
# kernels; a 32-bit chip with its own kernels needs a different amount. Flash, the chip's permanent
# memory, holds the runtime's code as well as our file. The paper's figures are estimates for its
# board from the Edge Impulse toolkit, and we have measured no flash use, power or battery life.
#
# Firmware has no files, so the model is compiled in as an array of bytes.

# %%
source_code = models.c_array(files["int8"])
(chapter.out_dir / "fog_model.c").write_text(source_code)
(chapter.out_dir / "fog_model.tflite").write_bytes(files["int8"])
print(*source_code.splitlines()[7:10], "  ...", sep="\n")

# %% [markdown]
# ### A stream
#
# On a device, samples arrive a few at a time. `StreamingDetector` keeps just enough of the past to
# resample and to finish the next window. We feed it a test recording at its original rate, in
# chunks of random size, and check it against scoring the whole recording at once.

# %% tags=["bookkeeping"]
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
chapter.show(fig, "A recording above its streamed scores, which equal those computed all at once.")

# %% [markdown]
# ## Another laboratory
#
# The paper's external test uses REMPARK, which is private. We use Daphnet's trunk sensor instead,
# turned to the same vertical, sideways and forward axes. Nothing is trained again, and the threshold
# stays.
#
# To see *why* a score changes, we also alter the visitors' windows in ways that test one suspect
# each: the way the sensor is mounted, the vigour of the movement, and standing still. These are
# diagnoses, made with the answers in hand, and not results.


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


# %% tags=["bookkeeping"]
external_auroc = np.nan
visiting = chapter.second_dataset(external, usual="daphnet")
if visiting is None:
    chapter.step_aside("no external dataset is at hand (`fogkit fetch daphnet`)", "external_auroc")
elif not any(set(channels) <= set(r.channels) for r in visiting):
    chapter.step_aside(f"the external data have no {channels[0]}", "external_auroc")
else:
    visitors = cut([resample(r, RATE_HZ, causal=True) for r in stretches(visiting, channels)])
    altered, rows = diagnoses(visitors), {}
    for number, repeat in repeats.items():
        predict_one = predictor(repeat.model())
        rows[number] = {
            name: evaluation.auroc(w.y, predict_one(w.x)) for name, w in altered.items()
        }
    diagnosed = pd.DataFrame(rows).agg(["mean", "min", "max"], axis=1)
    table(
        diagnosed.set_axis(["mean", "lowest seed", "highest seed"], axis=1).rename_axis(
            columns="pooled AUROC"
        )
    )
    external_auroc = diagnosed["mean"]["as recorded"]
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
    chapter.show(fig, "How vigorous frozen and other windows are, in the two laboratories.")
    frozen_vigour = [np.median(vigour(part)[part.y == 1]) for part in both.values()]
    still_frozen = [pd.Series(part.y[vigour(part) <= 0.02]).mean() for part in both.values()]
    say(
        f"""
        The pooled AUROC goes from {summary.auroc["pooled"]:.3f} to {external_auroc:.3f}. The median
        frozen window has a vigour of {frozen_vigour[0]:.2f} g in training and {frozen_vigour[1]:.2f} g
        in the external data. Of the still windows, {still_frozen[0]:.0%} are frozen in training and
        {still_frozen[1]:.0%} there.
        """,
        finding="""
        The mounting is not to blame, since no reversal helps much. In training, freezes
        are quieter than walking, and stillness is sometimes a freeze. Daphnet's freezes are as vigorous
        as its walking, and its stillness almost never is one. So halving the signal, or leaving out
        stillness, each wins back a part of the loss.
        """,
        holds=gains.filter(like="reversed").max() < 0.04
        and gains.iloc[-2:].min() > 0.05
        and frozen_vigour[1] > frozen_vigour[0],
    )

    visitors_scored = visitors.scored(network.predict(visitors.x))
    each = pd.DataFrame(in_percent(row) for row in by_subject(visitors_scored).to_dict("records"))
    spread = each[list(paper["table_8"])].agg(["mean", "std", "min", "max"]).T
    table(spread.assign(**{"mean (Table 8)": paper["table_8"]}), digits=1)
    kept = evaluation.window_scores(visitors.y, visitors_scored.score, threshold)
    say(f"""
        That table describes the {len(each)} people one by one, as the paper's Table 8 does. At our
        threshold, sensitivity is {kept["sensitivity"]:.0%} and specificity {kept["specificity"]:.0%}.
    """)

# %% [markdown]
# ## Side experiments
#
# ### Was it the right network?
#
# The next three experiments are scored on the validation people, by the F1 score at the equal-error
# threshold. F1 depends on the share of frozen windows, so compare these scores with each other, and
# not with the test's. Whatever they favour, we keep the published network, since it is what we set out to test.


# %%
def balanced_f1(y: np.ndarray, score: np.ndarray) -> float:
    _, threshold = evaluation.equal_error(y, score)
    return evaluation.window_scores(y, score, threshold)["f1"]


seed_f1 = pd.Series([balanced_f1(validation.y, r.scores["validation"]) for r in repeats.values()])

# %% [markdown]
# **Hyperband.** Table 2 allows more architectures than anyone could train. {term}`Hyperband` draws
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
trials = models.hyperband(
    configure, space, train.xy, validation.xy, balanced_f1, plan.hyperband_epochs, seed, fits=fits
)
table(trials.nlargest(3, "score").set_index("draw").drop(columns=["bracket", "round"]))
build_winner, _ = configure(**trials.nlargest(1, "score")[list(space)].to_dict("records")[0])
winner_size = build_winner().count_params()

# %%
fig = plots.plot_brackets(trials, "validation F1")
chapter.show(
    fig, "Each Hyperband draw's validation F1. Green draws were promoted, and the star is the best."
)

# %%
say(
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
# **Training settings.** The paper also searches a grid of {term}`learning rates <Learning rate>`,
# {term}`batch <Batch>` sizes and *weight decay*, a steady pull of the weights towards zero.

# %%
grid = pd.MultiIndex.from_product(
    [plan.learning_rates, plan.weight_decays, plan.batch_sizes],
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
say(
    f"The grid's scores span {np.ptp(grid_f1):.3f}, and the seeds of one setting span {np.ptp(seed_f1):.3f}.",
    finding="""
    The settings matter more than the seed does, and ours are not the best by this score. We fixed
    them before this grid was run, by the validation people's AUROC.
    """,
    holds=np.ptp(grid_f1) > np.ptp(seed_f1) and grid_f1.max() > seed_f1.max(),
)

# %% [markdown]
# **Ablations.** An {term}`ablation <Ablation>` changes one thing to see whether it matters. These are
# the paper's Appendix D; "flatten" hands every time step to the dense layer in place of their mean.
# Its operation counts for the kernel sweep come out only if the convolutions are padded to keep their
# length, so we pad that sweep too. Each change in F1 is from the published network's mean over seeds.

# %% tags=["bookkeeping"]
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
rows = {}
for name, variant in ({"published, first seed": network} | run_tasks(tasks, "ablations")).items():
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
say(
    f"""
    Without dilation the network costs {ablations.FLOPs["no dilation"] / ablations.FLOPs.iloc[0] - 1:.0%}
    more (paper: {paper["appendix_d"]["flops_without_dilation"]:.0%}). The changes move F1 by
    {typical_change:.1f} points at the median, and the seed alone moves it by up to
    {100 * np.ptp(seed_f1):.1f}.
    """,
    finding="""
    In the paper every removal does a little harm. Here we score better without dilation or dropout, so
    nothing shows the published network to be the best. But ten validation people and one run of each cannot rank them.
    """,
    holds=(ablations.change.reindex(["no dilation", "no dropout"]) > 100 * np.ptp(seed_f1)).all(),
)

# %% [markdown]
# ### The published recipe
#
# Here are the same seeds, trained as the paper says: at a constant rate, until the validation loss
# stops improving.

# %% tags=["bookkeeping"]
if profile == "book":
    tasks = {
        s: partial(fit, models.build_edge_cnn, training=models.EDGE_TRAINING, seed=s) for s in seeds
    }
    recipes = {"by steps": repeats, "the paper's recipe": run_tasks(tasks, "published recipe")}
    by_recipe = pd.concat(
        {
            recipe: pd.DataFrame(
                {
                    f"seed {number}": evaluation.auroc_summary(test.scored(n.scores["test"])).auroc
                    for number, n in networks.items()
                }
            )
            for recipe, networks in recipes.items()
        }
    )
    table(by_recipe.assign(mean=by_recipe.mean(axis=1)).rename_axis(columns="test AUROC"))
    spans = by_recipe.apply(np.ptp, axis=1).xs("per subject", level=1)
    say(
        f"""
        Over the seeds, the per-subject AUROC spans {spans.iloc[1]:.3f} with the published
        recipe and {spans["by steps"]:.3f} by steps.
        """,
        finding="A rate that fades to zero lets every run settle, so the seed matters less.",
        holds=spans["by steps"] < spans.iloc[1],
    )
else:
    chapter.step_aside("only the `book` profile compares the two recipes")

# %% [markdown]
# ### On and off medication
#
# Does a network trained on people who have taken their medication work when it has worn off? The
# paper does not say whether its training and test sets for this question share people. We keep them
# apart. Accuracy and F1 are at the test's own equal-error threshold, as published; the last column
# uses the validation people's.

# %% tags=["bookkeeping"]
medication = {r.id: r.metadata.get("medication") for r in recordings}


def when(windows: Windows, state: str) -> Windows:
    return windows[windows.table.recording.map(medication) == state]


if all(when(part, state).y.any() for part in (train, validation, test) for state in ("on", "off")):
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
    trained, rows = run_tasks(tasks, "medication") | {"all": network}, {}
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
    say(
        f"Against training on both, training on the other state alone changes AUROC by {-losses[0]:+.3f} and {-losses[1]:+.3f}.",
        finding="A network carries over well from one state to the other.",
        holds=max(losses) < 0.04,
    )
else:
    chapter.step_aside("it needs freezes both on and off medication in each set of people")

# %% [markdown]
# ### Other window lengths
#
# The paper's Table 5 converts a network for each window length and overlap. The unpadded network
# does not fit a 1 s window at all, so we pad that one. Accuracies are at the test set's equal-error
# threshold, as published.


# %% tags=["bookkeeping"]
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
converted, rows = run_tasks(tasks, "window lengths") | {MAIN: files}, {}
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
# ## Where we depart from the paper
#
# The `paper` profile follows the published recipe in the rows marked †.
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Recordings | All of tdcsfog | Without its six longest trials | Our copy lacks them. They are mostly frozen and mostly one person's, so our test set holds less freezing. `-p subset all` uses a full download. |
# | Split | Dealt in turn | Our reading of that rule | It gives the published sizes, and most of our test people resemble rows of Table 6. Its second-heaviest freezer does not seem to be among them, and a full download would not change that. |
# | Resampling | No filter is described | A causal anti-aliasing filter | It prevents aliasing, for a delay of an eighth of a second. |
# | Training † | Batches of 256 at a constant rate of 0.004, with early stopping | A budget of steps in batches of 128, with a rate that warms up to 0.008 and fades, more weight decay and clipped gradients | It depends less on the seed. We chose it on the validation people. |
# | Batches † | Every window alike | A person is drawn by the square root of their time | No person then swamps the others. |
# | Weights kept | Not said | A checkpoint that the validation people choose | It is the usual choice. |
# | Threshold | From the test set | Both ways | A device cannot know its wearer's labels. |
# | Searches † | Whole | A part | Time. |
# | External data | REMPARK, at home | Daphnet, in a laboratory | REMPARK is private. |
# | Device | Nordic Thingy:53 | Its runtime, on a computer | We have no board. |

# %%
say(f"""
    Table C.10 names its features without formulas, so ours are readings of those names. We could not
    identify {"; ".join(UNIDENTIFIED)}. We count repeated entries once (FFT and DFT, spectral energy
    and entropy, the mean and the DC component), pool Fourier coefficients into 1 Hz bands, read the
    cumulative density at the mean, and use a three-level Daubechies-2 wavelet and a second-order
    autoregression.
""")

# %% [markdown]
# ## What to take away
#
# - A lead is only as large as its baseline is weak. Build the baseline with care.
# - Report several seeds, and an interval over people.
# - Score predictions on the wearer's clock, and set apart those that are carried over.
# - When a model fails elsewhere, test one suspect at a time.

# %%
say(
    f"""
    - A network of {layers.parameters.sum():,} parameters reaches a pooled AUROC of
      {summary.auroc["pooled"]:.3f} on new people (paper: {paper["table_4"]["auroc"]}). That is the
      mean of {len(repeats)} seeds, which run from {by_seed.pooled.min():.3f} to
      {by_seed.pooled.max():.3f}. It fits in a file of {len(files["int8"]) / 1024:.0f} kB.
    - For the average person its AUROC is {summary.auroc["per subject"]:.3f}
      ({by_seed["per subject"].min():.3f} to {by_seed["per subject"].max():.3f} over the seeds), and
      a random forest's {forest_summary.auroc["per subject"]:.3f}.
    """,
    finding="The large lead that the paper reports over its forest does not appear.",
    holds=lead_high < paper_lead / 2,
    at=findings,
)
say(
    f"""
    - With a fair threshold it raises {counted["leak-free"]["false_alarms_per_hour"]:.0f} false
      alarms an hour on this freezing-provoking course.
    """,
    finding=f"In another laboratory its pooled AUROC falls to {external_auroc:.2f}.",
    holds=external_auroc < summary.auroc["pooled"],
    at=findings,
)

# %% tags=["bookkeeping", "folded"]
chapter.report(
    windows=len(windows),
    test_subjects=len(split.test),
    cnn_parameters=layers.parameters.sum(),
    auroc_pooled=tuple(summary.loc["pooled"]),
    auroc_per_subject=tuple(summary.loc["per subject"]),
    auroc_per_subject_lowest_seed=by_seed["per subject"].min(),
    auroc_per_subject_highest_seed=by_seed["per subject"].max(),
    auroc_int8=int8_auroc,
    external_auroc=external_auroc,
    forest_auroc=tuple(forest_summary.loc["pooled"]),
    f1_as_published=over_seeds("as published", mean_f1),
    f1_leak_free=over_seeds("leak-free", mean_f1),
    accuracy_lead_as_published=over_seeds("as published", accuracy_lead),
    accuracy_lead_leak_free=over_seeds("leak-free", accuracy_lead),
    non_freezer_specificity=specificity,
)

# %% [markdown]
# ## Exercises
#
# **1.** Count the first convolution's parameters by hand, and work out why its output has 56 steps.

# %% tags=["solution"]
say(f"""
    Each of 20 filters has 5 × 4 weights and a bias, which makes {20 * (5 * 4 + 1)}. A kernel of 5
    with dilation 2 spans 9 samples, which fits into 64 in {64 - 9 + 1} places.
""")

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
