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
# # One benchmark for every method
#
# The five studies used different data, windows and scores, so their figures cannot be ranked. Here
# every method meets the same people under the same rules. Then we build a detector of our own from
# what the book has taught, and enter it too. You will learn:
#
# - what a fair comparison fixes in advance;
# - how much of a method's lead survives on other people, and in another laboratory;
# - what accuracy costs, in computing and in waiting;
# - how to enter a method of yours.
#
# It builds on [Scoring a detector fairly](../foundations/evaluation.ipynb). The study chapters
# explain the methods, and the [glossary](../glossary.md) the terms.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"
others = "auto"  # "auto" adds Daphnet, turning and Stanford where present; or "none"

# %% tags=["bookkeeping"]
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import yaml
from scipy.spatial.transform import Rotation
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import QuantileTransformer

from fogkit import evaluation, features, models, plots
from fogkit.compute import run_tasks
from fogkit.data import Recording, channel_names, find_site, stretches, subject_table
from fogkit.detection import METHODS, make_detector
from fogkit.evaluation import Fold
from fogkit.files import book_root
from fogkit.preprocessing import resample
from fogkit.publishing import Chapter, say, table

chapter = Chapter("benchmark", data, profile, seed, subset)
plan = chapter.plan(
    folds=(2, 4, 4),
    network_training=("a token amount", "about a minute a fold", "the studies' full epochs"),
    methods_on_other_data=(["freeze_index", "context"], "all", "all"),
)

# %% [markdown]
# ## The rules
#
# These were fixed before the comparison was run.
#
# | question | rule |
# |---|---|
# | What does a method see? | One three-axis accelerometer: on the lower back where there is one. |
# | Who is tested? | Everyone, once, in four folds of whole people. The folds are stored in `folds.yml`. |
# | What is scored? | Every labelled sample. None is discarded, and a stretch too short for a method counts as not frozen. |
# | Where is the threshold from? | A fifth of each fold's training people. They do not train the method, and the threshold is the one with their best F1, each of them weighing the same. |
# | How long does a network train? | For a set number of epochs, with no tuning. |
# | What decides the ranking? | The mean of each person's own AUROC, over those who freeze. |
#
# The methods are the chapters' own. Hart's forest has the features and settings that
# [its chapter](../studies/hart2023.ipynb) chose on most of tdcsfog's people, a small advantage. Two
# processor cores give the three large networks far less training than their authors did, so **this
# ranks methods on a small computing budget**.
#
# :::{warning}
# The recorded edition of this chapter trained its networks for a few epochs, which understates the
# TCN and MCT-Net. Running it again trains them by steps, as the studies do, and gives other figures.
# And only our own detector's scores are smoothed, which accounts for much of its lead.
# :::


# %%
def one_sensor(recordings: list[Recording], site: str = "auto") -> list[Recording]:
    """Labelled stretches whose channels have common names, so that any model can read any set."""
    pieces = stretches(recordings, channel_names(find_site(recordings, site)))
    return [replace(r, channels=CHANNELS, context={}) for r in pieces]


def folds_of(name: str, recordings: list[Recording]) -> list[Fold]:
    people = sorted({r.subject for r in recordings})
    stored = yaml.safe_load((book_root() / "book/beyond/folds.yml").read_bytes())["folds"]
    if len(tests := stored.get(name, [])) == plan.folds and sorted(sum(tests, [])) == people:
        return [Fold([s for s in people if s not in test], test) for test in tests]
    return evaluation.subject_folds(recordings, plan.folds, seed=0)


CHANNELS, MAIN, OURS = channel_names("sensor"), chapter.dataset.name, METHODS["context"]
sets = {MAIN: one_sensor(chapter.recordings, site)}
sites = {MAIN: find_site(chapter.recordings, site)}
for name in ("daphnet", "turning", "stanford"):
    wanted = others != "none" and name != MAIN and not chapter.dataset.simulated
    if wanted and (found := chapter.second_dataset("auto", usual=name)):
        sets[name], sites[name] = one_sensor(found), find_site(found)
methods = {title: make_detector(name, CHANNELS, profile, seed) for name, title in METHODS.items()}
chosen = METHODS if plan.methods_on_other_data == "all" else plan.methods_on_other_data
travellers = {METHODS[name]: methods[METHODS[name]] for name in chosen}

