"""Run the named benchmarks, or all, and store their figures in results.json and the manual."""

import json
import os
import platform
import sys
from pathlib import Path

from benchmarks import reading, signals, training
from benchmarks.networks import networks
from benchmarks.paper_hours import paper_hours
from fogkit.editions.page_tables import refresh_pages
from fogkit.files import write_text
from fogkit.io import is_available

RESULTS = Path(__file__).with_name("results.json")
RATIOS = {
    "freeze_index": signals.freeze_index,
    "features": signals.shared_features,
    "selection": signals.selection,
    "cross_validation": training.cross_validation,
    "reload": reading.reload,
}
NAMES = [*RATIOS, "networks", "memory", "detect", "detect_many", "help", "paper_hours"]
NEED_TDCSFOG = ("features", "cross_validation", "reload", "memory")


def measure(name: str) -> tuple[dict, object]:
    """The headline figures by key, and the details behind them."""
    if name in RATIOS:
        rows = RATIOS[name]()
        return {name: min(row["ratio"] for row in rows)}, rows
    if name == "detect":
        details = reading.detect()
        ratio = round(details["day_s"] / details["pandas_s"], 2)
        return {"detect_vs_read": ratio, "detect_week_peak_mb": details["week_peak_mb"]}, details
    if name == "detect_many":
        details = reading.detect_many()
        return {"detect_many_vs_one": round(details["many_s"] / details["one_s"], 2)}, details
    if name == "networks":
        return {}, networks()
    if name == "help":
        return {"help_s": reading.start_up()}, None
    return {}, training.memory_growth() if name == "memory" else paper_hours()


def main(names: list[str]) -> None:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(NAMES)}")
    results = json.loads(RESULTS.read_bytes()) if RESULTS.exists() else {"format_version": 1}
    for name in names or NAMES:
        if name in NEED_TDCSFOG and not is_available("tdcsfog"):
            print(f"{name}: not measured, since it needs tdcsfog")
            continue
        headline, details = measure(name)
        for row in details if isinstance(details, list) else filter(None, [details]):
            print(f"  {', '.join(f'{key} {value}' for key, value in row.items())}")
        print(f"{name}: {headline or ''}", flush=True)
        kept = results.pop("details", {}) | ({name: details} if details else {})
        machine = f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}"
        results |= headline | {"machine": machine, "details": kept}
        write_text(RESULTS, json.dumps(results, indent=2, ensure_ascii=False) + "\n")
    refresh_pages(RESULTS.parents[1])


if __name__ == "__main__":
    main(sys.argv[1:])
