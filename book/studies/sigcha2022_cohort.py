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
# # Sigcha 2022: with more people
#
# A handful of people cannot tell two good models apart. So we repeat the [study](sigcha2022.ipynb)'s main
# comparison in a larger cohort, with the same windows and networks, here taken from fogkit.
#
# We add one model of our own. **No history** is the same transformer, but all four of its tokens are copies
# of the newest. It tells us whether the earlier windows help at all.

# %% tags=["parameters"]
data = "tdcsfog"
profile = "book"
seed = 0
subset = "book"
site = "auto"

# %%
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier

from fogkit import evaluation, models, plots
from fogkit.data import channel_names, find_site, stretches
from fogkit.features import magnitude_spectra, mazilu_features
from fogkit.preprocessing import Windows, make_windows
from fogkit.publishing import Study, table

study = Study("sigcha2022_cohort", data, profile, seed, subset)
paper = study.paper("sigcha2022")
plan = study.plan(
    folds=(2, 3, 10), most_epochs=(8, 150, 150), batch_size=(64, 128, 512), trees=(20, 100, 100)
)

# %%
channels = channel_names(find_site(study.recordings, site))
recordings = [models.sigcha_filters(piece) for piece in stretches(study.recordings, channels)]
windows = make_windows(recordings, 3.2, hop_s=0.8, rule="three_way", keep_unlabelled=True)
spectra = windows.with_x(magnitude_spectra(windows.x))
features = windows.with_x(mazilu_features(windows.x, 40, channels))

folds = evaluation.subject_folds(recordings, plan.folds, seed)
folds_with_validation = evaluation.with_validation(folds, recordings, seed=seed)
if not all(fold.validation for fold in folds_with_validation):
    study.warn("A fold has nobody to spare for validation, so it trains for all of its epochs.")

# %% [markdown]
# ## Training
#
# Every network gets the paper's recipe, and stops once its validation loss has not fallen for seven epochs.
# Here there are enough people for a fifth of *them* to validate. `fit_sequences` saves time by training on
# runs of eight neighbouring sequences, which share most of their spectra.

# %%
training = models.Training(
    6e-4, batch_size=plan.batch_size, max_epochs=plan.most_epochs, patience=7
)
builders = {
    "transformer": models.build_transformer,
    "CNN-LSTM": models.build_cnn_lstm,
    "no history": partial(models.build_transformer, history=False),
}


def train_network(
    build: Callable, train: Windows, validation: Windows, test: Windows
) -> models.Network:
    both = train.join(validation)
    validates = np.arange(len(both)) >= len(train)
    return models.fit_sequences(build, both, validates, training, seed, {"test": test})


experiments = {
    name: evaluation.Experiment(partial(train_network, build), spectra, folds_with_validation)
    for name, build in builders.items()
}
networks = evaluation.run_experiments(experiments, "networks")

scores = {}
for name in builders:
    outputs = [network.scores["test"] for network in networks[name]]
    scores[name] = evaluation.gather_folds(windows, folds, outputs)
forest = RandomForestClassifier(plan.trees, random_state=seed)
scores["forest"] = evaluation.cross_predict(forest, features, folds)

# %% tags=["drawing"]
histories = {name: [network.history for network in networks[name]] for name in networks}
study.show(plots.plot_learning_curves(histories), "Learning curves, with two lines for each fold.")
passes = pd.DataFrame({name: map(len, histories[name]) for name in histories})
table(passes.agg(["min", "median", "max"]).rename_axis(columns="epochs, of the paper's 150"), 0)

# %% [markdown] tags=["our-data"]
# Every fold stopped early, and went back seven epochs to its best. The validation loss is noisy, so one
# transformer keeps the weights of its very first epoch.

# %% [markdown]
# ## The comparison
#
# As in the study, a score is the mean of each person's {term}`AUROC`, without the edge windows and with them
# kept. A lead is the mean of each person's difference, and low and high end its 95% interval.


# %%
def aurocs_by_person(y: np.ndarray) -> pd.DataFrame:
    columns = {}
    for name, score in scores.items():
        columns[name] = evaluation.auroc_by_subject(windows.scored(score).assign(y=y))
    return pd.DataFrame(columns).dropna()


def lead_over(rival: str, aurocs: pd.DataFrame) -> tuple[float, float, float]:
    return evaluation.mean_interval(aurocs["transformer"] - aurocs[rival], seed)


aurocs, aurocs_kept = aurocs_by_person(windows.y), aurocs_by_person(np.maximum(windows.y, 0))
rivals = aurocs.columns.drop("transformer")
means = {"Table 3": paper["table_3"].auroc, "AUROC": aurocs.mean(), "kept": aurocs_kept.mean()}
leads = {rival: lead_over(rival, aurocs) for rival in rivals}
leads = pd.DataFrame(leads, index=["transformer's lead", "low", "high"]).T
table(pd.DataFrame(means, index=aurocs.columns).join(leads))

# %%
fig = plots.plot_paired(aurocs, "AUROC")
study.show(fig, "Each model's AUROC. A line is one person, and a diamond is the mean.")

# %% [markdown] tags=["our-data"]
# With 40 people who freeze, the intervals are narrower. **In this run the CNN-LSTM is a little better
# than the transformer**, which reverses the paper's result. The interval covers the choice of people, but not the
# luck of training, and we ran one seed. The transformer does beat the forest, by less
# than half as much as in the paper, and with the edge windows kept even that lead is not shown. Nor is it
# shown to gain anything from the earlier windows.
#
# These are short laboratory trials, so the order could
# be another in recordings from home.

# %% tags=["bookkeeping", "folded"]
for rival, key in {"CNN-LSTM": "cnn_lstm", "no history": "no_history", "forest": "forest"}.items():
    study.note(**{f"lead_over_{key}": lead_over(rival, aurocs)})
    study.note(**{f"lead_over_{key}_kept": lead_over(rival, aurocs_kept)})
study.pin(spectra=spectra, folds=folds_with_validation, network=networks["transformer"][0])
study.report(
    people_who_freeze=len(aurocs),
    passes=float(passes["transformer"].median()),
    transformer_auroc=evaluation.mean_interval(aurocs["transformer"], seed),
    transformer_auroc_kept=evaluation.mean_interval(aurocs_kept["transformer"], seed),
    forest_auroc=evaluation.mean_interval(aurocs["forest"], seed),
)
