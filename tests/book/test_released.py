"""Every module, public name, signature and flag of each release still works."""

import importlib
import json
import runpy
from pathlib import Path
from unittest import mock

import pytest

from fogkit.files import bundle_root
from fogkit.old_names import MOVED

TOOL = runpy.run_path(str(bundle_root() / "tools/released_api.py"))
RELEASES = sorted(Path(__file__).parents[1].glob("released/api.*.json"))


def breaks_in(old, new):
    """Why a call that suited the old arguments might not suit the new ones."""

    def by_place(arguments):
        return [own.partition("=")[0] for own in arguments if own.startswith("positional")]

    def is_optional(argument):
        return "=" in argument or argument.startswith("var_")

    faults = [] if by_place(new)[: len(by_place(old))] == by_place(old) else ["the order changed"]
    old_by_name, new_by_name = ({a.split()[1].split("=")[0]: a for a in own} for own in (old, new))
    for name, argument in old_by_name.items():
        default = argument.partition("=")[2]
        if name not in new_by_name:
            faults.append(f"{name} is gone")
        elif name == "format_version":
            continue  # what is newly made has today's format
        elif default and new_by_name[name].partition("=")[2] != default:
            faults.append(f"{name} has another default")
    needed = [name for name, argument in new_by_name.items() if not is_optional(argument)]
    return faults + [f"{name} is now needed" for name in needed if name not in old_by_name]


def test_a_break_is_told_from_an_addition():
    old = ["positional_or_keyword x", "positional_or_keyword seed=0"]
    assert breaks_in(old, [*old, "keyword_only jobs=None"]) == []
    assert breaks_in(old, [*old, "keyword_only jobs"]) == ["jobs is now needed"]
    assert breaks_in(old, [old[0], "positional_or_keyword seed=1"]) == ["seed has another default"]
    assert breaks_in(old, [old[0], "keyword_only seed=0"]) == ["the order changed"]
    assert "seed is gone" in breaks_in(old, old[:1])


def test_the_latest_release_is_stored():
    assert "api.c69a0f8.json" in [path.name for path in RELEASES]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_released_names_signatures_and_flags_still_work(release):
    offered = json.loads(release.read_bytes())
    faults = []
    commands = TOOL["flags_of_commands"]()
    for command, flags in offered.pop("commands").items():
        faults += [f"{command} {flag} is gone" for flag in flags if flag not in commands[command]]
    for entry, signatures in offered.items():
        module, _, name = entry.partition(":")
        value = importlib.import_module(module)
        if name and not hasattr(value, name):
            faults.append(f"{entry} is gone")
            continue
        value = getattr(value, name) if name else value
        for member, old in signatures.items():
            if member and member not in TOOL["members_of"](value):
                faults.append(f"{entry}.{member} is gone")
            elif old:
                new = TOOL["signature_of"](getattr(value, member) if member else value)
                faults += [f"{entry}.{member}: {fault}" for fault in breaks_in(old, new)]
    assert faults == []


def test_an_old_name_is_the_very_thing_in_its_new_place(monkeypatch):
    import fogkit.data.exports.text
    import fogkit.data.web

    import fogkit.models
    from fogkit.io.download import web
    from fogkit.io.formats import delimited

    assert fogkit.data.exports.text.TextFile is delimited.TextFile
    assert fogkit.models.transformer.RUN == 8 and not hasattr(fogkit.models.transformer, "nothing")
    monkeypatch.setattr("fogkit.data.web.ATTEMPTS", 1)
    with mock.patch("fogkit.data.web.ATTEMPTS", 2):
        assert web.ATTEMPTS == 2
    assert web.ATTEMPTS == 1
    monkeypatch.undo()
    assert web.ATTEMPTS == 5
    exec("from fogkit.data import *\nfrom fogkit.models.tcn import *", starred := {})
    assert {"load_dataset", "Recording", "build_tcn"} <= starred.keys()
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("fogkit.data.formats.nothing")


def test_every_old_name_leads_somewhere():
    for old in MOVED:
        module, _, name = f"fogkit.{old}".rpartition(".")
        assert getattr(__import__(module, fromlist=[name]), name) is not None
