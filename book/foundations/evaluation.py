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
# # Scoring a detector fairly
#
# Published freezing detectors report scores from about 70% to over 99%, and much of that range
# comes from how they were scored. In this chapter we keep one classifier fixed and change only the
# scoring. You will learn:
#
# - why windows must be divided by person, not at random;
# - how a pooled score differs from the score of a typical person;
# - which data a threshold may be chosen on;
# - why good window scores can hide many false alarms.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"

# %% tags=["bookkeeping"]
import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import KFold

from fogkit.data import channel_names, find_site, stretches, subject_table
from fogkit.evaluation import (
    Experiment,
    auroc,
    auroc_by_subject,
    auroc_summary,
    confusion,
    consecutive_votes,
    cross_predict,
    episode_summary,
    equal_error,
    run_experiments,
    segment_f1,
    subject_folds,
    window_scores,
    with_validation,
)
from fogkit.features import mazilu_features
from fogkit.models import fit_and_score
from fogkit.plots import OURS, figure, plot_confusion, plot_curves, strip_chart
from fogkit.preprocessing import Windows, make_windows, to_samples
from fogkit.publishing import Chapter, Exercise, say, table

chapter = Chapter("evaluation", data, profile, seed, subset)
plan = chapter.plan(trees=(15, 60, 300))

# %% [markdown]
# ## One classifier
#
# We cut 3 s windows, one every second, and describe each by a few numbers called
# {term}`features <feature>`. We use the seven of {cite:t}`mazilu2012` on each axis, among them the
# mean, the spread and the [freeze index](freeze_index.ipynb). A {term}`random forest`
# {cite:p}`breiman2001`, which is a vote among many decision trees, learns to turn the features into
# a score from 0 to 1.

# %%
channels = channel_names(find_site(chapter.recordings, site))
recordings = stretches(chapter.recordings, channels)
windows = make_windows(recordings, window_s=3, hop_s=1)
windows = windows.with_x(mazilu_features(windows.x, windows.rate_hz, channels))
forest = RandomForestClassifier(plan.trees, min_samples_leaf=2, max_samples=0.5, random_state=seed)
windows

# %% [markdown]
# ## Shuffled windows or held-out people
#
# A model must be tested on data that it has not learnt from. In {term}`cross-validation` we divide
# the data into five {term}`folds <fold>`, train on four, test on the fifth, and rotate until each
# has been tested. `cross_predict` does that, and gives each window the score from the fold that
# tested it. The tempting way to divide is to shuffle the windows.

# %%
parts = list(KFold(5, shuffle=True, random_state=seed).split(windows.x))
shuffled = cross_predict(forest, windows, parts)

# %% [markdown]
# But neighbouring windows share two of their three seconds, so nearly every test window has a near
# copy in training. Even without overlap, the forest would meet each person's own way of freezing.
# This is {term}`leakage`: the test is no longer about anything new. A detector will be worn by
# people it has never seen, so the folds should be made of whole people.

# %%
folds = subject_folds(recordings, 5, seed)
held_out = cross_predict(forest, windows, folds)

# %% [markdown]
# We compare the two by a pair of curves, on which each point is one threshold. The
# {term}`ROC curve` sets the frozen windows found against the false positives among the rest, and
# the area under it is the {term}`AUROC`. The other curve shows {term}`precision`, the share of
# frozen decisions that are right, and the area under it is the {term}`average precision`.

# %%
fig = plot_curves(
    {"held-out people": (windows.y, held_out), "shuffled windows": (windows.y, shuffled)}
)
chapter.show(fig, "ROC and precision-recall curves for held-out people and shuffled windows.")

# %%
say(
    f"""The same forest has an AUROC of {auroc(windows.y, shuffled):.3f} on shuffled windows and
    {auroc(windows.y, held_out):.3f} on held-out people. Guessing would give an average precision of
    {windows.y.mean():.2f}, the share of frozen windows."""
)

# %% [markdown] tags=["our-data"]
# On tdcsfog, shuffling flatters the forest: it promises a score that new wearers would not get.

# %% [markdown]
# ## Pooled or per subject
#
# From here on we use only held-out people. So far we have {term}`pooled` everyone's windows, which
# gives the most weight to those who freeze most. It also rewards a model for telling heavy freezers
# from other *people*, which is not the same as telling when one person freezes. The alternative is
# to score each subject alone and take the mean.
#
# How sure is either figure? Windows from one person are not independent, so our sample size is the
# number of people. We draw people at random with replacement, score each such *resample*, and
# report the range that holds 95% of the scores. This is a {term}`bootstrap interval`.

# %%
scored = windows.scored(held_out)
summary = auroc_summary(scored, seed)
table(summary)

