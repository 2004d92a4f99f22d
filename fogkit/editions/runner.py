"""Executing a chapter with papermill."""

import contextlib
import json
import logging
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest.mock import patch

import nbformat
import papermill
import yaml
from nbclient.exceptions import DeadKernelError
from papermill.iorw import papermill_io
from traitlets.config import Config

from fogkit.compute.progress import is_progress, progress_style
from fogkit.editions.sources import (
    USUAL_KERNEL,
    default_parameters,
    drop_our_conclusions,
    edition_path,
    read_script,
)
from fogkit.editions.staleness import code_fingerprint
from fogkit.errors import FogkitError
from fogkit.files import write_text
from fogkit.io.dataset import is_available, load_dataset
from fogkit.outputs import Outputs
from fogkit.profiles import check_profile
from fogkit.publishing.results import Result, read_result

# The kernel ends with this process, and does not import from the working folder.
_LAUNCH = (
    "import sys; del sys.path[0]; from fogkit.compute.worker import work_for; "
    "work_for(int(sys.argv.pop(1)), sys.argv.pop(1)); "
    # As a kernel shuts down, its event loop may log a message that met a closed socket.
    "import logging; logging.getLogger('tornado').setLevel('CRITICAL'); "
    "logging.getLogger('asyncio').setLevel('CRITICAL'); "
    "from ipykernel.kernelapp import launch_new_instance; launch_new_instance()"
)
_KERNEL = "fogkit-runner"
_LONGEST_SOCKET_PATH = 95  # a system allows about 104 bytes, and Jupyter adds a number
_SAVER_ADDRESS = "fogkit://run.ipynb"
logging.getLogger("papermill").addHandler(logging.NullHandler())  # we report its errors ourselves


def resolve_parameters(script: Path, given: Mapping[str, Any]) -> dict[str, Any]:
    """A chapter's defaults, overridden by ``given``. Text is read as the default's type.

    ``data="auto"`` means the chapter's own dataset where it is present, and else the simulated one.
    """
    parameters = default_parameters(script)
    for name, value in given.items():
        if name not in parameters:
            raise FogkitError(
                f"{script.stem} has no parameter {name!r}; it takes {', '.join(parameters)}"
            )
        if name == "data" and value == "auto":
            value = parameters[name] if is_available(parameters[name]) else "simulated"
        parameters[name] = _parsed_like(parameters[name], value, f"{script.stem}: {name}")
    check_profile(parameters["profile"])
    if parameters["seed"] < 0:
        raise FogkitError(f"seed must be 0 or more, not {parameters['seed']}")
    if not is_available(parameters["data"]):
        load_dataset(parameters["data"])  # raises, with where it looked and what to do
    return parameters


def _parsed_like(default: Any, value: Any, name: str) -> Any:
    if isinstance(default, str) or not isinstance(value, str):
        return value
    with contextlib.suppress(yaml.YAMLError, ValueError):
        parsed = float(value) if isinstance(default, float) else yaml.safe_load(value)
        if default is None or type(parsed) is type(default):
            return parsed
    raise FogkitError(f"{name} must be of type {type(default).__name__}, not {value!r}")


def run_chapter(
    script: Path,
    parameters: Mapping[str, Any],
    out: Path,
    jobs: int | None = None,
    environment: Mapping[str, str] | None = None,
    *,
    is_edition: bool = False,
) -> Result:
    """Write ``<chapter>.ipynb``, ``.json`` and ``.log`` into ``out``; no result on failure.

    Whatever the cells write to standard error, progress included, goes to the terminal as it comes.
    It is kept in the log, not in the notebook. ``environment`` adds variables for the kernel.
    Our conclusions stay only in the edition itself, and in a run with its code and its parameters.
    """
    if out.resolve().is_relative_to(script.resolve().parents[1]):
        raise FogkitError(f"{out} is inside the book, which only --record writes to")
    notebook_name = f"{script.stem}.ipynb"
    result_name = f"{script.stem}.json"
    log_name = f"{script.stem}.log"
    outputs = Outputs(out, overwrite=True, owner=f"run-{script.stem}")
    outputs.check([notebook_name, result_name, log_name])
    outputs.remove([result_name, log_name])  # a stopped run must not pass for a finished one

    defaults = default_parameters(script)
    changed = {name: value for name, value in parameters.items() if value != defaults[name]}
    # Taken first, because the files may be edited while a long run is under way.
    code = code_fingerprint(script)
    saver = _NotebookSaver(outputs, notebook_name)
    with tempfile.TemporaryDirectory() as scratch:
        # The kernel reports to a folder of its own, since only ``outputs`` may write into ``out``.
        reported = Path(scratch, result_name)
        variables = {"FOGKIT_RESULTS": scratch, **(environment or {})}
        failure = _execute(script, changed, saver, jobs, variables)
        result = read_result(reported) if reported.is_file() else None

    notebook = nbformat.reads(saver.latest, 4)
    log = _log_of(notebook)
    last_cell = _last_cell_run(notebook)
    _tidy(notebook, keep_stderr=failure is not None)
    if failure is not None or result is None:
        outputs.write({notebook_name: nbformat.writes(notebook) + "\n", log_name: log})
        if failure is None:
            raise FogkitError(f"{script.stem} ended without calling chapter.report()")
        raise FogkitError(
            f"{script.stem} failed in {last_cell}: {failure}\n"
            f"The partial notebook is {out / notebook_name}"
        )
    if not is_edition and (changed or not _has_editions_code(script, code)):
        drop_our_conclusions(notebook)
    result.parameters = {
        name: value for name, value in parameters.items() if name not in ("data", "profile", "seed")
    }
    if result.fingerprint is not None:
        result.fingerprint.code = code
    files = {notebook_name: nbformat.writes(notebook) + "\n", log_name: log}
    outputs.write(files | {result_name: result.as_json()})
    return result


