import json

import numpy as np
import pytest
import yaml
from helpers import fogkit, walk, write_daphnet

from fogkit import Label, load_dataset
from fogkit.data import simulate, subject_table
from fogkit.errors import DataError
from fogkit.io import dataset_names, is_available, load_manifest

# Files, subjects, labelled samples, frozen samples and episodes, counted without fogkit.
COUNTS = {
    "tdcsfog": (827, 62, 6_576_086, 1_720_334, 1_120),
    "daphnet": (11, 7, 463_059, 63_904, 139),
    "turning": (71, 35, 1_090_560, 206_334, 173),
    "stanford": (18, 4, 120_378, 11_738, 24),
}


@pytest.mark.parametrize("name", COUNTS)
def test_inspect_gives_the_independent_counts(name, real_data):
    if not is_available(name):
        pytest.skip(f"{name} is not under FOGKIT_DATA")
    found = json.loads(fogkit("inspect", name, "--json", "--subset", "book").stdout)
    keys = ("files", "subjects", "labelled_samples", "frozen_samples", "episodes")
    assert tuple(found[key] for key in keys) == COUNTS[name]


def test_every_real_manifest_gives_its_credit():
    for name in set(dataset_names()) - {"simulated"}:
        source = load_manifest(name).source
        assert source.citation and source.licence and source.labelled_by and source.unverified


def own_manifest(folder, **changes):
    content = {
        "format_version": 1,
        "name": "mine",
        "reader": "daphnet",
        "root": "walks",
        "files": ["S*.txt"],
        "rate_hz": 64,
        "units": {"acc": "mg"},
        "channels": {"hip_acc_v": "-trunk_vertical"},
    }
    (folder / "mine.yml").write_text(yaml.safe_dump(content | changes))
    return folder / "mine.yml"


@pytest.mark.parametrize("column", ["trunk_vertical", "Trunk_Vertical [mg]", "column_9"])
def test_a_manifest_reads_from_its_own_root(tmp_path, column):
    source = walk(64)
    write_daphnet(tmp_path / "walks/S01R01.txt", source)
    (found,) = load_dataset(own_manifest(tmp_path, channels={"hip_acc_v": f"-{column}"}))
    np.testing.assert_allclose(found.channel("hip_acc_v"), -source.signals[:, 0], atol=6e-4)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"rate": 64}, "rate: unknown key"),
        ({"format_version": 99}, "format_version: this fogkit reads versions 1 to 6"),
        ({"units": {"acc": "furlongs"}}, "units.acc"),
        ({"units": {}}, "units.acc"),
        ({"channels": {"x": "y"}}, "channels: 'x'"),
    ],
)
def test_a_bad_manifest_names_the_key(tmp_path, changes, cause):
    with pytest.raises(DataError, match=f"mine.yml: {cause}"):
        load_manifest(own_manifest(tmp_path, **changes))


def test_the_simulated_cohort_has_every_label_and_some_non_freezers():
    dataset = load_dataset("simulated")
    assert dataset.simulated
    assert set(dataset.summary()["labels"]) == {label.name.lower() for label in Label}
    assert (subject_table(dataset).episodes == 0).sum() == 3


def test_the_simulator_follows_its_seed():
    first, again, other = (simulate(1, 1, 5, seed=seed)[0].signals for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)
