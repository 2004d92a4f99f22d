"""How TensorFlow and XGBoost are started on computers unlike this one, tried with stand-ins."""

import runpy
import sys
from unittest.mock import MagicMock, call

import pytest

from fogkit.compute.keys import with_software
from fogkit.detection import load_detector
from fogkit.errors import FogkitError
from fogkit.files import bundle_root


def start_backend(monkeypatch):
    """The calls that the backend makes to a TensorFlow that has one GPU."""
    tensorflow = MagicMock()
    tensorflow.config.list_physical_devices.return_value = ["the GPU"]
    monkeypatch.setitem(sys.modules, "tensorflow", tensorflow)
    monkeypatch.setitem(sys.modules, "keras", MagicMock())
    runpy.run_path(str(bundle_root() / "fogkit/models/engine/backend.py"))
    return tensorflow.mock_calls


def test_a_gpu_is_hidden_before_tensorflow_computes_anything(monkeypatch):
    monkeypatch.delenv("FOGKIT_GPU", raising=False)
    calls = start_backend(monkeypatch)
    assert calls.index(call.config.set_visible_devices([], "GPU")) < calls.index(call.zeros(1))


def test_a_gpu_that_is_asked_for_is_shared_and_has_its_own_cache_keys(monkeypatch):
    monkeypatch.setenv("FOGKIT_GPU", "0")
    key_without_gpu = with_software("task")
    monkeypatch.setenv("FOGKIT_GPU", "1")
    calls = start_backend(monkeypatch)
    assert call.config.set_visible_devices([], "GPU") not in calls
    assert call.config.experimental.set_memory_growth("the GPU", True) in calls
    assert with_software("task") != key_without_gpu
    monkeypatch.setenv("FOGKIT_GPU", "maybe")
    with pytest.raises(FogkitError, match="FOGKIT_GPU must be 1"):
        start_backend(monkeypatch)


def test_a_mac_without_libomp_is_told_what_to_install(tmp_path, monkeypatch):
    (tmp_path / "xgboost.py").write_text("raise ValueError('libxgboost.dylib was not loaded')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "xgboost", raising=False)
    monkeypatch.setattr("fogkit.models.engine.libraries.sys", MagicMock(platform="darwin"))
    with pytest.raises(FogkitError, match="(?s)brew install libomp.*libxgboost.dylib"):
        load_detector()