# %% [markdown]
# ## A detector of our own
#
# Each part answers something that went wrong in an earlier chapter.
#
# | what we saw | what the **context trees** do |
# |---|---|
# | Standing still looks like a freeze, in any single window | They see what came before and after, up to a minute away |
# | In a short test, whoever is still for long is frozen; at home, they are resting | Some training copies get a made-up rest added, to teach them that rest is no freeze |
# | People differ in how hard and how evenly they step | They compare each moment with the wearer's usual minute, and also train on copies that are faster, slower, gentler and harder |
# | One person supplies a third of all the freezing | Each person's frozen time weighs the same, and so does their other time |
# | A sensor that is mounted another way spoils the score | They find up and forward from the signal itself |
# | Decisions flicker | The score is smoothed over 3.5 s |
# | With a few dozen people, forests rival networks | They are boosted decision trees, on features of every half second |
#
# Up is where gravity points. Forward can be found because a walker vaults over each leg like an
# upside-down pendulum, slowest at the top: forward acceleration rises and falls a quarter of a step
# out of time with vertical acceleration. Here we turn a recording at random and recover both.

# %%
lively = max(
    sets[MAIN][:40],
    key=lambda r: np.median(np.abs(np.diff(r.signals[:, 0]))) * (len(r) > 20 * r.rate_hz),
)
worn = resample(lively, 32).signals[: 32 * 120]
turned = worn @ Rotation.random(random_state=seed).as_matrix()
axes = np.repeat(features.body_axes(turned), 16, axis=0)[: len(turned)]
recovered = np.einsum("tac,tc->ta", axes, turned)
start = np.argmax(np.convolve(np.abs(worn[:, 0] - 1), np.ones(min(128, len(worn))), "valid"))

# %%
fig, panels = plots.figure(1, 3, height=2.5, sharey=True)
views = {"As worn": worn, "Turned at random": turned, "Up and forward, recovered": recovered}
for ax, (title, signals) in zip(panels, views.items()):
    part = signals[start : start + 128, [0, 1] if signals is recovered else [0, 2]]
    ax.plot(np.arange(len(part)) / 32, part, lw=1, label=["vertical", "forward"])
    ax.set(title=title, xlabel="time (s)")
panels[0].set_ylabel("acceleration (g)")
fig.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
chapter.show(fig, "Four seconds of walking as worn, turned at random, and recovered from that.")

# %% [markdown]
# Vertical is recovered closely, and forward only roughly: the new axis is level, where the sensor
# leant with its wearer, so it loses its offset and its share of each vertical jolt. The guess fails
# for some people, above all those who hardly walk. Left and right cannot be told apart this way, so
# the trees get only the size of sideways movement.
#
# **How it was chosen.** We tried 15 variants: trees, dilated convolutions, a bidirectional
# recurrent network like those that won the 2023 contest on these data, and blends of them. All were
# judged within the training people of tdcsfog's first fold. No network beat the trees there, and a
# blend added too little to be worth its cost. Those people are tested in the other three folds, so
# our score carries a little of that choosing; we also report the first fold's test people alone,
# who took no part in it.
#
# ## The results


# %% tags=["bookkeeping"]
def judge(recordings: dict, found: dict) -> dict:
    """A scorecard for each held-out result, whose key ends with the name of its dataset."""
    tasks = {k: partial(evaluation.scorecard, recordings[k[-1]], v, seed) for k, v in found.items()}
    return run_tasks(tasks, "scorecards")


def with_interval(row: pd.Series) -> str:
    digits = 0 if row.name == "false alarms an hour" else 3 if "AUROC" in row.name else 2
    value, low, high = (f"{v:.{digits}f}" if np.isfinite(v) else "–" for v in row)
    return f"{value} ({low}, {high})".replace(" (–, –)", "")


def show_rows(cards: dict, dataset: str) -> None:
    own = {key[0]: card.summary for key, card in cards.items() if key[-1] == dataset}
    ranked = sorted(own, key=lambda name: -own[name].value.fillna(0)[RANKING])
    rows = {name: own[name].loc[SHOWN].apply(with_interval, axis=1) for name in ranked}
    table(pd.DataFrame(rows).T.rename_axis(columns=dataset))


RANKING = "AUROC, per subject"
SHOWN = [
    RANKING,
    "AUROC, pooled",
    "average precision",
    "segment F1",
    "false alarms an hour",
    "ICC of time frozen",
]
compared = [name for name in sets if name == MAIN or name != "stanford"]  # too small for folds
folds = {name: folds_of(name, sets[name]) for name in compared}
held_out = {
    (method, name): found
    for name in compared
    for method, found in evaluation.run_folds(
        methods if name == MAIN else travellers, sets[name], folds[name], seed
    ).items()
}
cards = judge(sets, held_out)
values = pd.DataFrame({key: card.summary.value for key, card in cards.items()}).T
for name in compared:
    show_rows(cards, name)

