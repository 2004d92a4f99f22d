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
# The five studies used different data, windows and scores, so their figures cannot be ranked.
# **Which method finds freezing best when all of them meet the same people under the same rules?**
# Beside the methods that we rebuilt from the studies, we enter a detector of our own. We also enter
# the *clock*, a "method" that knows the time within a trial and never looks at the signal.
#
# This chapter builds on [Scoring a detector fairly](../foundations/evaluation.ipynb) and
# [the lesson on episodes](../methods/episodes.ipynb). The study chapters explain the methods.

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
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import QuantileTransformer

from fogkit import evaluation, features, models, plots
from fogkit.comparison import compare
from fogkit.compute import run_tasks
from fogkit.data import Label, Recording, channel_names, find_site, stretches, subject_table
from fogkit.detection import ALL_METHODS, METHODS, make_detector
from fogkit.evaluation import FEWEST_TO_CHOOSE, Fold, people_to_set_aside
from fogkit.preprocessing import resample
from fogkit.publishing import Chapter, book_root, say, show_source, table

chapter = Chapter("benchmark", data, profile, seed, subset)

# %%
fig = plots.plot_architecture(
    [
        ("one\naccelerometer", "every labelled sample"),
        ("train on\nsome people", "three fifths"),
        ("set smoothing\nand threshold\non others", "about a seventh"),
        ("score the\nrest", "a quarter"),
        ("compare person\nby person", "four folds"),
    ]
)
chapter.show(
    fig, "The protocol that every method goes through, with the share of people in each step."
)

# %% [markdown] tags=["our-data"]
# ## What we found
#
# - With every method smoothed alike, the best rebuilt one is the edge CNN, with a per-subject AUROC of
#   0.898. Our own detector has 0.909. That lead is small enough to be luck, and our detector marks
#   episodes no better.
# - A model that sees only the clock has 0.822.
# - For marking each episode from its start to its end, the best score (segment F1) is 0.25. Our
#   detector finds 71% of the frozen time, and raises 4 false alarms an hour. No method marks episodes
#   well enough to work unchecked.

# %% [markdown]
# ## The rules
#
# | question | rule |
# |---|---|
# | What does a method see? | One three-axis accelerometer: on the lower back where there is one. |
# | Who is tested? | Everyone, once, in four {term}`folds <Fold>` of whole people. The folds are stored in `folds.yml`. |
# | What is scored? | Every labelled sample. None is discarded, and a stretch too short for a method counts as not frozen. |
# | Who sets what is left to choose? | A fifth of each fold's training people, who do not train the method. They choose a network's {term}`checkpoint <Checkpoint>`, then the smoothing, then the threshold. |
# | Which smoothing? | Two moving means, of the narrowest width from 0 to 4 s that gives those people within 0.001 of their highest {term}`AUROC`. |
# | Which threshold? | The score that calls as much of those people's time frozen as their labels do. An episode lasts while the score reaches it, and must once reach the score that four fifths of that time reach. |
# | Which episodes? | Detections less than half a second apart are joined, and shorter ones are dropped, as in `fogkit detect`. |
# | How long does a network train? | For a set number of steps, by the recipe of [the lesson on training](../methods/training.ipynb). |
# | What decides the ranking? | The mean of each person's own AUROC after smoothing, over those who freeze. |
#
# The methods are the chapters' own. Hart's forest has the features and settings that
# a search like [its chapter's](../studies/hart2023.ipynb) chose on most of tdcsfog's people, a small advantage. In the
# `paper` profile each network follows its own study's recipe.
#
# ```{dropdown} One change to the TCN
# Each [refinement stage](../methods/sample_labels.ipynb) of the paper's TCN reads the probabilities of
# the stage before it. To a stage, 0.001 and 0.01 then look almost alike, and on a short training it
# loses their order. Our stages read the logarithms, which keep such scores apart. On validation
# people, the stages took the AUROC from 0.90 down to 0.88 with probabilities, and up to 0.91 with
# logarithms.
# ```

# %% tags=["bookkeeping"]
plan = chapter.plan(
    folds=(2, 4, 4),
    network_training=("a token amount", "by steps", "each study's recipe"),
    share_of_steps_on_small_sets=(1, 0.25, 1),
    methods_on_other_data=(["freeze_index", "blend"], "all", "all"),
)
CHANNELS = channel_names("sensor")
MAIN, OURS, CLOCK = chapter.dataset.name, ALL_METHODS["blend"], "clock alone"
TREES = METHODS["context"]


