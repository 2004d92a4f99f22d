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
# Their data, REMPARK, are private, so this is a **replication on other data**. We use the trunk
# sensor of Daphnet (7 of its 10 people, in our copy), whose long recordings suit the paper's
# clusters, and tdcsfog for a larger comparison. The [lesson on attention](../methods/attention.ipynb)
# builds the idea from scratch.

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
from fogkit.data import channel_names, find_runs, find_site, hold_out, stretches, subject_table
from fogkit.evaluation import Experiment, Fold, run_experiments
from fogkit.features import magnitude_spectra, mazilu_features
from fogkit.models import RUN, encoder_block, in_runs, per_run
from fogkit.preprocessing import Windows, history_rows, make_windows
from fogkit.publishing import Chapter, Place, say, show_source, table

chapter = Chapter("sigcha2022", data, profile, seed, subset)
paper = chapter.paper()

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
chapter.show(fig, "The study's pipeline, from the sensor to bouts of freezing.")

# %% [markdown]
# ## What we found

# %% tags=["remove-input", "prose"]
findings = Place()

# %% [markdown]
# The full protocol trains each network for up to 150 epochs, once for every person and six times
# over. The table shows what this run's {term}`profile <Profile>` cuts.

# %% tags=["bookkeeping"]
BUDGET = models.TRANSFORMER_BUDGET
ALL_GRID = [(overlap, previous) for overlap in (50, 75) for previous in (1, 2, 3)]
plan = chapter.plan(
    folds=(2, "one a person", "one a person"),
    repeats=(1, 2, 6),
    steps=(150, 400, "up to 150 epochs"),
    trees=(20, 100, 100),
    variant_folds=(2, 3, "one a person"),
    overlaps_and_previous_windows=([(75, 3)], ALL_GRID, ALL_GRID),
    positional_encodings=(["none"], ["none", "fixed", "learnt"], ["none", "fixed", "learnt"]),
    cohort_folds=(2, 3, 5),
    cohort_steps=(150, BUDGET.book_steps, "up to 150 epochs"),
    hyperband_epochs=(1, 4, 150),
    hyperband_sequences_per_epoch=(1_000, 4_000, None),
)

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
channels = channel_names(find_site(chapter.recordings, site))
recordings = [models.sigcha_filters(r) for r in stretches(chapter.recordings, channels)]
windows = make_windows(recordings, 3.2, HOP_S, rule="three_way")
people = subject_table(recordings)

