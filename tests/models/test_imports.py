import subprocess
import sys

from fogkit import models


def test_every_public_name_is_found():
    assert all(getattr(models, name) is not None for name in models.__all__)


def test_one_study_does_not_load_the_others():
    program = "import sys; from fogkit.models import build_edge_cnn; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert [name for name in loaded if ".studies." in name] == ["fogkit.models.studies.borzi"]
