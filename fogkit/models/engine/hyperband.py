"""Hyperband: keras-tuner decides which trials to run, and they run as cached, parallel tasks."""

import itertools
import math
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from fogkit.compute.keys import key_of
from fogkit.compute.tasks import run_tasks
from fogkit.errors import FogkitError
from fogkit.models.engine.batches import Examples
from fogkit.models.engine.fitting import Network, fit_network
from fogkit.models.engine.libraries import load_tuner
from fogkit.models.engine.settings import Build, Pair, Training

Configure = Callable[..., tuple[Build, Training]]
Objective = Callable[[np.ndarray, np.ndarray], float]
Space = Mapping[str, Sequence[Any]]
Draw = dict[str, Any]

_WORST = -1e9  # the oracle cannot rank a missing score
_MOST_DRAWS = 10_000
_DRAWS_TO_PROBE = 20
_COLUMNS = ("bracket", "round", "draw", "epochs", "score")


class DoesNotFitError(ValueError):
    """Raised by a builder whose layers would shrink the window to nothing."""


class Trials(pd.DataFrame):
    """A search's table of trials, with its ``best_settings`` and its ``best_network``."""

    _metadata = ["best_settings", "best_network"]  # how pandas allows a table to have attributes
    best_settings: Draw
    best_network: Network


def hyperband(
    configure: Configure,
    space: Space,
    train: Pair | Examples,
    validation: Pair | Examples,
    objective: Objective,
    max_epochs: int,
    seed: int,
    factor: int = 3,
    fits: Callable[..., bool] | None = None,
) -> Trials:
    """Try many settings briefly, and train only the best of them for longer.

    The result has a row for each trial: ``bracket``, ``round``, ``draw``, ``epochs``, the drawn
    values and ``score``. Its ``best_network`` is the winner, and ``best_settings`` its draw.

    A draw that is promoted carries on from its weights. One that raises :class:`DoesNotFitError`
    costs nothing, ranks last and has a NaN score. No draw is repeated until the space is used up.

    :param configure: ``configure(**draw)`` gives a builder and its ``Training``.
    :param space: The values to draw from, by the name of each setting. A setting that
        ``configure`` ignores is an error.
    :param train: What each network learns from.
    :param validation: What each network is judged on.
    :param objective: ``objective(y, output)``, for which higher is better.
    :param max_epochs: The longest that any draw trains.
    :param seed: Sets the draws and the training.
    :param factor: One draw in this many goes on to the next round.
    :param fits: If it is given, a draw is made again until ``fits(**draw)`` is true.
    """
    _check_space(configure, space)
    keras_tuner = load_tuner()
    checked_on = validation if isinstance(validation, tuple | list) else validation.whole()
    draws = _draws(space, fits, seed)
    # The oracle only keeps the schedule. It gives up when its own draws repeat, so it gets many.
    choices = keras_tuner.HyperParameters()
    choices.Int("unused", 0, 10**9)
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
                is_promoted = parent is not None
                draw = {name: rows[parent][name] for name in space} if is_promoted else next(draws)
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

    scores = pd.Series({trial_id: row["score"] for trial_id, row in rows.items()}).dropna()
    if scores.empty:
        raise FogkitError(
            "no trial of the search has a score: no draw fits, every network's training failed, "
            "or the validation examples hold only one class"
        )
    best = scores.idxmax()
    table = Trials(rows.values())
    table.best_settings = {name: rows[best][name] for name in space}
    table.best_network = cast(Network, networks[best])
    return table


def _check_space(configure: Configure, space: Space) -> None:
    """Refuse a setting that has no effect, which the search would only seem to have tried."""
    if taken := [name for name in space if name in _COLUMNS]:
        raise FogkitError(f"the search keeps the name {taken[0]!r} for itself; choose another")
    if empty := [name for name, options in space.items() if len(options) == 0]:
        raise FogkitError(f"the search space has no value for {empty[0]!r}")
    rng = np.random.default_rng(0)
    # One setting may matter only beside some value of another, so several draws are tried.
    probes = [_random_draw(space, rng) for _ in range(_DRAWS_TO_PROBE)]
    for name, options in space.items():
        has_effect = any(
            key_of(configure(**draw | {name: option})).text != key_of(configure(**draw)).text
            for draw in probes
            for option in options
        )
        if len(options) > 1 and not has_effect:
            raise FogkitError(
                f"{name!r} is in the search space, but changes neither the network nor its training"
            )


def _random_draw(space: Space, rng: np.random.Generator) -> Draw:
    return {name: options[int(rng.integers(len(options)))] for name, options in space.items()}


def _draws(space: Space, fits: Callable[..., bool] | None, seed: int) -> Iterator[Draw]:
    """Draws that fit, without end. They repeat only once a small space is used up."""
    rng = np.random.default_rng(seed)
    size = math.prod(len(options) for options in space.values())
    if size <= _MOST_DRAWS:
        every_draw = [dict(zip(space, values)) for values in itertools.product(*space.values())]
        candidates = [every_draw[number] for number in rng.permutation(size)]
    else:
        candidates = [_random_draw(space, rng) for _ in range(_MOST_DRAWS)]
    fitting = []
    for draw in candidates:
        if draw not in fitting and (fits is None or fits(**draw)):
            fitting.append(draw)
            yield draw
    if not fitting:
        raise DoesNotFitError(f"none of {len(candidates):,} draws from this space fits")
    note = f"Hyperband has drawn all {len(fitting)} settings of this space, and now repeats them."
    print(note, file=sys.stderr)
    yield from itertools.cycle(fitting)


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