def one_sensor(recordings: list[Recording], site: str = "auto") -> list[Recording]:
    """Labelled stretches whose channels have common names, so that any model can read any set."""
    pieces = stretches(recordings, channel_names(find_site(recordings, site)))
    return [replace(r, channels=CHANNELS, context={}) for r in pieces]


def folds_of(name: str, recordings: list[Recording]) -> list[Fold]:
    """The stored folds if they are of these people, and otherwise new ones."""
    people = sorted({r.subject for r in recordings})
    stored = yaml.safe_load((book_root() / "book/beyond/folds.yml").read_bytes())["folds"]
    test_groups = stored.get(name, [])
    if len(test_groups) == plan.folds and sorted(sum(test_groups, [])) == people:
        return [Fold([s for s in people if s not in test], test) for test in test_groups]
    return evaluation.subject_folds(recordings, plan.folds, seed=0)


datasets = {MAIN: one_sensor(chapter.recordings, site)}
sites = {MAIN: find_site(chapter.recordings, site)}
for name in ("daphnet", "turning", "stanford"):
    wanted = others != "none" and name != MAIN and not chapter.dataset.simulated
    if wanted and (recordings := chapter.second_dataset("auto", usual=name)):
        datasets[name], sites[name] = one_sensor(recordings), find_site(recordings)
compared = [name for name in datasets if name == MAIN or name != "stanford"]  # too small for folds
folds = {name: folds_of(name, datasets[name]) for name in compared}

# %% [markdown]
# Smoothing makes almost any detector look better, because a freeze lasts seconds and many errors do
# not. A comparison in which only one method is smoothed would credit that method with the gain. So
# every method's scores go through this one function.

# %%
show_source(evaluation.smooth_scores)

# %% [markdown]
# ## Three more methods
#
# ### The clock
#
# Where each trial follows a fixed course, freezes come at much the same places in it. A model that
# sees only the seconds since the trial began, and until it ends, can then do far better than
# guessing. Its score, and not 0.5, is the one that a method has to beat.
#
# ### Two detectors of our own
#
# The **context trees** are {term}`boosted trees <Boosted trees>` on features of every half second,
# with up to a minute of context. **U-Net and trees**, which the text calls *our detector*, blends
# them with a small network. [The next chapter](detector.ipynb) builds both. They work out the
# body's axes from the signal, so it does not matter how the sensor is turned. On the lower back, our
# detector also lowers the scores of a wearer whose ordinary walking it would take for freezing.
#
# Here both learn from the same people as their rivals, and from no other dataset. Their own last
# smoothing is turned off, so that they meet the common rule; inside our detector, the trees keep theirs.

# %% [markdown] tags=["our-data"]
# Both were chosen from many variants, judged on tdcsfog's people outside the first fold, and our
# detector also on Daphnet. That choosing raises their scores a little, and not the rivals'. So we
# also report the first fold's test people alone, who took no part in it.


# %%
def entrants(names: list[str], dataset: str, effort: float = 1) -> dict:
    """Untrained detectors by title. The effort multiplies a network's training steps."""
    training = [r for r in datasets[dataset] if r.subject in folds[dataset][0].train]
    too_few = len(people_to_set_aside(training, seed)) < FEWEST_TO_CHOOSE
    on_the_back = sites[dataset] == "lumbar"
    settings = {"keep_last_step": too_few, "on_the_back": on_the_back, "smoothed": False}
    detectors = {
        ALL_METHODS[name]: make_detector(name, CHANNELS, profile, seed, effort, **settings)
        for name in names
    }
    return detectors | {CLOCK: models.ClockDetector(seed)}


methods = entrants(list(ALL_METHODS), MAIN)
names_elsewhere = ALL_METHODS if plan.methods_on_other_data == "all" else plan.methods_on_other_data
entered = {MAIN: methods}
for name in compared[1:]:
    entered[name] = entrants(list(names_elsewhere), name, plan.share_of_steps_on_small_sets)

# %% [markdown]
# ## The results
#
# `compare`, the function behind `fogkit compare`, trains each method in each fold. It scores the
# people whom that fold never saw, and judges each method by them. We keep the scores both as they
# come and smoothed. Each person's figures are stored, so that a later method can be paired with them.

