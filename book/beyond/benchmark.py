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

# %% [markdown] tags=["our-data"]
# ## What we found
#
# - With every method smoothed alike, the best rebuilt one is the edge CNN, with a per-subject {term}`AUROC` of
#   0.898. Our own detector has 0.911. That lead is small, and we designed our detector on these data. It marks
#   episodes no better.
# - A model that sees only the clock has 0.821.
# - For marking each episode from its start to its end, the best score ({term}`segment F1 <Segment F1>`) is 0.26.
#   Our detector finds 77% of the frozen time, and raises 7 false alarms an hour. No method marks episodes
#   well enough to work unchecked.

# %% [markdown]
# ## Settings

# %% tags=["parameters"]
data = "tdcsfog"  # the name of a dataset, or the path of a manifest
profile = "book"  # "quick", "book" or "paper"
seed = 0
subset = "book"
site = "auto"  # "auto" takes the lower back where there is a sensor on it
others = "auto"  # "auto" adds Daphnet, turning and Stanford where present; or "none"

# %%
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
plan = chapter.plan(
    folds=(2, 4, 4),
    network_training=("a token amount", "by steps", "each study's recipe"),
    share_of_steps_on_small_sets=(1, 0.25, 1),
    methods_on_other_data=(["freeze_index", "blend"], "all", "all"),
)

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
# | Which threshold? | The score that calls as much of those people's time frozen as their labels do. An episode lasts while the score stays at or above it. It counts only if it once reaches a second, higher threshold, the *peak*, which calls four fifths as much time frozen. |
# | Which episodes? | Detections less than half a second apart are joined, and shorter ones are dropped, as in `fogkit detect`. |
# | How long does a network train? | For a set number of steps, by the recipe of [the lesson on training](../methods/training.ipynb). |
# | What decides the ranking? | The mean of each person's own AUROC after smoothing, over those who freeze. |
#
# The methods are the chapters' own: [Borzì's edge CNN](../studies/borzi2025.ipynb), [Sigcha's
# FOG-Transformer](../studies/sigcha2022.ipynb), [Yang's TCN](../studies/yang2023.ipynb) and [Wang's
# MCT-Net](../studies/wang2024.ipynb), beside two forests and the freeze index. MCT-Net was built to join three
# sensors, and here has one. Hart's forest has the features and settings that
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

# %% tags=["drawing"]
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

# %% [markdown]
# Each dataset lends one accelerometer. Its channels get the same names everywhere, so that a model from one
# dataset can read another.

# %%
MAIN, CHANNELS = chapter.dataset.name, channel_names("sensor")
sites, datasets = {}, {}


def add_dataset(name: str, recordings: list[Recording], site: str = "auto") -> None:
    sites[name] = find_site(recordings, site)
    pieces = stretches(recordings, channel_names(sites[name]))
    datasets[name] = [replace(r, channels=CHANNELS, context={}) for r in pieces]


add_dataset(MAIN, chapter.recordings, site)
if others != "none" and not chapter.dataset.simulated:
    for name in ("daphnet", "turning", "stanford"):
        if recordings := chapter.second_dataset("auto", usual=name):
            add_dataset(name, recordings)


def folds_of(name: str) -> list[Fold]:
    """The stored folds if they are of these people, and otherwise new ones."""
    people = sorted({r.subject for r in datasets[name]})
    stored = yaml.safe_load((book_root() / "book/beyond/folds.yml").read_bytes())["folds"]
    test_groups = stored.get(name, [])
    if len(test_groups) == plan.folds and sorted(sum(test_groups, [])) == people:
        return [Fold([s for s in people if s not in test], test) for test in test_groups]
    return evaluation.subject_folds(datasets[name], plan.folds, seed=0)


further = [name for name in datasets if name not in (MAIN, "stanford")]  # it is too small for folds
folds = {name: folds_of(name) for name in [MAIN, *further]}

backs = {name: recordings for name, recordings in datasets.items() if sites[name] == "lumbar"}
can_travel = MAIN in backs and len(backs) > 1
if not can_travel:
    chapter.step_aside(
        "the test in another laboratory needs two lower-back datasets (`fogkit fetch daphnet`)",
        run_with="-p others auto",
    )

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
OURS, TREES, CLOCK = ALL_METHODS["blend"], METHODS["context"], "clock alone"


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


methods = {MAIN: entrants(list(ALL_METHODS), MAIN)}
names_elsewhere = ALL_METHODS if plan.methods_on_other_data == "all" else plan.methods_on_other_data
for name in further:
    methods[name] = entrants(list(names_elsewhere), name, plan.share_of_steps_on_small_sets)

