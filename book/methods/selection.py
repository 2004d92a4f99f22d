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
# # Lesson 1: Selecting features
#
# It is easy to compute a hundred {term}`features <feature>` for a window. Many will say nothing
# about freezing, and many others will say the same thing twice. Each one costs time on a worn
# device, and gives a model one more way to learn an accident of the training data.
# {term}`Feature selection` ranks them, so that we can keep the best. You will learn:
#
# - three ways to score one feature: ANOVA, Kendall's tau and mutual information;
# - how mRMR avoids picking the same information twice;
# - how selecting on the wrong data finds a good detector in pure noise.
#
# {cite:t}`hart2023` compares these selectors, in [the third study](../studies/hart2023.ipynb).

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"

# %% tags=["bookkeeping"]
from itertools import combinations

import numpy as np
import pandas as pd
import seaborn as sns
from scipy import stats
from sklearn.feature_selection import f_classif
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import mutual_info_score
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import QuantileTransformer

from fogkit.data import channel_names, find_site, stretches
from fogkit.evaluation import auroc_by_subject, cross_predict, subject_folds
from fogkit.features import FeatureSelector, hart_features, rank_features, relevance
from fogkit.plots import CLASS_COLOURS, OURS, figure, plot_matrix
from fogkit.preprocessing import make_windows
from fogkit.publishing import Chapter, Exercise, say, table

chapter = Chapter("selection", data, profile, seed, subset)
rng = np.random.default_rng(seed)
CLASS_NAMES = np.array(["not frozen", "frozen"])

# %% [markdown]
# ## Six windows
#
# We begin with a case that is small enough for pencil and paper: six made-up windows, and one
# feature that measures how much the legs tremble. The label `y` is 1 for a frozen window.

# %%
trembling = np.array([1.0, 2.0, 6.0, 5.0, 7.0, 9.0])
y = np.array([0, 0, 0, 1, 1, 1])

# %%
fig, ax = figure(height=1.7)
names = CLASS_NAMES[y]
sns.stripplot(x=trembling, y=names, hue=names, palette=CLASS_COLOURS, jitter=0, size=10, ax=ax)
for label in (0, 1):
    ax.vlines(trembling[y == label].mean(), label - 0.3, label + 0.3, color="black")
ax.set(xlabel="trembling (arbitrary units)", xticks=range(11), ylim=(1.6, -0.6))
chapter.show(fig, "Six windows on one feature. The bars mark each class's mean.", simulated=True)

# %% [markdown]
# The feature is useful but not perfect, since one window that is not frozen trembles more than one
# that is. Each of the next three sections turns that impression into a number.
#
# ## ANOVA: how far apart are the means?
#
# A feature is good if the classes' means lie far apart, compared with the scatter inside each
# class. The *analysis of variance*, or {term}`ANOVA`, divides the one by the other. Take $n$
# windows in $K$ classes, where class $c$ has $n_c$ windows with the mean $\bar x_c$, and $\bar x$
# is the mean of all. Then
#
# $$F = \frac{\text{between} \,/\, (K - 1)}{\text{within} \,/\, (n - K)}$$
#
# $$\begin{aligned}
# \text{between} &= \sum_c n_c (\bar x_c - \bar x)^2 \\
# \text{within} &= \sum_c \sum_{i \in c} (x_i - \bar x_c)^2
# \end{aligned}$$
#
# The two divisors are chosen so that a useless feature has an $F$ near 1.
#
# **By hand.** The class means are 3 and 7, and the mean of all is 5. So *between* is
# 3 × 2² + 3 × 2² = 24, and *within* is (4 + 1 + 9) + (4 + 0 + 4) = 22. That gives
# $F$ = (24 / 1) / (22 / 4) = 4.36.