# %%
unsmoothed, smoothed, cards = {}, {}, {}
for name in compared:
    found = compare(
        datasets[name], entered[name], folds=folds[name], seed=seed, profile=profile, only=True
    )
    found.store(chapter.out_dir / "scores" / f"{name}.json")
    for method in entered[name]:
        unsmoothed[method, name] = found.unsmoothed[method]
        smoothed[method, name] = found.held_out[method]
        cards[method, name] = found.cards[method]

# %% tags=["bookkeeping"]
RANKING, SEGMENTS, ALARMS = "AUROC, per subject", "segment F1", "false alarms an hour"
SHOWN = [RANKING, "AUROC, pooled", "average precision", SEGMENTS, ALARMS, "ICC of time frozen"]


def judge(results: dict) -> dict:
    """A scorecard for each held-out result, whose key ends with the name of its dataset."""
    tasks = {
        key: partial(evaluation.scorecard, datasets[key[-1]], result, seed)
        for key, result in results.items()
    }
    return run_tasks(tasks, "scorecards")


def values_of(cards: dict) -> pd.DataFrame:
    return pd.DataFrame({key: card.summary.value for key, card in cards.items()}).T


def with_interval(row: pd.Series, sign: str = "") -> str:
    digits = 1 if row.name == ALARMS else 3 if "AUROC" in row.name else 2
    value, low, high = (f"{v:{sign}.{digits}f}" if np.isfinite(v) else "–" for v in row)
    return f"{value} ({low}, {high})".replace(" (–, –)", "")


def show_rows(cards: dict, dataset: str) -> None:
    summaries = {key[0]: card.summary for key, card in cards.items() if key[-1] == dataset}
    ranked = sorted(summaries, key=lambda name: -summaries[name].value.fillna(0)[RANKING])
    rows = {name: summaries[name].loc[SHOWN].apply(with_interval, axis=1) for name in ranked}
    table(pd.DataFrame(rows).T.rename_axis(columns=dataset))


scores = values_of(cards).xs(MAIN, level=1)
plain_scores = values_of(judge({(m, MAIN): unsmoothed[m, MAIN] for m in methods})).xs(MAIN, level=1)
ranking = scores[RANKING]
rebuilt = ranking.drop([OURS, TREES, CLOCK])
best_rival = rebuilt.idxmax()
learnt = rebuilt.drop(METHODS["freeze_index"])
show_rows(cards, MAIN)

# %% [markdown]
# In brackets are 95% intervals, from resampling people (for the {term}`ICC`, from a formula). The two
# AUROCs and average precision need no threshold; the last three columns do.
#
# The *per-subject* AUROC compares a person's frozen moments with that person's other moments. The
# *pooled* one compares everyone's at once. It therefore also rewards a method for giving higher
# scores throughout to those who freeze a lot, and counts those people most.
#
# Read false alarms beside {term}`segment F1 <Segment F1>`, since a detector that detects
# nothing raises none. Both are pooled over everyone's time.

# %%
say(f"""
    The studies' learnt methods score from {learnt.min():.3f} to {learnt.max():.3f} for the average
    person, the freeze index {ranking[METHODS["freeze_index"]]:.3f} and the clock
    {ranking[CLOCK]:.3f}.
""")

# %% [markdown] tags=["our-data"]
# The clock beats the freeze index without seeing the signal at all. On a fixed course, much of a good
# AUROC can come from knowing where in the course the wearer is. A trial also lasts long when its wearer
# freezes, so the clock can call much of each long trial frozen. Such an alarm nearly always touches a
# freeze, and so is not false. But it does not match one episode's start and end, which segment F1 asks
# for.

# %% [markdown]
# ### Had the networks finished learning?

# %%
fig = plots.plot_learning_curves(
    {m: smoothed[m, MAIN].histories for m in methods if smoothed[m, MAIN].histories}
)
chapter.show(
    fig,
    "Each network's learning curves in every fold. For the TCN they are of its refinement stages.",
)

# %% [markdown]
# Each pair of lines is one fold. A validation line lies high or low according to who is in it, so
# read its slope and not its level. Where it has gone flat, more
# steps on the same people would add little. The dot is the checkpoint that was kept. It lies early if
# that fold's validation loss never came back to its lowest.
#
# The numbers of steps differ because a step does. One of the TCN's takes in long stretches of
# signal, and one of the edge CNN's only short windows. The TCN's first block also trains for twice as
# many steps again, before the stages that are shown here.
#
# ### What smoothing adds

