"""What the Makefile refuses to install on, and whether its light install is enough."""

import platform
import re
import runpy
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions, requires

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from fogkit.files import bundle_root

ROOT = bundle_root()
SUPPORTED = runpy.run_path(str(ROOT / "tools/supported.py"))


def refusal_on(monkeypatch, python, system, processor, release):
    monkeypatch.setattr(platform, "python_version_tuple", lambda: (*python.split("."), "0"))
    monkeypatch.setattr(platform, "system", lambda: system)
    monkeypatch.setattr(platform, "machine", lambda: processor)
    monkeypatch.setattr(platform, "mac_ver", lambda: (release, "", ""))
    monkeypatch.setattr(platform, "libc_ver", lambda: ("glibc" if release else "", release))
    return SUPPORTED["refusal"]()


@pytest.mark.parametrize(
    ("computer", "advice"),
    [
        (("3.14", "Linux", "x86_64", "2.39"), "is Python 3.14.*make PYTHON=python3.13"),
        (("3.10", "Windows", "AMD64", ""), "is Python 3.10.*conda"),
        (("3.12", "Darwin", "x86_64", "14.5"), "Intel Macs.*container"),
        (("3.12", "Darwin", "arm64", "11.7.1"), "this is macOS 11.7.1"),
        (("3.12", "Linux", "x86_64", "2.17"), "has glibc 2.17"),
        (("3.12", "Linux", "x86_64", ""), "has no glibc"),
        (("3.12", "Windows", "ARM64", ""), "Windows on ARM64"),
        (("3.13", "Darwin", "arm64", "15"), "^$"),
        (("3.11", "Linux", "aarch64", "2.28"), "^$"),
        (("3.12", "Windows", "AMD64", ""), "^$"),
    ],
)
def test_only_a_computer_without_wheels_is_refused_with_advice(monkeypatch, computer, advice):
    assert re.search(advice, refusal_on(monkeypatch, *computer), re.DOTALL)


def test_pip_accepts_the_same_pythons_as_make():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    accepted = SpecifierSet(project["requires-python"]).filter(f"3.{n}" for n in range(30))
    assert tuple(accepted) == SUPPORTED["PYTHONS"]


def light_install(part):
    """The packages in requirements-<part>.txt, and all that they bring with them."""
    lines = (ROOT / f"requirements-{part}.txt").read_text("utf-8").splitlines()
    waiting = [Requirement(line) for line in lines if line[:1].isalpha()]
    waiting = [need for need in waiting if not need.marker or need.marker.evaluate()]
    seen = set()
    while waiting:
        package = waiting.pop()
        for extra in ("", *package.extras):
            if (canonicalize_name(package.name), extra) not in seen:
                seen.add((canonicalize_name(package.name), extra))
                needs = map(Requirement, requires(package.name) or [])
                waiting += [n for n in needs if not n.marker or n.marker.evaluate({"extra": extra})]
    return {name for name, _ in seen} | {"fogkit"}


def run_in_light_install(part, program, cwd=None):
    """Run a program in which no library outside that install can be found."""
    installed = light_install(part)
    absent = [
        module
        for module, packages in packages_distributions().items()
        if installed.isdisjoint(map(canonicalize_name, packages))
    ]
    hide = f"""
import sys
from importlib.machinery import PathFinder

class Finder(PathFinder):
    @classmethod
    def find_spec(cls, name, path=None, target=None):
        return None if name in {absent} else super().find_spec(name, path, target)

sys.meta_path[sys.meta_path.index(PathFinder)] = Finder
"""
    return subprocess.run(
        [sys.executable, "-c", hide + program], cwd=cwd, capture_output=True, text=True
    )


def test_the_light_install_has_all_that_the_site_imports_and_advises_on_the_rest():
    assert light_install("read").isdisjoint({"tensorflow", "keras", "distributed", "jupyterlab"})
    page = "".join(path.read_text("utf-8") for path in ROOT.glob("book/manual/api/*.md"))
    modules = re.findall(r"automodule:: (\S+)", page)
    modules += [
        "fogkit.cli",
        "fogkit.editions.site",
        "fogkit.editions.sphinx_extension",
        "vl_convert",
    ]
    program = f"import {', '.join(modules)}\nsys.argv[1:] = ['run']\nfogkit.cli.main()"
    assert run_in_light_install("read", program).stderr.startswith(
        "error: this needs papermill, which is not installed. Run `make install`"
    )


def test_the_readmes_example_needs_no_tensorflow_and_a_network_says_what_to_install(tmp_path):
    assert light_install("light").isdisjoint({"tensorflow", "keras", "jupyter-book", "ipykernel"})
    data = "--data example/manifest.yml --profile quick"
    commands = [
        "simulate --out example --subjects 3",
        "detect example/manifest.yml --out results",
        f"compare {data} --only --method freeze_index --method context --folds 2",
        f"train {data} --method edge_cnn",
    ]
    program = f"""
from fogkit.cli import app, main
for words in {commands[:-1]}:
    app(words.split(), standalone_mode=False)
sys.argv[1:] = {commands[-1].split()}
main()
"""
    ended = run_in_light_install("light", program, tmp_path)
    assert (tmp_path / "results/report.html").exists(), ended.stderr
    assert (tmp_path / "comparison/report.html").exists(), ended.stderr
    assert (
        "error: this needs tensorflow, which is not installed. Run `make install`" in ended.stderr
    )
