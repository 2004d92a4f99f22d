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
# # Your own data
#
# You have a folder of sensor exports, and perhaps some video annotations. This chapter takes such
# a folder to a report, and then to a fair comparison of detectors on it. You will learn:
#
# - how to check what fogkit read, and what it only guessed;
# - how one short manifest opens every chapter to your files;
# - how to get the tables for a paper;
# - which detector to trust on your people, and how a model of your own compares;
# - whether a few minutes of labels, or more sensors, bring a gain.

# %% [markdown] tags=["our-data"]
# The *turning* dataset stands in for yours. It is a hard case: its people turn on the spot
# with a sensor on the shin, while we apply the detector that learnt from the lower back. Set
# `data` to your manifest, and the page is about your recordings.

# %% tags=["parameters"]
data = "turning_exports"  # the name of a dataset, or the path of a manifest
profile = "book"  # "quick", "book" or "paper"
seed = 0
subset = "book"
site = "auto"
others = "auto"  # "auto" tries more sensors on Daphnet and Stanford where present; or "none"

# %%
import itertools
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import QuantileTransformer

from fogkit import comparison, detection, evaluation, plots
from fogkit.compute import run_tasks
from fogkit.data import Recording, channel_names, find_site, stretches
from fogkit.io import Dataset, Survey, manifest_path
from fogkit.publishing import Chapter, say, table

# %%
chapter = Chapter("your_data", data, profile, seed, subset)
plan = chapter.plan(
    folds=(2, 4, 4),
    minutes=([8], [2, 4, 8, 16, 32], [2, 4, 8, 16, 32]),
    draws=(2, 5, 20),
)
site = find_site(chapter.recordings, site)
recordings = stretches(chapter.recordings, channel_names(site))

# %% [markdown]
# ## Look at the files
#
# The first steps need no Python. `command` only runs them for us, in a scratch folder that holds
# a few of the files.

# %% tags=["bookkeeping"]
scratch = tempfile.TemporaryDirectory()


def command(*words: str) -> None:
    print("$ fogkit", *words)
    ended = subprocess.run(
        [sys.executable, "-m", "fogkit", *words], cwd=scratch.name, capture_output=True, text=True
    )
    print(ended.stderr + ended.stdout, end="")
    ended.check_returncode()


folder = Path(scratch.name, "my_study")
folder.mkdir()
with Survey(data) as survey:
    if chapter.dataset.name == "turning" and survey.tree:
        for trial in itertools.islice(survey.trials(), 5):
            original = trial.streams[0].export.file
            (folder / original.name).write_bytes(original.read())
    else:  # any other dataset lends its longest stretch, as a plain table
        longest = max(recordings, key=len)
        rows = pd.DataFrame(longest.signals, longest.time_s, longest.channels)
        text = rows.assign(fog=longest.binary)[:100_000].to_csv(index_label="time_s")
        mark = "# SIMULATED\n" if chapter.dataset.simulated else ""
        (folder / "example.csv").write_text(mark + text)

# %%
command("inspect", "my_study", "--site", site, "--write-manifest", "draft.yml")

# %% [markdown]
# Check this against what you know. The *measured* rate comes from the time stamps, and the units
# are tested against gravity. Every `guess` is something that the file did not say. A gap, a dead
# channel or clipping would each be a `warning`; a missing rate is an error, until you give it with
# `--rate-hz`.
#
# ## Write the manifest
#
# A **manifest** is a short text file that says how to read all your files. `--write-manifest` has
# drafted one, with each guess marked. It says which part of a name is the subject, or asks you.
# Check that above all, because a fair test depends on keeping people apart.

# %% tags=["folded"]
print(Path(scratch.name, "draft.yml").read_text("utf-8"))

# %% [markdown]
# Correct the guesses, and you have something like the manifest that this page runs on. The
# [manual](../manual/your_files.md) explains every key, also for ELAN annotations and for one file a
# sensor.

# %%
print(manifest_path(data).read_text("utf-8", "replace")[:2000])