# %% tags=["bookkeeping"]
widths_s = {m: sorted({s.width_s for s in smoothed[m, MAIN].smoothings.values()}) for m in methods}
both_ways = {
    (score, way): source[score]
    for score in (RANKING, SEGMENTS, ALARMS)
    for way, source in {"without": plain_scores, "with": scores}.items()
}
both_ways["smoothing", "widths (s)"] = {
    m: ", ".join(f"{w:g}" for w in widths_s[m]) for m in methods
}
digits = {key: 3 if key[0] == RANKING else 2 if key[0] == SEGMENTS else 0 for key in both_ways}
table(pd.DataFrame(both_ways), digits)
gains = (ranking - plain_scores[RANKING]).drop(CLOCK)

# %%
say(f"""
    The last column lists the widths that the folds chose. Smoothing changes the AUROC by between
    {round(gains.min(), 3) + 0:+.3f} and {gains.max():+.3f}, and most for the {gains.idxmax()}.
""")

# %% [markdown] tags=["our-data"]
# That is more than separates the best few methods, so a comparison that smoothed only one of them could
# pick the wrong winner.

# %% [markdown]
# ### Who finds the still freezes?
#
# A method can keep its false alarms low by never calling stillness a freeze. It then misses
# {term}`akinetic <Akinetic>` freezes, which the overall scores hardly notice because they are rare.

# %% tags=["bookkeeping"]
akinetic = {r.id: r.labels == Label.AKINETIC for r in datasets[MAIN]}
akinetic_s = sum(akinetic[r.id].sum() / r.rate_hz for r in datasets[MAIN])
if akinetic_s:
    akinetic_found = {
        m: np.concatenate(
            [smoothed[m, MAIN].detected(k)[own] for k, own in akinetic.items()]
        ).mean()
        for m in methods
    }
    found = {"all frozen time": scores.sensitivity, "akinetic time": akinetic_found}
    table(pd.DataFrame(found).rename_axis(columns="share found, of"), digits=2)
    say(f"""
        Of the {akinetic_s:.0f} akinetic seconds, our detector finds {akinetic_found[OURS]:.0%}. The
        most that any method finds is {max(akinetic_found.values()):.0%}.
    """)
else:
    say("These labels mark no freeze as akinetic.")

# %% [markdown] tags=["our-data"]
# Every method that finds most of the frozen time does worse on the akinetic part. Ours is not the best
# here: some rivals, and our own trees, find more of both.

# %% [markdown]
# ### Is a lead real?
#
# The intervals above are wide, mostly because some people are hard for every method. **Paired
# differences** cancel that: we resample people, and take our detector's score minus a rival's on
# the very same resample.

# %%
differences = {
    (name, method): evaluation.paired_differences(cards[OURS, name], card, seed)
    for (method, name), card in cards.items()
    if method != OURS
}


# %% tags=["bookkeeping"]
def adjusted_p(dataset: str) -> pd.Series:
    """For each rival, the p-value of its paired difference from our per-subject AUROC."""
    ours = cards[OURS, dataset].people.auroc
    rivals = [method for name, method in differences if name == dataset]
    tests = [evaluation.paired_test(ours, cards[m, dataset].people.auroc) for m in rivals]
    return pd.Series(evaluation.li_adjust([test["p"] for test in tests]), rivals)


def show_differences(dataset: str) -> None:
    p_values = adjusted_p(dataset)
    rows = {
        m: differences[dataset, m].apply(with_interval, axis=1, sign="+") for m in p_values.index
    }
    shown = pd.DataFrame(rows).T
    shown.insert(1, "its adjusted p", ["< 0.001" if p < 0.001 else p for p in p_values])
    table(shown.rename_axis(columns=f"ours minus, on {dataset}"))


show_differences(MAIN)
lead = differences[MAIN, best_rival].loc[RANKING]
first_fold = pd.Series(
    {m: cards[m, MAIN].people.auroc[folds[MAIN][0].test].mean() for m in methods}
)

