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
from pathlib import Path
from typing import Any

import nbformat
import papermill
import yaml
from nbclient.exceptions import DeadKernelError

from fogkit.compute.progress import is_progress, progress_style
from fogkit.editions.fingerprint import code_fingerprint
from fogkit.editions.sources import default_parameters, read_script
from fogkit.errors import FogkitError
from fogkit.files import write_text
from fogkit.io.dataset import is_available, load_dataset
from fogkit.outputs import Outputs
from fogkit.profiles import check_profile
from fogkit.publishing.results import Result, read_result

_LAUNCH = (
    "import sys; del sys.path[0]; from fogkit.compute.lifeline import end_with; "
    "end_with(int(sys.argv.pop(1)), sys.argv.pop(1)); "
    "from ipykernel.kernelapp import launch_new_instance; launch_new_instance()"
)
_KERNEL = "fogkit-runner"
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
        parameters[name] = _like(parameters[name], value, f"{script.stem}: {name}")
    check_profile(parameters["profile"])
    if parameters["seed"] < 0:
        raise FogkitError(f"seed must be 0 or more, not {parameters['seed']}")
    if not is_available(parameters["data"]):
        load_dataset(parameters["data"])  # raises, with where it looked and what to do
    return parameters


def _like(default: Any, value: Any, name: str) -> Any:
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
) -> Result:
    """Write ``<chapter>.ipynb``, ``.json`` and ``.log`` into ``out``; only the notebook on failure.

    Whatever the cells write to standard error, progress included, goes to the terminal as it comes.
    It is kept in the log, not in the notebook. ``environment`` adds variables for the kernel.
    """
    if out.resolve().is_relative_to(script.resolve().parents[1]):
        raise FogkitError(f"{out} is inside the book, which only --record writes to")
    names = [f"{script.stem}.{kind}" for kind in ("ipynb", "json", "log")]
    outputs = Outputs(
        out, True, owner=f"run-{script.stem}", finished=_earlier_result(out / names[1])
    )
    with outputs.writing(names):
        return _execute(script, parameters, out, jobs, environment or {})


def _earlier_result(path: Path) -> Path | None:
    with contextlib.suppress(FogkitError):
        read_result(path)
        return path
    return None


def _execute(
    script: Path,
    parameters: Mapping[str, Any],
    out: Path,
    jobs: int | None,
    environment: Mapping[str, str],
) -> Result:
    executed, result_path = out / f"{script.stem}.ipynb", out / f"{script.stem}.json"
    result_path.unlink(missing_ok=True)
    notebook = read_script(script)
    defaults = default_parameters(script)
    changed = {name: value for name, value in parameters.items() if value != defaults[name]}
    # Taken first, because the files may be edited while a long run is under way.
    code = _fingerprint_if_valid(script)
    failure = None
    # In a thread of its own, papermill leaves Ctrl-C to us. The kernel then ends with its folder.
    with ThreadPoolExecutor(1) as pool, _kernel(out, jobs, environment):
        try:
            pool.submit(
                papermill.execute_notebook,
                notebook,
                executed,
                changed,
                kernel_name=_KERNEL,
                language="python",
                progress_bar=False,
                stderr_file=sys.stderr,
                request_save_on_cell_execute=True,
            ).result()
        except papermill.PapermillExecutionError as error:
            failure = f"{error.ename}: {error.evalue}"
        except DeadKernelError:
            failure = "the kernel died; it may have run out of memory"
    cell = _tidy(executed, failed=failure is not None)
    if failure is not None:
        raise FogkitError(
            f"{script.stem} failed in {cell}: {failure}\nThe partial notebook is {executed}"
        )
    if not result_path.is_file():
        raise FogkitError(f"{script.stem} ended without calling chapter.report()")
    result = read_result(result_path)
    if "data" in changed and result.dataset != defaults["data"]:
        _drop_prose_about_our_data(executed)
    own = {k: v for k, v in parameters.items() if k not in ("data", "profile", "seed")}
    result = result.model_copy(update={"parameters": own})
    if result.fingerprint is not None:
        result.fingerprint.code = code
    result.write(result_path)
    return result


def _drop_prose_about_our_data(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    notebook.cells = [c for c in notebook.cells if "our-data" not in c.metadata.get("tags", [])]
    write_text(path, nbformat.writes(notebook) + "\n")


def _fingerprint_if_valid(script: Path) -> dict[str, str]:
    """A syntax error is left to the kernel, which names its cell and keeps the notebook."""
    try:
        return code_fingerprint(script)
    except FogkitError:
        return {}


@contextlib.contextmanager
def _kernel(out: Path, jobs: int | None, variables: Mapping[str, str]) -> Iterator[None]:
    """Offer a kernel on this very interpreter, whatever other kernels the user has installed."""
    environment = {"FOGKIT_OUT": str(out.resolve()), "PYTHONHASHSEED": "0", **variables}
    environment["FOGKIT_PROGRESS"] = progress_style()  # the kernel cannot see our terminal
    # When a run is stopped, joblib tidies up after its workers. It need not report that.
    filters = [os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker:UserWarning"]
    environment["PYTHONWARNINGS"] = ",".join(filter(None, filters))
    before = os.environ.get("JUPYTER_PATH")
    with tempfile.TemporaryDirectory() as folder:
        spec = {
            "argv": [sys.executable, "-c", _LAUNCH, str(os.getpid()), folder]
            + ["-f", "{connection_file}", "--log-level=CRITICAL", "--HistoryManager.enabled=False"],
            "display_name": "fogkit",
            "language": "python",
            "env": environment | ({"FOGKIT_JOBS": str(jobs)} if jobs else {}),
        }
        write_text(Path(folder, "kernels", _KERNEL, "kernel.json"), json.dumps(spec))
        os.environ["JUPYTER_PATH"] = folder
        try:
            yield
        finally:
            del os.environ["JUPYTER_PATH"]
            os.environ.update({} if before is None else {"JUPYTER_PATH": before})


def _tidy(path: Path, failed: bool) -> str:
    """Move standard error to the log and drop the run's traces. Name the last cell that ran."""
    notebook = nbformat.read(path, 4)
    log, last = [], "its start"
    for number, cell in enumerate((c for c in notebook.cells if c.cell_type == "code"), 1):
        if cell.metadata.get("papermill", {}).get("status") in ("completed", "failed", "running"):
            last = f"code cell {number} ({cell.source.partition(chr(10))[0][:60]})"
        log += [o.text for o in cell.outputs if o.get("name") == "stderr"]
        cell.outputs = [o for o in cell.outputs if failed or o.get("name") != "stderr"]
    for cell in notebook.cells:
        for key in ("papermill", "execution", "lines_to_next_cell"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        elif "solution" in cell.metadata.tags:
            cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
    notebook.metadata = {
        "jupytext": {"formats": "ipynb,py:percent", "cell_metadata_filter": "tags,-all"},
        "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
    write_text(path, nbformat.writes(notebook) + "\n")
    lines = re.split(r"[\r\n]", "".join(log))
    kept = [line for line in lines if line.strip() and not is_progress(line)]
    write_text(path.with_suffix(".log"), "".join(f"{line}\n" for line in kept))
    return last
