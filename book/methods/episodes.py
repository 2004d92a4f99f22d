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
# # Lesson 6: From scores to episodes and agreement
#
# A detector gives a score for each moment. A wearer wants to know whether it will catch a freeze
# and otherwise keep quiet. A clinician wants to know whether it measures a patient as they would.
# Those are different questions, and a detector can do well on one and badly on another. You will
# learn:
#
# - how a threshold leads to a confusion matrix and its scores;
# - how to match detected episodes with true ones, and count false alarms;
# - how the ICC and a Bland-Altman plot measure agreement, and why a correlation does not.
#
# [Scoring a detector fairly](../foundations/evaluation.ipynb) was about *whose* data to score. This
# lesson builds the scores themselves.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"

# %% tags=["bookkeeping"]
import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit as sigmoid
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import QuantileTransformer

from fogkit.data import Label, Recording, channel_names, find_runs, find_site, stretches
from fogkit.evaluation import (
    bland_altman,
    confusion,
    cross_predict,
    episode_summary,
    icc,
    segment_f1,
    subject_folds,
    window_scores,
)
from fogkit.features import mazilu_features
from fogkit.plots import figure, plot_agreement, plot_bland_altman, strip_chart
from fogkit.plots.movable import threshold_explorer
from fogkit.preprocessing import make_windows, to_samples
from fogkit.publishing import Chapter, Exercise, say, show_movable, table

chapter = Chapter("episodes", data, profile, seed, subset)

# %% [markdown]
# ## Twenty-four seconds
#
# Our small case has one label and one decision for each second. A {term}`strip chart` draws them as
# bars, one above the other. Look at one before you trust any score, since it shows what *kind* of
# mistake a detector makes.

# %%
truth = np.array([0, 0, 1, 1, 1, 1, 1, 1, 0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0])
calls = np.array([0, 0, 0, 1, 1, 1, 1, 1, 1, 0, 0, 1, 0, 1, 0, 0, 0, 0, 1, 1, 1, 0, 0, 0])

# %%
fig = strip_chart(
    [Recording("", "", np.zeros((24, 0)), (), 1, np.where(truth, Label.FREEZE, Label.NO_FREEZE))],
    {"detected": {"": calls}},
)
fig.axes[0].set_xticks(range(25))
caption = "One episode is found late, one is found in pieces, and one detection is false."
chapter.show(fig, caption, simulated=True)

# %% [markdown]
# ## The confusion matrix
#
# Each second is one of four kinds. A frozen second is a *true positive* (TP) if it is detected, and
# a *false negative* (FN) if not. Any other second is a *false positive* (FP) if it is detected, and
# a *true negative* (TN) if not. The {term}`confusion matrix` counts them, and every score at one
# threshold is a ratio of its cells:
#
# $$\begin{aligned}
# \text{sensitivity} &= \frac{TP}{TP + FN} \\[8pt]
# \text{specificity} &= \frac{TN}{TN + FP}
# \end{aligned}$$
#
# $$\begin{aligned}
# \text{precision} &= \frac{TP}{TP + FP} \\[8pt]
# F_1 &= \frac{2\,TP}{2\,TP + FP + FN}
# \end{aligned}$$
#
# **By hand.** Ten seconds are frozen, and 7 of them are detected: the {term}`sensitivity` is 0.70.
# Of the other 14, 10 are left alone: the {term}`specificity` is 0.71. Of the 11 detected seconds, 7
# are right: the {term}`precision` is 0.64. The {term}`F1` is 14 / (14 + 4 + 3) = 0.67. It ignores
# the true negatives, so hours of easy sitting cannot raise it.

# %%
counts = np.zeros((2, 2), dtype=int)
for label, call in zip(truth, calls):
    counts[label, call] += 1

(true_negatives, false_positives), (false_negatives, true_positives) = counts
f1 = 2 * true_positives / (2 * true_positives + false_positives + false_negatives)

assert np.array_equal(counts, confusion(truth, calls, classes=2))
assert np.isclose(f1, window_scores(truth, calls)["f1"])
table(pd.DataFrame(counts, ["labelled not frozen", "labelled frozen"], ["left alone", "detected"]))