# %% [markdown]
# ## The results
#
# `compare`, the function behind `fogkit compare`, trains each method in each fold. It scores the
# people whom that fold never saw, and gives each method a *card* of scores. Each person's figures are stored,
# so that a later method can be paired with them.

# %%
compared = {}
for name in methods:
    compared[name] = compare(
        datasets[name], methods[name], folds=folds[name], seed=seed, profile=profile, only=True
    )
    compared[name].store(chapter.out_dir / "scores" / f"{name}.json")
main = compared[MAIN]

# %% tags=["bookkeeping"]
RANKING, SEGMENTS = "AUROC, per subject", "segment F1"
ALARMS, ICC = "false alarms an hour", "ICC of time frozen"
DIGITS = {RANKING: 3, "AUROC, pooled": 3, "average precision": 2, SEGMENTS: 2, ALARMS: 1, ICC: 2}


def values_of(cards: dict) -> pd.DataFrame:
    return pd.DataFrame({title: card.summary.value for title, card in cards.items()}).T


def with_interval(value: float, low: float, high: float, style: str) -> str:
    if np.isnan(value):
        return "–"
    if np.isnan(low):
        return f"{value:{style}}"
    return f"{value:{style}} ({low:{style}}, {high:{style}})"


def show_cards(cards: dict, heading: str) -> None:
    rows = {}
    for title in values_of(cards)[RANKING].sort_values(ascending=False).index:
        summary = cards[title].summary
        rows[title] = {s: with_interval(*summary.loc[s], f"z.{DIGITS[s]}f") for s in DIGITS}
    table(pd.DataFrame(rows).T.rename_axis(columns=heading))


# %%
show_cards(main.cards, MAIN)
scores = values_of(main.cards)
rebuilt = scores[RANKING].drop([OURS, TREES, CLOCK])
best_rival = rebuilt.idxmax()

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

# %% [markdown] tags=["our-data"]
# The clock beats the freeze index without seeing the signal at all. On a fixed course, much of a good
# AUROC can come from knowing where in the course the wearer is. A trial also lasts long when its wearer
# freezes, so the clock can call much of each long trial frozen. Such an alarm nearly always touches a
# freeze, and so is not false. But it does not match one episode's start and end, which segment F1 asks
# for.

# %% [markdown]
# ### Had the networks finished learning?

# %% tags=["drawing"]
histories = {title: result.histories for title, result in main.held_out.items() if result.histories}
fig = plots.plot_learning_curves(histories)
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

# %% [markdown] tags=["our-data"]
# MCT-Net trails both forests. Its losses are still falling, so this budget may understate it. It is also the only
# network that uses nothing but the past.

# %% [markdown]
# ### What smoothing adds
#
# `compare` also keeps each method's scores as they came. We judge those in the same way. The last column lists
# the widths that the folds chose.

# %%
tasks = {}
for title, result in main.unsmoothed.items():
    tasks[title] = partial(evaluation.scorecard, datasets[MAIN], result, seed)
unsmoothed = values_of(run_tasks(tasks, "scorecards"))

# %% tags=["bookkeeping"]
columns, digits = {}, {}
for score in (RANKING, SEGMENTS, ALARMS):
    for way, values in {"without": unsmoothed, "with": scores}.items():
        columns[score, way], digits[score, way] = values[score], DIGITS[score]
widths_s = {}
for title, result in main.held_out.items():
    chosen = sorted({smoothing.width_s for smoothing in result.smoothings.values()})
    widths_s[title] = ", ".join(f"{width_s:g}" for width_s in chosen)
table(pd.DataFrame(columns | {("smoothing", "widths (s)"): widths_s}), digits)

# %% [markdown] tags=["our-data"]
# Smoothing can gain more than separates the best few methods, so a comparison that smoothed only one of them could
# pick the wrong winner.

# %% [markdown]
# ### Who finds the still freezes?
#
# A method can keep its false alarms low by never calling stillness a freeze. It then misses
# {term}`akinetic <Akinetic>` freezes, which the overall scores hardly notice because they are rare.

# %%
is_akinetic = np.concatenate([r.labels == Label.AKINETIC for r in datasets[MAIN]])
share_found = pd.DataFrame({"all frozen time": scores.sensitivity, "akinetic time": np.nan})
for title, result in main.held_out.items():
    detected = pd.Series(np.concatenate([result.detected(r.id) for r in datasets[MAIN]]))
    share_found.loc[title, "akinetic time"] = detected[is_akinetic].mean()
