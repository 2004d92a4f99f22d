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
# # Lesson 7: Reviewing a sample
#
# A detector's figure for time frozen can be far off, above all in a new laboratory, and nothing in its
# output says so. A rater with the video gets it right, but has no time to watch everything. This lesson
# divides the work: the detector sorts the recording, and the rater checks two minutes of it. You will
# learn:
#
# - why the moments in which the detector is in doubt cannot give an estimate;
# - why moments that are drawn by chance can, however bad the detector is;
# - how a good detector makes that estimate more exact, and how to give it an interval.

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

from fogkit import plots
from fogkit.data import channel_names, find_site, stretches
from fogkit.evaluation import cross_predict, draw_stratified, estimate_share, subject_folds
from fogkit.features import mazilu_features
from fogkit.preprocessing import make_windows
from fogkit.publishing import Chapter, Exercise, say, table

chapter = Chapter("review", data, profile, seed, subset)

# %% [markdown]
# ## A small case
#
# Cut a recording into *spans* of equal length. For each, the detector gives a score, and a rater could
# say what share of it is frozen. Here are twelve made-up spans, sorted by their score.

# %%
scores = np.array([0.0, 0.0, 0.1, 0.1, 0.1, 0.2, 0.2, 0.3, 0.4, 0.5, 0.6, 0.9])
frozen = np.array([0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.5, 1.0, 0.5, 1.0])

# %% [markdown]
# The true share is 3 / 12 = 0.25. Suppose that the rater has time for three spans.
#
# **By hand.** The detector is most in doubt where its score is nearest to 0.5, at 0.4, 0.5 and 0.6. The
# mean of those spans is (0.5 + 1 + 0.5) / 3 = 0.67. The rater made no mistake, and yet the answer is
# wrong, because those spans are not typical. They were picked for looking like a freeze.
#
# Now draw the three by chance. One draw can be too high or too low, but every span is as likely to be
# drawn as any other. So the mean over many draws is the true share. Such an estimate is called
# **unbiased**.
#
# We can do better. Divide the sorted spans into three equal parts, called **strata**, and draw one span
# from each. The first two strata give 0 whichever span is drawn, and the last gives 0.5 or 1. So the
# estimate is 0.17 or 0.33, and never 0 or 0.83. Every span still has the same chance, one in four, so it
# is still unbiased.


