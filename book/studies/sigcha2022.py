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
# # Sigcha 2022: a transformer over spectra
#
# A freeze seldom comes from nowhere: steps often shorten and quicken just before it.
# {cite:t}`sigcha2022` asked: **does a detector do better if it sees the last few windows, and is
# {term}`attention <Attention>` the best way to combine them?** A network built on attention is called
# a *transformer* {cite:p}`vaswani2017`.
#
# Their data, REMPARK, are private, so this is a **replication on other data**. We first follow the
# paper step by step on one dataset, and then repeat its main comparison in a larger cohort. The
# [lesson on attention](../methods/attention.ipynb) builds the idea from scratch.

# %% tags=["parameters"]
data = "daphnet"
profile = "book"
seed = 0
subset = "book"
site = "auto"
cohort = "auto"  # a larger dataset for the last comparison, or "none"; "auto" is tdcsfog if present

# %% tags=["bookkeeping"]
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier

from fogkit import evaluation, models, plots
from fogkit.data import Recording, channel_names, find_runs, find_site, stretches, subject_table
from fogkit.evaluation import Experiment, run_experiments
from fogkit.features import magnitude_spectra, mazilu_features
from fogkit.models import RUN, encoder_block, in_runs, per_run
from fogkit.preprocessing import Windows, history_rows, make_windows, to_samples
from fogkit.publishing import Exercise, Study, say, show_source, table

study = Study("sigcha2022", data, profile, seed, subset)
paper = study.paper()

# %% [markdown] tags=["our-data"]
# The first dataset is Daphnet, whose long recordings suit the paper's analysis of bouts. The book's
# subset has 7 of its 10 people. The larger cohort is tdcsfog.

# %% [markdown]
# ## What we found
#
# {term}`As published` means split and scored as in the paper, though our training can differ.
# {term}`Leak-free` means that everything was chosen without the test people. Here it also scores the
# *edge windows*, which are only partly frozen and which the paper discards. Each verdict links to its evidence, and
# follows the [scoreboard's rule](../scoreboard.md#the-rule).

# %%
study.show_summary()

# %%
fig = plots.plot_architecture(
    [
        ("one\naccelerometer", "filtered, 40 Hz"),
        ("a spectrum for\neach window", "3.2 s, every 0.8 s"),
        ("the last four\nspectra", "5.6 s in all"),
        ("transformer", "a score a window"),
        ("episodes,\nthen clusters", "by a threshold"),
    ]
)
study.show(fig, "The study's pipeline, from the sensor to bouts of freezing.")

# %% [markdown]
# ## Pre-processing
#
# The signal is resampled to 40 Hz and passed through two Butterworth filters. A *low-pass* keeps
# what is slower than 15 Hz, which removes noise, and a *high-pass* what is faster than 0.2 Hz,
# which removes gravity. Each runs forwards and then backwards (*zero-phase*), so that it adds no
# delay. Windows of 128 samples, or 3.2 s, start every 0.8 s.
#
# The label rule has three outcomes. A window is frozen if more than half of it is, and not frozen
# if none of it is. Anything between is **discarded**, from the test as well as from training. Those
# windows lie at the edges of episodes and are the hardest, so we shall also score with them
# **kept**, as not frozen.

# %%
HOP_S = 0.8
channels = channel_names(find_site(study.recordings, site))
recordings = [models.sigcha_filters(r) for r in stretches(study.recordings, channels)]
windows = make_windows(recordings, 3.2, HOP_S, rule="three_way", keep_unlabelled=True)
people = subject_table(recordings)

# %%
say(f"""
    Of {len(windows):,} windows, {np.mean(windows.y == 1):.1%} are frozen and
    {np.mean(windows.y < 0):.1%} are discarded. We have {len(people)} people,
    {people.labelled_s.sum() / 3600:.1f} labelled hours and {people.episodes.sum()} episodes, where
    the paper has {paper["section_3_1"]["people"]} people, {paper["section_3_1"]["hours"]} h and
    {paper["section_3_1"]["episodes"]:,} episodes.
""")

# %% [markdown]
# ## Four representations
#
# The paper's Table 1 describes a window in four ways. The first two look at that window alone: the
# features of {cite:t}`mazilu2012`, and the raw samples scaled to ±1. The features are seven for each
# axis: the mean, standard deviation, variance, energy, spectral entropy (how evenly the power is
# spread over frequencies), freeze index, and the power in its two bands.

# %%
features = windows.with_x(mazilu_features(windows.x, 40, channels))
peak_of = {r.id: np.abs(r.signals).max(axis=0) for r in recordings}
peaks = np.stack(windows.table.recording.map(peak_of))
raw = windows.with_x(windows.x / peaks[:, None])

# %% [markdown]
# The other two look back. One stacks the window's {term}`spectrum <Spectrum>` on that of the 3.2 s
# before. The last is a **sequence** of four spectra: its own, and those of the three overlapping
# windows before it. `history_rows` finds those earlier windows. They never come from another recording:
# at the start of one, its first window stands in.

# %%
earlier, present = history_rows(windows.table.start, 2, stride=4).T
wide_spectra = magnitude_spectra(windows.x, 65)
stacked = windows.with_x(np.concatenate([wide_spectra[earlier], wide_spectra[present]], axis=-1))

spectra = windows.with_x(magnitude_spectra(windows.x))
sequence_rows = history_rows(windows.table.start, 4)