# %% [markdown]
# In brackets are 95% intervals, from resampling people (for the ICC, from its F distribution). The
# two AUROCs and average precision need no threshold; the last three columns do. Read false alarms
# beside segment F1, since a detector that never speaks raises none.
#
# ### Is the lead real?
#
# The intervals above overlap, mostly because some people are hard for every method. **Paired
# differences** cancel that: each person's AUROC with our detector, minus theirs with a rival.

# %%
paired = pd.DataFrame(
    {
        (name, method): evaluation.paired_test(cards[OURS, name].people.auroc, card.people.auroc)
        for (method, name), card in cards.items()
        if method != OURS
    }
).T.astype({"subjects": int})
paired["adjusted p"] = paired.groupby(level=0).p.transform(evaluation.li_adjust)
table(paired.drop(columns=["t", "p"]).rename_axis(columns="ours minus"))

# %%
fig, panels = plots.figure(1, len(compared), height=2.9, sharey=True, squeeze=False)
rivals = [method for method in methods if method != OURS]
for ax, name in zip(panels[0], compared):
    rows = paired.loc[name].reindex(rivals)
    ax.hlines(range(len(rivals)), rows.low, rows.high, color=plots.OURS)
    ax.plot(rows.difference, range(len(rivals)), "o", color=plots.OURS, ms=4)
    ax.axvline(0, color="black", lw=0.7)
    ax.set(title=f"{name} ({sites[name]})", xlabel="our AUROC minus the rival's")
panels[0, 0].set_yticks(range(len(rivals)), rivals)
panels[0, 0].invert_yaxis()
chapter.show(fig, "Our detector's lead over each rival in each dataset, with 95% intervals.")

# %%
ranking = values[RANKING].unstack()
best_rival = ranking[MAIN].drop(OURS).idxmax()
lead = paired.loc[MAIN, best_rival]
untouched = pd.Series({m: cards[m, MAIN].people.auroc[folds[MAIN][0].test].mean() for m in methods})
hardest = cards[OURS, MAIN].people.auroc.dropna().sort_values()

# %%
say(f"""
    On the main dataset our detector averages {ranking.loc[OURS, MAIN]:.3f}, and the best rebuilt
    method, the {best_rival}, {ranking.loc[best_rival, MAIN]:.3f}. The difference is
    {lead.difference:+.3f} ({lead.low:+.3f} to {lead.high:+.3f}). On the first fold's test people
    alone the two score {untouched[OURS]:.3f} and {untouched[best_rival]:.3f}. We had aimed for 0.92
    over everyone{", and fall short" * bool(ranking.loc[OURS, MAIN] < 0.92)}. Our median person
    scores {hardest.median():.3f}, and the hardest {hardest.iloc[0]:.2f}.

    With Li's correction for making several comparisons, we are ahead at the 5% level in
    {((paired["adjusted p"] < 0.05) & (paired.difference > 0)).sum()} of the {len(paired)}, and
    behind in {((paired["adjusted p"] < 0.05) & (paired.difference < 0)).sum()}. The comparisons
    that stay open are with:
    {"; ".join(f"{method} on {name}" for name, method in paired.index[~(paired["adjusted p"] < 0.05)]) or "none"}.
    The highest mean is: {"; ".join(f"{ranking[name].idxmax()} on {name}" for name in compared)}.
    Every method was trained with one seed, and the intervals do not include that chance. AUROC is
    not everything, either: our lowest ICC is {values.loc[OURS, "ICC of time frozen"].min():.2f}.
""")

# %% [markdown]
# ## What it costs
#
# A **causal** method uses only the past, so it could cue a wearer at once. We test that, and do not
# take it on trust: we disturb a recording from some moment on, and see how much earlier the scores
# change. A method that looks a second ahead can still run live, a second late. One that normalises
# by the whole recording must wait for its end; its two minutes are only the limit of our test. A
# zero-phase filter reaches far ahead too, though faintly.

# %%
costs = pd.DataFrame(
    {
        "causal": found.look_ahead_s == 0,
        "looks ahead (s)": found.look_ahead_s,
        "parameters": found.parameters,
        "processor seconds for an hour of signal": found.cost_s,
    }
    for found in (held_out[method, MAIN] for method in methods)
).set_axis(list(methods))
table(costs, digits={"looks ahead (s)": 1, "processor seconds for an hour of signal": 2})