# %%
def most_doubtful(scores: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    return np.argsort(np.abs(scores - 0.5), kind="stable")[:count]


def at_random(scores: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    return rng.choice(len(scores), count, replace=False)


def one_from_each_stratum(scores: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    strata = np.array_split(np.argsort(scores), count)
    return np.array([rng.choice(stratum) for stratum in strata])


rng = np.random.default_rng(seed)
for draw in (most_doubtful, at_random, one_from_each_stratum):
    estimates = [frozen[draw(scores, 3, rng)].mean() for _ in range(2000)]
    print(f"{draw.__name__}: mean {np.mean(estimates):.2f}, SD {np.std(estimates):.2f}")

# %% [markdown]
# ## On recorded signal
#
# We cut each person's time into spans of 4 s. A small forest, which never saw that person, scores them.
# The labels stand in for the rater, who checks 30 spans, or fewer if all the recordings are short. We
# keep the people who freeze and who have at least twice that many spans.

# %%
channels = channel_names(find_site(chapter.recordings, site))
recordings = stretches(chapter.recordings, channels)
windows = make_windows(recordings, window_s=4, hop_s=4)
features = windows.with_x(mazilu_features(windows.x, windows.rate_hz, channels))
forest = RandomForestClassifier(30, min_samples_leaf=5, random_state=seed)
folds = subject_folds(recordings, 4, seed)
spans = windows.scored(cross_predict(forest, features, folds))

COUNT = min(30, spans.groupby("subject").size().max() // 2)
people = {}
for subject, theirs in spans.sort_values("score").groupby("subject"):
    if len(theirs) >= 2 * COUNT and theirs.frozen_share.any():
        people[subject] = theirs.score.to_numpy(), theirs.frozen_share.to_numpy()

# %% [markdown]
# Where the spans do not divide into equal strata, `one_from_each_stratum` favours the spans of the smaller
# strata. `draw_stratified` gives every span exactly the same chance, so we use that. We repeat the
# review 100 times for each person.

# %%
rows = []
for subject, (score, share) in people.items():
    for _ in range(100):
        stratified = draw_stratified(len(share), COUNT, rng)
        rows.append(
            {
                "subject": subject,
                "labelled": share.mean(),
                "the detector alone": np.mean(score >= 0.5),
                "most doubtful": share[most_doubtful(score, COUNT, rng)].mean(),
                "at random": share[at_random(score, COUNT, rng)].mean(),
                "stratified": share[stratified].mean(),
            }
        )
percent = 100 * pd.DataFrame(rows).set_index("subject")
errors = percent.drop(columns="labelled").sub(percent.labelled, axis=0)
table(pd.DataFrame({"bias (points)": errors.mean(), "mean error (points)": errors.abs().mean()}), 1)

# %%
fig, axes = plots.figure(1, 3, height=2.9, sharey=True)
first_draw = percent.groupby("subject").first()
for ax, way in zip(axes, ["the detector alone", "most doubtful", "stratified"]):
    plots.plot_agreement(ax, first_draw.labelled, first_draw[way], "time frozen (%)")
    ax.set(title=way, xlim=(0, 100), ylim=(0, 100), ylabel="")
axes[0].set_ylabel("estimated time frozen (%)")
chapter.show(fig, "Three estimates against the labels, with one point a person and one draw each.")

# %% tags=["bookkeeping"]
error = errors.abs().mean()

# %%
say(
    f"""
    Over {len(people)} people, the most doubtful spans are out by {error["most doubtful"]:.1f} points on
    average, random ones by {error["at random"]:.1f} and stratified ones by {error.stratified:.1f}. The
    detector alone is out by {error["the detector alone"]:.1f}.
    """
)

# %% [markdown] tags=["our-data"]
# On tdcsfog, checking the doubtful spans gives a worse figure than checking nothing. Both random
# samples are unbiased, and the detector's order makes the error smaller still.

# %% [markdown]
# Doubtful spans are the right ones for teaching a detector, and the wrong ones for measuring.
#
# ## An interval
#
# How far might one estimate be off? Neighbouring strata are alike, so the differences between their
# answers $y_1 \ldots y_n$ show how much an answer varies by chance. If a share $f$ of the time was
# reviewed, the estimate's variance is about
#
# $$\frac{1 - f}{n} \times \frac{\operatorname{mean}\big[(y_{i+1} - y_i)^2\big]}{2}$$
#
# That fails when the rater finds no freeze at all, since it is then zero. An opinion poll has the same
# trouble when nobody says yes, and there are standard intervals that cope with it. So `estimate_share`
# finds the size of a poll that has this variance, and gives that poll's interval. If no freeze was
# seen, it counts each span as one answer. A 95% interval should hold the truth in at least 95 draws of 100. Let us count.

# %%
held, widths = [], []
for _, share in people.values():
    for _ in range(100):
        answers = share[draw_stratified(len(share), COUNT, rng)]
        _, low, high = estimate_share(4 * answers, np.full(COUNT, 4), total_s=4 * len(share))
        held.append(low <= share.mean() <= high)
        widths.append(100 * (high - low))

# %%
say(
    f"It holds the labelled share {np.mean(held):.0%} of the time, and is {np.mean(widths):.0f} points wide on average."
)

# %% [markdown] tags=["our-data"]
# So on tdcsfog it errs on the safe side.

# %% [markdown]
# The interval allows for the draw alone, and not for a rater's mistakes.
#
# ## What to take away
#
# - To measure, review spans that were drawn by chance. To teach a detector, review the doubtful ones.
# - A detector that sorts badly makes the estimate no worse than a plain random sample would be.
# - A span that nobody has reviewed is unknown. It is never "not frozen".
#
# `fogkit detect` draws such a sample for each person, and `fogkit estimate` reads the answers.
# [The manual](../manual/reviewing.md) has the steps.

# %% tags=["bookkeeping"]
chapter.pin(features=features, folds=folds)
chapter.report(
    people=len(people),
    error_most_doubtful=error["most doubtful"] / 100,
    error_at_random=error["at random"] / 100,
    error_stratified=error.stratified / 100,
    interval_coverage=np.mean(held),
)

# %% [markdown]
# ## Exercises
#
# **1.** Compute the estimate's variance with the formula above. `answers` are the reviewed spans' frozen shares, in the
# order of their strata.


# %% tags=["exercise"]
def variance_of_estimate(answers: np.ndarray, reviewed_share: float) -> float: ...


exercise_1 = Exercise()
exercise_1.expect(np.array([0, 0, 1]), 0.25, gives=0.0625)
exercise_1.expect(np.array([0, 1, 0, 1]), 0.5, gives=0.0625)
exercise_1.expect(np.array([0, 1]), 1, gives=0)
exercise_1.check(variance_of_estimate)


# %% tags=["solution"]
def variance_of_estimate(answers: np.ndarray, reviewed_share: float) -> float:
    # A difference holds the chance variation of two answers, so half of its square is that of one.
    one_answer = np.mean(np.diff(answers) ** 2) / 2
    return (1 - reviewed_share) / len(answers) * one_answer


exercise_1.check(variance_of_estimate)

# %% [markdown]
# **2.** Give the stratified sample a useless detector, by shuffling each person's spans. What happens to
# its bias, and to its error?

# %% tags=["solution"]
useless = []
for _, share in people.values():
    for _ in range(100):
        drawn = rng.permutation(share)[draw_stratified(len(share), COUNT, rng)]
        useless.append(100 * (drawn.mean() - share.mean()))
say(f"""
    The bias is {np.mean(useless):+.1f} points and the mean error {np.abs(useless).mean():.1f}, against
    {error["at random"]:.1f} for a plain random sample. Every span still has the same chance, so the
    estimate stays unbiased. But the strata are no longer alike within, so they gain nothing.
""")

# %% [markdown]
# **3.** In a whole day, a person rests for 20 hours and moves for 4. The rater checks 6 spans of rest and
# finds nothing, and 24 spans of movement, of which a quarter is frozen. What share of the day is frozen?

# %% tags=["solution"]
say(f"""
    The two kinds of span had different chances, so their plain mean, {24 * 0.25 / 30:.0%}, is wrong. Each
    must weigh by its time: (20 × 0 + 4 × 0.25) / 24 = {4 * 0.25 / 24:.1%}.
""")
