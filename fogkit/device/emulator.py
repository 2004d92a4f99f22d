"""Running an exported detector on an emulated Cortex-M33, to see what it decides and costs."""

import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fogkit.errors import DataError, FogkitError

_COMPILE = """arm-none-eabi-gcc -std=c99 -O2 -mcpu=cortex-m33 -mthumb -mfloat-abi=hard -nostartfiles
    --specs=nano.specs -Wl,--entry=start,--section-start=.vectors=0x10000000
    -Wl,-Ttext=0x10000010,-Tdata=0x38000000 -o firmware.elf"""
# With -icount, the emulator's clock moves on by the same time for every instruction.
_RUN = """qemu-system-arm -machine mps2-an505 -nic none -display none -monitor none -serial none
    -semihosting -icount shift=3 -kernel firmware.elf"""


@dataclass(frozen=True, eq=False)
class Emulated:
    """What the firmware did. Its sizes include a few hundred bytes that do the measuring.

    :param samples: For each one: its ``probability``, ``cue``, ``is_new`` and ``instructions``.
    :param flash_bytes: The code and the weights, with what they use of the C library.
    :param ram_bytes: The detector's memory, with the stack at its deepest.
    :param compiler: Its name and version, on which the sizes and the instructions depend.
    """

    samples: pd.DataFrame
    flash_bytes: int
    ram_bytes: int
    compiler: str

    @property
    def instructions_per_window(self) -> float:
        """The median from one decision to the next, with the filtering of the samples between."""
        so_far = self.samples.instructions.cumsum()
        return float(so_far[self.samples.is_new].diff().median())


def missing_tools() -> list[str]:
    """Those of the programs that :func:`emulate` needs which are not installed."""
    return [tool for tool in ("arm-none-eabi-gcc", "qemu-system-arm") if not shutil.which(tool)]


def emulate(folder: str | Path, signals: ArrayLike) -> Emulated:
    """Compile an export for a Cortex-M33, and push samples through it in QEMU.

    The emulator counts instructions. It knows nothing of cycles, waits for memory, or energy.

    :param folder: Where :func:`export_c` wrote.
    :param signals: Up, right and forward in g, of shape (samples, 3). A row of NaN marks a gap.
    """
    signals = np.asarray(signals, "<f4")
    if signals.shape[1:] != (3,):
        raise DataError(f"the signals must have the shape (samples, 3), and not {signals.shape}")
    if missing := missing_tools():
        raise FogkitError(
            f"this needs {' and '.join(missing)}. On Debian or Ubuntu, run "
            "`apt install gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm`"
        )
    exported = Path(folder).resolve()
    board = Path(__file__).with_name("board.c")
    sources = [f"-I{exported}", str(exported / "fog.c"), str(board), "-lm"]
    with tempfile.TemporaryDirectory() as scratch:
        signals.tofile(Path(scratch, "samples.bin"))
        _run([*_COMPILE.split(), *sources], scratch)
        sizes = _run(["arm-none-eabi-size", "firmware.elf"], scratch)
        version = _run(["arm-none-eabi-gcc", "-dumpversion"], scratch).strip()
        _run(_RUN.split(), scratch)
        rows = np.fromfile(Path(scratch, "decisions.bin"), "<f4").reshape(-1, 4)
    code, data, zeroed = map(int, sizes.splitlines()[1].split()[:3])
    probability, cue, is_new, ticks = rows[:-1].T
    ticks_per_million, stack_bytes = rows[-1, :2].tolist()
    samples = {
        "probability": probability,
        "cue": cue > 0,
        "is_new": is_new > 0,
        "instructions": ticks.astype(float) * 1e6 / ticks_per_million,
    }
    flash_bytes = code + data  # a variable's first value is kept in flash too
    ram_bytes = data + zeroed + int(stack_bytes)
    return Emulated(pd.DataFrame(samples), flash_bytes, ram_bytes, f"arm-none-eabi-gcc {version}")


def _run(command: list[str], folder: str) -> str:
    ended = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if ended.returncode:
        raise FogkitError(f"{command[0]} stopped with code {ended.returncode}:\n{ended.stderr}")
    return ended.stdout