# %% [markdown]
# That is all that the book needs. Any chapter now runs on these recordings:
#
# ```bash
# fogkit run evaluation --data my.yml --profile quick
# ```
#
# ## Detect, with no labels
#
# `fogkit detect` applies one of the two shipped [detectors](detector.ipynb), chosen by the site.

# %%
model = []
if not detection.has_shipped_detector(site):  # any other site needs a detector to be named
    Path(scratch.name, "lumbar.fogkit").write_bytes(detection.load_detector().to_bytes())
    model = ["--model", "lumbar.fogkit"]
command("detect", "my_study", "--site", site, *model, "--out", "results")
print(*sorted(path.name for path in Path(scratch.name, "results").glob("[!.]*")), sep="\n")

# %% [markdown]
# `report.html` has a row for each person, the moments most worth checking and strip charts, in one
# file that opens anywhere. The folder `elan` holds the episodes for ELAN, a video annotation program, so that a
# clinician can correct them. Until then they are model-labelled, and must not be treated as the truth.
#
# Before you report anyone's time frozen, have a rater fill in `to_review.csv`, which lists two minutes
# of each person. `fogkit estimate results` turns the answers into a figure with an interval, as
# [Reviewing a sample](../manual/reviewing.md) explains.
#
# Here is the same from Python, for the whole dataset. It has labels, so we can see how well the
# detector did. The shipped shank detector has learnt from the turning dataset, and so cannot be
# tested on it. From here on we therefore use the lower-back one, to which these people are new.

# %%
shipped = detection.load_detector()
detected = detection.detect(data, shipped, site=site)
detection.write_report(detected, chapter.out_dir, overwrite=True)
as_shipped = detection.label_scores([each for each in detected.findings if len(each.labelled)])
column = pd.Series(as_shipped, name="shipped detector", dtype=object)
table(column.rename({"F1": "F1, pooled"}), digits=2)
if shipped.has_seen(recordings, chapter.dataset.name):
    chapter.warn("The detector was trained on these very people, so its scores flatter it.")

# %% [markdown]
# The {term}`AUROC` says how well it *ranks* moments. The other scores also depend on a threshold that was set in
# another study.

# %% [markdown]
# ## Tables for a paper
#
# Each table that `fogkit detect` writes is a data frame here. A row has the manifest's metadata, and
# the best figure for time frozen beside the detector's.

# %%
columns = ["subject", "source", "episodes", "percent_frozen", "detector_percent_frozen"]
table(detected.people[columns].set_index("subject").head(), digits=1)

# %% [markdown]
# Most studies compare conditions, such as on and off medication. `--by medication`, or `detected.by`,
# pairs each person with themselves. Here we take the first fact in the metadata that differs between
# one person's recordings.

# %%
facts = pd.DataFrame([each.metadata for each in detected.findings])
subjects = [each.subject for each in detected.findings]
varying = [key for key in facts if facts[key].groupby(subjects).nunique().max() > 1]
if varying:
    _, differences = detected.by(varying[0])
    differences = differences.drop(columns=["p", "first_people", "second_people", "left_out"])
    headings = {"first_percent": "first (%)", "second_percent": "second (%)"}
    differences = differences.rename(columns=headings).set_index("source")
    table(differences.rename_axis(index=None, columns=varying[0]), digits=1)
else:
    say("Nobody here was recorded under two conditions.")

# %% [markdown]
# The percentages are the mean time frozen under each of the two conditions, and `low` and `high`
# bound their difference. Read the detected rows beside the labelled ones: a detector can be
# far off in level and still show a change, or the reverse. If your labels have
# [two raters](../manual/comparing.md#two-raters), the report also says how well those agree.
#
# ## Which detector should you trust?
#
# One command tests several detectors on people whom they did not learn from:
#
# ```bash
# fogkit compare --data my.yml --method context --method my_model:make
# ```
#
# The shipped detector for your site, if there is one, enters: as it is, with its thresholds *calibrated* to
# your labels, and *fine-tuned* on them. `context` is one of the book's methods, trained afresh. The
# last is your own, a function in `my_model.py`. It may return any scikit-learn classifier, which
# then gets Mazilu's features, or any object with `fit(recordings)` and `score(recording)`.
#
# In the table, *shipped* is the detector that fogkit chooses for the site. We enter the lower-back
# one as well, under its own name.