# %%
say(f"""
    An interval that excludes zero is a difference that other people of this kind would probably
    show too. But each interval stands alone, and among many rivals one may exclude zero by luck. The
    adjusted p-values are raised to allow for that (Li's correction), so where the two disagree, go by
    the p-value.

    The best rebuilt method is the {best_rival}, and our detector's AUROC differs from it by {lead.value:+.3f} ({lead.low:+.3f}
    to {lead.high:+.3f}). On the first fold's test people alone, ours scores {first_fold[OURS]:.3f}
    and that rival {first_fold[best_rival]:.3f}. Each method was trained with one seed, and the
    intervals leave out that chance.
""")

# %% [markdown] tags=["our-data"]
# So our detector has the highest per-subject AUROC, but **its lead over that rival could be luck**. It
# does raise fewer false alarms. Its segment F1 is no better, and its pooled AUROC and average precision
# are lower.

# %% [markdown]
# ## What it costs
#
# A {term}`causal <Causal>` method uses only the past, so it could cue a wearer at once. We test
# that, and do not take it on trust: we disturb a recording from some moment on, and see how much
# earlier the scores change. A method that looks a second ahead can still run live, a second late.
# One that normalises by the whole recording must wait for its end; its two minutes are only the
# limit of our test. A filter that is run forwards and then backwards reaches far ahead too, though
# faintly.

# %% tags=["bookkeeping"]
costs = pd.DataFrame.from_dict(
    {
        method: {
            "causal": unsmoothed[method, MAIN].look_ahead_s == 0,
            "causal once smoothed": smoothed[method, MAIN].look_ahead_s == 0,
            "looks ahead (s)": unsmoothed[method, MAIN].look_ahead_s,
            "once smoothed (s)": smoothed[method, MAIN].look_ahead_s,
            "parameters": smoothed[method, MAIN].parameters,
            "processor seconds for an hour of signal": smoothed[method, MAIN].cost_s,
        }
        for method in methods
        if method != CLOCK  # it reads no signal, but has to wait for the trial's end
    },
    orient="index",
)
table(costs, digits=dict.fromkeys(costs, 1) | {costs.columns[-1]: 2})

# %%
say("""
    For trees, a parameter is one node. The times are from one core of a server and include
    pre-processing, so compare them only with each other.
""")

# %% [markdown] tags=["our-data"]
# Once smoothed, no method is causal. The ranking above is thus one of tools for assessing a recording.
# For a device that cues its wearer, read the unsmoothed scores instead. Only MCT-Net is then causal,
# and it does no better than the clock. The edge CNN is far ahead of it, for a delay of under a second.

# %% tags=["readme"]
fig, panels = plots.figure(1, 2, height=3.6, sharey=True)
bounds = pd.DataFrame({m: cards[m, MAIN].summary.loc[RANKING] for m in costs.index}).T
for ax, column in zip(panels, ["processor seconds for an hour of signal", "parameters"]):
    for method, marker in zip(costs.index, "xPDs^v<>o"):
        colour = plots.OURS if method == OURS else "#555555"
        x = costs[column][method]
        ax.vlines(x, bounds.low[method], bounds.high[method], color=colour, lw=0.6, alpha=0.5)
        ax.plot(x, bounds.value[method], marker, color=colour, ms=7, ls="", label=method)
    ax.axhline(ranking[CLOCK], color=plots.PAPER, lw=0.9, ls="--", label=CLOCK)
    ax.set(xscale="log", xlabel=column)
panels[0].set_ylabel(f"{RANKING}, on {MAIN}")
fig.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
chapter.show(
    fig, "Each method's per-subject AUROC after smoothing, against its processor time and its size."
)

# %%
say("A method is better the higher it lies, and cheaper the further to the left.")

# %% [markdown] tags=["our-data"]
# A larger model is no better here: the smallest network is the best of the rebuilt methods.

# %% [markdown]
# ## On other datasets
#
# The same protocol runs within each further dataset that is at hand.

# %% [markdown] tags=["our-data"]
# Daphnet has long walks and a few people, and the turning set has a sensor on the shank. Both are about
# a fifth as long as tdcsfog, so a quarter of the steps takes a network over its data about as often.
#
# In Daphnet, a fifth of the training people is a single person. One person's loss can be lowest for a
# network that has learnt nothing yet, so there each network keeps its last step. That person still
# sets the threshold, which makes the last three columns less certain than their intervals say.