table(share_found.rename_axis(columns="share found, of"), digits=2)

akinetic_s = sum(np.sum(r.labels == Label.AKINETIC) / r.rate_hz for r in datasets[MAIN])
say(f"The labels mark {akinetic_s:,.0f} seconds as akinetic.")

# %% [markdown] tags=["our-data"]
# Every method that finds most of the frozen time does worse on the akinetic part. Ours is among the worst here,
# below even the clock. The clock also finds less of the akinetic time, so stillness is not the only cause.

# %% [markdown]
# ### Is a lead real?
#
# The intervals above are wide, mostly because some people are hard for every method. **Paired
# differences** cancel that: for each person, we take our detector's score minus a rival's, and then the mean of
# those differences. The {term}`F1` here is each person's own, over samples, and not segment F1.

# %%
leads = {name: comparison.differences(OURS) for name, comparison in compared.items()}
auroc_leads = {name: leads[name].query("score == 'auroc'").set_index("rival") for name in leads}

# %% tags=["bookkeeping"]
cells = pd.DataFrame(index=auroc_leads[MAIN].index.rename(None))
for score, heading, style in [
    ("auroc", "AUROC", "+z.3f"),
    ("f1", "F1", "+z.2f"),
    ("false_alarms_per_hour", ALARMS, "+z.1f"),
]:
    for row in leads[MAIN][leads[MAIN].score == score].itertuples():
        cells.loc[row.rival, heading] = with_interval(row.difference, row.low, row.high, style)
p_values = ["< 0.001" if p < 0.001 else p for p in auroc_leads[MAIN].adjusted_p]
cells.insert(1, "its adjusted p", p_values)
table(cells.rename_axis(columns="ours minus, for the mean person"))

first_fold = main.by_person("auroc").loc[folds[MAIN][0].test].mean()
say(f"""
    The best rebuilt method is the {best_rival}. On the first fold's test people alone, it has an AUROC of
    {first_fold[best_rival]:.3f}, and our detector {first_fold[OURS]:.3f}.
""")

# %% [markdown]
# An interval that excludes zero is a difference that other people of this kind would probably show too. But each
# interval stands alone, and among many rivals one may exclude zero by luck. The adjusted p-values are raised to
# allow for that {cite:p}`li2008`, so where the two disagree, go by the p-value. Each method was trained with one
# seed, and the intervals leave out that chance.

# %% [markdown] tags=["our-data"]
# Our detector has the highest per-subject AUROC, and its lead over the edge CNN is 0.014 (0.002 to 0.026). That
# only just excludes zero, and **our choosing of its design may account for it**. It does raise fewer false alarms.
# Its segment F1 is no better, and its pooled AUROC and average precision are lower.

# %% [markdown]
# ## What it costs
#
# A {term}`causal <Causal>` method uses only the past, so it could cue a wearer at once. We test
# that, and do not take it on trust: we disturb a recording from some moment on, and see how much
# earlier the scores change. A method that looks a second ahead can still run live, a second late.
# One that normalises by the whole recording must wait for its end; its two minutes are only the
# limit of our test. A filter that is run forwards and then backwards reaches far ahead too, though
# faintly.
#
# For trees, a parameter is one node. The times are from one core and include pre-processing, so compare them
# only with each other.

# %% tags=["bookkeeping"]
TIME = "processor seconds for an hour of signal"
rows = {}
for title, result in main.held_out.items():
    rows[title] = {
        "causal": main.unsmoothed[title].look_ahead_s == 0,
        "causal once smoothed": result.look_ahead_s == 0,
        "looks ahead (s)": main.unsmoothed[title].look_ahead_s,
        "once smoothed (s)": result.look_ahead_s,
        "parameters": result.parameters,
        TIME: result.cost_s,
    }
del rows[CLOCK]  # it reads no signal, but has to wait for the trial's end
costs = pd.DataFrame.from_dict(rows, orient="index")
table(costs, digits=dict.fromkeys(costs, 1) | {TIME: 2})

# %% [markdown] tags=["our-data"]
# Once smoothed, no method is causal. The ranking above is thus one of tools for assessing a recording.
# For a device that cues its wearer, read the unsmoothed scores instead. Only MCT-Net is then causal,
# and it does no better than the clock. The edge CNN is far ahead of it, for a delay of under a second.