# %%
def make() -> Pipeline:
    scaling = QuantileTransformer(n_quantiles=50, random_state=seed)
    return make_pipeline(scaling, LogisticRegression(max_iter=300))


methods = {
    "freeze index": "freeze_index",
    "context trees": "context",
    "my regression": make(),
    "lower-back detector": shipped,
}
cohort = Dataset(chapter.dataset.manifest, tuple(chapter.recordings))
compared = comparison.compare(
    cohort, methods, site=site, folds=plan.folds, profile=profile, seed=seed
)
report = comparison.write_comparison(compared, chapter.out_dir / "comparison", overwrite=True)

# %% tags=["bookkeeping"]
PER_PERSON = {
    "f1": "F1",
    "auroc": "AUROC",
    "error_points": "error in time frozen (points)",
    "false_alarms_per_hour": "false alarms an hour",
}
averages = compared.people.groupby("method", sort=False)[[*PER_PERSON, "trained_on_them"]].mean()
averages["trained_on_them"] = averages.trained_on_them > 0
headings = PER_PERSON | {"trained_on_them": "had seen these people"}
digits = {"F1": 2, "error in time frozen (points)": 1, "false alarms an hour": 0}
table(averages.rename(columns=headings).rename_axis(index=None, columns="mean over people"), digits)

# %%
say("The report opens with its advice:")
say("\n".join(f"- {sentence}" for sentence in comparison.advice(compared)))

# %% [markdown]
# The advice goes by each person's F1, since that judges the episodes that you would really get.
# fogkit knows the people that a shipped detector learnt from by their recordings, even
# under a manifest of your own. It marks such a detector, and leaves it out of the advice.
#
# People differ far more than methods do. That is why the comparison is *paired*: it takes the
# difference within each person first.

# %%
fig, (left, right) = plots.figure(1, 2, height=3.2)
fair = [title for title in compared.cards if title in compared.ranking]
plots.plot_paired(compared.by_person("f1")[fair], "F1; a line is one person", left)
gaps = compared.differences("my regression").query("score == 'f1'").set_index("rival")
plots.plot_forest(gaps[gaps.index.isin(fair)], "my regression's F1 minus the rival's", right)
chapter.show(fig, "Each person's F1 by each method, and the paired differences with 95% intervals.")

# %% [markdown]
# A green diamond is a mean. On the right, an interval that crosses zero leaves that comparison
# open. The report ends with a methods paragraph to copy, with the versions, thresholds and citations.
#
# ## Fine-tune on a few minutes
#
# The comparison gave each method all the training people's labels. You may have far fewer.
#
# **Fine-tuning** keeps a trained model and trains it a little further on new data. For boosted
# trees that means adding trees, which correct the old ones' errors on your recordings. The
# U-Net stays as it is. A fifth of the labelled people are set aside to choose the new
# thresholds, and if they are fewer than three the score is cut at 0.5.
#
# ```bash
# fogkit train --data my.yml --method blend --start-from shipped --out tuned.fogkit
# fogkit detect new_recordings --model tuned.fogkit --out results
# ```
#
# Is it worth the labelling? We keep half the people for testing. From the others we draw pieces of
# up to two minutes, first those with a freeze in them, as you would pick videos to annotate. Each
# draw fine-tunes the lower-back detector, and also trains trees **from scratch**. We fixed eight minutes
# as the headline beforehand. The row *as shipped* is that detector unchanged. Only the test half is
# scored, so it differs from the tables above.