# %% tags=["bookkeeping"]
for name in compared[1:]:
    show_rows(cards, name)
    show_differences(name)
    own = values_of(cards).xs(name, level=1)
    say(f"""
        On {name}, our detector's AUROC is {own[RANKING][OURS]:.2f} and the clock's
        {own[RANKING][CLOCK]:.2f}. The best ICC of any method is {own[SHOWN[-1]].max():.2f}.
    """)

# %% [markdown] tags=["our-data"]
# The clock knows little of Daphnet's long, free walks. No method measures time frozen there, because a
# threshold from one person does not fit the next: some methods then match no episode at all. The larger
# networks do not even beat the freeze index. They have only four or five people to learn from.
#
# The people of the turning set turn on the spot for a fixed time, so the clock is no better than a
# guess. There are enough of them to set a threshold, and time frozen is measured well again.


# %% tags=["bookkeeping"]
def clear_leads(dataset: str) -> pd.Series:
    """For each rival, whether our detector is ahead by more than luck would explain."""
    p_values = adjusted_p(dataset)
    ahead = [differences[dataset, method].value[RANKING] > 0 for method in p_values.index]
    return (p_values < 0.05) & np.array(ahead)


leads = {name: clear_leads(name) for name in compared}

# %%
fig, panels = plots.figure(1, len(compared), height=3.1, sharey=True, squeeze=False)
rivals = [method for method in methods if method != OURS]
for ax, name in zip(panels[0], compared):
    for row, method in enumerate(rivals):
        if (name, method) in differences:
            value, low, high = differences[name, method].loc[RANKING]
            ax.hlines(row, low, high, color=plots.OURS)
            ax.plot(value, row, "o", color=plots.OURS, ms=4)
    ax.axvline(0, color="black", lw=0.7)
    ax.set(title=f"{name} ({sites[name]})", xlabel="our AUROC minus the rival's")
panels[0, 0].set_yticks(range(len(rivals)), rivals)
panels[0, 0].invert_yaxis()
chapter.show(fig, "Our detector's lead over each rival in each dataset, with 95% intervals.")

# %%
say(f"""
    A line that crosses zero leaves the comparison open. By the adjusted p-values, our detector is
    clearly ahead of
    {"; ".join(f"{won.sum()} of {len(won)} rivals on {name}" for name, won in leads.items())}.
""")

# %% [markdown] tags=["our-data"]
# Daphnet has too few people to settle much. The turning set is the fairest test of our detector. It
# guided only one choice, which was to leave a wearer's scores uncorrected on the leg.

# %% [markdown]
# ## In another laboratory
#
# So far each method was tested where it was trained. Now it trains on one lower-back dataset, and
# meets the others with its weights, its smoothing and its threshold unchanged. The second table has
# the pooled F1, which counts samples and not episodes.

# %%
backs = {name: recordings for name, recordings in datasets.items() if sites[name] == "lumbar"}
can_travel = MAIN in backs and len(backs) > 1
travellers = [ALL_METHODS[name] for name in names_elsewhere]  # no clock, as courses differ
moved = {}
sources = [name for name in compared if name in backs]  # Stanford is only ever tested on
for source in sources if can_travel else ():
    trained_there = {method: entered[source][method] for method in travellers}
    moved |= evaluation.run_transfer(trained_there, backs, seed, sources=[source])

# %% tags=["bookkeeping"]
moved_cards = judge({key: result.smoothed(backs[key[-1]]) for key, result in moved.items()})
abroad = values_of(moved_cards)
if can_travel:
    for score, title in {RANKING: RANKING, "F1": "F1, pooled"}.items():
        matrix = abroad[score].unstack([1, 2]).loc[travellers]
        matrix.insert(0, (MAIN, f"{MAIN}, held out"), scores[score])
        table(matrix.rename_axis(columns=[f"{title}: trained on", "tested on"]), digits=2)
    exported = abroad.xs(MAIN, level=1)
    at_home = scores.loc[travellers].mean()
    frozen_share = {name: np.hstack([r.frozen for r in backs[name]]).mean() for name in backs}
    freezers = [
        f"{subject_table(backs[n]).episodes.gt(0).sum()} in {n}" for n in backs if n != MAIN
    ]
    say(f"""
        Trained on {MAIN}, the methods' mean AUROC goes from {at_home[RANKING]:.2f} at home to
        {exported[RANKING].mean():.2f} elsewhere, and their mean pooled F1 from {at_home.F1:.2f} to
        {exported.F1.mean():.2f}. The people who freeze there are too few to settle a ranking:
        {" and ".join(freezers)}. Freezing fills
        {"; ".join(f"{share:.0%} of {name}" for name, share in frozen_share.items())}.
    """)