# %% tags=["readme"]
fig, panels = plots.figure(1, 2, height=3.6, sharey=True)
for ax, column in zip(panels, [TIME, "parameters"]):
    for title, marker in zip(costs.index, "xPDs^v<>o"):
        colour = plots.OURS if title == OURS else "#555555"
        auroc, low, high = main.cards[title].summary.loc[RANKING]
        cost = costs[column][title]
        ax.vlines(cost, low, high, color=colour, lw=0.6, alpha=0.5)
        ax.plot(cost, auroc, marker, color=colour, ms=7, ls="", label=title)
    ax.axhline(scores[RANKING][CLOCK], color=plots.PAPER, lw=0.9, ls="--", label=CLOCK)
    ax.set(xscale="log", xlabel=column)
    ax.tick_params(which="minor", labelbottom=False)
panels[0].set_ylabel(f"{RANKING}, on {MAIN}")
fig.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
chapter.show(
    fig, "Each method's per-subject AUROC after smoothing, against its processor time and its size."
)

# %% [markdown]
# A method is better the higher it lies, and cheaper the further to the left.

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

# %%
for name in further:
    show_cards(compared[name].cards, name)

# %% [markdown] tags=["our-data"]
# The clock knows little of Daphnet's long, free walks. No method measures time frozen well there, because a
# threshold from one person does not fit the next: some methods then match hardly an episode. The larger
# networks do not even beat the freeze index. They have only four or five people to learn from.
#
# The people of the turning set turn on the spot for a fixed time, so the clock is no better than a
# guess. There are enough of them to set a threshold, and time frozen is measured well again.

# %% tags=["drawing"]
fig, panels = plots.figure(1, len(compared), height=3.1, sharey=True, squeeze=False)
for ax, name in zip(panels[0], compared):
    every_rival = auroc_leads[name].reindex(auroc_leads[MAIN].index)
    plots.plot_forest(every_rival, "our AUROC minus the rival's", ax)
    ax.set_title(f"{name} ({sites[name]})")
chapter.show(fig, "Our detector's lead over each rival in each dataset, with 95% intervals.")

counts = {}
for name, lead in auroc_leads.items():
    clear = lead.difference[lead.adjusted_p < 0.05]
    counts[name] = {"rivals": len(lead), "behind ours": sum(clear > 0), "ahead": sum(clear < 0)}
table(pd.DataFrame(counts).T.rename_axis(columns="by the adjusted p-values"))

# %% [markdown] tags=["our-data"]
# Daphnet has too few people to settle much. The turning set is the fairest test of our detector. It
# guided only one choice, which was to leave a wearer's scores uncorrected on the leg. There, its lead over the
# edge CNN is not shown.

# %% [markdown]
# ## In another laboratory
#
# So far each method was tested where it was trained. Now it trains on one lower-back dataset, and
# meets the others with its weights, its smoothing and its threshold unchanged. The second table has
# the pooled F1, which counts samples and not episodes.

# %%
travellers = [ALL_METHODS[name] for name in names_elsewhere]  # no clock, as courses differ
sources = [name for name in methods if name in backs and can_travel]
tasks = {}
for source in sources:
    detectors = {title: methods[source][title] for title in travellers}
    results = evaluation.run_transfer(detectors, backs, seed, sources=[source])
    for (title, _, target), result in results.items():
        smoothed = result.smoothed(backs[target])
        tasks[title, source, target] = partial(evaluation.scorecard, backs[target], smoothed, seed)
cards_elsewhere = run_tasks(tasks, "scorecards")

# %% tags=["bookkeeping"]
if can_travel:
    for score, heading in {RANKING: RANKING, "F1": "F1, pooled"}.items():
        matrix = values_of(cards_elsewhere)[score].unstack([1, 2]).loc[travellers]
        matrix.insert(0, (MAIN, f"{MAIN}, held out"), scores[score])
        table(matrix.rename_axis(columns=[f"{heading}: trained on", "tested on"]), digits=2)
    cohorts = {}
    for name, recordings in backs.items():
        cohorts[name] = {
            "people who freeze": sum(subject_table(recordings).episodes > 0),
            "time frozen (%)": 100 * np.hstack([r.frozen for r in recordings]).mean(),
        }
    table(pd.DataFrame.from_dict(cohorts, orient="index"), digits=0)

# %% [markdown] tags=["our-data"]
# Most methods lose much of their accuracy in another laboratory. Our two lose little AUROC in Daphnet, which
# guided our detector's design. In Stanford the edge CNN does as well as our detector. F1 falls further than
# AUROC, because the threshold no longer fits and because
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
my_cards = compare(datasets[MAIN], mine, folds=folds[MAIN], seed=seed, only=True).cards
show_cards(my_cards | {title: main.cards[title] for title in (OURS, best_rival)}, "with yours")