# %% tags=["bookkeeping"]
spans = [
    rows.index[0] + span
    for _, rows in windows.table.groupby("recording")
    for span in find_runs(rows.y == 1)
    if 12 <= span[0] < len(rows) - 12
]
spans = spans or list(find_runs(windows.y == 1))
spans.sort(key=lambda span: span[1] - span[0])
onset = spans[len(spans) // 2][0]  # of an episode of middling length

# %%
fig, axes = plots.figure(1, 4, height=2.3, sharey=True)
for ax, row, lag in zip(axes, sequence_rows[onset], range(-3, 1)):
    ax.plot(
        np.arange(64) * 40 / 128, spectra.x[row], lw=1, label=["vertical", "sideways", "forward"]
    )
    share = windows.table.frozen_share[row]
    ax.set(title=f"{lag * HOP_S:.1f} s: {share:.0%} frozen", xlabel="frequency (Hz)")
axes[0].set_ylabel("FFT magnitude (g)")
axes[-1].legend()
study.show(fig, "One sequence: four spectra leading up to the first frozen window of an episode.")

# %% [markdown]
# ## The FOG-Transformer
#
# First, three convolutions run along the frequencies of each spectrum and reduce it to 32
# numbers, a {term}`token <Token>`. Then attention lets the four tokens inform each other. Each token
# makes a *query* $q$, a *key* $k$ and a *value* $v$. Token $i$ takes in a weighted mean of all the
# values, with most weight where a key matches its query:
#
# $$\begin{aligned}
# w_{ij} &= \operatorname{softmax}_j\big(q_i \cdot k_j / \sqrt{32}\big) \\
# \text{update}_i &= \textstyle\sum_j w_{ij}\, v_j
# \end{aligned}$$
#
# Three {term}`heads <Head>` do this side by side, and the whole block comes three times. Last, each
# token is averaged to one number, and dense layers turn those four numbers into a score.

# %% tags=["drawing"]
parts = {
    "tokens": (2.75, 2.0, f"{'four tokens':^62}", "4 × 32"),
    "attention": (2.75, 2.95, "attention, three heads"),
    "first_sum": (2.75, 3.45, "+"),
    "feed": (2.75, 4.0, "two dense layers on each token"),
    "second_sum": (2.75, 4.5, "+"),
    "mean": (2.75, 5.1, "the mean of each token", "4"),
    "score": (2.75, 5.75, "dense layers of 80, 40 and 1", "the score"),
}
paths = ["tokens attention first_sum feed second_sum mean score"]
for number, title in enumerate(["2.4 s ago", "1.6 s ago", "0.8 s ago", "now"]):
    x = 0.8 + 1.3 * number
    parts[f"spectrum{number}"] = (x, 0.4, f"spectrum,\n{title}", "64 × 3")
    parts[f"conv{number}"] = (x, 1.25, "the same three\nconvolutions", "32")
    paths.append(f"spectrum{number} conv{number} tokens")
fig = plots.plot_network(
    parts,
    paths,
    skips=["tokens first_sum", "first_sum second_sum"],
    frames={"× 3": "attention first_sum feed second_sum"},
)
study.show(
    fig,
    "The FOG-Transformer, with the shape after each part. In the dashed block, a skip (red) adds each part's input to its result.",
)

# %%
show_source(encoder_block)

# %% [markdown]
# ### Its rivals
#
# The paper compares it with a {term}`random forest <Random forest>` on Mazilu's features, and with
# three networks: the CNNs of {cite:t}`bikias2021` and {cite:t}`camps2018`, and a CNN-LSTM, in which an
# {term}`LSTM` reads the four tokens in order. It gives only their numbers of parameters, so ours are
# layouts that have those numbers.
#
# We add one model of our own, to answer the first half of the question. **No history** is the same
# transformer, but all four of its tokens are copies of the newest. It sees no earlier window.

# %%
NETWORKS = {
    "transformer": models.build_transformer,
    "no history": partial(models.build_transformer, history=False),
    "CNN-LSTM": models.build_cnn_lstm,
    "Camps CNN": models.build_camps,
    "Bikias CNN": models.build_bikias,
}
sizes = {name: build().count_params() for name, build in NETWORKS.items()}
table(pd.DataFrame({"parameters": sizes, "Table 5": pd.Series(paper["table_5"], dtype=object)}))

# %% [markdown]
# ## Leave one subject out
#
# With few people, each takes a turn as the test set while the others train. The networks train
# [by steps](../methods/training.ipynb). The transformer keeps its published learning rate as its peak,
# because at the others' higher rate it gets stuck in some folds.

# %%
RATES = dict.fromkeys(NETWORKS, 2e-3) | {"transformer": 6e-4, "no history": 6e-4}


def recipe(steps: int, learning_rate: float) -> models.Training:
    if profile == "paper":
        return models.TRANSFORMER_TRAINING
    return models.by_steps(steps, 128, learning_rate)


# %% [markdown]
# As in the paper, a random fifth of the training people's windows validate, and so choose the
# {term}`checkpoint <Checkpoint>`. We draw them in blocks of eight. That is because neighbouring
# sequences share three of their four spectra, and `fit_sequences` saves time by training on such
# **runs** of eight (`RUN`) together.


# %%
def some_blocks(train: Windows, seed: int) -> np.ndarray:
    """True for the windows of a random fifth of the blocks."""
    block = np.cumsum(train.table.start % (RUN * train.hop) == 0).to_numpy() - 1
    chosen = np.random.default_rng(seed).random(block.max() + 1) < 0.2
    return chosen[block]


def fit_on_sequences(
    build: Callable,
    training: models.Training,
    seed: int,
    train: Windows,
    test: Windows,
    tokens: int = 4,
) -> models.Network:
    validating = some_blocks(train, seed)
    return models.fit_sequences(build, train, validating, training, seed, {"test": test}, tokens)


def fit_on_windows(
    build: Callable, training: models.Training, seed: int, train: Windows, test: Windows
) -> models.Network:
    validating = some_blocks(train, seed)
    learnt_from, checked_on = models.Rows.of(train[~validating]), models.Rows.of(train[validating])
    return models.fit_network(build, learnt_from, checked_on, training, seed, {"test": test.x})


def held_out(inputs: Windows, folds: list, by_fold: list[models.Network]) -> np.ndarray:
    """Every window's score, from the network of the fold that tested it."""
    return evaluation.gather_folds(inputs, folds, [network.scores["test"] for network in by_fold])


# %% [markdown]
# An `Experiment` is a way to train, its inputs and their folds. `run_experiments` runs every fold, side
# by side, and remembers the results for the next run. We repeat each model with more than one
# {term}`seed <Seed>`.

# %%
EPOCHS = "up to 150 epochs"
steps = study.setting("Training steps", quick=150, book=400, paper=EPOCHS)
trees = study.setting("The forest's trees", quick=20, book=100, paper=100)
seeds = range(seed, seed + study.setting("Seeds", quick=1, book=2, paper=6))
fold_count = study.setting("Folds of people", quick=2, book=len(people), paper=len(people))
folds = evaluation.subject_folds(recordings, fold_count, seed)

experiments = {}
for name, build in NETWORKS.items():
    inputs = {"Bikias CNN": raw, "Camps CNN": stacked}.get(name, spectra)
    fit = fit_on_sequences if inputs is spectra else fit_on_windows
    for repeat in seeds:
        run = partial(fit, build, recipe(steps, RATES[name]), repeat)
        experiments[name, repeat] = Experiment(run, inputs, folds)
fitted = run_experiments(experiments, "networks")

scores = {key: held_out(windows, folds, by_fold) for key, by_fold in fitted.items()}
for repeat in seeds:
    forest = RandomForestClassifier(trees, random_state=repeat)
    scores["forest", repeat] = evaluation.cross_predict(forest, features, folds)

# %%
fig = plots.plot_learning_curves(
    {name: [network.history for network in fitted[name, seed]] for name in paper["table_5"]}
)
study.show(fig, "The four networks' learning curves with the first seed. Each fold has two lines.")

# %% [markdown]
# The validation windows come from the training people, so these curves show whether a network has
# learnt *those* people. For new people we look at each test person's own {term}`AUROC`, once with the
# edge windows discarded, {term}`as published <As published>`, and once with them kept. Someone who never
# freezes has no AUROC.


# %%
def aurocs_of(windows: Windows, score: np.ndarray, kept: bool = False) -> pd.Series:
    labels = np.maximum(windows.y, 0) if kept else windows.y
    return evaluation.auroc_by_subject(windows.scored(score).assign(y=labels)).dropna()


MODELS = [*NETWORKS, "forest"]
aurocs, aurocs_kept = pd.DataFrame(), pd.DataFrame()
for name in MODELS:
    aurocs[name] = sum(aurocs_of(windows, scores[name, s]) for s in seeds) / len(seeds)
    aurocs_kept[name] = sum(aurocs_of(windows, scores[name, s], True) for s in seeds) / len(seeds)


# %% tags=["bookkeeping"]
def lead_over(rival: str, each: pd.DataFrame) -> tuple[float, float, float]:
    return evaluation.mean_interval(each.transformer - each[rival], seed)


def show_comparison(each: pd.DataFrame, kept: pd.DataFrame) -> None:
    shown = {
        "AUROC": each.mean(),
        "edges kept": kept.mean(),
        "in the paper": paper["table_3"].auroc,
    }
    leads = {name: lead_over(name, each) for name in each.columns.drop("transformer")}
    leads = pd.DataFrame(leads, index=["transformer's lead", "low", "high"]).T
    table(pd.DataFrame(shown, index=each.columns).join(leads))


show_comparison(aurocs, aurocs_kept)
study.check_cohort(aurocs.transformer)
KEYS = {
    "Bikias CNN": "bikias",
    "Camps CNN": "camps",
    "CNN-LSTM": "cnn_lstm",
    "no history": "no_history",
}
for name in MODELS:
    study.note(**{f"{KEYS.get(name, name)}_auroc": evaluation.mean_interval(aurocs[name], seed)})
study.note(
    windows=len(windows),
    transformer_parameters=sizes["transformer"],
    transformer_auroc_kept=evaluation.mean_interval(aurocs_kept.transformer, seed),
    lead_over_forest=lead_over("forest", aurocs),
    lead_over_forest_kept=lead_over("forest", aurocs_kept),
    lead_over_cnn_lstm=lead_over("CNN-LSTM", aurocs),
    lead_over_cnn_lstm_kept=lead_over("CNN-LSTM", aurocs_kept),
    lead_over_no_history=lead_over("no history", aurocs),
)

# %%
study.conclude(
    f"""
    These are means over the {len(aurocs)} people who freeze. A lead is the mean of each person's difference, and low and
    high are the ends of its 95% interval.
    """,
    finding="Every model scores lower with the edge windows kept, so discarding them flatters them all.",
    holds=(aurocs_kept.mean() < aurocs.mean()).all(),
)

# %%
study.judge("transformer_auroc", "lead_over_forest", "lead_over_cnn_lstm")

# %% [markdown]
# ## From scores to decisions
#
# The paper pools the transformer's test scores and picks a threshold in two ways: at the
# {term}`equal error rate <EER>` (EER), and by the best {term}`F1`, which it calls the F-score. Both
# look at the test labels, and both leave out the edge windows.

# %%
score = scores["transformer", seed]
CANDIDATES = np.arange(1, 99) / 100
sweep = evaluation.threshold_sweep(windows.y, score, CANDIDATES)
chosen = {"EER": evaluation.equal_error(windows.y, score)[1], "F-score": sweep.f1.idxmax()}
rules = {name: (windows.y, score >= threshold) for name, threshold in chosen.items()}

# %% [markdown]
# Our {term}`leak-free <Leak-free>` rule keeps the edge windows, and gives each fold the threshold
# with the best F1 on its validation windows. The network knows those windows' people, so this
# threshold may carry over less well than one from separate people would.

# %%
fair_thresholds = np.empty(len(windows))
for number, fold in enumerate(folds):
    train = spectra.of(fold.train)
    _, labels = train[some_blocks(train, seed)].xy
    validation_scores = fitted["transformer", seed][number].scores["validation"]
    f1 = evaluation.threshold_sweep(labels, validation_scores, CANDIDATES).f1
    fair_thresholds[windows.table.subject.isin(fold.test)] = f1.fillna(0).idxmax()
rules["leak-free"] = np.maximum(windows.y, 0), score >= fair_thresholds

# %% tags=["bookkeeping"]
by_rule = pd.DataFrame({name: evaluation.window_scores(*rule) for name, rule in rules.items()}).T
by_rule["threshold"] = [*chosen.values(), np.median(fair_thresholds)]
COLUMNS = ["threshold", "sensitivity", "specificity", "precision", "f1"]
table(pd.concat({"Table 7": paper["table_7"][COLUMNS], "ours": by_rule[COLUMNS]}), digits=2)

# %%
fig, axes = plots.figure(1, 2, height=2.7)
for ax, rule, title in zip(axes, ["F-score", "leak-free"], ["as published", "leak-free"]):
    plots.plot_confusion(ax, evaluation.confusion(*rules[rule], 2), ["not frozen", "frozen"], title)
study.show(fig, "The transformer's confusion matrix, by the F-score rule and by the leak-free one.")

# %% tags=["drawing"]
tracks, pieces = {}, []
for _, own in pd.Series(recordings).groupby([r.subject for r in recordings]):
    busiest = max(own, key=lambda r: r.frozen.sum())
    if busiest.frozen.any() and busiest.id in set(windows.table.recording):
        rows = windows.table[windows.table.recording == busiest.id]
        by_sample = to_samples(rules["leak-free"][1][rows.index], rows.start, 128, len(busiest))
        first = max(np.argmax(busiest.frozen) - 30 * 40, 0)
        pieces.append(busiest.cut(first, min(first + 180 * 40, len(busiest))))
        tracks[pieces[-1].id] = by_sample[first : first + len(pieces[-1])]
fig = plots.strip_chart(pieces[:6], {"transformer": tracks}, caption=lambda r: r.subject)
study.show(
    fig,
    "Labels above leak-free decisions, from just before the first freeze of each person's busiest recording.",
)

# %% tags=["prose"]
unfrozen = windows.y == 0
own_alarms = (
    pd.Series(rules["leak-free"][1][unfrozen])
    .groupby(windows.table.subject[unfrozen].values)
    .mean()
)
study.conclude(
    f"""
    From person to person, between {own_alarms.min():.0%} and {own_alarms.max():.0%} of the unfrozen windows are
    called frozen.
    """,
    finding="""
    Some people's scores are all high and others' all low, so no one threshold suits them. That is why F1 is
    poor although each person's AUROC is good on average.
    """,
    holds=np.ptp(own_alarms) > 0.2
    and by_rule.f1["leak-free"] < 0.6
    and aurocs.transformer.mean() > 0.8,
)

# %% [markdown]
# ## With more people
#
# A handful of people cannot tell two good models apart. So we repeat the comparison in a larger cohort,
# in folds of whole people. Here there are enough for a fifth of the training *people* to validate.


# %%
def fit_with_validators(
    build: Callable,
    training: models.Training,
    train: Windows,
    validation: Windows,
    test: Windows,
    run: int = RUN,
) -> models.Network:
    both = train.join(validation)
    validating = np.arange(len(both)) >= len(train)
    return models.fit_sequences(build, both, validating, training, seed, {"test": test}, run=run)


many = study.second_dataset(cohort, usual="tdcsfog")
cohort_steps = study.setting(
    "Training steps in the larger cohort", quick=150, book=1000, paper=EPOCHS
)
cohort_fold_count = study.setting("Folds in the larger cohort", quick=2, book=3, paper=5)
if many:
    many_channels = channel_names(find_site(many))
    many = [models.sigcha_filters(r) for r in stretches(many, many_channels)]
    many_windows = make_windows(many, 3.2, HOP_S, rule="three_way", keep_unlabelled=True)
    many_spectra = many_windows.with_x(magnitude_spectra(many_windows.x))
    many_features = many_windows.with_x(mazilu_features(many_windows.x, 40, many_channels))
    many_folds = evaluation.subject_folds(many, cohort_fold_count, seed)
    three_ways = evaluation.with_validation(many_folds, many, 0.2, seed)

    experiments = {}
    for name in ("transformer", "no history", "CNN-LSTM"):
        run = partial(fit_with_validators, NETWORKS[name], recipe(cohort_steps, RATES[name]))
        experiments[name] = Experiment(run, many_spectra, three_ways)
    many_fitted = run_experiments(experiments, "larger cohort")
    many_scores = {
        name: held_out(many_spectra, many_folds, own) for name, own in many_fitted.items()
    }
    forest = RandomForestClassifier(trees, random_state=seed)
    many_scores["forest"] = evaluation.cross_predict(forest, many_features, many_folds)

# %% tags=["bookkeeping"]
METRICS = ["transformer_auroc", "forest_auroc", "transformer_auroc_per_subject"]
METRICS += ["transformer_auroc_per_subject_kept", "lead_over_forest", "lead_over_forest_kept"]
METRICS += ["lead_over_cnn_lstm", "lead_over_cnn_lstm_kept", "lead_over_no_history"]
METRICS = [f"{name}_tdcsfog" for name in METRICS]
if many:
    fig = plots.plot_learning_curves(
        {name: [n.history for n in own] for name, own in many_fitted.items()}
    )
    study.show(fig, "The learning curves in the larger cohort, with two lines for each fold.")
    many_aurocs, many_kept = (
        pd.DataFrame(
            {name: aurocs_of(many_windows, own, kept) for name, own in many_scores.items()}
        )
        for kept in (False, True)
    )
    show_comparison(many_aurocs, many_kept)
    study.check_cohort(many_aurocs.transformer, "the larger cohort")
    values = [
        tuple(evaluation.auroc_summary(many_windows.scored(many_scores[name]), seed).loc["pooled"])
        for name in ("transformer", "forest")
    ]
    values += [
        evaluation.mean_interval(each.transformer, seed) for each in (many_aurocs, many_kept)
    ]
    for rival in ("forest", "CNN-LSTM"):
        values += [lead_over(rival, many_aurocs), lead_over(rival, many_kept)]
    values.append(lead_over("no history", many_aurocs))
    study.note(**dict(zip(METRICS, values, strict=True)))
else:
    study.step_aside("it needs a larger cohort", *METRICS, run_with="-p cohort DATASET")
largest, where = (many_aurocs, "the larger cohort") if many else (aurocs, "these data")
history, attention, over_forest = (
    lead_over(n, largest) for n in ("no history", "CNN-LSTM", "forest")
)
is_below_paper = over_forest[2] < paper["table_3"].auroc.transformer - paper["table_3"].auroc.forest

# %%
study.judge(
    "transformer_auroc_per_subject_tdcsfog",
    "lead_over_forest_tdcsfog",
    "lead_over_cnn_lstm_tdcsfog",
)

# %% [markdown]
# ## The two questions, answered

# %% tags=["prose"]
for at_top in (False, True):
    study.conclude(
        f"""
        - **Do earlier windows help?** Over the {len(largest)} people who freeze in {where}, they change the AUROC by
          {history[0]:+.3f} (95% interval {history[1]:+.3f} to {history[2]:+.3f}).
        """,
        finding="So they do help, a little.",
        holds=history[1] > 0 and history[0] < 0.03,
        at_top=at_top,
    )
    study.conclude(
        f"""
        - **Is attention the best way to combine them?** Against the CNN-LSTM, the transformer's lead is
          {attention[0]:+.3f} ({attention[1]:+.3f} to {attention[2]:+.3f}). Against the forest it is
          {over_forest[0]:+.3f} ({over_forest[1]:+.3f} to {over_forest[2]:+.3f}).
        """,
        finding="""
        So the transformer beats the forest, though by less than in the paper. The CNN-LSTM, which is larger and
        trains at a higher rate, does a little better still.
        """,
        holds=over_forest[1] > 0 > attention[2] and attention[0] > -0.03 and is_below_paper,
        at_top=at_top,
    )
study.conclude(
    f"""
    - **The threshold** is set on the test people in the paper, and the edge windows are left out. By
      those rules our F1 on the first dataset is {by_rule.f1["F-score"]:.2f}, and by
      leak-free rules {by_rule.f1["leak-free"]:.2f}.
    """,
    finding="A device would get the lower figure.",
    holds=by_rule.f1["leak-free"] < by_rule.f1["F-score"],
    at_top=True,
)

# %% [markdown]
# ## What to take away
#
# - To learn whether a part helps, remove that part and change nothing else.
# - An interval over a few people says little either way. Find more people.
# - Score the hard windows too, at a threshold that was fixed beforehand.
#
# The [side experiments](#Side-experiments) go on to episodes and bouts, compare the two states of
# medication, look at where attention goes, and repeat the paper's searches.
#
# ## Exercises
#
# **1.** Write the paper's label rule. Given the share of each window that is frozen, return 1 for frozen,
# 0 for not frozen and -1 for discarded.


# %% tags=["exercise"]
def three_way(frozen_share: np.ndarray) -> np.ndarray: ...


exercise_1 = Exercise()
exercise_1.expect(np.array([0, 0.1, 0.9, 1]), gives=[0, -1, 1, 1])
exercise_1.expect(np.array([0.5, 0.51]), gives=[-1, 1])
exercise_1.check(three_way)


# %% tags=["solution"]
def three_way(frozen_share: np.ndarray) -> np.ndarray:
    labels = np.full(len(frozen_share), -1)
    labels[frozen_share == 0] = 0
    labels[frozen_share > 0.5] = 1
    return labels


exercise_1.check(three_way)

# %% [markdown]
# **2.** How many seconds of signal does a sequence of four windows span, at 75% and at 50% overlap?

# %% tags=["solution"]
say(f"It spans one window and three hops: {3.2 + 3 * 0.8:.1f} s and {3.2 + 3 * 1.6:.1f} s.")

# %% [markdown]
# **3.** Does history help the forest too? Give it the features of all four windows in a
# sequence.

# %% tags=["solution"]
with_history = features.with_x(features.x[sequence_rows].reshape(len(features), -1))
forest = RandomForestClassifier(trees, random_state=seed)
scored = windows.scored(evaluation.cross_predict(forest, with_history, folds))
say(f"""
    Its mean AUROC is {evaluation.auroc_by_subject(scored).mean():.3f}, against
    {aurocs.forest.mean():.3f} without history and {aurocs.transformer.mean():.3f} for the
    transformer.
""")

# %% [markdown]
# ## Where we depart from the paper
#
# The `paper` profile follows the published recipe in the rows marked †.
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Data | REMPARK: the waist, at home | Other datasets | REMPARK is private. |
# | Filters | Direction not stated | Zero-phase | They then add no delay. A live device would need causal ones. |
# | Training † | Up to 150 epochs in batches of 512, at a constant rate of 0.0006, with early stopping | A budget of steps in batches of 128, with AdamW, a rate that warms up and fades, and clipped gradients | It takes far less time. |
# | Batches † | Every window alike | A person is drawn by the square root of their time | No person then swamps the others. |
# | Neighbours | Not described | A batch holds runs of eight neighbouring sequences | They share their convolutions. A side experiment checks that it costs no accuracy. |
# | Rival networks | Each with its own best settings and overlap | The transformer's steps and windows, at a higher learning rate | The settings are not given, and common windows make the scores comparable. |
# | Their layers | Only the number of parameters | The Bikias CNN follows from its number. The other two are our reconstructions, and the Camps CNN needs 65 frequency bins where the paper states 64. | The right number does not prove a layout to be the original. |
# | Scaling for the Bikias CNN | To ±1, but it does not say by which peak | By each recording's own peak | It uses no labels, but it does see the whole test recording. |
# | Start of a recording | Not described | The first window stands in for missing ones | Every window then gets a score. |
# | F-score threshold | A compromise chosen by eye | The maximum | It can be repeated. |
# | Discarded windows | Left out | Both ways | A device meets them. |

# %% [markdown]
# ### The settings of this run

# %%
study.show_settings()

# %% [markdown] tags=["side-page"]
# # Side experiments
#
# These experiments use the windows, folds and networks of the study's main page.
#
# ## Two tests of a difference
#
# The paper uses Hanley and McNeil's test, which works out an AUROC's uncertainty from the numbers of
# frozen and other cases. We set it beside a {term}`paired t-test <Paired test>`, which takes one
# difference from each person and asks whether their mean is far from zero. Each gives a
# {term}`p-value`.

# %%
cases = (windows.y == 1).sum(), (windows.y == 0).sum()
tests = {}
for rival in aurocs.columns.drop("transformer"):
    both_means = aurocs.transformer.mean(), aurocs[rival].mean()
    tests[rival] = {
        "Hanley-McNeil p": evaluation.hanley_mcneil_test(*both_means, *cases),
        "paired p": evaluation.paired_test(aurocs.transformer, aurocs[rival])["p"],
    }
tests = pd.DataFrame(tests).T
table(tests.map("{:.1g}".format).replace("nan", "–").rename_axis(columns="transformer against"))

# %%
fig, ax = plots.figure(height=3.4)
paper_aurocs = paper["tables_2_and_6"]
ax.scatter(
    paper_aurocs.forest, paper_aurocs.transformer, c=plots.PAPER, marker="x", s=20, label="REMPARK"
)
ax.scatter(aurocs.forest, aurocs.transformer, c=plots.OURS, s=26, label=study.dataset.name)
ax.axline((1, 1), slope=1, color="black", lw=0.7)
ax.set(xlabel="forest's AUROC", ylabel="transformer's AUROC", aspect="equal")
ax.legend(loc="center left", bbox_to_anchor=(1.03, 0.5), title="one point a person")
ax.set_anchor("W")
study.show(
    fig,
    "Each person's AUROC with the transformer against the forest, here and in the paper's Tables 2 and 6.",
)

# %%
study.conclude(
    f"""
    The two tests answer different questions. The first takes our {sum(cases):,} windows for independent
    cases, though each shares three quarters of its samples with the next. The paired test has
    {len(aurocs)} cases, and asks what we want to know: would the method win on average over new people?
    With few people it is more cautious than the main page's intervals, which come from resampling them.
    The paper's own Tables 2 and 6 pass it with ease, at p =
    {evaluation.paired_test(paper_aurocs.transformer, paper_aurocs.forest)["p"]:.1g}.
    """,
    finding="Against our forest, only the test that counts windows finds a difference.",
    holds=tests["paired p"]["forest"] > 0.05 > tests["Hanley-McNeil p"]["forest"],
)

# %% [markdown]
# ## On and off medication
#
# The paper's Figures 1 and 3 compare freezes with the medication working (*on*) and worn off (*off*).
# We do the same in the first of our datasets that has both states, and add what the paper leaves out:
# whether the transformer does as well in each.


# %%
def states_of(recordings: list[Recording]) -> dict[str, str]:
    """Each recording's medication, or nothing unless there are freezes in both states."""
    states = {r.id: r.metadata.get("medication") for r in recordings}
    return states if {"on", "off"} <= {states[r.id] for r in recordings if r.frozen.any()} else {}


medication, treated, treated_spectra, treated_scores = (
    states_of(recordings),
    recordings,
    spectra,
    score,
)
if many and not medication:
    medication, treated = states_of(many), many
    treated_spectra, treated_scores = many_spectra, many_scores["transformer"]

durations, frozen_spectra, state_aurocs, rows = {}, {}, {}, {}
for state in ("off", "on") if medication else ():
    own = [r for r in treated if medication[r.id] == state]
    is_own = (treated_spectra.table.recording.map(medication) == state).to_numpy()
    durations[state] = np.concatenate([np.diff(find_runs(r.frozen))[:, 0] for r in own]) / 40
    frozen_spectra[state] = treated_spectra.x[is_own & (treated_spectra.y == 1)].mean(axis=(0, 2))
    state_aurocs[state] = aurocs_of(treated_spectra[is_own], treated_scores[is_own])
    rows["ours", state] = [sum(r.duration_s for r in own) / 3600, durations[state].sum() / 60]
    rows["ours", state].append(len(durations[state]))

# %% tags=["drawing"]
MEDICATION_METRICS = ["transformer_auroc_off_medication", "transformer_auroc_on_medication"]
if medication:
    rows |= {
        ("the paper", state): list(row) for state, row in paper["section_3_1_medication"].iterrows()
    }
    amounts = pd.DataFrame(rows, index=["hours", "frozen (min)", "episodes"]).T
    amounts["frozen (%)"] = 100 * amounts["frozen (min)"] / 60 / amounts.hours
    amounts["episodes an hour"] = amounts.episodes / amounts.hours
    table(amounts, digits={"episodes": 0} | dict.fromkeys(amounts.columns.drop("episodes"), 1))
    fig, (left, right) = plots.figure(1, 2, height=2.7)
    for state, lengths in durations.items():
        left.ecdf(lengths, label=f"{state} medication")
        right.plot(np.arange(64) * 40 / 128, frozen_spectra[state])
    left.set(xscale="log", xlabel="length of an episode (s)", ylabel="share that are shorter")
    right.set(xlabel="frequency (Hz)", ylabel="mean FFT magnitude (g)", xlim=(0, 15))
    left.legend()
    study.show(
        fig, "The lengths of episodes, and the mean spectrum of frozen windows, in each state."
    )
    paired = pd.DataFrame(state_aurocs).dropna()
    change = evaluation.mean_interval(paired.on - paired.off, seed)
    study.note(**dict(zip(MEDICATION_METRICS, paired.mean())))
    study.conclude(
        f"""
        The table pools everyone, and not everyone was recorded in both states, so it does not measure
        what the medication does. For the {len(paired)} people who freeze in both, the transformer's AUROC
        is {paired.off.mean():.3f} off and {paired.on.mean():.3f} on, a difference of {change[0]:+.3f} (95%
        interval {change[1]:+.3f} to {change[2]:+.3f}).
        """,
        finding="We see no sign that it does better in one state.",
        holds=len(paired) >= 5 and change[1] < 0 < change[2],
    )
else:
    reason = "it needs freezes both on and off medication"
    study.step_aside(reason, *MEDICATION_METRICS, run_with="-p cohort tdcsfog")

# %% [markdown]
# ## From windows to episodes
#
# We return to the first dataset, and to the three threshold rules.

# %%
fig, ax = plots.figure(height=2.6)
ax.plot(sweep.geometric_mean, label="geometric mean, √(sensitivity × specificity)")
ax.plot(sweep.f1, label="F1")
for name, threshold in chosen.items():
    ax.axvline(threshold, color=plots.PAPER, lw=0.8)
    ax.text(threshold, 1.02, name, ha="center", size=8.5)
ax.set(xlabel="threshold", ylabel="score", ylim=(0, 1))
fig.legend(loc="outside lower center", ncols=2)
study.show(fig, "The geometric mean and F1 at each threshold, as in the paper's Figure 6.")

# %% tags=["prose"]
eer_gains = 100 * (paper["table_7"].loc["EER"] - paper["table_7"].loc["F-score"])
say(f"""
    The paper's text credits the EER threshold with {paper["section_4_6_1"]["geometric_mean_gain"]} points
    more geometric mean and {paper["section_4_6_1"]["sensitivity_gain"]} more sensitivity. Its Table 7 has
    them the other way round, {eer_gains.geometric_mean:.1f} and {eer_gains.sensitivity:.1f}.
""")

# %% [markdown]
# ### Episodes found, and false ones
#
# An episode is *detected* if one of its windows is, and *covered* is the share of its windows that
# are. A detection is *false* if it touches no episode. These are Tables 8 and 9. Windowing drops the
# shortest episodes and merges close ones, so there are fewer here than in the labels. Under the
# published rules a discarded window keeps its place in time but raises no alarm.


# %%
def by_recording(labels: np.ndarray, decided: np.ndarray) -> dict[str, tuple]:
    frame = windows.table.assign(y=np.maximum(labels, 0), decided=decided & (labels >= 0))
    return {name: (rows.y, rows.decided) for name, rows in frame.groupby("recording")}


def beside_paper(measure: Callable, key: str, digits: int = 1) -> pd.DataFrame:
    ours = pd.DataFrame({k: measure(by_recording(*rule).values()) for k, rule in rules.items()})
    table(pd.concat({"paper": paper[key], "ours": ours}, axis=1), digits)
    return ours


def by_length(pairs: list[tuple]) -> dict[str, float]:
    episodes = pd.concat([evaluation.match_episodes(*pair, HOP_S) for pair in pairs])
    length = pd.cut(episodes.duration_s, [0, 5, 10, np.inf], labels=False)
    rows = {}
    for number, name in enumerate(["under 5 s", "5 to 10 s", "over 10 s"]):
        covered = episodes.covered[length == number]
        rows[f"{name}, episodes"] = len(covered)
        rows[f"{name}, detected (%)"] = 100 * (covered > 0).mean()
        rows[f"{name}, covered (%)"] = 100 * covered.mean()
    return rows


def false_ones(pairs: list[tuple]) -> dict[str, float]:
    false = pd.concat([evaluation.false_episodes(*pair, HOP_S) for pair in pairs])
    detections = sum(len(find_runs(decided)) for _, decided in pairs)
    return {
        "detections that are false (%)": 100 * len(false) / (detections or np.nan),
        "their mean length (s)": false.duration_s.mean(),
        "within 5 s of a freeze (%)": 100 * (false.distance_s < 5).mean(),
        "within 10 s of a freeze (%)": 100 * (false.distance_s < 10).mean(),
    }


table_8 = beside_paper(by_length, "table_8")["leak-free"]
false_share = beside_paper(false_ones, "table_9")["leak-free"].iloc[0]

# %%
study.conclude(
    f"""
    With the leak-free rule, {table_8["over 10 s, detected (%)"]:.0f}% of the long episodes are
    detected and {table_8["under 5 s, detected (%)"]:.0f}% of the short ones. Of all detections,
    {false_share:.0f}% are false.
    """,
    finding="""
    In the paper, long episodes are hardly ever missed. Here they are no easier than short ones, so it
    is not only brevity that hides a freeze from this network.
    """,
    holds=table_8["over 10 s, detected (%)"] <= min(table_8["under 5 s, detected (%)"], 90),
)

# %% [markdown]
# If false detections tend to be brief, erasing the briefest should help. The table gives the
# change, in points, on erasing those of up to one, two and three windows.


# %%
def after_erasing(pairs: list[tuple], longest: int) -> dict[str, float]:
    labels = np.concatenate([labels for labels, _ in pairs])
    kept = [evaluation.remove_short_episodes(decided, longest) for _, decided in pairs]
    return evaluation.window_scores(labels, np.concatenate(kept))


def erasing(pairs: list[tuple]) -> dict[str, float]:
    after = [after_erasing(pairs, longest) for longest in range(4)]
    return {
        f"up to {longest}, {name}": 100 * (after[longest][name.lower()] - after[0][name.lower()])
        for longest in (1, 2, 3)
        for name in ("F1", "sensitivity")
    }


erased = beside_paper(erasing, "section_4_6_2")
best_gain = erased.filter(like="F1", axis=0).max(axis=None)

# %%
study.conclude(
    f"""
    The best that erasing does for F1 is {best_gain:+.1f} points, and it costs up to
    {-erased.filter(like="sensitivity", axis=0).min(axis=None):.1f} of sensitivity.
    """,
    finding="It helps little.",
    holds=best_gain < 3,
)

# %% [markdown]
# ## Clusters
#
# Episodes come in bouts, for instance when medication wears off, and a neurologist may care more
# about the bouts than about each episode. The paper smooths the 0/1 sequence with a root mean
# square over 110 windows, about a minute and a half: its **envelope**. A labelled cluster is where the
# labels' envelope is above 0, and a detected one where the decisions' envelope is above 0.1. In the
# table, a detected cluster counts as *true* if it touches a labelled one, and its *frozen* share is
# that of the detector's own decisions.

# %%
fig, axes = plots.figure(2, height=3.4, sharex=True, sharey=True)
name, pair = max(
    by_recording(*rules["leak-free"]).items(), key=lambda p: len(p[1][0]) * p[1][0].any()
)
minutes = np.arange(len(pair[0])) * HOP_S / 60
for ax, frozen, title in zip(axes, pair, [f"Labelled, {name}", "Detected, leak-free"]):
    ax.fill_between(
        minutes, frozen, step="post", color=plots.CLASS_COLOURS["frozen"], alpha=0.4, lw=0
    )
    ax.plot(minutes, evaluation.rms_envelope(frozen, 110), color="black")
    ax.set(title=title, ylabel="envelope", ylim=(0, 1))
axes[1].axhline(0.1, color=plots.PAPER, lw=0.8, ls="--")
axes[1].set_xlabel("time (min); episodes are shaded")
study.show(fig, "Labelled and detected episodes with their envelopes, as in the paper's Figure 7.")


# %%
def clustering(pairs: list[tuple]) -> dict[str, float]:
    true = pd.concat([evaluation.clusters(y, decided, HOP_S) for y, decided in pairs])
    seen = pd.concat([evaluation.clusters(decided, y, HOP_S, level=0.1) for y, decided in pairs])
    right, wrong = seen[seen.confirmed], seen[~seen.confirmed]
    envelopes = [
        np.concatenate([evaluation.rms_envelope(p[i], 110) for p in pairs]) for i in (0, 1)
    ]
    return {
        "correlation of envelopes": evaluation.correlation(*envelopes)[0],
        "clusters detected (%)": 100 * true.confirmed.mean(),
        "covered in each (%)": 100 * true.covered.mean(),
        "detected clusters that are false (%)": 100 * (~seen.confirmed).mean(),
        "length of true ones (min)": right.duration_s.mean() / 60,
        "length of false ones (min)": wrong.duration_s.mean() / 60,
        "frozen in true ones (%)": 100 * right.content.mean(),
        "frozen in false ones (%)": 100 * wrong.content.mean(),
        "detected clusters": len(seen),
        "Mann-Whitney p, length": evaluation.mann_whitney(right.duration_s, wrong.duration_s),
        "Mann-Whitney p, frozen share": evaluation.mann_whitney(right.content, wrong.content),
    }


clustered = beside_paper(clustering, "table_10", digits=2)

# %%
say(f"""
    The Mann-Whitney test asks whether true clusters tend to be longer, or fuller, than false ones.
    We detect {clustered.loc["detected clusters"].max():.0f} clusters at most. Bear in mind that a
    cluster is an easy target. Two frozen windows, 1.6 s in all, lift the envelope to
    {np.sqrt(2 / 110):.2f} and so make one. We give no p-value for the correlation, because
    neighbouring values of an envelope are far from independent. Our longest stretch lasts
    {max(r.duration_s for r in recordings) / 60:.0f} minutes, and following medication
    needs recordings of a whole day.
""")

# %% [markdown]
# ## Where attention looks
#
# We take the onset whose spectra the main page draws, with the network that never saw this person.
# For each window, we ask how the newest token divides its attention among the four, in the first
# block and averaged over the heads. An even split is 0.25. The onset lies near the middle of the
# figure, and other freezes may lie close by.

# %%
fold_number = next(k for k, fold in enumerate(folds) if windows.table.subject[onset] in fold.test)
same_recording = np.flatnonzero(windows.table.recording == windows.table.recording[onset])
around = same_recording[np.abs(same_recording - onset) <= 10]
sequences = spectra.x[sequence_rows[around]]
weights = models.attention_weights(fitted["transformer", seed][fold_number], sequences)
from_newest = weights[:, 0, :, -1].mean(axis=1)  # first block, every head, last token

# %%
fig, (top, middle, bottom) = plots.figure(3, height=4.6, sharex=True)
source = next(r for r in recordings if r.id == windows.table.recording[onset])
piece = source.cut(windows.table.start[around[0]], windows.table.start[around[-1]] + 128)
centres = 1.6 + HOP_S * np.arange(len(around))
top.plot(piece.time_s, piece.signals[:, 0], color="black", lw=0.6)
middle.plot(centres, scores["transformer", seed][around], "o-", ms=3)
mesh = bottom.pcolormesh(centres, range(4), from_newest.T, cmap="Greens")
fig.colorbar(mesh, ax=bottom, label="weight", pad=0.01)
bottom.set_yticks(range(4), ["−2.4 s", "−1.6 s", "−0.8 s", "itself"])
bottom.set(xlabel="time (s); each window is drawn at its centre", ylabel="attends to")
top.set(ylabel="vertical (g)", title=f"Subject {piece.subject}; freezing is shaded")
middle.set(ylabel="score", ylim=(0, 1))
for ax in (top, middle):
    plots.shade_labels(ax, piece)
study.show(fig, "Signal, score and attention weights around the onset of one episode.")

# %%
say(f"""
    The weights run from {from_newest.min():.2f} to {from_newest.max():.2f}, so read the colours
    against the scale. A diagonal stripe is one spectrum that keeps drawing attention as it ages.
    Such a picture shows where information may flow. It does not explain a decision, since each token
    also bypasses the attention and reaches the dense layers directly.
""")

# %% [markdown]
# ## Overlap, history and position
#
# Table 4 varies the overlap and the number of previous windows. The paper also tries
# {term}`positional encoding <Positional encoding>`. This network may not need one, since its dense
# layers see the four tokens in order. These runs use fewer folds, and so fewer training people, than
# the main comparison: compare the rows only with each other.

# %%
GRID = [(overlap, previous) for previous in (1, 2, 3) for overlap in (50, 75)]
points = study.setting("Overlaps (%) and previous windows", quick=[(75, 3)], book=GRID, paper=GRID)
KINDS = ["fixed", "learnt"]
encodings = study.setting("Positional encodings", quick=[], book=KINDS, paper=KINDS)
variants = [(*point, "none") for point in points] + [(75, 3, kind) for kind in encodings]

fold_count = study.setting("Folds for these variants", quick=2, book=3, paper=len(people))
variant_folds = evaluation.subject_folds(recordings, fold_count, seed)
half = make_windows(recordings, 3.2, 2 * HOP_S, rule="three_way", keep_unlabelled=True)
by_overlap = {75: spectra, 50: half.with_x(magnitude_spectra(half.x))}

experiments = {}
for overlap, previous, kind in variants:
    build = partial(models.build_transformer, steps=previous + 1, positions=kind)
    run = partial(
        fit_on_sequences, build, recipe(steps, RATES["transformer"]), seed, tokens=previous + 1
    )
    experiments[overlap, previous, kind] = Experiment(run, by_overlap[overlap], variant_folds)
varied = run_experiments(experiments, "variants")

# %% tags=["bookkeeping"]
rows = {}
for overlap, previous, kind in sorted(variants):
    inputs, setting = by_overlap[overlap], f"{overlap}%, {previous} previous"
    scored = inputs.scored(held_out(inputs, variant_folds, varied[overlap, previous, kind]))
    reported = (
        paper["table_4"][setting] if kind == "none" else paper["section_4_2"]["positions"][kind]
    )
    rows[setting, kind] = {
        **evaluation.auroc_summary(scored, seed).loc["per subject"],
        "paper": reported,
    }
grid = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["overlap", "encoding"])
table(grid)