# %%
def anova_f(x: np.ndarray, y: np.ndarray) -> float:
    classes = np.unique(y)
    between, within = 0.0, 0.0
    for label in classes:
        members = x[y == label]
        between += len(members) * (members.mean() - x.mean()) ** 2
        within += np.sum((members - members.mean()) ** 2)
    return (between / (len(classes) - 1)) / (within / (len(x) - len(classes)))


print(f"F = {anova_f(trembling, y):.2f}")

# %% [markdown]
# An `assert` stops the notebook if its condition is false. Throughout these lessons we use one to
# show that a library computes what our few lines do. Libraries want a table with a column for each
# feature, so we make a table of one column.

# %%
column = trembling.reshape(-1, 1)
assert np.isclose(anova_f(trembling, y), f_classif(column, y)[0][0])  # scikit-learn
assert np.isclose(anova_f(trembling, y), relevance(column, y, "anova")[0])  # fogkit

# %% [markdown]
# ## Kendall's tau: are the pairs in order?
#
# One wild value can drag a mean anywhere. {term}`Kendall's tau` looks only at order. Take every
# pair of windows. The pair is *concordant* if the window with the larger feature also has the
# larger label, and *discordant* if it has the smaller. A pair that ties in either is neither. With
# $C$ concordant and $D$ discordant pairs,
#
# $$\tau = \frac{C - D}{\sqrt{P_x \, P_y}}$$
#
# where $P_x$ counts the pairs that differ in the feature, and $P_y$ those that differ in the label.
#
# **By hand.** Six windows make 15 pairs, and all 15 differ in the feature. Only 3 × 3 = 9 differ in
# the label. One of those is discordant, the 6 against the 5, and the other eight are concordant. So
# $\tau$ = (8 − 1) / √(15 × 9) = 0.60.


# %%
def kendall_tau(x: np.ndarray, y: np.ndarray) -> float:
    balance, differ_in_x, differ_in_y = 0, 0, 0
    for i, j in combinations(range(len(x)), 2):
        balance += np.sign(x[i] - x[j]) * np.sign(y[i] - y[j])  # +1 concordant, -1 discordant
        differ_in_x += x[i] != x[j]
        differ_in_y += y[i] != y[j]
    return balance / np.sqrt(differ_in_x * differ_in_y)


assert np.isclose(kendall_tau(trembling, y), stats.kendalltau(trembling, y).statistic)
print(f"tau = {kendall_tau(trembling, y):.2f}")

# %% [markdown]
# A feature that *falls* in a freeze has a negative tau and is just as useful, so we rank by the
# absolute value. Spearman's correlation is a close relative: it replaces each value by its rank,
# and takes the ordinary correlation of the ranks.
#
# ## Mutual information: how much doubt does it remove?
#
# Both scores so far ask whether freezing pushes the feature in one direction.
# {term}`Mutual information` asks only whether the feature tells us *anything*. Our doubt about a
# label is its *entropy* $H$, in bits, where $p_c$ is the share of class $c$. A fair coin has one
# bit, and a certainty has none.
#
# $$H(y) = -\sum_c p_c \log_2 p_c$$
#
# Now sort the windows into bins by their feature. The mutual information $I$ is the doubt before,
# less the mean doubt that remains once we know the bin $b$, which holds a share $p_b$ of the
# windows:
#
# $$I = H(y) - \sum_b p_b \, H(y \text{ within bin } b)$$
#
# **By hand.** Half of the windows are frozen, so $H(y)$ is 1 bit. Make two bins, below and above 4.
# The low bin holds two windows and neither is frozen, so no doubt remains. The high bin holds four,
# of which three are frozen: −¾ log₂ ¾ − ¼ log₂ ¼ = 0.81 bits. So $I$ = 1 − (4/6) × 0.81 = 0.46
# bits.


# %%
def entropy(labels: np.ndarray) -> float:
    _, counts = np.unique(labels, return_counts=True)
    shares = counts / len(labels)
    return -np.sum(shares * np.log2(shares))


