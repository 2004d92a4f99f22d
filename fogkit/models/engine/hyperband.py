"""Hyperband: keras-tuner decides which trials to run, and they run as cached, parallel tasks."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fogkit.compute.tasks import run_tasks
from fogkit.models.engine.batches import Examples
from fogkit.models.engine.fitting import Network, fit_network
from fogkit.models.engine.libraries import load_tuner
from fogkit.models.engine.settings import Build, Pair, Training

Configure = Callable[..., tuple[Build, Training]]
Objective = Callable[[np.ndarray, np.ndarray], float]

_WORST = -1e9  # the oracle cannot rank a missing score
_MOST_DRAWS = 10_000


class DoesNotFitError(ValueError):
    """Raised by a builder whose layers would shrink the window to nothing."""


def hyperband(
    configure: Configure,
    space: Mapping[str, Sequence[Any]],
    train: Pair | Examples,
    validation: Pair | Examples,
    objective: Objective,
    max_epochs: int,
    seed: int,
    factor: int = 3,
    fits: Callable[..., bool] | None = None,
) -> pd.DataFrame:
    """Try many settings briefly, and train only the best of them for longer.

    The result has a row for each trial: ``bracket``, ``round``, ``draw``, ``epochs``, the drawn
    values and ``score``. A draw that is promoted carries on from its weights. One that raises
    :class:`DoesNotFitError` costs nothing, ranks last and has a NaN score.

    :param configure: ``configure(**draw)`` gives a builder and its ``Training``.
    :param space: The values to draw from, by the name of each setting.
    :param train: What each network learns from.
    :param validation: What each network is judged on.
    :param objective: ``objective(y, output)``, for which higher is better.
    :param max_epochs: The longest that any draw trains.
    :param seed: Sets the draws and the training.
    :param factor: One draw in this many goes on to the next round.
    :param fits: If it is given, a draw is made again until ``fits(**draw)`` is true.
    """
    keras_tuner = load_tuner()
    checked_on = validation if isinstance(validation, tuple | list) else validation.whole()
    rng = np.random.default_rng(seed)
    choices = keras_tuner.HyperParameters()
    for name, values in space.items():
        choices.Choice(name, list(range(len(values))))
    oracle = keras_tuner.oracles.HyperbandOracle(
        keras_tuner.Objective("score", "max"),
        max_epochs=max_epochs,
        factor=factor,
        seed=seed + 1,  # the oracle takes a seed of 0 to mean "at random"
        hyperparameters=choices,
    )
    rows: dict[str, dict[str, Any]] = {}
    networks: dict[str, Network | None] = {}
    with tempfile.TemporaryDirectory() as folder:
        oracle._set_project_dir(folder, "search")
        oracle.verbose = 0
        while trials := _ready_trials(oracle):
            tasks = {}
            for trial in trials:
                values = trial.hyperparameters.values
                parent = values.get("tuner/trial_id")
                if parent:  # a draw that was promoted
                    draw = {name: rows[parent][name] for name in space}
                else:
                    draw = {name: options[values[name]] for name, options in space.items()}
                    if fits is not None:
                        draw = _fitting_draw(draw, space, fits, rng)
                rows[trial.trial_id] = {
                    "bracket": rows[parent]["bracket"] if parent else values["tuner/bracket"],
                    "round": values["tuner/round"],
                    "draw": rows[parent]["draw"] if parent else int(trial.trial_id),
                    "epochs": values["tuner/epochs"],
                    **draw,
                }
                build, training = configure(**draw)
                further_epochs = values["tuner/epochs"] - values["tuner/initial_epoch"]
                training = replace(training, max_epochs=further_epochs)
                tasks[trial.trial_id] = partial(
                    _trial, build, train, checked_on, training, seed, networks.get(parent)
                )
            networks |= run_tasks(tasks, "Hyperband")
            for trial in trials:
                score = _score(networks[trial.trial_id], checked_on[1], objective)
                rows[trial.trial_id]["score"] = score
                oracle.update_trial(trial.trial_id, {"score": np.nan_to_num(score, nan=_WORST)})
                trial.status = "COMPLETED"
                oracle.end_trial(trial)
    return pd.DataFrame(rows.values())


def _fitting_draw(
    draw: dict[str, Any],
    space: Mapping[str, Sequence[Any]],
    fits: Callable[..., bool],
    rng: np.random.Generator,
) -> dict[str, Any]:
    for _ in range(_MOST_DRAWS):
        if fits(**draw):
            return draw
        draw = {name: options[int(rng.integers(len(options)))] for name, options in space.items()}
    raise DoesNotFitError(f"none of {_MOST_DRAWS:,} draws from this space fits")


def _ready_trials(oracle: Any) -> list[Any]:
    """Every trial that can start now. Asking for all at once makes the search repeatable."""
    trials: list[Any] = []
    while (trial := oracle.create_trial(f"slot{len(trials)}")).status == "RUNNING":
        trials.append(trial)
    return trials


def _trial(
    build: Build,
    train: Pair | Examples,
    validation: Pair,
    training: Training,
    seed: int,
    parent: Network | None,
) -> Network | None:
    try:
        score = {"validation": validation[0]}
        return fit_network(build, train, validation, training, seed, score, start_from=parent)
    except DoesNotFitError:
        return None


def _score(network: Network | None, y: np.ndarray, objective: Objective) -> float:
    if network is None or not np.isfinite(network.scores["validation"]).all():
        return np.nan
    return float(objective(y, network.scores["validation"]))