def _has_editions_code(script: Path, code: Mapping[str, str]) -> bool:
    path = edition_path(script.resolve().parents[2], script.stem)
    recorded = read_result(path).fingerprint if path.is_file() else None
    return recorded is not None and recorded.code.get("script") == code["script"]


@dataclass
class _NotebookSaver:
    """Papermill saves the notebook through this after each cell, so that every save is listed."""

    outputs: Outputs
    name: str
    latest: str = ""

    def write(self, text: str, path: str) -> None:
        self.latest = text
        # If a reader changes the notebook meanwhile, the folds go on. The last save refuses.
        with contextlib.suppress(FogkitError):
            self.outputs.write({self.name: text})

    def pretty_path(self, path: str) -> str:
        return self.name


def _execute(
    script: Path,
    parameters: Mapping[str, Any],
    saver: _NotebookSaver,
    jobs: int | None,
    variables: Mapping[str, str],
) -> str | None:
    """Run every cell. If one fails, say why."""
    papermill_io.register(_SAVER_ADDRESS, saver)
    # In a thread of its own, papermill leaves Ctrl-C to us. The kernel then ends with its folder.
    with ThreadPoolExecutor(1) as pool, _kernel(saver.outputs.folder, jobs, variables) as config:
        try:
            pool.submit(
                papermill.execute_notebook,
                read_script(script),
                _SAVER_ADDRESS,
                parameters,
                kernel_name=_KERNEL,
                language="python",
                progress_bar=False,
                stderr_file=sys.stderr,
                config=config,
            ).result()
        except papermill.PapermillExecutionError as error:
            return f"{error.ename}: {error.evalue}"
        except DeadKernelError:
            return "the kernel died; it may have run out of memory"
    return None


@contextlib.contextmanager
def _kernel(out: Path, jobs: int | None, variables: Mapping[str, str]) -> Iterator[Config]:
    """Offer a kernel on this very interpreter, whatever other kernels the user has installed.

    It yields Jupyter's settings for reaching that kernel.
    """
    environment = {"FOGKIT_OUT": str(out.resolve()), "PYTHONHASHSEED": "0", **variables}
    environment["FOGKIT_PROGRESS"] = progress_style()  # the kernel cannot see our terminal
    # When a run is stopped, joblib tidies up after its workers. It need not report that.
    filters = [os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker:UserWarning"]
    environment["PYTHONWARNINGS"] = ",".join(filter(None, filters))
    if jobs:
        environment["FOGKIT_JOBS"] = str(jobs)
    with tempfile.TemporaryDirectory() as folder:
        spec = {
            "argv": [sys.executable, "-c", _LAUNCH, str(os.getpid()), folder]
            + ["-f", "{connection_file}", "--log-level=CRITICAL", "--HistoryManager.enabled=False"],
            "display_name": "fogkit",
            "language": "python",
            "env": environment,
        }
        write_text(Path(folder, "kernels", _KERNEL, "kernel.json"), json.dumps(spec))
        # Any local user could read the outputs from a port, but only we can open this folder.
        socket = os.path.join(folder, "ipc")
        has_ipc = os.name == "posix" and len(os.fsencode(socket)) <= _LONGEST_SOCKET_PATH
        with patch.dict(os.environ, JUPYTER_PATH=folder):
            yield Config(KernelManager={"transport": "ipc", "ip": socket} if has_ipc else {})


def _log_of(notebook: Any) -> str:
    """What the cells wrote to standard error, without the counting of tasks."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    text = "".join(output.text for output in outputs if output.get("name") == "stderr")
    lines = re.split(r"[\r\n]", text)
    return "".join(f"{line}\n" for line in lines if line.strip() and not is_progress(line))


def _last_cell_run(notebook: Any) -> str:
    last = "its start"
    code_cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for number, cell in enumerate(code_cells, 1):
        if cell.metadata.get("papermill", {}).get("status") in ("completed", "failed", "running"):
            first_line = cell.source.partition("\n")[0]
            last = f"code cell {number} ({first_line[:60]})"
    return last


def _tidy(notebook: Any, *, keep_stderr: bool) -> None:
    """Drop the traces of the run, so that a new recording changes only what changed."""
    for cell in notebook.cells:
        if cell.cell_type == "code" and not keep_stderr:
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        for key in ("papermill", "execution", "lines_to_next_cell"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        elif "solution" in cell.metadata.tags:
            cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
    notebook.metadata = {
        "jupytext": {"formats": "ipynb,py:percent", "cell_metadata_filter": "tags,-all"},
        "kernelspec": USUAL_KERNEL,
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