def mutual_information(bins: np.ndarray, y: np.ndarray) -> float:
    remaining = 0.0
    for one_bin in np.unique(bins):
        inside = bins == one_bin
        remaining += inside.mean() * entropy(y[inside])
    return entropy(y) - remaining


# %%
high = trembling > 4
bits = mutual_information(high, y)
assert np.isclose(bits, mutual_info_score(high, y) / np.log(2))  # scikit-learn uses the natural log
print(f"I = {bits:.2f} bits")

# %% [markdown]
# The answer depends on where the bins' edges lie. For real features, scikit-learn and fogkit avoid
# bins, and look at how often a window's nearest neighbours share its label {cite:p}`kraskov2004`.
#
# ## Where the three disagree
#
# Here are three made-up features for 400 windows. The first is simply higher in a freeze. The
# second is the first again, but for two wild values, as from a knock on the sensor. The third is
# either low or high in a freeze, as the amount of movement is when some people stand rigid and
# others shake.

# %%
labels = np.repeat([0, 1], 200)
shifted = rng.normal(size=400) + 1.5 * labels
knocked = shifted.copy()
knocked[:2] = 150
two_sided = rng.normal(size=400) + 3 * labels * np.tile([-1, 1], 200)
made_up = pd.DataFrame({"shifted": shifted, "knocked": knocked, "two-sided": two_sided})

# %%
fig, axes = figure(3, height=4.4, sharex=True)
heights = labels + np.arange(400) * 0.309 % 0.5 - 0.25  # spread out, so that the points show
colours = [CLASS_COLOURS[name] for name in CLASS_NAMES[labels]]
for ax, (name, values) in zip(axes, made_up.items()):
    ax.scatter(values, heights, c=colours, s=9, alpha=0.7, lw=0)
    ax.vlines(values.groupby(labels).mean(), [-0.4, 0.6], [0.4, 1.4], color="black")
    ax.set(title=name, yticks=[0, 1], yticklabels=CLASS_NAMES, ylim=(1.6, -0.6))
axes[1].scatter(knocked[:2], heights[:2], s=40, c=colours[:2], edgecolor="black")
axes[1].text(115, -0.1, "two wild values", ha="right", va="center")
axes[-1].set_xscale("symlog", linthresh=6, linscale=1.5)
ticks = [-6, -3, 0, 3, 6, 20, 50, 150]
axes[-1].set(xlim=(-8, 250), xticks=ticks, xticklabels=ticks)
axes[-1].minorticks_off()
axes[-1].set_xlabel("value (arbitrary units); the axis is logarithmic beyond 6")
caption = "Three made-up features, with a point for each window and a bar at each class's mean."
chapter.show(fig, caption, simulated=True)

# %% [markdown]
# The bars mark each class's mean. The two wild values drag the mean of their class up to that of
# the other, although no other window has moved.

# %%
merits = pd.DataFrame(index=made_up.columns)
merits["F"] = relevance(made_up, labels, "anova")
merits["absolute tau"] = relevance(made_up, labels, "kendall")
merits["bits"] = relevance(made_up, labels, "mutual_information", seed) / np.log(2)
table(merits, digits=2)

# %% [markdown]
# Compare the rows within each column, since the three scores have different scales. Two wild values
# in 400 are enough to make ANOVA discard a good feature, while tau hardly notices them. Both are
# blind to the two-sided feature, whose classes have the same mean. Only mutual information finds
# all three. Its price is that it needs more data and more time.
#
# ## mRMR: useful, and not a repeat
#
# These scores judge each feature alone. If the best feature has a near copy, the copy comes second,
# although it adds nothing. *Minimum redundancy, maximum relevance*, or {term}`mRMR`, picks one
# feature at a time. It starts with the highest $F$. After that, it divides the $F$ of each
# remaining feature $j$ by its mean absolute correlation $r$ with the set $S$ of those already
# picked {cite:p}`zhao2019`:
#
# $$\text{merit}_j = \frac{F_j}{\frac{1}{|S|} \sum_{s \in S} |r_{js}|}$$
#
# We try it on a good feature, a noisy copy of it, and a weaker feature with noise of its own.