else:
    chapter.step_aside(
        "it needs this and another lower-back dataset (`fogkit fetch daphnet`)",
        run_with="-p others auto",
    )

# %% [markdown] tags=["our-data"]
# Most methods lose much of their accuracy in another laboratory, and our two lose the least AUROC of
# those that learn. F1 falls further than AUROC, because the threshold no longer fits and because
# freezing is rarer there. With Daphnet's threshold, which one person set, even a method that ranks well
# can find next to nothing.

# %% [markdown]
# ## Enter your own method
#
# A method needs only `fit(recordings)` and `score(recording)`. For a scikit-learn classifier,
# `FeatureDetector` supplies both, with Mazilu's features unless you pass others. Outside this page,
# [`fogkit compare`](../manual/comparing.md) pairs your method with every rival here, and trains none
# of them again.

# %%
classifier = make_pipeline(
    QuantileTransformer(n_quantiles=50, random_state=seed), LogisticRegression(max_iter=300)
)
mine = {"my regression": models.FeatureDetector(classifier, channels=CHANNELS)}

# %% [markdown]
# For a Keras network, say how to prepare a recording, what to make of each window, and what to
# build.


# %%
def build_my_network(shape: tuple) -> object:
    keras = models.load_keras()
    hidden = keras.layers.Dense(32, "relu")
    score = keras.layers.Dense(1, "sigmoid")
    return keras.Sequential([keras.Input(shape), hidden, score])


@dataclass
class MyNetwork(models.NetworkDetector):
    def prepare(self, recording: Recording) -> Recording:
        return resample(recording, 32)

    def describe(self, windows: np.ndarray) -> np.ndarray:
        return np.log1p(features.magnitude_spectra(windows, 24)).reshape(len(windows), -1)

    def builder(self, shape: tuple) -> partial:
        return partial(build_my_network, shape)


# %%
training = models.by_steps(1_000, batch_size=256, learning_rate=1e-2)
mine["my network"] = MyNetwork(CHANNELS, training, seed=seed)
found = compare(datasets[MAIN], mine, folds=folds[MAIN], seed=seed, only=True)
my_cards = {(name, MAIN): card for name, card in found.cards.items()}
show_rows(my_cards | {(name, MAIN): cards[name, MAIN] for name in (OURS, best_rival)}, MAIN)

# %%
say(f"""
    The better of these two short methods scores {values_of(my_cards)[RANKING].max():.3f}. Each time
    that you change a method and look at this table, the test people leak a little into it. Develop
    within the training people of one fold, count your tries, and come here last.
""")

# %% [markdown] tags=["our-data"]
# Even so, notice how near a few lines of code come to the published networks.

# %% [markdown]
# ## What to take away
#
# - Give every method the same people, the same smoothing and the same threshold rule.
# - Score a model that cannot see the signal. It shows how much of a score comes from the protocol.
# - Compare methods person by person, and on episodes as well as on samples.
# - A threshold that was set in one laboratory may not work in another.

# %% tags=["bookkeeping", "folded"]
KEYS = {"auroc_per_subject": RANKING, "auroc_pooled": "AUROC, pooled"}
if profile != "quick":  # on so little data, these vary too much to be checked
    KEYS |= {"segment_f1": SEGMENTS, "f1": "F1", "icc": SHOWN[-1], "false_alarms_per_hour": ALARMS}
metrics = {
    "clock_auroc_per_subject": tuple(cards[CLOCK, MAIN].summary.loc[RANKING]),
    "ours_auroc_first_fold": first_fold[OURS],
}
for key, score in KEYS.items():
    metrics[f"ours_{key}"] = tuple(cards[OURS, MAIN].summary.loc[score])
    for name in ("daphnet", "stanford") if profile != "quick" else ():
        if (OURS, MAIN, name) in moved_cards:
            metrics[f"ours_{name}_{key}"] = tuple(moved_cards[OURS, MAIN, name].summary.loc[score])
        else:
            chapter.leave_out("that dataset is absent", f"ours_{name}_{key}")