# %% tags=["readme"]
fig, panels = plots.figure(1, 2, height=3.6, sharey=True)
bounds = pd.DataFrame({m: cards[m, MAIN].summary.loc[RANKING] for m in methods}).T
for ax, column in zip(panels, costs.columns[:1:-1]):
    for method, marker in zip(methods, "xPDs^v<o"):
        colour = plots.OURS if method == OURS else "#555555"
        x = costs[column][method]
        ax.vlines(x, bounds.low[method], bounds.high[method], color=colour, lw=0.6, alpha=0.5)
        ax.plot(x, bounds.value[method], marker, color=colour, ms=7, ls="", label=method)
    ax.set(xscale="log", xlabel=column)
panels[0].set_ylabel(f"{RANKING}, on {MAIN}")
fig.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
chapter.show(fig, "Each method's per-subject AUROC against its processor time and its size.")

# %% [markdown]
# For trees, a parameter is one node. The times are from one core of a server and include
# pre-processing, so compare them only with each other.
#
# ## In another laboratory
#
# So far each method was tested where it was trained. Now it trains on one lower-back dataset, and
# meets the others with its weights and its threshold unchanged.

# %%
backs = {name: recordings for name, recordings in sets.items() if sites[name] == "lumbar"}
abroad, EXTERNAL = {}, ("daphnet", "stanford")
if MAIN not in backs or len(backs) < 2:
    reason = "it needs this and another lower-back dataset (`fogkit fetch daphnet`)"
    chapter.step_aside(reason)
else:
    moved = judge(backs, evaluation.run_transfer(travellers, backs, seed))
    abroad = pd.DataFrame({key: card.summary.value for key, card in moved.items()}).T
    for score in (RANKING, "F1"):
        matrix = abroad[score].unstack([1, 2]).loc[list(travellers)]
        table(matrix.rename_axis(columns=[f"{score}: trained on", "tested on"]), digits=2)
    exported = abroad[RANKING].xs(MAIN, level=1).unstack()
    people = {name: subject_table(backs[name]).episodes.gt(0).sum() for name in exported}
    say(f"""
        Trained on the main dataset, the best method elsewhere is:
        {"; ".join(f"{exported[n].idxmax()} on {n} ({people[n]} people who freeze)" for n in exported)}.
        Ours scores {" and ".join(f"{v:.3f}" for v in exported.loc[OURS])}, and its best rival there
        {" and ".join(f"{v:.3f}" for v in exported.drop(OURS).max())}. So few people cannot settle a
        ranking. Both tables warn. In {(abroad[RANKING] < 0.5).sum()} of the {len(abroad)} moves a
        method ranks worse than guessing. F1 also depends on the threshold, and on how rare freezing
        is there. Over all the moves it averages {abroad.F1.mean():.2f}, against
        {values.F1.xs(MAIN, level=1).mean():.2f} at home on the main dataset.
    """)

# %% [markdown]
# The detector that `fogkit detect` ships is the context trees of this section, trained on tdcsfog.
# Its [model card](../manual/model_card.md) lists its limits.
#
# ## Enter your own method
#
# A method needs only `fit(recordings)` and `score(recording)`. For a scikit-learn classifier,
# `FeatureDetector` supplies both, with Mazilu's features unless you pass others.

# %%
classifier = make_pipeline(
    QuantileTransformer(n_quantiles=50, random_state=seed), LogisticRegression(max_iter=300)
)
mine = {"my regression": models.FeatureDetector(classifier, channels=CHANNELS)}

# %% [markdown]
# For a Keras network, say how to prepare a recording, what to make of each window, and what to
# build.


# %%
@dataclass
class MyNetwork(models.NetworkDetector):
    def prepare(self, recording: Recording) -> Recording:
        return resample(recording, 32)

    def describe(self, windows: np.ndarray) -> np.ndarray:
        return np.log1p(features.magnitude_spectra(windows, 24)).reshape(len(windows), -1)

    def builder(self, shape: tuple) -> partial:
        from fogkit.models.backend import keras

        hidden, score = (
            partial(keras.layers.Dense, 32, "relu"),
            partial(keras.layers.Dense, 1, "sigmoid"),
        )
        return lambda: keras.Sequential([keras.Input(shape), hidden(), score()])


mine["my network"] = MyNetwork(CHANNELS, models.Training(3e-3, max_epochs=10), seed=seed)

# %%
entered = evaluation.run_folds(mine, sets[MAIN], folds[MAIN], seed)
my_cards = judge(sets, {(name, MAIN): found for name, found in entered.items()})
show_rows(my_cards | {key: cards[key] for key in [(OURS, MAIN), (best_rival, MAIN)]}, MAIN)

# %% [markdown]
# Each time that you change a method and look at this table, the test people leak a little into it.
# Develop within the training people of one fold, count your tries, and come here last.
#
# ## What to take away