# %%
copy = shifted + 0.5 * rng.normal(size=400)
other = rng.normal(size=400) + 1.0 * labels
trio = pd.DataFrame({"best": shifted, "copy": copy, "other": other})

second_round = pd.DataFrame({"F": trio.apply(anova_f, y=labels)})
second_round["correlation with best"] = trio.corr()["best"].abs()
second_round["merit"] = second_round["F"] / second_round["correlation with best"]
table(second_round, digits=2)

# %% [markdown]
# **By hand.** The first pick is the row with the highest $F$. For the second pick, divide the first
# column by the second in the two rows that remain. The whole method repeats that step.


# %%
def mrmr(features: pd.DataFrame, y: np.ndarray) -> list[str]:
    f_values = features.apply(anova_f, y=y)
    likeness = features.corr().abs().clip(lower=0.001)  # so that we never divide by zero
    picked = [f_values.idxmax()]
    while len(picked) < features.shape[1]:
        redundancy = likeness[picked].mean(axis="columns")
        merit = (f_values / redundancy).drop(picked)
        picked.append(merit.idxmax())
    return picked


assert mrmr(trio, labels) == list(trio.columns[rank_features(trio, labels, "mrmr")])

# %%
say(
    f"""ANOVA alone gives the order *{", ".join(second_round.F.nlargest(3).index)}*, and mRMR gives
    *{", ".join(mrmr(trio, labels))}*."""
)

# %% [markdown]
# mRMR lets the weaker feature overtake the copy, because what it knows is new.
#
# ## How selection leaks
#
# Selection reads the labels, so it is part of training. To see what happens if we forget that, we
# make 60 windows with 1,000 features of pure noise. Nothing can truly predict their labels, so an
# honest {term}`AUROC` is 0.5. We keep the best 1% of the features in two ways: once on all the
# windows, before {term}`cross-validation`, and once inside it. A scikit-learn *pipeline* does the
# second, since it fits all its steps afresh on the training part of each fold.

# %%
coin_labels = np.repeat([0, 1], 30)
selector, classifier = FeatureSelector("anova", share=0.01), LogisticRegression()
repeats = []
for _ in range(12):
    noise = rng.normal(size=(60, 1000))
    chosen_on_all = selector.fit_transform(noise, coin_labels)
    before = cross_val_score(classifier, chosen_on_all, coin_labels, scoring="roc_auc")
    pipeline = make_pipeline(selector, classifier)
    inside = cross_val_score(pipeline, noise, coin_labels, scoring="roc_auc")
    repeats.append({"selected before": before.mean(), "selected inside": inside.mean()})
on_noise = pd.DataFrame(repeats)

# %%
fig, ax = figure(height=1.9)
sns.stripplot(on_noise, orient="h", color=OURS, jitter=0, size=7, alpha=0.6, ax=ax)
ax.axvline(0.5, color="black", lw=0.8)
ax.set(xlabel="cross-validated AUROC; the line is guessing", xlim=(0, 1), ylim=(1.6, -0.6))
chapter.show(fig, "Scores on pure noise, with a point for each repeat.", simulated=True)

# %%
say(
    f"""Selecting before the folds gives a mean AUROC of {on_noise["selected before"].mean():.2f},
    and selecting inside them {on_noise["selected inside"].mean():.2f}."""
)

# %% [markdown]
# The first is an illusion. Among so many features, some match the labels by luck, in the test
# windows too, and we picked exactly those. This leakage is worst where features are many and
# independent examples few. In our field the independent examples are people.
#
# ## On recorded signal
#
# We now cut the recordings into windows of 3 s, and compute Hart's eight features for each of three
# axes. Among them are the standard deviation (`sd`), the root mean square (`rms`), the number of
# `crossings` of the mean, how far the sensor moves (`displacement`), and the square of the
# {term}`freeze index`.

