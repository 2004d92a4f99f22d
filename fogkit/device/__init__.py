"""The edge CNN as C for a microcontroller, and what that costs on an emulated one."""

from fogkit.device.emulator import Emulated, emulate, missing_tools
from fogkit.device.export import export_c

__all__ = ["Emulated", "emulate", "export_c", "missing_tools"]