# %% [markdown]
# ## Moving the threshold
#
# Decisions come from scores, by way of a {term}`threshold`. Below is a made-up minute with three
# episodes, and a score for every half second. Move the slider, with the mouse or with the Tab and
# arrow keys. What does it cost to find the short episode? And what happens to the number of false
# alarms as the threshold nears zero?

# %% tags=["bookkeeping"]
time_s = np.arange(120) / 2
minute = np.zeros(120, dtype=bool)
for start_s, stop_s in [(8, 20), (31, 33), (44, 50)]:
    minute |= (time_s >= start_s) & (time_s < stop_s)
wobble = 1.6 * np.sin(0.55 * time_s - 0.3) + 0.7 * np.sin(2.3 * time_s)
minute_scores = sigmoid(3.4 * gaussian_filter1d(minute.astype(float), 1.5) - 1.7 + wobble)

# %%
fig = threshold_explorer(minute, minute_scores, step_s=0.5)
show_movable(
    fig, "The threshold against the strip chart and the confusion matrix, in half seconds."
)

# %% [markdown]
# Lowering the threshold can only move counts from the matrix's left column to its right, so
# sensitivity rises and specificity falls. False alarms are less orderly. Near zero they vanish,
# because a detector that is always on makes one long detection, and that touches a true episode. No
# score means much alone.
#
# ## From seconds to episodes
#
# An {term}`episode` is an unbroken run of ones. To find the runs, we put a zero at both ends and
# look for changes: +1 is a start and −1 a stop. A stop is the first second *after* the episode, so
# that stop minus start is its length.


# %%
def runs(frozen: np.ndarray) -> list[tuple[int, int]]:
    changes = np.diff(np.concatenate([[0], frozen, [0]]))
    starts = np.flatnonzero(changes == 1).tolist()
    stops = np.flatnonzero(changes == -1).tolist()
    return list(zip(starts, stops))


episodes, detections = runs(truth), runs(calls)
assert np.array_equal(detections, find_runs(calls))
print("episodes:  ", episodes)
print("detections:", detections)

# %% [markdown]
# For a wearer, a lenient rule is enough. An episode is *found* if any detection touches it, and a
# detection that touches no episode is a {term}`false alarm`. We give false alarms as a rate, since
# a longer recording has more.
#
# **By hand.** Both episodes are found. The detection from 18 to 21 s is a false alarm, and one in
# 24 s makes 150 an hour.

# %%
found = sum(calls[start:stop].any() for start, stop in episodes)
false_alarms = sum(not truth[start:stop].any() for start, stop in detections)
per_hour = false_alarms / (len(truth) / 3600)

summary = episode_summary([(truth, calls)], step_s=1)
assert found == summary["episodes"] - summary["missed"]
assert np.isclose(per_hour, summary["false_alarms_per_hour"])
print(f"{found} of {len(episodes)} episodes found, {per_hour:.0f} false alarms an hour")

# %% [markdown]
# ## Matching segments
#
# A clinician who counts and times episodes needs a stricter rule. How well a detection $A$ fits an
# episode $B$ is their {term}`intersection over union`:
#
# $$\text{IoU} = \frac{\text{time in both } A \text{ and } B}{\text{time in } A \text{ or } B}$$
#
# A detection is a *hit* if its IoU with an episode is at least 0.5, and each episode can be hit
# only once. The {term}`segment F1` is then the F1 of whole episodes:
#
# $$\text{segment } F_1 = \frac{2 \times \text{hits}}{\text{episodes} + \text{detections}}$$
#
# **By hand.** The first detection shares 5 s with the first episode, and together they cover 7 s.
# An IoU of 5 / 7 is a hit. Each piece of the second episode has an IoU of 1 / 4, which is not a hit. So
# the segment F1 is 2 × 1 / (2 + 4) = 0.33, which is half of the F1 by seconds.


# %%
def iou(a: tuple[int, int], b: tuple[int, int]) -> float:
    (a_start, a_stop), (b_start, b_stop) = a, b
    in_both = max(min(a_stop, b_stop) - max(a_start, b_start), 0)
    in_either = (a_stop - a_start) + (b_stop - b_start) - in_both
    return in_both / in_either