# %%
channels = channel_names(find_site(chapter.recordings, site))
recordings = stretches(chapter.recordings, channels)
windows = make_windows(recordings, window_s=3, hop_s=3)
features = hart_features(windows.x, windows.rate_hz, channels).astype(float)

# %% tags=["bookkeeping"]
if not windows.y.any():
    raise ValueError(f"{chapter.dataset.name} has no window labelled as frozen")
features = features.loc[:, features.nunique() > 1]  # a constant has no F and no correlation
features.columns = [name.split("_acc_")[-1] for name in features.columns]
SELECTOR_NAMES = {"anova": "ANOVA", "kendall": "Kendall's tau", "mrmr": "mRMR"}

# %%
best_four = pd.DataFrame(index=["first", "second", "third", "fourth"])
for method, name in SELECTOR_NAMES.items():
    order = rank_features(features, windows.y, method)
    best_four[name] = features.columns[order[:4]]
assert mrmr(features, windows.y)[:4] == list(best_four["mRMR"])
table(best_four)

# %%
fig, axes = figure(1, 3, height=2.3)
overlap = {}
for ax, name in zip(axes, best_four):
    likeness = features[best_four[name]].corr().abs()
    overlap[name] = likeness.to_numpy()[np.triu_indices(4, 1)].mean()
    plot_matrix(ax, likeness.set_axis(["1st", "2nd", "3rd", "4th"], axis="columns"), name)
    ax.tick_params(labelsize=7.5)
chapter.show(fig, "Absolute correlations among the four features that each selector ranks highest.")

# %%
say(
    f"""A name begins with its axis: `v` is vertical, `ml` sideways and `ap` forward. The mean
    correlation among ANOVA's four is {overlap["ANOVA"]:.2f}, and among mRMR's
    {overlap["mRMR"]:.2f}."""
)

# %% [markdown] tags=["our-data"]
# On tdcsfog, mRMR does what it is meant to: its features repeat each other far less.

# %% [markdown]
# Those rankings saw everyone, which is fine for looking but not for scoring. For a score, the
# selector goes into a pipeline, and the folds are made of whole people. The `QuantileTransformer`
# replaces each value by its rank, so that wild values cannot upset the classifier. The classifier is a
# *logistic regression*, a weighted sum of the features, which [lesson 3](training.ipynb) builds.

# %%
windows = windows.with_x(features)
folds = subject_folds(recordings, 5, seed)
ranks = QuantileTransformer(n_quantiles=50, random_state=seed)
pipelines = {"all features": make_pipeline(ranks, classifier)}
for method, name in SELECTOR_NAMES.items():
    selector = FeatureSelector(method, share=4 / features.shape[1])
    pipelines[f"four by {name}"] = make_pipeline(selector, ranks, classifier)

aurocs = pd.Series(name="AUROC per subject", dtype=float)
for name, pipeline in pipelines.items():
    scores = cross_predict(pipeline, windows, folds)
    aurocs[name] = auroc_by_subject(windows.scored(scores)).mean()
table(aurocs)

# %%
say(
    f"""With four features the AUROC lies between {aurocs.iloc[1:].min():.3f} and
    {aurocs.iloc[1:].max():.3f}. With all {features.shape[1]} it is {aurocs.iloc[0]:.3f}."""
)

# %% [markdown] tags=["our-data"]
# On tdcsfog, selection makes this detector smaller, but not better: with far more windows than
# features, there was little danger in keeping them all. Among the selectors, Kendall's tau scores
# highest. It favours the freeze index, a ratio with wild values, which ANOVA passes over just as it
# did our knocked feature.

# %% [markdown]
# ## What to take away
#
# - ANOVA compares means, Kendall's tau counts ordered pairs, and mutual information finds any kind
#   of dependence. Each judges one feature alone.
# - mRMR divides a feature's relevance by its likeness to those already picked.
# - Selection is training. It belongs inside the folds.

