"""The first release kept its readers here. Each old module's name leads to its new place."""

import importlib
import sys

_MOVED = {
    "annotations": "assembly.label_files",
    "clock": "assembly.clock",
    "collect": "assembly.collect",
    "containers": "formats",
    "dates": "dates",
    "draft": "drafting.writing",
    "elan": "annotations.elan_export",
    "export": "formats.export",
    "grid": "assembly.grid",
    "guess": "drafting.guess",
    "guess_labels": "drafting.labels",
    "guess_paths": "drafting.paths",
    "guess_signals": "drafting.signals",
    "limits": "limits",
    "patterns": "assembly.patterns",
    "quality": "assembly.quality",
    "sheets": "sheets",
    "stream": "assembly.stream",
    "text": "formats.delimited",
    "trials": "assembly.trials",
    "vocabulary": "vocabulary",
}

for _old, _new in _MOVED.items():
    _module = importlib.import_module(f"fogkit.data.{_new}")
    sys.modules[f"{__name__}.{_old}"] = globals()[_old] = _module