# %%
say(f"""
    Of {len(windows):,} windows, {np.mean(windows.y == 1):.1%} are frozen and
    {np.mean(windows.y < 0):.1%} are discarded. We have {len(people)} people,
    {people.labelled_s.sum() / 3600:.1f} labelled hours and {people.episodes.sum()} episodes, where
    the paper has {paper["section_3_1"]["people"]} people, {paper["section_3_1"]["hours"]} h and
    {paper["section_3_1"]["episodes"]:,} episodes. That matters for networks, which are hungry for
    data.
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
# windows before it. `history_rows` finds those forerunners. They never come from another recording:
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
chapter.show(fig, "One sequence: four spectra leading up to the first frozen window of an episode.")

# %% [markdown]
# ## The FOG-Transformer
#
# First, three convolutions run along the frequencies of each spectrum and boil it down to 32
# numbers, a {term}`token <Token>`. Then attention lets the four tokens inform each other. Each token
# makes a *query* $q$, a *key* $k$ and a *value* $v$. Token $i$ takes in a weighted mean of all the
# values, with most weight where a key matches its query:
#
# $$w_{ij} = \operatorname{softmax}_j\left(\frac{q_i \cdot k_j}{\sqrt{32}}\right), \qquad
# \text{update}_i = \sum_j w_{ij}\, v_j$$
#
# Three {term}`heads <Head>` do this side by side, and the whole block comes three times. Last, each
# token is averaged to one number, and dense layers turn those four numbers into a score.

# %% tags=["beside"]
fig = plots.plot_architecture(
    [
        ("four spectra", "4 × 64 × 3"),
        ("convolutions of 128, 64\nand 32 filters, on each", "4 × 10 × 32"),
        ("the mean over frequency:\nfour tokens", "4 × 32"),
        ("encoder block,\nthree times", "4 × 32"),
        ("the mean of each token", "4"),
        ("dense layers of 80 and 40", "40"),
        ("dense, sigmoid", "the score"),
    ],
    upright=True,
)
chapter.show(fig, "The FOG-Transformer, with the shape after each part.")

# %%
show_source(models.build_transformer, encoder_block)

# %% [markdown]
# Neighbouring sequences share three of their four spectra. The network is therefore built for a
# `run` of eight sequences, which needs 11 passes through the convolutions and not 32. The weights
# and the outputs are the same.
#
# The paper gives only parameter counts for its three rival networks (Table 5): the CNNs of
# {cite:t}`bikias2021` and {cite:t}`camps2018`, and one whose {term}`LSTM` reads the four tokens in
# order. The Bikias network follows from its count. The other two are **reconstructions**: layouts
# that have the right count, which does not prove them to be the originals. The Camps count needs 65
# frequency bins, where the paper states 64.

# %%
networks = {
    "Bikias CNN": (models.build_bikias, raw),
    "Camps CNN": (models.build_camps, stacked),
    "CNN-LSTM": (models.build_cnn_lstm, spectra),
    "transformer": (models.build_transformer, spectra),
}
sizes = {name: build().count_params() for name, (build, _) in networks.items()}
table(pd.DataFrame({"parameters": sizes, "Table 5": paper["table_5"]}))

# %% [markdown]
# ## Leave one subject out
#
# With few people, each takes a turn as the test set while the others train. The networks train
# [by steps](../methods/training.ipynb). Daphnet has too few people to spare any for validation, so
# we do as the paper does: a random fifth of the training people's windows, here in blocks of eight,
# choose the {term}`checkpoint <Checkpoint>`. We keep the last one whose validation loss is within 5%
# of the lowest, taken over two checks in a row, because one lucky check is no reason to give up later
# training. That is often the very last step.


# %%
def recipe(steps: int, learning_rate: float = 2e-3) -> models.Training:
    if profile == "paper":
        return models.TRANSFORMER_TRAINING
    return models.by_steps(steps, BUDGET.batch_size, learning_rate)


def some_blocks(train: Windows, seed: int) -> np.ndarray:
    """True for the windows of a random fifth of the blocks."""
    block = np.cumsum(train.table.start % (RUN * train.hop) == 0).to_numpy() - 1
    chosen = np.random.default_rng(seed).random(block.max() + 1) < 0.2
    return chosen[block]


# %%
def fit_fold(
    build: Callable, train: Windows, test: Windows, seed: int, tokens: int
) -> models.Network:
    """``tokens`` is the length of a sequence, or 0 for a network that reads one window."""
    validating, training = some_blocks(train, seed), recipe(plan.steps)
    if tokens:
        return models.fit_sequences(
            build, train, validating, training, seed, {"test": test}, tokens
        )
    learnt_from, checked_on = models.Rows.of(train[~validating]), models.Rows.of(train[validating])
    return models.fit_network(build, learnt_from, checked_on, training, seed, {"test": test.x})


# %% [markdown]
# The transformer keeps its published learning rate as its peak. At the other networks' rate it gets
# stuck in some folds, with a high training loss: all that it knows has to pass through four numbers.


# %%
def fit_transformer(
    build: Callable,
    train: Windows,
    test: Windows,
    seed: int,
    tokens: int = 4,
    rate: float = BUDGET.learning_rate,
) -> models.Network:
    validating = some_blocks(train, seed)
    training = replace(recipe(plan.steps), learning_rate=rate)
    return models.fit_sequences(build, train, validating, training, seed, {"test": test}, tokens)


# %% tags=["bookkeeping"]
def make_folds(count: int | str) -> list[Fold]:
    if count == "one a person":
        return evaluation.leave_one_out(recordings)
    return evaluation.subject_folds(recordings, count, seed)


def held_out(inputs: Windows, folds: list[Fold], by_fold: list[models.Network]) -> np.ndarray:
    """Every window's score, from the network of the fold that tested it."""
    return evaluation.gather_folds(inputs, folds, [network.scores["test"] for network in by_fold])


folds, seeds = make_folds(plan.folds), range(seed, seed + plan.repeats)

# %%
experiments = {}
for name, (build, inputs) in networks.items():
    tokens = 4 if inputs is spectra else 0
    fit = fit_transformer if name == "transformer" else fit_fold
    for repeat in seeds:
        run = partial(fit, build, seed=repeat, tokens=tokens)
        experiments[name, repeat] = Experiment(run, inputs, folds)
fitted = run_experiments(experiments, "networks")
scores = {key: held_out(windows, folds, by_fold) for key, by_fold in fitted.items()}

# %%
fig = plots.plot_learning_curves(
    {name: [network.history for network in fitted[name, seed]] for name in networks}
)
chapter.show(
    fig, "The four networks' learning curves in the first repeat, with two lines for each fold."
)

# %% [markdown]
# The validation windows come from the training people, so these curves show whether a network has
# learnt *those* people. They do not show how it will do on new ones.
#
# The fifth model is a {term}`random forest <Random forest>` on Mazilu's features.

# %%
for repeat in seeds:
    forest = RandomForestClassifier(plan.trees, random_state=repeat)
    scores["forest", repeat] = evaluation.cross_predict(forest, features, folds)

# %% [markdown]
# {term}`As published`, each person's sensitivity and specificity are at the equal-error threshold of
# their own test labels, and are then averaged over people and repeats. {term}`AUROC` needs no
# threshold. Someone who never freezes has no such scores.

# %%
rows = []
for (name, repeat), score in scores.items():
    for subject, tested in windows.scored(score).groupby("subject"):
        _, threshold = evaluation.equal_error(tested.y, tested.score)
        row = evaluation.window_scores(tested.y, tested.score, threshold)
        row["auroc, kept"] = evaluation.auroc(np.maximum(tested.y, 0), tested.score)
        rows.append(row | {"model": name, "seed": repeat, "subject": subject})
each_test = pd.DataFrame(rows)
by_subject = each_test.groupby(["model", "subject"]).mean()

# %% tags=["bookkeeping"]
COLUMNS, names = list(paper["table_3"].columns), list(paper["table_3"].index)
means = by_subject.groupby("model").mean().loc[names]
table(pd.concat({"ours": means[COLUMNS], "Table 3": paper["table_3"]}, axis=1))
aurocs = by_subject.auroc.unstack("model").dropna()
aurocs_kept = by_subject["auroc, kept"].unstack("model").dropna()
by_repeat = each_test.groupby(["model", "seed"]).auroc.mean().groupby("model")
intervals = {name: evaluation.mean_interval(aurocs[name], seed) for name in names}
detail = pd.DataFrame(intervals, index=["per subject", "low", "high"]).T.assign(
    **{"lowest repeat": by_repeat.min(), "highest repeat": by_repeat.max()},
    kept=means["auroc, kept"],
    pooled=[np.mean([evaluation.auroc(windows.y, scores[n, s]) for s in seeds]) for n in names],
)
table(detail.rename_axis(columns="AUROC"))

# %%
say(
    f"""
    The second table adds a 95% interval from resampling people, the range over the repeats, the
    score with the discarded windows kept, and the pooled score. The transformer's mean AUROC is
    {means.auroc["transformer"]:.3f}, against the paper's {paper["table_3"].auroc["transformer"]},
    and the highest of our five belongs to the {means.auroc.idxmax()}.
    """,
    finding="Every model scores lower when the discarded windows are kept, so discarding flatters them all.",
    holds=(means["auroc, kept"] < means.auroc).all(),
)

# %%
fig, ax = plots.figure(height=3.4)
paper_aurocs = paper["tables_2_and_6"]
ax.scatter(
    paper_aurocs.forest, paper_aurocs.transformer, c=plots.PAPER, marker="x", s=20, label="REMPARK"
)
ax.scatter(aurocs.forest, aurocs.transformer, c=plots.OURS, s=26, label=chapter.dataset.name)
ax.axline((1, 1), slope=1, color="black", lw=0.7)
ax.set(xlabel="forest's AUROC", ylabel="transformer's AUROC", aspect="equal")
fig.legend(loc="outside right center", title="one point a person")
chapter.show(
    fig,
    "Each person's AUROC with the transformer against the forest, here and in the paper's Tables 2 and 6.",
)

# %%
say(f"""
    Above the line, the transformer wins. In the paper it does so for
    {(paper_aurocs.transformer > paper_aurocs.forest).sum()} of {len(paper_aurocs)} people, and here
    for {(aurocs.transformer > aurocs.forest).sum()} of {len(aurocs)}.
""")

# %% [markdown]
# ## Is a difference real?
#
# The paper uses Hanley and McNeil's test, which works out an AUROC's uncertainty from the numbers of
# frozen and other cases. We set it beside a {term}`paired t-test <Paired test>`, which takes one
# difference from each person and asks whether their mean is far from zero, given how much they
# scatter. Each gives a {term}`p-value`. The intervals in this table come from the t-test. The
# chapter's last table resamples people instead, which for so few gives narrower ones.

# %%
cases = (windows.y == 1).sum(), (windows.y == 0).sum()
rows = {}
for rival in names[:-1]:
    rows[rival] = evaluation.paired_test(aurocs.transformer, aurocs[rival])
    both_means = means.auroc["transformer"], means.auroc[rival]
    rows[rival]["Hanley-McNeil p"] = evaluation.hanley_mcneil_test(*both_means, *cases)
tests = pd.DataFrame.from_dict(rows, orient="index").rename(columns={"p": "paired p"})
shown_tests = tests.drop(columns="t").rename_axis(columns="transformer minus")
shown_tests["Hanley-McNeil p"] = tests["Hanley-McNeil p"].map("{:.1g}".format)  # it can be tiny
table(shown_tests)

# %%
say(
    f"""
    Against our forest, Hanley and McNeil give p = {tests["Hanley-McNeil p"]["forest"]:.1g} and the
    paired test {tests["paired p"]["forest"]:.2g}. They answer different questions. The first takes
    our {sum(cases):,} windows for independent cases, though each shares three quarters of its
    samples with the next and all come from {len(people)} people. The paired test has {len(aurocs)}
    cases, and asks what we want to know: would the method win on average over new people? The
    paper's own Tables 2 and 6 pass it with ease, at p =
    {evaluation.paired_test(paper_aurocs.transformer, paper_aurocs.forest)["p"]:.1g}.
    """,
    finding="Our few people cannot settle whether the transformer beats the forest.",
    holds=tests["paired p"]["forest"] > 0.05,
)

# %% [markdown]
# ## With more people
#
# So we repeat the main comparison on a larger cohort, in folds of whole people. Here there are enough
# for a fifth of the training *people* to validate.


# %%
def fit_cohort_fold(
    build: Callable, training: models.Training, train: Windows, validation: Windows, test: Windows
) -> models.Network:
    both = train.join(validation)
    validating = np.arange(len(both)) >= len(train)
    return models.fit_sequences(build, both, validating, training, seed, {"test": test})


# %% tags=["bookkeeping"]
def cohort_scores(
    build: Callable, training: models.Training, label: str
) -> tuple[np.ndarray, list]:
    three_ways = evaluation.with_validation(cohort_folds, many, 0.2, seed)
    experiment = Experiment(partial(fit_cohort_fold, build, training), many_spectra, three_ways)
    trained = run_experiments({label: experiment}, label)[label]
    return held_out(many_spectra, cohort_folds, trained), trained


def aurocs_in_cohort(score: np.ndarray, kept: bool = False) -> pd.Series:
    labels = np.maximum(many_spectra.y, 0) if kept else many_spectra.y
    return evaluation.auroc_by_subject(many_spectra.scored(score).assign(y=labels))


COHORT_METRICS = [
    "transformer_auroc_tdcsfog",
    "forest_auroc_tdcsfog",
    "transformer_auroc_per_subject_tdcsfog",
    "transformer_auroc_per_subject_kept_tdcsfog",
    "lead_over_forest_tdcsfog",
    "lead_over_forest_kept_tdcsfog",
]
cohort_metrics = {}
many = chapter.second_dataset(cohort, usual="tdcsfog")
if many is None:
    reason = "no larger cohort is at hand (`fogkit fetch tdcsfog` says how to get one)"
    chapter.step_aside(reason, *COHORT_METRICS)
else:
    many_channels = channel_names(find_site(many))
    many = [models.sigcha_filters(r) for r in stretches(many, many_channels)]
    many_windows = make_windows(many, 3.2, HOP_S, rule="three_way")
    many_spectra = many_windows.with_x(magnitude_spectra(many_windows.x))
    many_features = many_windows.with_x(mazilu_features(many_windows.x, 40, many_channels))
    cohort_folds = evaluation.subject_folds(many, plan.cohort_folds, seed)
    by_transformer, trained = cohort_scores(
        models.build_transformer, recipe(plan.cohort_steps, BUDGET.learning_rate), "larger cohort"
    )
    forest = RandomForestClassifier(plan.trees, random_state=seed)
    by_forest = evaluation.cross_predict(forest, many_features, cohort_folds)
    fig = plots.plot_learning_curves(
        {"Transformer, on the larger cohort": [n.history for n in trained]}
    )
    chapter.show(
        fig, "The transformer's learning curves on the larger cohort, with two lines for each fold."
    )

    summaries = {
        (name, rule): evaluation.auroc_summary(many_windows.scored(score).assign(y=labels), seed)
        for name, score in {"transformer": by_transformer, "forest": by_forest}.items()
        for rule, labels in {
            "discarded": many_windows.y,
            "kept": np.maximum(many_windows.y, 0),
        }.items()
    }
    table(pd.DataFrame({key: summary.stack() for key, summary in summaries.items()}).T)
    gaps = [
        aurocs_in_cohort(by_transformer, kept) - aurocs_in_cohort(by_forest, kept)
        for kept in (False, True)
    ]
    values = [
        tuple(summaries[name, "discarded"].loc["pooled"]) for name in ("transformer", "forest")
    ]
    values += [
        tuple(summaries["transformer", rule].loc["per subject"]) for rule in ("discarded", "kept")
    ]
    values += [evaluation.mean_interval(gap, seed) for gap in gaps]
    cohort_metrics = dict(zip(COHORT_METRICS, values))
    cohort_lead, cohort_low, cohort_high = cohort_metrics["lead_over_forest_tdcsfog"]
    paper_lead = paper["table_3"].auroc["transformer"] - paper["table_3"].auroc["forest"]
    say(
        f"""
        Over the {gaps[0].count()} people who have a frozen window, the transformer's AUROC minus the
        forest's is {cohort_lead:+.3f} (95% interval {cohort_low:+.3f} to {cohort_high:+.3f}). In the
        paper it is {paper_lead:+.3f}.
        """,
        finding="With enough people, the transformer clearly beats the forest.",
        holds=cohort_low > 0,
    )

# %% [markdown]
# That lead is in each person's own AUROC, and *clearly* means that its interval excludes zero, not
# that it is large. The pooled columns also compare one person's windows with another's, and need not
# agree.
#
# ## From windows to episodes
#
# ### The threshold
#
# We return to the first dataset. The paper pools the transformer's test scores and picks a threshold
# in two ways: at the {term}`equal error rate <EER>` (EER), and by the F-score, which is the
# {term}`F1` score. We do the same on the first repeat. Both look at the test labels, and both leave
# out the discarded windows.

# %%
score = scores["transformer", seed]
CANDIDATES = np.arange(1, 99) / 100
sweep = evaluation.threshold_sweep(windows.y, score, CANDIDATES)
chosen = {"EER": evaluation.equal_error(windows.y, score)[1], "F-score": sweep.f1.idxmax()}
rules = {name: (windows.y, score >= threshold) for name, threshold in chosen.items()}

# %%
fig, ax = plots.figure(height=2.6)
ax.plot(sweep.geometric_mean, label="geometric mean, √(sensitivity × specificity)")
ax.plot(sweep.f1, label="F1")
for name, threshold in chosen.items():
    ax.axvline(threshold, color=plots.PAPER, lw=0.8)
    ax.text(threshold, 1.02, name, ha="center", size=8.5)
ax.set(xlabel="threshold", ylabel="score", ylim=(0, 1))
fig.legend(loc="outside lower center", ncols=2)
chapter.show(fig, "The geometric mean and F1 at each threshold, as in the paper's Figure 6.")

# %% [markdown]
# Our {term}`leak-free <Leak-free>` rule keeps the discarded windows, and gives each fold the threshold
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
table(pd.concat({"Table 7": paper["table_7"], "ours": by_rule[paper["table_7"].columns]}))
eer_gains = 100 * (paper["table_7"].loc["EER"] - paper["table_7"].loc["F-score"])

# %%
say(
    f"""
    (The paper's text credits the EER threshold with {paper["section_4_6_1"]["geometric_mean_gain"]}
    points more geometric mean and {paper["section_4_6_1"]["sensitivity_gain"]} more sensitivity. Its
    Table 7 has them the other way round, {eer_gains.geometric_mean:.1f} and
    {eer_gains.sensitivity:.1f}.) Our F1 is {by_rule.f1["F-score"]:.2f} by the published rule, and
    {by_rule.f1["leak-free"]:.2f} by the leak-free one.
    """,
    finding="A device would get the lower figure.",
    holds=by_rule.f1["leak-free"] < by_rule.f1["F-score"],
)

# %% [markdown]
# ### Episodes found, and false ones
#
# An episode is *detected* if one of its windows is, and *covered* is the share of its windows that
# are. A detection is *false* if it touches no episode. These are Tables 8 and 9. Windowing drops the
# shortest episodes and merges close ones, so there are fewer here than in the labels. Under the
# published rules a discarded window keeps its place in time but raises no alarm.


# %% tags=["bookkeeping"]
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
say(
    f"""
    With the leak-free rule, {table_8["over 10 s, detected (%)"]:.0f}% of the long episodes are
    detected and {table_8["under 5 s, detected (%)"]:.0f}% of the short ones. Of all detections,
    {false_share:.0f}% are false.
    """,
    finding="""
    In the paper, long episodes are hardly ever missed. Here they are no easier than short ones, so it
    is not only brevity that hides a freeze from this network.
    """,
    holds=table_8["over 10 s, detected (%)"] <= table_8["under 5 s, detected (%)"],
)

# %% [markdown]
# If false detections tend to be brief, erasing the briefest should help. The table gives the
# change, in points, on erasing those of up to one, two and three windows.


# %%
def after_erasing(pairs: list[tuple], longest: int) -> dict[str, float]:
    labels = np.concatenate([labels for labels, _ in pairs])
    kept = [evaluation.remove_short_episodes(decided, longest) for _, decided in pairs]
    return evaluation.window_scores(labels, np.concatenate(kept))


# %% tags=["bookkeeping"]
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
say(
    f"""
    The best that erasing does for F1 is {best_gain:+.1f} points, and it costs up to
    {-erased.filter(like="sensitivity", axis=0).min(axis=None):.1f} of sensitivity.
    """,
    finding="It helps little, because true detections are often brief too.",
    holds=best_gain < 3,
)

# %% [markdown]
# ### Clusters
#
# Episodes come in bouts, for instance when medication wears off, and a neurologist may care more
# about the bouts than about each episode. The paper smooths the 0/1 sequence with a root mean
# square over 110 windows, about a minute and a half: its **envelope**. A true cluster is where the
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
chapter.show(
    fig, "Labelled and detected episodes with their envelopes, as in the paper's Figure 7."
)


# %% tags=["bookkeeping"]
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
    With {clustered.loc["detected clusters"].max():.0f} detected clusters at most, it has little to
    go on. And a cluster is an easy target. Two frozen windows, 1.6 s in all, lift the envelope to
    {np.sqrt(2 / 110):.2f} and so make one. We give no p-value for the correlation, because
    neighbouring values of an envelope are far from independent. Our longest stretch lasts
    {max(r.duration_s for r in recordings) / 60:.0f} minutes, which can test the method but not the
    idea of following medication through a day.
""")

# %% [markdown]
# ## Side experiments
#
# ### Where attention looks
#
# We return to the onset in the first figure of spectra, with the network that never saw this person.
# For each window, we ask how the newest token divides its attention among the four, in the first
# block and averaged over the heads. An even split is 0.25. The onset lies near the middle of the
# figure, and other freezes may lie close by.

# %%
fold_number = next(k for k, fold in enumerate(folds) if windows.table.subject[onset] in fold.test)
around = np.arange(onset - 10, onset + 11)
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
chapter.show(fig, "Signal, score and attention weights around the onset of one episode.")

# %%
say(f"""
    The weights run from {from_newest.min():.2f} to {from_newest.max():.2f}, so read the colours
    against the scale. A diagonal stripe is one spectrum that keeps drawing attention as it ages.
    Such a picture shows where information may flow. It does not explain a decision, since each token
    also bypasses the attention and reaches the dense layers directly.
""")

# %% [markdown]
# ### Overlap, history and position
#
# Table 4 varies the overlap and the number of previous windows. The paper also tries
# {term}`positional encoding <Positional encoding>`. This network may not need one, since its dense
# layers see the four tokens in order. These runs use fewer folds, and so fewer training people, than
# the main comparison: compare the rows only with each other.

# %% tags=["bookkeeping"]
variant_folds = make_folds(plan.variant_folds)
half = make_windows(recordings, 3.2, 2 * HOP_S, rule="three_way")
by_overlap = {75: spectra, 50: half.with_x(magnitude_spectra(half.x))}
variants = sorted(
    [(*point, "none") for point in plan.overlaps_and_previous_windows], key=lambda v: v[1]
)
variants += [(75, 3, kind) for kind in plan.positional_encodings if kind != "none"]
experiments = {}
for overlap, previous, kind in variants:
    change = {"steps": previous + 1, "positions": kind}
    is_usual = change == {"steps": 4, "positions": "none"}
    build = models.build_transformer if is_usual else partial(models.build_transformer, **change)
    run = partial(fit_transformer, build, seed=seed, tokens=previous + 1)
    experiments[overlap, previous, kind] = Experiment(run, by_overlap[overlap], variant_folds)
varied, rows = run_experiments(experiments, "variants"), {}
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
say(
    f"""
    These settings span {np.ptp(grid.auroc):.3f} in mean AUROC, and {np.ptp(grid.paper):.3f} in the
    paper. Each row is one seed, and its interval is {(grid.high - grid.low).mean():.2f} wide on
    average.
    """,
    finding="The differences are smaller than their uncertainty, so do not read a ranking into them.",
    holds=np.ptp(grid.auroc) < (grid.high - grid.low).mean(),
)

# %% [markdown]
# ### Hyperband
#
# The published settings came from a {term}`Hyperband` search whose ranges are not given, so we search
# around them. A search must not see the people it will be judged on. We run it inside the training
# people of one fold.


# %%
def configure(learning_rate: float, first_filters: int, **shape: float) -> tuple:
    filters = (first_filters, first_filters // 2, 32)
    build = partial(models.build_transformer, filters=filters, **shape)
    training = models.Training(learning_rate, batch_size=128, patience=None)
    return build, per_run(replace(training, examples_per_epoch=plan.hyperband_sequences_per_epoch))


space = {
    "learning_rate": [6e-4, 2e-3, 5e-3],
    "first_filters": [32, 64, 128],
    "blocks": [1, 2, 3],
    "heads": [1, 2, 3, 4],
    "head_dropout": [0.2, 0.4, 0.6],
}


# %%
def pooled_auroc(labels: np.ndarray, output: np.ndarray) -> float:
    return evaluation.auroc(labels.ravel(), output.ravel())


searched = variant_folds[0].train
learners, judges = hold_out([r for r in recordings if r.subject in searched], 0.3, seed)
train, validation = in_runs(spectra.of(learners)), in_runs(spectra.of(judges or learners))
trials = models.hyperband(
    configure, space, train, validation, pooled_auroc, plan.hyperband_epochs, seed
)
winner = trials.sort_values("score", na_position="first")[list(space)].to_dict("records")[-1]

# %%
fig = plots.plot_brackets(trials, "validation AUROC")
chapter.show(
    fig,
    "Each Hyperband draw's validation AUROC. Green draws were promoted, and the star is the best.",
)

# %% [markdown]
# Now we try the winner on **all the people whom the search did not see**: the rest of this dataset,
# and everyone in the larger cohort. It trains in the same folds as the published settings, and for as
# many steps. If the search picks the published settings themselves, every difference is zero.

# %% tags=["bookkeeping"]
winner_build, _ = configure(**winner)


fit_winner = partial(fit_transformer, winner_build, seed=seed, rate=winner["learning_rate"])
unseen_folds = [fold for fold in folds if set(fold.test) - set(searched)]
tuned = run_experiments({"tuned": Experiment(fit_winner, spectra, unseen_folds)}, "tuned")
unseen = ~windows.table.subject.isin(searched)
rivals = held_out(windows, unseen_folds, tuned["tuned"]), scores["transformer", seed]
pairs = {
    chapter.dataset.name: [evaluation.auroc_by_subject(windows.scored(s)[unseen]) for s in rivals]
}
if many is not None:
    by_winner, _ = cohort_scores(
        winner_build,
        replace(recipe(plan.cohort_steps), learning_rate=winner["learning_rate"]),
        "tuned",
    )
    pairs["the larger cohort"] = [aurocs_in_cohort(by_winner), aurocs_in_cohort(by_transformer)]
    pairs["all of them"] = [pd.concat(side) for side in zip(*pairs.values())]
tuning = pd.DataFrame.from_dict(
    {
        name: {"winner": own.mean(), "published": other.mean()} | evaluation.paired_test(own, other)
        for name, (own, other) in pairs.items()
    },
    orient="index",
).drop(columns="t")
table(tuning.rename_axis(columns="AUROC, per subject"))
overall = tuning.iloc[-1]

# %%
say(
    f"""
    The winner has {", ".join(f"{name.replace('_', ' ')} {value}" for name, value in winner.items())}.
    Over {overall.subjects:.0f} unseen people who freeze, its AUROC is {overall.winner:.3f}, and that of
    the published architecture {overall.published:.3f}.
    """,
    finding=f"""
    Those are the published settings themselves: they happened to be among the {trials.draw.nunique()}
    random draws, and won. So the two runs are identical, and this small search found nothing better.
    """,
    holds=list(winner.values()) == [6e-4, 128, 3, 3, 0.4],
)

# %% [markdown]
# ## Where we depart from the paper
#
# The `paper` profile follows the published recipe in the rows marked †.
#
# | what | the paper | here | why |
# |---|---|---|---|
# | Data | REMPARK: the waist, at home | Daphnet and tdcsfog: the lower back, in laboratories | REMPARK is private. |
# | Filters | Direction not stated | Zero-phase | They then add no delay. A live device would need causal ones. |
# | Training † | Up to 150 epochs in batches of 512, at a constant rate of 0.0006, with early stopping | A budget of steps in batches of 128, with AdamW, a rate that warms up and fades, and clipped gradients | It finishes learning in far less time. |
# | Batches † | Every window alike | A person is drawn by the square root of their time | No person then swamps the others. |
# | Neighbours | Not described | A batch holds runs of eight neighbouring sequences | They share their convolutions. |
# | Rival networks | Each with its own best settings and overlap | The transformer's steps and windows, at a higher learning rate | The settings are not given, and common windows make the scores comparable. |
# | Scaling for the Bikias CNN | To ±1, over what is not said | By each recording's own peak | It uses no labels, but it does see the whole test recording. |
# | Start of a recording | Not described | The first window stands in for missing ones | Every window then gets a score. |
# | F-score threshold | A compromise chosen by eye | The maximum | It can be repeated. |
# | Discarded windows | Left out | Both ways | A device meets them. |
#
# ## What to take away
#
# - Test differences over people, not over windows.
# - A test that is not significant on six people says little either way. Find more people.
# - Score the hard windows too, at a threshold that was fixed beforehand.


# %% tags=["bookkeeping"]
def lead_over(rival: str, each: pd.DataFrame = aurocs) -> tuple[float, float, float]:
    return evaluation.mean_interval(each.transformer - each[rival], seed)


say(
    f"""
    - On {len(aurocs)} people the transformer's mean AUROC is {means.auroc["transformer"]:.3f} and the
      forest's {means.auroc["forest"]:.3f}. The paper has {paper["table_3"].auroc["transformer"]} and
      {paper["table_3"].auroc["forest"]}.
    """,
    finding="So few people cannot tell the two apart, nor the transformer from the CNN-LSTM.",
    holds=tests["paired p"][["forest", "CNN-LSTM"]].min() > 0.05,
    at=findings,
)
if many is not None:
    usual_cohort = "simulated" if chapter.dataset.simulated else "tdcsfog"
    cohort_name = usual_cohort if cohort == "auto" else cohort
    say(
        f"""
        - In the larger cohort ({cohort_name}), over {gaps[0].count()} people who freeze, the
          transformer's AUROC minus the forest's is {cohort_lead:+.3f} ({cohort_low:+.3f} to {cohort_high:+.3f}).
        """,
        finding="There the transformer clearly beats the forest.",
        holds=cohort_low > 0,
        at=findings,
    )
say(
    f"""
    - With a fair threshold and every window scored, F1 is {by_rule.f1["leak-free"]:.2f}, against
      {by_rule.f1["F-score"]:.2f} by the published rules.
    """,
    at=findings,
)

# %% tags=["bookkeeping", "folded"]
chapter.report(
    windows=len(windows),
    transformer_parameters=sizes["transformer"],
    transformer_auroc=intervals["transformer"],
    forest_auroc=intervals["forest"],
    bikias_auroc=intervals["Bikias CNN"],
    camps_auroc=intervals["Camps CNN"],
    cnn_lstm_auroc=intervals["CNN-LSTM"],
    transformer_auroc_kept=evaluation.mean_interval(aurocs_kept.transformer, seed),
    lead_over_forest=lead_over("forest"),
    lead_over_forest_kept=lead_over("forest", aurocs_kept),
    lead_over_cnn_lstm=lead_over("CNN-LSTM"),
    lead_over_cnn_lstm_kept=lead_over("CNN-LSTM", aurocs_kept),
    **cohort_metrics,
)

# %% [markdown]
# ## Exercises
#
# **1.** How many seconds of signal does a sequence of four windows span, at 75% and at 50% overlap?

# %% tags=["solution"]
say(f"It spans one window and three hops: {3.2 + 3 * 0.8:.1f} s and {3.2 + 3 * 1.6:.1f} s.")

# %% [markdown]
# **2.** Suppose that we had used a hop ten times shorter and found the same AUROCs. What would each
# of the two tests say about the transformer against the forest?

# %% tags=["solution"]
ten_times = [10 * count for count in cases]
p_value = evaluation.hanley_mcneil_test(
    means.auroc["transformer"], means.auroc["forest"], *ten_times
)
say(f"""
    Hanley and McNeil's p would go from {tests["Hanley-McNeil p"]["forest"]:.2g} to {p_value:.2g},
    with no new information. The paired p would stay at {tests["paired p"]["forest"]:.2g}.
""")

# %% [markdown]
# **3.** Does history help the forest too? Give it the features of all four windows in a
# sequence. This one needs running.

# %% tags=["solution"]
with_history = features.with_x(features.x[sequence_rows].reshape(len(features), -1))
forest = RandomForestClassifier(plan.trees, random_state=seed)
scored = windows.scored(evaluation.cross_predict(forest, with_history, folds))
say(f"""
    Its mean AUROC is {evaluation.auroc_by_subject(scored).mean():.3f}, against
    {means.auroc["forest"]:.3f} without history and {means.auroc["transformer"]:.3f} for the
    transformer.
""")