# %% tags=["bookkeeping"]
chapter.pin(windows=windows, folds=folds)
chapter.report(
    windows=len(windows),
    noise_auroc_selected_before=on_noise["selected before"].mean(),
    noise_auroc_selected_inside=on_noise["selected inside"].mean(),
    auroc_all_features=aurocs["all features"],
    auroc_mrmr=aurocs["four by mRMR"],
)

# %% [markdown]
# ## Exercises
#
# Write each function in place of the dots, and run its cell to have it checked. The
# [syllabus](../syllabus.md) says how to open the notebooks.
#
# **1.** Kendall's tau and the AUROC are cousins. Among the pairs of one frozen window and one
# other, the AUROC is the share in which the frozen one has the larger value. A tie counts half.
# Compute it by counting pairs.


# %% tags=["exercise"]
def auroc_from_pairs(x: np.ndarray, y: np.ndarray) -> float: ...


exercise_1 = Exercise()
exercise_1.expect(trembling, y, gives=8 / 9)
exercise_1.expect(np.array([1, 2, 2, 3]), np.array([0, 0, 1, 1]), gives=0.875)
exercise_1.check(auroc_from_pairs)


# %% tags=["solution"]
def auroc_from_pairs(x: np.ndarray, y: np.ndarray) -> float:
    points = []
    for frozen in x[y == 1]:
        for not_frozen in x[y == 0]:
            points.append(0.5 if frozen == not_frozen else float(frozen > not_frozen))
    return np.mean(points)  # a pair in order is one that tau calls concordant


exercise_1.check(auroc_from_pairs)

# %% [markdown]
# **2.** Write one round of mRMR. You are given each candidate's $F$, and a row of its correlations
# with the features already picked. Return the number of the candidate to pick next, counting from
# 0.


# %% tags=["exercise"]
def next_pick(f_values: np.ndarray, correlations: np.ndarray) -> int: ...


exercise_2 = Exercise()
exercise_2.expect(np.array([90, 40]), np.array([[0.9], [0.2]]), gives=1)
exercise_2.expect(np.array([50, 30, 10]), np.array([[0.9, -0.8], [0.1, 0.3], [0.1, 0.1]]), gives=1)
exercise_2.expect(np.array([90, 10]), np.array([[-0.9], [0.2]]), gives=0)
exercise_2.check(next_pick)


# %% tags=["solution"]
def next_pick(f_values: np.ndarray, correlations: np.ndarray) -> int:
    redundancy = np.abs(correlations).mean(axis=1)  # a mirror image is as redundant as a copy
    return np.argmax(f_values / redundancy)


exercise_2.check(next_pick)

# %% [markdown]
# **3.** Two features can be useless alone and perfect together. For two features `a` and `b` that
# are each 0 or 1, return three mutual informations with `y`: that of `a`, that of `b`, and that of
# the pair. For the pair, give each of the four combinations a bin of its own. Would any selector in
# this lesson keep the features of the first case?


# %% tags=["exercise"]
def alone_and_together(a: np.ndarray, b: np.ndarray, y: np.ndarray) -> list[float]: ...


a, b = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])
exercise_3 = Exercise()
exercise_3.expect(a, b, np.array([0, 1, 1, 0]), gives=[0, 0, 1])
exercise_3.expect(a, b, np.array([0, 0, 0, 1]), gives=[0.311, 0.311, 0.811])
exercise_3.check(alone_and_together)


# %% tags=["solution"]
def alone_and_together(a: np.ndarray, b: np.ndarray, y: np.ndarray) -> list[float]:
    pair = 2 * a + b
    return [mutual_information(bins, y) for bins in (a, b, pair)]


exercise_3.check(alone_and_together)
say("None would. Even mRMR measures relevance one feature at a time, and here each scores 0.")