# %%
fig, ax = figure()
people = subject_table(recordings).join(auroc_by_subject(scored)).dropna()
ax.scatter(people.frozen_s, people.auroc, color=OURS, s=20, label="one subject")
for name, line in [("pooled", "-"), ("per subject", "--")]:
    ax.axhline(summary.auroc[name], color="black", lw=0.9, ls=line, label=name)
ax.set(xscale="log", xlabel="the subject's frozen time (s)", ylabel="AUROC")
ax.legend()
chapter.show(fig, "Each subject's AUROC against their frozen time, with both averages.")

# %%
say(
    f"""An AUROC needs both classes, which {len(people)} of the {scored.subject.nunique()} subjects
    have. Anyone who never freezes still matters, since they suffer the false alarms. The scores run from
    {people.auroc.min():.2f} to {people.auroc.max():.2f}, and the lowest rests on
    {people.frozen_s[people.auroc.idxmin()]:.0f} s of freezing."""
)

# %% [markdown] tags=["our-data"]
# On tdcsfog, the pooled score promises more than the average person gets.

# %% [markdown]
# ## Where a threshold may be chosen
#
# A threshold is learnt from data, like the trees. Choosing it on the test people is leakage again,
# though many papers do. The sign is a sensitivity exactly equal to the specificity: the equal-error
# threshold of the test set. The fair way sets aside some *training* people, the
# {term}`validation set`, and chooses there. We compare the two on one model for each fold.
#
# An `Experiment` holds a function, the data and the folds. `run_experiments` calls the function once
# for each fold, with that fold's windows. It refuses a fold that has anyone on two sides.


# %%
def score_both(train: Windows, validation: Windows, test: Windows) -> dict:
    return fit_and_score(forest, train.xy, {"validation": validation.x, "test": test.x})


three_ways = with_validation(folds, recordings, share=0.25, seed=seed)
experiments = {"forest": Experiment(score_both, windows, three_ways)}
fold_scores = run_experiments(experiments, "thresholds")["forest"]

# %%
thresholds, decided = {}, np.zeros(len(windows), bool)
for number, scores in enumerate(fold_scores):
    tested = windows.table.subject.isin(folds[number].test)
    _, on_test = equal_error(windows.y[tested], scores["test"])
    validation = windows.of(three_ways[number].validation)
    _, on_validation = equal_error(validation.y, scores["validation"])
    on_validation = np.nan_to_num(on_validation, nan=0.5)  # in case nobody there freezes
    thresholds[number] = {"chosen on test": on_test, "chosen on validation": on_validation}
    decided[tested] = scores["test"] >= on_validation

# %% tags=["bookkeeping"]
rows = {}
for number, scores in enumerate(fold_scores):
    row = rows[f"fold {number + 1}"] = {}
    for where, threshold in thresholds[number].items():
        at_threshold = window_scores(windows.of(folds[number].test).y, scores["test"], threshold)
        row[where, "threshold"] = threshold
        for name in ("sensitivity", "specificity"):
            row[where, name] = at_threshold[name]
table(pd.DataFrame(rows).T, digits=2)

# %% [markdown]
# On the left every fold looks well balanced, by construction. On the right is what new wearers
# would get: a threshold that suited some people may be too high or too low for others. The
# {term}`confusion matrix` counts those fair decisions over all folds.

# %%
fig, ax = figure(height=2.6)
plot_confusion(ax, confusion(windows.y, decided, 2), ["not frozen", "frozen"])
chapter.show(fig, "Counts of labelled against predicted windows.")

# %% [markdown]
# ## Windows or episodes
#
# A wearer does not experience windows. They notice an episode that was missed, and every time the
# device goes off for nothing. So we join consecutive frozen windows into episodes and count those.
# From here on, a {term}`false alarm` is a run of frozen decisions that touches no true episode. The
# {term}`F1` score is the harmonic mean of sensitivity $S$ (also called *recall*) and precision $P$,
# $2SP / (S + P)$, which is high only if both are. {term}`Segment F1` is the same for episodes,
# where a detection counts only if it and a true episode share half of their joint span.
# [Lesson 6](../methods/episodes.ipynb) works each of these out by hand.

# %%
by_recording = dict(list(windows.table.assign(decided=decided).groupby("recording")))
pairs = [(rows.y, rows.decided) for rows in by_recording.values()]
fair_scores = window_scores(windows.y, decided)
counted = episode_summary(pairs, step_s=1)

