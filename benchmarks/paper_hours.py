"""Core-hours for each chapter's ``paper`` profile, scaled from its recorded edition's steps."""

from fogkit.files import bundle_root
from fogkit.publishing import read_result


def _hyperband_epochs(most: int, factor: int = 3) -> float:
    """Each bracket spends about one full training for every bracket that there is."""
    brackets = 1 + max(n for n in range(20) if factor**n <= most)
    return most * brackets**2


def _search(book: int, paper: int) -> float:
    return _hyperband_epochs(paper) / _hyperband_epochs(book)


# How many times larger a step is in the paper profile, by the start of its label. The factors
# follow the chapters' plans, in the order: more fits, more epochs or trees, more data a fit.
FACTORS = {
    "evaluation": {"": 300 / 60},
    "borzi2025": {
        "baselines": 2800 / 2 * 225 / 50 * 0.7,  # the forests, which take most of this step
        "edge CNN": 5 / 3,
        "Hyperband": _search(9, 200),
        "training settings": 54 * 54 * 5 / 8,
        "ablations": 21 / 10,
    },
    "sigcha2022": {
        "networks": 6 / 2 * 150 / 10,
        "folds": 6 / 2,
        "variants": 7 / 3 * 150 / 10,
        "Hyperband": _search(4, 150),
        "tuned": 150 / 10,
        "larger cohort": 5 / 3 * 150 / 10 * 3,
    },
    "hart2023": {
        "rankings": 8,
        "selection": 8,
        "tuning": 250 / 6 * 5 / 3 * 8,
        "Hyperband": _search(6, 150) * 3,
        "transformers": 150 / 30 * 3,
    },
    "yang2023": {"folds": 62 / 3 * 50 / 10 * 8},  # the TCN's factor, since it takes most
    "wang2024": {"folds": 17 / 5 * 200 / 8 * 2.6, "ablations": 5 * 200 / 2 * 2.6},
    "benchmark": {"benchmark": 0.3 * 100 + 0.15 * 1250 + 0.1 * 40},  # TCN, MCT-Net, transformer
    "your_data": {"": 20 / 5},
}


def paper_hours() -> dict[str, dict]:
    found = {}
    for chapter, factors in FACTORS.items():
        steps = read_result(bundle_root() / f"book/results/{chapter}.json").steps
        scaled = {
            label: seconds * next((f for start, f in factors.items() if label.startswith(start)), 1)
            for label, (_, seconds) in steps.items()
        }
        found[chapter] = {
            "book": round(sum(seconds for _, seconds in steps.values()) / 3600, 2),
            "paper": float(f"{sum(scaled.values()) / 3600:.1g}"),
            "largest_step": max(scaled, key=scaled.__getitem__),
        }
    return found
