"""Where each module and name of an earlier release lives now. Programs that use them still work.

``fogkit/__init__.py`` installs :class:`OldNameFinder`, which makes Python's imports use this table.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# The old name of a module or of one of its members, and the new. Both begin with "fogkit.", which
# is left out here. An entry also moves everything below it, unless a longer entry says otherwise.
MOVED = {
    # Other people's files
    "data.Dataset": "io.Dataset",
    "data.Manifest": "io.Manifest",
    "data.annotations": "io.annotations",
    "data.assembly": "io.assembly",
    "data.assembly.leftovers": "io.assembly.unused_columns",
    "data.assembly.orientation": "data.orientation",
    "data.assembly.quality": "data.quality",
    "data.assembly.rules": "data.rules",
    "data.dataset": "io.dataset",
    "data.dataset_names": "io.dataset_names",
    "data.dates": "io.text.dates",
    "data.drafting": "io.drafting",
    "data.example": "io.example",
    "data.fetch": "io.download.fetch",
    "data.formats": "io.formats",
    "data.is_available": "io.is_available",
    "data.limits": "io.limits",
    "data.load_dataset": "io.load_dataset",
    "data.load_manifest": "io.load_manifest",
    "data.manifest": "io.manifest",
    "data.manifest.STANDARD_GRAVITY": "data.units.STANDARD_GRAVITY",
    "data.manifest.UNIT_FACTORS": "data.units.UNIT_FACTORS",
    "data.publishers": "io.publishers",
    "data.remote_file": "io.download.remote_file",
    "data.sheets": "io.text.sheets",
    "data.sources": "io.sources",
    "data.survey": "io.inspection",
    "data.tables": "io.text.tables",
    "data.vocabulary": "io.vocabulary",
    "data.vocabulary.ACC_UNITS": "data.units.ACC_UNITS",
    "data.vocabulary.GYRO_UNITS": "data.units.GYRO_UNITS",
    "data.vocabulary.parse_units": "data.units.parse_units",
    "data.vocabulary.unit_named": "data.units.unit_named",
    "data.web": "io.download.web",
    "data.whole_download": "io.download.whole_download",
    "data.zip_members": "io.download.zip_members",
    # The readers of the first release
    "data.exports": "io",
    "data.exports.annotations": "io.assembly.label_files",
    "data.exports.clock": "io.assembly.clock",
    "data.exports.collect": "io.assembly.collect",
    "data.exports.containers": "io.formats",
    "data.exports.dates": "io.text.dates",
    "data.exports.draft": "io.drafting.writing",
    "data.exports.elan": "io.annotations.elan_export",
    "data.exports.export": "io.formats.export",
    "data.exports.grid": "io.assembly.grid",
    "data.exports.guess": "io.drafting.guess",
    "data.exports.guess_labels": "io.drafting.labels",
    "data.exports.guess_paths": "io.drafting.paths",
    "data.exports.guess_signals": "io.drafting.signals",
    "data.exports.limits": "io.limits",
    "data.exports.patterns": "io.assembly.patterns",
    "data.exports.quality": "data.quality",
    "data.exports.sheets": "io.text.sheets",
    "data.exports.stream": "io.assembly.stream",
    "data.exports.text": "io.formats.delimited",
    "data.exports.trials": "io.assembly.trials",
    "data.exports.vocabulary": "io.vocabulary",
    # Models
    "models.backend": "models.engine.backend",
    "models.backend.load_tuner": "models.engine.libraries.load_tuner",
    "models.blend.BlendDetector": "models.blend.detector.BlendDetector",
    "models.blend.REACH_S": "models.blend.detector.REACH_S",
    "models.blend.SCORES_PER_SECOND": "models.blend.detector.SCORES_PER_SECOND",
    "models.boosting": "models.engine.libraries",
    "models.chances": "models.detectors.calibration",
    "models.classical": "models.engine.classifiers",
    "models.clock": "models.detectors.clock",
    "models.context_trees": "models.blend.trees",
    "models.detector": "models.detectors.contract",
    "models.detector.FreezeIndexDetector": "models.detectors.by_freeze_index.FreezeIndexDetector",
    "models.edge_cnn": "models.studies.borzi",
    "models.edge_export": "models.studies.borzi_export",
    "models.examples": "models.engine.batches",
    "models.feature_detector": "models.detectors.by_features",
    "models.graphs": "models.engine.graphs",
    "models.hart_classifiers": "models.studies.hart",
    "models.mct_layers": "models.studies.wang_layers",
    "models.mct_net": "models.studies.wang",
    "models.rests": "models.blend.rests",
    "models.sample_detector": "models.detectors.by_samples",
    "models.settings": "models.engine.settings",
    "models.sigcha_baselines": "models.studies.sigcha_baselines",
    "models.streaming": "models.detectors.streaming",
    "models.summary": "models.engine.layer_table",
    "models.tcn": "models.studies.yang",
    "models.tcn_layers": "models.studies.yang_layers",
    "models.training": "models.engine.fitting",
    "models.transformer": "models.studies.sigcha",
    "models.transformer.sigcha_filters": "features.sigcha.sigcha_filters",
    "models.tuning": "models.engine.hyperband",
    "models.unet": "models.blend.unet",
    "models.unet.unet": "models.blend.unet.unet_layers",
    "models.unet_detector": "models.blend.unet_detector",
    "models.varied_crops": "models.blend.varied_crops",
    "models.wang_baselines": "models.studies.wang_baselines",
    "models.wearer": "models.blend.corrections",
    "models.window_detector": "models.detectors.by_windows",
    "models.yang_baselines": "models.studies.yang_baselines",
    # The rest of the core
    "evaluation.calibration": "evaluation.best_f1",
    "evaluation.cross_validation.gather_folds": "evaluation.folds.gather_folds",
    "features.body_signals.body_signals": "features.body_signals.along_body_axes",
    "plots.examples": "plots.excerpts",
    # Tools
    "detection.forest": "models.engine.array_forest",
    "detection.methods": "models.registry",
    "detection.train.FEWEST_TO_CHOOSE": "evaluation.fitting.FEWEST_TO_CHOOSE",
    "detection.tuning": "detection.recalibration",
    "publishing.book": "editions.sources",
    "publishing.book.PROFILES": "profiles.PROFILES",
    "publishing.checks": "editions.checks",
    "publishing.figures": "editions.page_tables",
    "publishing.fingerprints": "editions",
    "publishing.fingerprints.code": "editions.fingerprint",
    "publishing.fingerprints.code.PACKAGE": "compute.modules.PACKAGE",
    "publishing.fingerprints.data": "publishing.data_fingerprint",
    "publishing.fingerprints.modules": "compute.modules",
    "publishing.fingerprints.syntax": "compute.syntax",
    "publishing.fingerprints.syntax.read_chapter": "editions.fingerprint.read_chapter",
    "publishing.lab": "editions.lab",
    "publishing.layout": "editions.sphinx_extension",
    "publishing.processors": "editions.processors",
    "publishing.records": "editions.storing",
    "publishing.runner": "editions.runner",
    "publishing.site": "editions.site",
    "publishing.tolerances": "editions.tolerances",
    "publishing.verdicts": "editions.verdicts",
}
# What `from package import *` gave, and still gives, though it now lives elsewhere.
ONCE_EXPORTED = {
    "fogkit.data": [
        "Dataset",
        "Manifest",
        "dataset_names",
        "is_available",
        "load_dataset",
        "load_manifest",
    ],
}


def new_name(name: str) -> str:
    """Today's dotted name for a module or one of its members. Any other name is left alone."""
    top, *words = name.split(".")
    for length in range(len(words), 0, -1) if top == "fogkit" else ():
        if moved := MOVED.get(".".join(words[:length])):
            return ".".join([top, moved, *words[length:]])
    return name