# %%
halves = evaluation.subject_folds(recordings, 2, seed)
fold = max(halves, key=lambda half: len(half.test))
test = [r for r in recordings if r.subject in fold.test]

pieces = []
for r in recordings:
    if r.subject in fold.train:
        step = round(120 * r.rate_hz)
        pieces += [r.cut(start, start + step) for start in range(0, len(r), step)]
pieces = [piece for piece in pieces if piece.duration_s >= 10]


def draw(minutes: float, number: int) -> list[Recording]:
    order = np.random.default_rng([seed, number]).permutation(len(pieces))
    shuffled = [pieces[i] for i in order]
    freezes_first = sorted(shuffled, key=lambda r: not 0 < r.frozen.mean() < 1)
    total_s = np.cumsum([r.duration_s for r in freezes_first])
    return freezes_first[: 1 + np.searchsorted(total_s, 60 * minutes - 1)]


# %%
manifest = chapter.dataset.manifest.model_copy(update={"root": None})
train_detector = partial(detection.train_detector, site=site, profile=profile, seed=seed)
WAYS = {
    "fine-tuned": partial(train_detector, manifest=manifest, method="blend", start_from=shipped),
    "from scratch": partial(train_detector, manifest=manifest, method="context"),
}


def judge(saved: detection.SavedDetector) -> evaluation.Scorecard:
    return evaluation.scorecard(test, comparison.score_saved(saved, test, site), seed)


def train_and_judge(how: str, labelled: list[Recording]) -> evaluation.Scorecard:
    return judge(WAYS[how](labelled))


baseline = judge(shipped)
tasks = {}
for how, minutes, number in itertools.product(WAYS, plan.minutes, range(plan.draws)):
    tasks[how, minutes, number] = partial(train_and_judge, how, draw(minutes, number))
cards = run_tasks(tasks, "fine-tuning")

# %% tags=["bookkeeping"]
SHOWN = ["AUROC, per subject", "AUROC, pooled", "F1", "false alarms an hour", "ICC of time frozen"]
by_draw = pd.DataFrame({key: card.summary.value[SHOWN] for key, card in cards.items()}).T
means = by_draw.groupby(level=[0, 1]).mean()
before, after = baseline.summary.value, means.loc["fine-tuned", 8]
first_row = pd.DataFrame({("as shipped", 0): before[SHOWN]}).T
by_minutes = pd.concat([first_row, means]).rename(columns={"F1": "F1, pooled"})
table(by_minutes.rename_axis([None, "minutes"]), {"false alarms an hour": 0})

# %% tags=["drawing"]
fig, panels = plots.figure(1, 2, height=3.1)
titles = {"AUROC, per subject": "AUROC, per subject", "F1": "F1, pooled"}
for ax, (score, title) in zip(panels, titles.items()):
    for how, shift in zip(WAYS, (0.96, 1.04)):
        (line,) = ax.plot(means.loc[how, score], marker="o", ms=4, label=how)
        draws = by_draw.loc[how, score]
        minutes = draws.index.get_level_values(0)
        ax.scatter(shift * minutes, draws, s=3, alpha=0.5, color=line.get_color())
    ax.axhline(before[score], color=plots.PAPER, lw=1, label="as shipped")
    ax.set(xscale="log", xlabel="labelled time (min); a dot is one draw", ylabel=title)
    ax.set_xticks(plan.minutes, plan.minutes)
    ax.minorticks_off()
fig.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
chapter.show(fig, "AUROC and pooled F1 on the test people against the minutes of labels used.")

# %% [markdown]
# The dots show how much depends on *which* minutes were labelled. Is the gain from eight minutes more than luck? We
# average each test person's AUROC over the draws, and pair it with their AUROC under each rival.

# %%
aurocs = {"as shipped": baseline.people.auroc}
for how in WAYS:
    each_draw = [cards[how, 8, number].people.auroc for number in range(plan.draws)]
    aurocs[how] = pd.concat(each_draw, axis=1).mean(axis=1)