hits = 0
for episode in episodes:
    hits += any(iou(episode, detection) >= 0.5 for detection in detections)
by_segments = 2 * hits / (len(episodes) + len(detections))

assert np.isclose(by_segments, segment_f1([(truth, calls)]))
print(f"segment F1 = {by_segments:.2f}")

# %% [markdown]
# ## Agreement: the ICC
#
# A study of a treatment needs just one number for each patient, such as their
# {term}`percent time frozen`. Could a detector supply it in place of a clinician? Here are four
# made-up people, with a row for each. The detector is about ten points too high for all of them.

# %%
clinician = np.array([10.0, 20.0, 30.0, 40.0])
detector = np.array([22.0, 28.0, 38.0, 52.0])
ratings = np.column_stack([clinician, detector])
print(f"correlation = {np.corrcoef(clinician, detector)[0, 1]:.2f}")

# %%
fig, (left, right) = figure(1, 2, height=3.0)
plot_agreement(left, clinician, detector, "time frozen (%)")
plot_bland_altman(right, clinician, detector, "time frozen (%)")
caption = "Four people, against the line of agreement (left) and in a Bland-Altman plot (right)."
chapter.show(fig, caption, simulated=True)

# %% [markdown]
# The correlation is nearly perfect, because it asks only whether the points lie on *some* line.
# Agreement means lying on the diagonal. The intraclass correlation, or {term}`ICC`, measures that.
# It is the share of the ratings' variance that comes from true differences between people.
#
# Like the ANOVA of [lesson 1](selection.ipynb), it starts by splitting up the scatter. Each rating
# is the overall mean, plus an effect of the person, plus an effect of the rater, plus an error.
# With $n$ people and $k$ raters, each part has a *mean square*: its sum of squares over all the
# ratings, divided by $n - 1$ for the people ($P$), by $k - 1$ for the raters ($R$), and by
# $(n-1)(k-1)$ for the errors ($E$). Then
#
# $$\text{ICC} = \frac{P - E}{P + (k - 1)\,E + \frac{k}{n}\,(R - E)}$$
#
# There are several ICCs. This one is called ICC(2,1), and it punishes a rater's offset through $R$.
#
# **By hand.** The overall mean is 30. The people's means are 16, 24, 34 and 46, and each stands for
# two ratings, so $P$ = 2 × (14² + 6² + 4² + 16²) / 3 = 336. The raters' means are 25 and 35, so
# $R$ = 4 × (5² + 5²) / 1 = 200. All eight errors are ±1, so $E$ = 8 / 3. The ICC is
# 333.3 / (336 + 2.7 + 98.7) = 0.76.


# %%
def intraclass_correlation(ratings: np.ndarray) -> float:
    n, k = ratings.shape
    centred = ratings - ratings.mean()
    person_effects = centred.mean(axis=1, keepdims=True)
    rater_effects = centred.mean(axis=0, keepdims=True)
    errors = centred - person_effects - rater_effects
    people = k * np.sum(person_effects**2) / (n - 1)
    raters = n * np.sum(rater_effects**2) / (k - 1)
    error = np.sum(errors**2) / ((n - 1) * (k - 1))
    return (people - error) / (people + (k - 1) * error + k * (raters - error) / n)


value, low, high = icc(clinician, detector)  # from the pingouin library, with a 95% interval
assert np.isclose(intraclass_correlation(ratings), value)
print(f"ICC = {value:.2f}")

# %% [markdown]
# ## Agreement: Bland and Altman
#
# The ICC has a weakness: it rises whenever the people differ more, even if the errors stay the
# same. {cite:t}`bland1986` look at the errors themselves, in the units of the measurement. For each
# person, take the difference between the two ratings. The mean difference is the *bias*. The
# {term}`limits of agreement` should hold 95% of the differences, if those follow a bell curve:
#
# $$\text{limits} = \text{bias} \pm 1.96 \times \text{SD}$$
#
# SD is the standard deviation of the differences.
#
# **By hand.** Clinician minus detector gives −12, −8, −8 and −12. The bias is −10, and the standard
# deviation is √(16 / 3) = 2.31, so the limits are −14.5 and −5.5. They are the solid and the dashed
# lines on the right of the figure above. The bands around them are their 95% intervals, which are
# wide with so few people.