class OldNameFinder:
    """Imports a module that has moved, and gives one that has stayed the members that it lost."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("fogkit."):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is not None and spec.origin is not None:  # an emptied folder has no origin
            if any(f"fogkit.{old}".rpartition(".")[0] == name for old in MOVED):
                spec.loader = _LoaderWithOldNames(name, spec.origin)
            return spec
        if new_name(name) == name or not _is_module(new_name(name)):
            return None
        return ModuleSpec(name, _OldModuleLoader(), is_package=True)  # type: ignore[arg-type]


def _is_module(name: str) -> bool:
    """Whether today's fogkit has this module. Its packages are imported to find out."""
    parent = name.rpartition(".")[0]
    if parent != "fogkit" and not _is_module(parent):
        return False
    folders = getattr(importlib.import_module(parent), "__path__", [])
    spec = PathFinder.find_spec(name, folders) if folders else None
    return spec is not None and spec.origin is not None


def _home_of(old: str) -> tuple[ModuleType, str]:
    """The module that now holds what had this name, and what it is called there."""
    module, _, member = new_name(old).rpartition(".")
    return importlib.import_module(module), member


def _look_up(module: str, member: str) -> Any:
    old = f"{module}.{member}"
    if new_name(old) == old or member.startswith("__"):
        raise AttributeError(f"module {module!r} has no attribute {member!r}")
    home, name = _home_of(old)
    if not hasattr(home, name) and _is_module(new_name(old)):
        return importlib.import_module(old)
    found = getattr(home, name)
    is_submodule = isinstance(found, ModuleType) and found.__name__ == new_name(old)
    return importlib.import_module(old) if is_submodule else found


class _LoaderWithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = lambda member: _look_up(module.__name__, member)
        super().exec_module(module)
        if hasattr(module, "__all__"):
            vars(module)["__all__"] = [*module.__all__, *ONCE_EXPORTED.get(module.__name__, [])]


_covered: dict[tuple[Any, str], list[Any]] = {}  # what was replaced through an old name


class _OldModule(ModuleType):
    """Stands where a module was. Reading or setting a member reaches the one in its new place."""

    def __getattr__(self, member: str) -> Any:
        return _look_up(self.__name__, member)

    def __setattr__(self, member: str, value: Any) -> None:
        if member.startswith("__") or isinstance(value, _OldModule):
            super().__setattr__(member, value)
        else:
            home = _home_of(f"{self.__name__}.{member}")
            if hasattr(*home):
                _covered.setdefault(home, []).append(getattr(*home))
            setattr(*home, value)

    def __delattr__(self, member: str) -> None:
        # Tools that patch a member undo that by deleting it, so what it covered must come back.
        home = _home_of(f"{self.__name__}.{member}")
        if _covered.get(home):
            setattr(*home, _covered[home].pop())
        else:
            delattr(*home)

    def __dir__(self) -> list[str]:
        return dir(sys.modules[new_name(self.__name__)])


class _OldModuleLoader:
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        today = importlib.import_module(new_name(module.__name__))
        # `from module import *` reads this list, and would otherwise find the stand-in empty.
        names = getattr(today, "__all__", [name for name in vars(today) if name[0] != "_"])
        vars(module)["__all__"] = names