for name, title in METHODS.items():
    summary = cards[title, MAIN].summary
    metrics[f"{name}_auroc_per_subject"] = tuple(summary.loc[RANKING])
    if profile != "quick":
        metrics[f"{name}_auroc_per_subject_unsmoothed"] = plain_scores[RANKING][title]
        metrics[f"{name}_segment_f1"] = tuple(summary.loc[SEGMENTS])
        metrics[f"{name}_false_alarms_per_hour"] = tuple(summary.loc[ALARMS])
if profile == "quick":
    # So few people choose this network's smoothing that rounding can tip them to another width.
    # A quick run therefore checks its score without smoothing.
    metrics["mct_net_auroc_per_subject"] = plain_scores[RANKING][METHODS["mct_net"]]
if profile != "quick" and akinetic_s:
    metrics["ours_akinetic_recall"] = akinetic_found[OURS]
elif profile != "quick":
    chapter.leave_out("these labels have no akinetic freezing", "ours_akinetic_recall")
chapter.pin(
    one_sensor=datasets[MAIN],
    folds=folds[MAIN],
    network=smoothed[METHODS["edge_cnn"], MAIN].histories[0],
)
chapter.report(
    methods_compared=len(ALL_METHODS), best_rebuilt_auroc_per_subject=rebuilt.max(), **metrics
)

# %% [markdown]
# ## Exercises
#
# **1.** Enter a "method" that calls everything frozen. Which of its scores still look
# good?

# %% tags=["solution"]
always = replace(smoothed[OURS, MAIN], scores={r.id: np.ones(len(r)) for r in datasets[MAIN]})
card = judge({("always frozen", MAIN): always})["always frozen", MAIN]
table(card.summary.value[["sensitivity", "F1", *SHOWN]].rename({"F1": "F1, pooled"}), digits=2)
say("""
    Sensitivity is perfect, and the pooled F1 is well above zero wherever freezing is common. Even the false
    alarms look bearable, since an alarm that lasts a whole trial counts once, and not at all if it
    touches a freeze. The AUROCs, segment F1 and the ICC show that it knows nothing.
""")

# %% [markdown]
# **2.** Do our detector and the best rebuilt method make the same mistakes? Average their `scores`, their
# `thresholds` and their `peaks`.

# %% tags=["solution"]
ours, rival = smoothed[OURS, MAIN], smoothed[best_rival, MAIN]
blend = replace(
    ours,
    scores={key: (ours.scores[key] + rival.scores[key]) / 2 for key in ours.scores},
    thresholds={key: (ours.thresholds[key] + rival.thresholds[key]) / 2 for key in ours.scores},
    peaks={key: (ours.peaks[key] + rival.peaks[key]) / 2 for key in ours.scores},
)
pair = judge({("their mean", MAIN): blend, (OURS, MAIN): ours})
show_rows(pair, MAIN)
gain = pair["their mean", MAIN].summary.value - scores.loc[OURS]
say(f"""
    The mean changes the per-subject AUROC by {round(gain[RANKING], 3) + 0:+.3f}, and segment F1 by
    {gain[SEGMENTS]:+.2f}. It gains only where its parts err differently. We picked the {best_rival}
    by its test score, so any gain would need new people to confirm it.
""")

# %% [markdown]
# **3.** Swap and reverse the axes of the first fold's test recordings, as a careless mounting
# would. What happens to a small forest, and to small context trees?

# %% tags=["solution"]
train, test = ([r for r in datasets[MAIN] if r.subject in side] for side in folds[MAIN][0])
askew = [replace(r, signals=r.signals[:, [2, 0, 1]] * [-1, 1, 1]) for r in test]
truth = np.concatenate([r.binary for r in test])
rows = {}
for name in ("forest", "context"):
    detector = make_detector(name, CHANNELS, "quick", seed).fit(train)
    for mounting, recordings in {"as worn": test, "askew": askew}.items():
        score = np.nan_to_num(np.concatenate([detector.score(r) for r in recordings]))
        rows[METHODS[name], mounting] = evaluation.auroc(truth, score)
table(pd.Series(rows).unstack().rename_axis(columns="AUROC, pooled"))
say(
    "The trees' score does not change, since they find their own axes. The forest learnt which axis is which."
)