# %%
differences = clinician - detector
bias, spread = differences.mean(), differences.std(ddof=1)  # ddof=1 divides by n - 1
by_hand = [bias, bias - 1.96 * spread, bias + 1.96 * spread]

assert np.allclose(by_hand, bland_altman(clinician, detector).value)
table(bland_altman(clinician, detector), digits=1)

# %% [markdown]
# ## On recorded signal
#
# We now put all these questions to one simple detector: the logistic regression of
# [lesson 3](training.ipynb), on a window of 2 s every second. Each person is scored by a model that
# never saw them, and the threshold is fixed beforehand at 0.5.

# %%
channels = channel_names(find_site(chapter.recordings, site))
recordings = stretches(chapter.recordings, channels)
windows = make_windows(recordings, window_s=2, hop_s=1)
windows = windows.with_x(mazilu_features(windows.x, windows.rate_hz, channels))

scaler = QuantileTransformer(n_quantiles=50, random_state=seed)
model = make_pipeline(scaler, LogisticRegression(max_iter=1000))
folds = subject_folds(recordings, 5, seed)
scores = cross_predict(model, windows, folds)
decisions = windows.table.assign(detected=scores >= 0.5)

# %% [markdown]
# Episodes are counted within each recording, so that none runs on from one into the next.

# %%
by_recording = dict(list(decisions.groupby("recording")))
pairs = [(rows.y, rows.detected) for rows in by_recording.values()]

by_window = window_scores(decisions.y, decisions.detected)
by_episode = episode_summary(pairs, step_s=1)
real_segment_f1 = segment_f1(pairs)
percent_frozen = 100 * decisions.groupby("subject")[["y", "detected"]].mean()

# %% tags=["bookkeeping"]
if not by_episode["episodes"]:
    raise ValueError(f"{chapter.dataset.name} has no window labelled as frozen")
