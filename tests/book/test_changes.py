"""A researcher's changes to a study take effect, on twelve people of their own.

`make cohorts` adds a shorter window, and cohorts of two and of three.
"""

import os
from typing import NamedTuple

import nbformat
import pytest

from fogkit.editions.runner import resolve_parameters, run_chapter
from fogkit.editions.sources import chapter_scripts, read_script
from fogkit.files import bundle_root
from fogkit.io.example import write_example

slow = pytest.mark.skipif(not os.environ.get("FOGKIT_ALL_COHORTS"), reason="run `make cohorts`")
SCRIPTS = chapter_scripts(bundle_root())


class Change(NamedTuple):
    """Each edit is some of the script, and what goes before it. The proof runs as a last cell."""

    parameters: dict
    edits: dict[str, str]
    proof: str


CHANGES = {
    "one_page": Change(
        {"window_s": 2.0},
        {
            "    return pd.DataFrame(columns)": '    columns["added"] = x[:, :, 1].std(axis=1)\n',
            '    model.add(keras.layers.Dense(1, activation="sig': (
                '    model.add(keras.layers.Dense(5, name="added"))\n'
            ),
            '    "layers": [1, 2],': '    "activation": ["tanh", "elu"],\n',
            "dropout: float) -> keras.Model": "activation: str, ",
        },
        """
assert windows.length == 80 and windows.columns[-1] == "added"
assert trials.best_network.model().get_layer("added").units == 5
assert trials.best_network.build.keywords["activation"] == trials.best_settings["activation"]
assert scored.subject.nunique() == 12 and scored.score.notna().all()
""",
    ),
    "hart2023": Change(
        {"window_s": 2.0},
        {
            "    return pool\n": '    pool["added"] = x[:, :, 1].std(axis=1)\n',
            "    outputs, activation = ": '    x = layers.Dense(5, name="added")(x)\n',
            '    "heads": [1, 2, 4],': '    "blocks": [1],\n',
            '"l1_ratio": [0, 1], ': '"tol": [0.02], ',
        },
        """
assert network.model().inputs[0].shape[2] == 40
assert names[-1] == "added" and len(kept["ternary", 0]) == 25
assert network.model().get_layer("added").units == 5
assert sum("attention" in layer.name for layer in network.model().layers) == 1
assert tuned["ternary", 0, "LR"][-1].estimator.tol == 0.02
assert all(rows.subject.nunique() == 12 for rows in decisions.values())
""",
    ),
    "borzi2025": Change(
        {"window_s": 3.0, "external": "none"},
        {
            "    return features\n": '    features["added"] = x[:, :, 1].std(axis=1)\n',
            '            keras.layers.Dense(1, activation="sig': (
                '            keras.layers.Dense(5, name="added"),\n'
            ),
            '    "dense": [8, 16,': '    "dilation": [1, 3],\n',
        },
        """
assert networks[0].model().inputs[0].shape[1] == 96
assert experiments["random forest"].data.columns[-1] == "added"
assert networks[0].model().get_layer("added").units == 5
assert trials.best_network.model().layers[0].dilation_rate == (trials.best_settings["dilation"],)
assert {*cnn.subject, *never_frozen["edge CNN"].subject} == {r.subject for r in study.dataset}
""",
    ),
    "sigcha2022": Change(
        {"window_s": 2.0, "previous_windows": 2},
        {
            "    return features\n": '    features["added"] = x[:, :, 1].std(axis=1)\n',
            "    return keras.Model(sequence, classify(x, dropout))": (
                '    x = layers.Dense(width, name="added")(x)\n'
            ),
            "filters: int = 128, blocks": "width: int = 5, ",
            '    "blocks": [1, 2, 3, 4],': '    "width": [6, 7],\n',
        },
        """
assert networks["transformer"][0].model().inputs[0].shape[1:] == (3, 40, 3)
assert features.columns[-1] == "added"
assert networks["transformer"][0].model().get_layer("added").units == 5
assert trials.best_network.model().get_layer("added").units == trials.best_settings["width"]
assert len(set(windows.subjects)) == 12 and np.isfinite(list(scores.values())).all()
""",
    ),
    "yang2023": Change(
        {"window_s": 2.0},
        {
            "        return features.to_numpy()": '        features["added"] = windows[:, 0, 1]\n',
            '    answer = layers.Dense(classes, activation="softmax")(x)\n    return': (
                '    x = layers.Dense(5, name="added")(x)\n'
            ),
        },
        """
assert reach == 63 and rivals["raw CNN"].window_s == 2
window = recordings[0].signals[None, :128]
assert rivals["XGBoost"].describe(window)[0, -1] == window[0, 0, 1]
assert first_block.model().get_layer("added").units == 5
assert len(people) == 12 and all(decided.keys() == truth.keys() for decided in decisions.values())
""",
    ),
    "wang2024": Change(
        {"window_s": 3.0},
        {
            "    return features\n": '    features["added"] = x[:, :, 1].std(axis=1)\n',
            "    x = layers.Dropout(0.1)(x)": '    x = layers.Dense(5, name="added")(x)\n',
        },
        """
assert network.model().inputs[0].shape[1] == 192
assert windows[:3].described_by(describe).columns[-1] == "added"
assert network.model().get_layer("added").units == 5
assert tested["MCT-Net", "new people"].subject.nunique() == 12
""",
    ),
}


@pytest.fixture(scope="module")
def twelve_people(tmp_path_factory):
    return write_example(tmp_path_factory.mktemp("mine"), subjects=12)


def run_on_a_cohort(study, manifest, change, folder):
    """The executed notebook of a changed copy, and its result."""
    text = SCRIPTS[study].read_text("utf-8")
    for old, addition in change.edits.items():
        assert text.count(old) == 1, old
        text = text.replace(old, addition + old)
    script = folder / "copy/book/studies" / f"{study}.py"
    script.parent.mkdir(parents=True)
    script.write_text(f"{text}\n# %%{change.proof}", "utf-8")
    given = {"data": str(manifest), "profile": "quick", **change.parameters}
    result = run_chapter(script, resolve_parameters(script, given), folder / "runs", 1)
    return nbformat.read(folder / "runs" / f"{study}.ipynb", 4), result


@pytest.mark.parametrize("study", CHANGES)
def test_the_window_the_features_the_network_and_the_space_can_be_changed(
    study, twelve_people, tmp_path
):
    notebook, result = run_on_a_cohort(study, twelve_people, CHANGES[study], tmp_path)
    assert result.doubts == {} and result.intervals

    cells = read_script(SCRIPTS[study]).cells
    ours = {cell.source for cell in cells if "our-data" in cell.metadata.get("tags", [])}
    assert ours and ours.isdisjoint(cell.source for cell in notebook.cells)


@slow
@pytest.mark.parametrize("study", CHANGES)
@pytest.mark.parametrize("people", [2, 3])
def test_a_few_people_and_a_short_window_get_figures_but_no_label(study, people, tmp_path):
    short = Change(CHANGES[study].parameters | {"window_s": 1.0}, {}, "\n")
    manifest = write_example(tmp_path / "mine", subjects=people)
    notebook, result = run_on_a_cohort(study, manifest, short, tmp_path)
    assert result.scores
    if study != "one_page":
        outputs = str([cell.get("outputs") for cell in notebook.cells])
        why = "the hop sets it" if study == "wang2024" else "too few people"
        assert "Too few people" in outputs and f"no label: {why}" in outputs
        assert "not distinguishable" not in outputs