# %%
ours = values.loc[OURS, MAIN]
rebuilt = ranking[MAIN].drop([OURS, METHODS["freeze_index"]])

# %%
say(f"""
    - Under one protocol the six learnt methods of the studies score from {rebuilt.min():.2f} to
      {rebuilt.max():.2f} for the average person, and the freeze index
      {ranking.loc[METHODS["freeze_index"], MAIN]:.2f}.
    - The context trees score {ours[RANKING]:.2f}; this chapter does not test which of their parts
      earns it. The price is looking {costs["looks ahead (s)"][OURS]:.0f} s ahead: our detector can
      assess a recording, and cannot cue a wearer. Tests with a fixed course also reward knowing
      where in the course one is, which will not help at home.
    - No method is ready to work unchecked. Ours finds {ours.sensitivity:.0%} of the frozen time,
      but its segment F1 is {ours["segment F1"]:.2f} and it raises
      {ours["false alarms an hour"]:.0f} false alarms an hour. That is where it was trained; its
      threshold travels badly.
""")

# %% tags=["bookkeeping"]
scores = {"auroc_per_subject": RANKING, "auroc_pooled": "AUROC, pooled"}
more = {
    "segment_f1": "segment F1",
    "f1": "F1",
    "icc": "ICC of time frozen",
    "false_alarms_per_hour": "false alarms an hour",
}
if profile == "quick":  # on so little data, these vary too much to be checked
    more, EXTERNAL = {}, ()
external = {
    f"ours_{name}_{key}": (name, score)
    for name in EXTERNAL
    for key, score in (scores | more).items()
}
measured = {
    key: abroad.loc[(OURS, MAIN, name), score]
    for key, (name, score) in external.items()
    if (OURS, MAIN, name) in getattr(abroad, "index", ())
}
chapter.leave_out("that dataset is absent", *external.keys() - measured.keys())
chapter.report(
    methods_compared=len(methods),
    best_rebuilt_auroc_per_subject=ranking.loc[best_rival, MAIN],
    **{f"ours_{key}": ours[score] for key, score in (scores | more).items()},
    ours_auroc_first_fold=untouched[OURS],
    **{
        f"{name}_auroc_per_subject": ranking.loc[METHODS[name], MAIN] for name in list(METHODS)[:-1]
    },
    **measured,
)

# %% [markdown]
# ## Exercises
#
# **1.** Enter a "method" that calls everything frozen. Which of the scores would fool a hurried
# reader?

# %% tags=["solution"]
always = replace(held_out[OURS, MAIN], scores={r.id: np.ones(len(r)) for r in sets[MAIN]})
show_rows({("always frozen", MAIN): evaluation.scorecard(sets[MAIN], always, seed)}, MAIN)
say("False alarms an hour: one endless alarm counts once, and not at all if it touches a freeze.")

# %% [markdown]
# **2.** Do the two best methods make the same mistakes? Average their scores and thresholds.

# %% tags=["solution"]
a, b = (held_out[method, MAIN] for method in (OURS, best_rival))
blend = replace(
    a,
    scores={key: (a.scores[key] + b.scores[key]) / 2 for key in a.scores},
    thresholds={key: (a.thresholds[key] + b.thresholds[key]) / 2 for key in a.scores},
)
show_rows(
    {
        ("blend", MAIN): evaluation.scorecard(sets[MAIN], blend, seed),
        (OURS, MAIN): cards[OURS, MAIN],
    },
    MAIN,
)
say(f"""
    A blend gains only where its parts err differently, so one that does no better says that they
    mostly err alike. We picked the {best_rival} by its test score, so any gain would need new
    people to confirm it.
""")

# %% [markdown]
# **3.** Swap and reverse the axes of the first fold's test recordings, as a careless mounting
# would. What happens to a small forest, and to small context trees?

# %% tags=["solution"]
train, test = ([r for r in sets[MAIN] if r.subject in side] for side in folds[MAIN][0])
askew = [replace(r, signals=r.signals[:, [2, 0, 1]] * [-1, 1, 1]) for r in test]
small = {
    METHODS[name]: make_detector(name, CHANNELS, "quick", seed) for name in ("forest", "context")
}
truth, rows = np.concatenate([r.binary for r in test]), {}
for name, detector in small.items():
    detector.fit(train)
    rows[name] = {
        how: evaluation.auroc(
            truth, np.nan_to_num(np.concatenate([detector.score(r) for r in part]))
        )
        for how, part in {"as worn": test, "askew": askew}.items()
    }
table(pd.DataFrame(rows).T.rename_axis(columns="AUROC, pooled"))
say("The trees do not move, since they find their own axes. The forest learnt which axis is which.")