# %%
study.conclude(
    f"""
    These settings span {np.ptp(grid.auroc):.3f} in mean AUROC, and {np.ptp(grid.paper):.3f} in the
    paper. Each row is one seed, and its interval is {(grid.high - grid.low).mean():.2f} wide on
    average.
    """,
    finding="So few people, and one seed, cannot rank them.",
    holds=len(aurocs) < 10 and np.ptp(grid.auroc) < (grid.high - grid.low).mean(),
)

# %% [markdown]
# ## Do our runs of eight handicap the transformer?
#
# A batch of 128 sequences in runs of eight holds only 16 different moments, so it varies less than the
# paper's batches would. Here we train the transformer again in the larger cohort, for as many steps, with
# every sequence drawn on its own.

# %%
batch_folds = study.setting("Folds for this check", quick=0, book=3, paper=5)
if many and batch_folds:
    build = partial(models.build_transformer, run=1)
    run = partial(fit_with_validators, build, recipe(cohort_steps, RATES["transformer"]), run=1)
    one_by_one = run_experiments(
        {"": Experiment(run, many_spectra, three_ways)}, "single sequences"
    )[""]
    single_aurocs = aurocs_of(many_windows, held_out(many_spectra, many_folds, one_by_one))
    gain = evaluation.mean_interval(single_aurocs - many_aurocs.transformer, seed)
    study.note(gain_from_single_sequences=gain)