share_found = 1 - by_episode["missed"] / by_episode["episodes"]
freezers = percent_frozen.y[percent_frozen.y > 0].sort_values()
subject = freezers.index[len(freezers) // 2]
trials = [r for r in recordings if r.subject == subject and r.id in by_recording]
trials = sorted(trials, key=lambda r: -r.frozen.sum())[:6]
by_sample = {}
for trial in trials:
    rows = by_recording[trial.id]
    by_sample[trial.id] = to_samples(rows.detected, rows.start, windows.length, len(trial))

# %%
fig = strip_chart(trials, {"detected": by_sample}, title=f"Subject {subject}")
chapter.show(fig, "The trials with most freezing, of the median person among those who freeze.")

# %%
say(
    f"""Over everyone's windows, the sensitivity is {by_window["sensitivity"]:.2f}, the specificity
    {by_window["specificity"]:.2f} and the F1 {by_window["f1"]:.2f}. The same decisions find
    {share_found:.0%} of the {by_episode["episodes"]:,} episodes, with
    {by_episode["false_alarms_per_hour"]:.0f} false alarms an hour and a segment F1 of
    {real_segment_f1:.2f}."""
)

# %% [markdown] tags=["our-data"]
# On tdcsfog, a specificity that sounds respectable thus means more than one false alarm a minute,
# which nobody would wear. And the segment F1 shows that few detections have the right extent.

# %%
agreement, low, high = icc(percent_frozen.y, percent_frozen.detected)
limits = bland_altman(percent_frozen.y, percent_frozen.detected).value

# %%
fig, (left, right) = figure(1, 2, height=3.2)
plot_agreement(left, percent_frozen.y, percent_frozen.detected, "time frozen (%)")
plot_bland_altman(right, percent_frozen.y, percent_frozen.detected, "time frozen (%)")
chapter.show(fig, "Labelled and detected percent time frozen, with a point for each person.")

# %%
say(
    f"""Over {len(percent_frozen)} people the ICC is {agreement:.2f}, with a 95% interval from
    {low:.2f} to {high:.2f}. The bias is {limits["bias"]:+.1f} points, and the limits of agreement
    are {limits["lower limit"]:+.0f} and {limits["upper limit"]:+.0f}. The median person is frozen
    for {percent_frozen.y.median():.0f}% of the time."""
)

# %% [markdown] tags=["our-data"]
# On tdcsfog the bias is small, because errors in the two directions cancel, and the detector can
# tell heavy freezers from light ones. But its error for one person can be several times what a
# typical person freezes, so it could not stand in for a clinician. The limits show that, and the
# ICC does not.

# %% [markdown]
# ## What to take away
#
# - Scores by window come from the confusion matrix, and change with the threshold.
# - For a wearer, give the episodes found together with the false alarms an hour. Segment F1 also
#   asks for the right extent.
# - For a clinician, give the ICC together with the limits of agreement. A correlation ignores bias.

# %% tags=["bookkeeping"]
chapter.pin(windows=windows, folds=folds)
chapter.report(
    episodes=by_episode["episodes"],
    window_f1=by_window["f1"],
    segment_f1=real_segment_f1,
    false_alarms_per_hour=by_episode["false_alarms_per_hour"],
    icc_percent_frozen=agreement,
)

# %% [markdown]
# ## Exercises
#
# **1.** Return the sensitivity, the specificity and the precision of some decisions, in that order.


# %% tags=["exercise"]
def three_scores(truth: np.ndarray, calls: np.ndarray) -> list[float]: ...


exercise_1 = Exercise()
exercise_1.expect(truth, calls, gives=[7 / 10, 10 / 14, 7 / 11])
exercise_1.expect(truth, np.ones(24, dtype=int), gives=[1, 0, 10 / 24])
exercise_1.check(three_scores)


# %% tags=["solution"]
def three_scores(truth: np.ndarray, calls: np.ndarray) -> list[float]:
    # Sensitivity and specificity start from the labels, and precision from the decisions.
    sensitivity = np.mean(calls[truth == 1] == 1)
    specificity = np.mean(calls[truth == 0] == 0)
    precision = np.mean(truth[calls == 1] == 1)
    return [sensitivity, specificity, precision]


exercise_1.check(three_scores)

# %% [markdown]
# **2.** Mend the episode that was found in pieces. Fill every gap between two detections that lasts
# at most `longest` seconds, and return the new decisions. What does a `longest` of 1 do to the
# segment F1 of our small case?


# %% tags=["exercise"]
def fill_gaps(calls: np.ndarray, longest: int) -> np.ndarray: ...


exercise_2 = Exercise()
exercise_2.expect(np.array([0, 1, 0, 1, 0, 0, 1, 0]), 1, gives=[0, 1, 1, 1, 0, 0, 1, 0])
exercise_2.expect(np.array([0, 1, 0, 1, 0, 0, 1, 0]), 2, gives=[0, 1, 1, 1, 1, 1, 1, 0])
exercise_2.check(fill_gaps)


# %% tags=["solution"]
def fill_gaps(calls: np.ndarray, longest: int) -> np.ndarray:
    filled, detections = calls.copy(), runs(calls)
    for (_, stop), (next_start, _) in zip(detections, detections[1:]):
        if next_start - stop <= longest:
            filled[stop:next_start] = 1
    return filled


exercise_2.check(fill_gaps)
mended = segment_f1([(truth, fill_gaps(calls, 1))])
say(f"""Changing one second takes the segment F1 from {by_segments:.2f} to {mended:.2f}. Two pieces
    that were each too short to be a hit become one detection that is.""")

# %% [markdown]
# **3.** Add one more person, whom the clinician rates at `extra` and the detector ten points
# higher, and return the ICC of the five. The detector is no better than before. Why does the ICC
# change?


# %% tags=["exercise"]
def icc_with(ratings: np.ndarray, extra: float) -> float: ...


exercise_3 = Exercise()
exercise_3.expect(ratings, 25, gives=0.708)
exercise_3.expect(ratings, 90, gives=0.949)
exercise_3.check(icc_with)


# %% tags=["solution"]
def icc_with(ratings: np.ndarray, extra: float) -> float:
    return intraclass_correlation(np.vstack([ratings, [extra, extra + 10]]))


exercise_3.check(icc_with)
say("""One heavy freezer spreads the people out, so the same errors are a smaller share of the
    variance. An ICC therefore describes the cohort as well as the detector.""")