gains = {}
for rival in ("as shipped", "from scratch"):
    gains[rival] = evaluation.paired_test(aurocs["fine-tuned"], aurocs[rival])
gains = pd.DataFrame.from_dict(gains, orient="index")[["subjects", "difference", "low", "high"]]
table(gains.rename_axis(columns="fine-tuned minus"))

# %% [markdown] tags=["our-data"]
# So **fine-tuning does not pay here**. Its F1 stays below that of the detector as shipped, and with
# enough labels it is better to start afresh. A likely reason is that the shipped detector learnt from
# another part of the body, which the new trees must first undo.

# %% [markdown]
# A saved detector is one file, with its pre-processing and its threshold. It holds only numbers
# and text, so opening someone else's runs none of their code. Here is the first eight-minute draw
# at work, saved and loaded again, on the test recordings with the most freezing.

# %%
path = chapter.out_dir / "tuned.fogkit"
path.write_bytes(WAYS["fine-tuned"](draw(8, 0)).to_bytes())
tuned = detection.load_detector(path)

most_frozen_first = sorted(test, key=lambda r: -r.frozen.sum())
one_of_each_person = {}
for r in most_frozen_first:
    one_of_each_person.setdefault(r.subject, r)
shown = list(one_of_each_person.values())[:5]
decided = {}
for name, saved in {"as shipped": shipped, "fine-tuned": tuned}.items():
    decided[name] = comparison.score_saved(saved, shown, site).episodes
chart = plots.strip_chart(shown, decided, caption=lambda r: f"subject {r.subject}")
chapter.show(chart, "Labels above the shipped and the fine-tuned detector's decisions.")

# %% [markdown]
# A threshold from so few labels can be far off. If it is too low, it runs neighbouring episodes together.
#
# ## What do more sensors gain?
#
# Three of the studies use several sensors, and their methods can be trained and compared on them:
#
# ```bash
# fogkit compare --data my.yml --site lumbar,ankle_l,ankle_r --gyroscopes \
#     --method hart --method hart@lumbar
# ```
#
# `hart@lumbar` is the same method on the lower back's accelerometer alone. We try that with Hart's
# forest on two datasets. Daphnet {cite:p}`bachlin2010` has three accelerometers, and Stanford
# {cite:p}`oday2022` has gyroscopes too. The networks `tcn` and `mct_net` take several sensors in the
# same way, and need much longer.

# %%
SENSORS = {
    "daphnet": {"site": "lumbar,thigh,ankle"},
    "stanford": {"site": "lumbar,ankle_l,ankle_r", "gyroscopes": True},
}
settings = {"folds": plan.folds, "profile": profile, "seed": seed, "only": True}
by_sensors = {}
for name, sensors in SENSORS.items():
    wanted = others != "none" and not (chapter.dataset.simulated and name == "daphnet")
    if wanted and (worn := chapter.second_dataset("auto", usual=name)):
        by_sensors[name] = comparison.compare(worn, ["hart@lumbar", "hart"], **sensors, **settings)

# %% tags=["bookkeeping"]
rows = {}
for name, tested_there in by_sensors.items():
    by_person = tested_there.by_person("auroc").dropna()
    alone, together = by_person.iloc[:, 0], by_person.iloc[:, 1]
    lead = evaluation.paired_test(together, alone)
    rows["SIMULATED" if tested_there.simulated else name] = {
        "people": len(by_person),
        "lower back alone": alone.mean(),
        "all sensors": together.mean(),
        "gain": lead["difference"],
        "low": lead["low"],
        "high": lead["high"],
    }
    chapter.note(**{f"{name}_hart_auroc_one_sensor": alone.mean()})
    chapter.note(**{f"{name}_hart_auroc_all_sensors": together.mean()})
for name in SENSORS.keys() - by_sensors.keys():
    names = [f"{name}_hart_auroc_{way}" for way in ("one_sensor", "all_sensors")]
    chapter.leave_out("that dataset is absent", *names)