else:
    reason = "it needs the larger cohort and a full training"
    study.step_aside(reason, run_with="--profile book -p cohort DATASET")

# %% tags=["prose"]
if many and batch_folds:
    study.conclude(
        f"""
        Over {len(single_aurocs)} people, single sequences change the AUROC by {gain[0]:+.3f} (95% interval
        {gain[1]:+.3f} to {gain[2]:+.3f}).
        """,
        finding="So the runs do not hold the transformer back. The CNN-LSTM trains on the same runs.",
        holds=gain[1] < 0 and gain[2] < 0.015,
    )

# %% [markdown]
# ## Hyperband
#
# The published settings came from a {term}`Hyperband` search whose ranges are not given, so we search
# around them, and leave out the published point itself. A search must not see the people whom it will be
# judged on. We run it within the training and validation people of the larger cohort's first fold.

# %%
most_epochs = study.setting("Most epochs of a Hyperband draw", quick=1, book=9, paper=150)
per_epoch = study.setting("Sequences in each of its epochs", quick=1_000, book=14_000, paper=None)
SPACE = {
    "learning_rate": [6e-4, 2e-3, 5e-3],
    "first_filters": [32, 64, 128],
    "blocks": [1, 2, 3],
    "heads": [1, 2, 3, 4],
    "head_dropout": [0.2, 0.4, 0.6],
}
PUBLISHED = dict(zip(SPACE, [6e-4, 128, 3, 3, 0.4]))