# %%
say(
    f"""By windows, sensitivity is {fair_scores["sensitivity"]:.0%}, specificity
    {fair_scores["specificity"]:.0%} and F1 {fair_scores["f1"]:.2f}. By episodes, the same decisions
    touch {1 - counted["missed"] / counted["episodes"]:.0%} of the {counted["episodes"]:,} episodes
    (windowing drops the shortest and merges close neighbours), raise
    {counted["false_alarms_per_hour"]:.0f} false alarms an hour, and have a segment F1 of
    {segment_f1(pairs):.2f}."""
)

# %% [markdown] tags=["our-data"]
# On tdcsfog, window scores that look decent thus hide more than one false alarm a minute.

# %% [markdown]
# Here are the decisions for the subject with the median AUROC. A middling AUROC does not mean that
# the shared threshold suits a person.

# %% tags=["bookkeeping"]
subject = people.auroc.sort_values().index[len(people) // 2]
trials = [r for r in recordings if r.subject == subject and r.id in by_recording]
trials = sorted(trials, key=lambda r: -r.frozen.sum())[:6]
forest_calls = {}
for trial in trials:
    rows = by_recording[trial.id]
    forest_calls[trial.id] = to_samples(rows.decided, rows.start, windows.length, len(trial))

# %%
fig = strip_chart(trials, {"forest": forest_calls}, title=f"Subject {subject}")
chapter.show(fig, "Labels above the forest's decisions for the recordings of one subject.")

# %% [markdown]
# ## What to take away
#
# - Hold out people. Whatever is fitted, thresholds and scalers included, sees training people only.
#   The study chapters call this {term}`leak-free`, and set it beside the score {term}`as published`.
# - Give pooled and per-subject scores, with intervals from resampling people.
# - Count episodes and false alarms as well as windows.

# %% tags=["bookkeeping"]
chapter.pin(windows=windows, shuffled=parts, folds=folds, folds_with_validation=three_ways)
chapter.report(
    windows=len(windows),
    auroc_shuffled=auroc(windows.y, shuffled),
    auroc_pooled=summary.auroc["pooled"],
    auroc_per_subject=summary.auroc["per subject"],
    window_f1=fair_scores["f1"],
    segment_f1=segment_f1(pairs),
)

# %% [markdown]
# ## Exercises
#
# **1.** Give every window its subject's share of frozen windows as a score. This "detector" never
# looks at the signal. What are its pooled and per-subject AUROC?

# %% tags=["solution"]
who = windows.table.groupby("subject").y.transform("mean")
table(auroc_summary(windows.scored(who), seed))
say("The pooled score rewards knowing who the wearer is. Within one person, that is worth nothing.")

# %% [markdown]
# **2.** Report a freeze only after two, or three, frozen windows in a row (`consecutive_votes`).
# What do you gain, and what does it cost in episodes that are missed, or found only after their
# first window (`late`)?

# %% tags=["solution"]
voted = {
    votes: episode_summary([(y, consecutive_votes(d, votes)) for y, d in pairs], step_s=1)
    for votes in (1, 2, 3)
}
columns = ["false_alarms_per_hour", "missed", "late"]
table(pd.DataFrame.from_dict(voted, orient="index")[columns].rename_axis("votes"), digits=0)
say("""Each further vote wipes out the shortest runs of frozen decisions, whether they are false or
    true. It also delays every report that remains by one hop.""")

# %% [markdown]
# **3.** In daily life perhaps 2% of the time is frozen. If sensitivity and specificity stayed as
# above, what share of the frozen decisions would be right?

# %% tags=["solution"]
true_alarms = 0.02 * fair_scores["sensitivity"]
false_alarms = 0.98 * (1 - fair_scores["specificity"])
say(f"""It would be {true_alarms / (true_alarms + false_alarms):.0%}, against
    {fair_scores["precision"]:.0%} here. The rarer freezing is, the more unfrozen windows there are to get
    wrong for each frozen one. So precision depends on the cohort as well as on the detector.""")

# %% [markdown]
# **4.** Write a guard against leakage. You are given each window's subject, and which windows are
# in the test set. Return the number of subjects who are on both sides.


# %% tags=["exercise"]
def people_on_both_sides(subjects: np.ndarray, in_test: np.ndarray) -> int: ...


exercise_4 = Exercise()
six_windows = np.array(["a", "a", "b", "b", "c", "c"])
exercise_4.expect(six_windows, np.array([False, False, False, False, True, True]), gives=0)
exercise_4.expect(six_windows, np.array([True, False, False, True, True, True]), gives=2)
exercise_4.check(people_on_both_sides)


# %% tags=["solution"]
def people_on_both_sides(subjects: np.ndarray, in_test: np.ndarray) -> int:
    # A set holds each person once, however many windows they have, and & keeps those in both.
    return len(set(subjects[in_test]) & set(subjects[~in_test]))


exercise_4.check(people_on_both_sides)