# %% [markdown]
# Each time that you change a method and look at this table, the test people leak a little into it. Develop
# within the training people of one fold, count your tries, and come here last.

# %% [markdown] tags=["our-data"]
# Even so, notice how near a few lines of code come to the published networks.

# %% [markdown]
# ## What to take away
#
# - Give every method the same people, the same smoothing and the same threshold rule.
# - Score a model that cannot see the signal. It shows how much of a score comes from the protocol.
# - Compare methods person by person, and on episodes as well as on samples.
# - A threshold that was set in one laboratory may not work in another.

# %% [markdown]
# ## Exercises
#
# **1.** Enter a "method" that calls everything frozen. Which of its scores still look
# good?

# %% tags=["solution"]
ours = main.held_out[OURS]
always = replace(ours, scores={r.id: np.ones(len(r)) for r in datasets[MAIN]})
summary = evaluation.scorecard(datasets[MAIN], always, seed).summary
table(summary.value[["sensitivity", "F1", *DIGITS]].rename({"F1": "F1, pooled"}), digits=2)
say("""
    Sensitivity is perfect, and the pooled F1 is well above zero wherever freezing is common. Even the false
    alarms look bearable, since an alarm that lasts a whole trial counts once, and not at all if it
    touches a freeze. The AUROCs, segment F1 and the ICC show that it knows nothing.
""")

# %% [markdown]
# **2.** Do our detector and the best rebuilt method make the same mistakes? Average their `scores`, their
# `thresholds` and their `peaks`.


# %% tags=["solution"]
def mean_of(first: dict, second: dict) -> dict:
    return {recording: (first[recording] + second[recording]) / 2 for recording in first}


rival = main.held_out[best_rival]
both = replace(
    ours,
    scores=mean_of(ours.scores, rival.scores),
    thresholds=mean_of(ours.thresholds, rival.thresholds),
    peaks=mean_of(ours.peaks, rival.peaks),
)
card = evaluation.scorecard(datasets[MAIN], both, seed)
show_cards({"their mean": card, OURS: main.cards[OURS]}, "averaged")
say(f"""
    A mean gains only where its parts err differently. We picked the {best_rival} by its test score, so any gain
    would need new people to confirm it.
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

# %% tags=["bookkeeping", "folded"]
KEYS = {"auroc_per_subject": RANKING, "auroc_pooled": "AUROC, pooled"}
if profile != "quick":  # on so little data, these vary too much to be checked
    KEYS |= {"segment_f1": SEGMENTS, "f1": "F1", "icc": ICC, "false_alarms_per_hour": ALARMS}


def note(key: str, card: evaluation.Scorecard, score: str) -> None:
    chapter.note(**{key: tuple(card.summary.loc[score])})


for key, score in KEYS.items():
    note(f"ours_{key}", main.cards[OURS], score)
for name, title in (METHODS | {"clock": CLOCK}).items():
    note(f"{name}_auroc_per_subject", main.cards[title], RANKING)

if profile == "quick":
    # So few people choose this network's smoothing that rounding can tip them to another width.
    # A quick run therefore checks its score without smoothing.
    chapter.note(mct_net_auroc_per_subject=unsmoothed[RANKING][METHODS["mct_net"]])
else:
    for name, title in METHODS.items():
        chapter.note(**{f"{name}_auroc_per_subject_unsmoothed": unsmoothed[RANKING][title]})
        note(f"{name}_segment_f1", main.cards[title], SEGMENTS)
        note(f"{name}_false_alarms_per_hour", main.cards[title], ALARMS)
    for name in ("daphnet", "stanford"):
        for key, score in KEYS.items():
            if (OURS, MAIN, name) in cards_elsewhere:
                note(f"ours_{name}_{key}", cards_elsewhere[OURS, MAIN, name], score)
            else:
                chapter.leave_out("that dataset is absent", f"ours_{name}_{key}")
    if akinetic_s:
        chapter.note(ours_akinetic_recall=share_found["akinetic time"][OURS])
    else:
        chapter.leave_out("these labels have no akinetic freezing", "ours_akinetic_recall")

network = histories[METHODS["edge_cnn"]][0]
chapter.pin(one_sensor=datasets[MAIN], folds=folds[MAIN], network=network)
chapter.report(
    methods_compared=len(ALL_METHODS),
    best_rebuilt_auroc_per_subject=rebuilt.max(),
    ours_auroc_first_fold=first_fold[OURS],
)