def configure(learning_rate: float, first_filters: int, **shape: float) -> tuple:
    filters = (first_filters, first_filters // 2, 32)
    build = partial(models.build_transformer, filters=filters, **shape)
    training = models.Training(learning_rate, batch_size=128, patience=None)
    return build, per_run(replace(training, examples_per_epoch=per_epoch))


def is_new(**draw: float) -> bool:
    return draw != PUBLISHED


def pooled_auroc(labels: np.ndarray, output: np.ndarray) -> float:
    return evaluation.auroc(labels.ravel(), output.ravel())


# %% [markdown]
# The winner then trains just as the published settings did, and both are scored on that fold's test
# people.

# %%
if many:
    fold = three_ways[0]
    train = in_runs(many_spectra.of(fold.train))
    validation = in_runs(many_spectra.of(fold.validation or fold.train))
    trials = models.hyperband(
        configure, SPACE, train, validation, pooled_auroc, most_epochs, seed, fits=is_new
    )
    winner = trials.sort_values("score", na_position="first")[list(SPACE)].to_dict("records")[-1]

    build, _ = configure(**winner)
    run = partial(fit_with_validators, build, recipe(cohort_steps, winner["learning_rate"]))
    (tuned,) = run_experiments({"": Experiment(run, many_spectra, [fold])}, "tuned")[""]
    tuned_aurocs = aurocs_of(many_windows.of(fold.test), tuned.scores["test"])
    published_aurocs = many_aurocs.transformer[tuned_aurocs.index]
else:
    study.step_aside("it needs the larger cohort", run_with="-p cohort DATASET")

# %% tags=["drawing"]
if many:
    fig = plots.plot_brackets(trials, "validation AUROC")
    study.show(
        fig,
        "Each Hyperband draw's validation AUROC. Green draws were promoted, and the star is the best.",
    )
    columns = {
        "published": PUBLISHED | {"parameters": sizes["transformer"]},
        "winner": winner | {"parameters": tuned.count_parameters()},
    }
    columns["published"]["AUROC, per subject"] = published_aurocs.mean()
    columns["winner"]["AUROC, per subject"] = tuned_aurocs.mean()
    compared = pd.DataFrame({name: pd.Series(own, dtype=object) for name, own in columns.items()})
    table(compared.rename(lambda name: name.replace("_", " ")), digits=4)
    gain = evaluation.mean_interval(tuned_aurocs - published_aurocs, seed)
    study.conclude(
        f"""
        The search tried {trials.draw.nunique()} draws. Over {len(tuned_aurocs)} people whom it did not see,
        its winner changes the AUROC by {gain[0]:+.3f} (95% interval {gain[1]:+.3f} to {gain[2]:+.3f}).
        """,
        finding="It is not shown to be better or worse than the published settings.",
        holds=gain[1] < 0 < gain[2],
    )

# %% [markdown]
# ## The settings of these experiments

# %%
study.show_settings()

# %% [markdown]
# Folded below is every number that the study records.

# %% tags=["bookkeeping", "folded"]
study.report()