if rows:
    table(pd.DataFrame.from_dict(rows, orient="index").rename_axis(columns="AUROC, per subject"))
else:
    chapter.step_aside(
        "it needs Daphnet or Stanford (`fogkit fetch daphnet`)", run_with="-p others auto"
    )

# %% [markdown] tags=["our-data"]
# Sensors on the legs help in both datasets, and most in Stanford, where the lower back alone does poorly. Each gain
# rests on only a handful of people.

# %% [markdown]
# ## Your own edition
#
# Every chapter runs on your manifest. These commands run two studies on it, and build a site of
# those pages alone. It opens with a scoreboard of your figures and labels beside ours.
#
# ```bash
# fogkit run borzi2025 yang2023 --data my.yml --out my_runs
# fogkit build --runs my_runs --only-runs --out my_site
# ```
#
# ## What to take away
#
# - Read what `fogkit inspect` guessed before you believe any result.
# - A detector from another study is a starting point. Label some of your own data, if only to learn
#   how wrong it is.
# - A few labelled minutes can make a detector worse. Let `fogkit compare` set the shipped, the
#   fine-tuned and a new one side by side, and spread your labelling over as many people as you can.
# - Test on people who gave no labels to the tuning.

# %% tags=["bookkeeping", "folded"]
scratch.cleanup()
chapter.pin(halves=halves, pieces=pieces, first_draw=draw(8, 0))
chapter.report(
    labelled_samples=sum(map(len, recordings)),
    shipped_auroc=as_shipped["AUROC"],
    shipped_auroc_per_subject=before["AUROC, per subject"],
    fine_tuned_auroc_per_subject=after["AUROC, per subject"],
    scratch_auroc_per_subject=means.loc[("from scratch", 8), "AUROC, per subject"],
    shipped_f1=before.F1,
    fine_tuned_f1=after.F1,
    context_auroc_per_subject=averages.auroc["context trees"],
    my_auroc_per_subject=averages.auroc["my regression"],
)

# %% [markdown]
# ## Exercises
#
# **1.** Would a new threshold alone have done as well? Keep the shipped detector, and set only
# its threshold from the eight minutes, as `fogkit calibrate` does.

# %% tags=["solution"]
f1 = []
for number in range(plan.draws):
    labelled = [detection.examine(r, shipped, site) for r in draw(8, number)]
    retuned = detection.retune(shipped, labelled, "eight minutes")
    f1.append(judge(retuned).summary.value.F1)
say(f"""
    The pooled F1 is {np.mean(f1):.2f}, against {before.F1:.2f} as shipped and {after.F1:.2f}
    fine-tuned.
""")
say("A new threshold can mend how much is called frozen, but not the order of the scores.")

# %% [markdown]
# **2.** The video started 2 s before the sensor, and nobody noticed. What does that do to the
# fine-tuned detector's measured AUROC? Which key of the manifest mends it?

# %% tags=["solution"]
scores = np.concatenate([tuned.score(r, site) for r in test])
on_time = evaluation.auroc(np.concatenate([r.binary for r in test]), scores)
late_labels = np.concatenate([np.roll(r.binary, round(2 * r.rate_hz)) for r in test])
late = evaluation.auroc(late_labels, scores)
say(f"It goes from {on_time:.3f} to {late:.3f}. Set `offset_s: -2` under `labels`.")

# %% [markdown]
# **3.** Delete the time column from one of the files and inspect it again. Why does fogkit refuse,
# when 100 Hz is so often right?

# %% tags=["solution"]
with tempfile.TemporaryDirectory() as folder:
    pd.DataFrame(recordings[0].signals, columns=["x", "y", "z"]).to_csv(
        f"{folder}/bare.csv", index=False
    )
    ended = subprocess.run(
        [sys.executable, "-m", "fogkit", "inspect", "bare.csv"],
        cwd=folder,
        capture_output=True,
        text=True,
    )
print(ended.stderr)
say(
    "A wrong rate moves every frequency, and with it the freeze band, yet nothing would look amiss."
)
