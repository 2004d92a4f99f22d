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
# follow the chapters' plans. For a network they are: more fits, then the examples that all its
# epochs would show it over those that its steps do.
_TCN = 50 / 9  # its passes, of which ours are about 9
_WANG = 200 * 348_000 / 64  # its 200 epochs, as steps of ours
FACTORS = {
    "evaluation": {"": 300 / 60},
    "borzi2025": {
        "baselines": 2800 / 2 * 225 / 50 * 0.7,  # the forests, which take most of this step
        "Hyperband": _search(27, 200),
        "published sizes": 200 / 27,
    },
    "sigcha2022": {"Hyperband": _search(9, 150), "published settings": 150 / 9},
    "hart2023": {
        "selection": 28_000 / 2_500,  # all the windows, over a sample with its blocks of akinesia
        "tuning": 250 / 7 * 5 / 3 * 28_000 / 2_500,
        "transformers": (100 + 1) / (7 + 1),
    },
    "yang2023": {"models": 62 / 3 * 1.5 * _TCN},  # more folds, each with more people
    # Five shuffled folds for one, and each hop's epochs for our steps. The shortest hop takes most.
    "wang2024": {"models": 5 * _WANG * (1 + 1 / 8 + 1 / 32 + 2 / 8) / (50_000 + 4 * 3_000)},
    # MCT-Net, which would take most, is about a quarter of the benchmark's time.
    "benchmark": {"benchmark": 0.25 * 200 * 250_000 / (1_500 * 64)},
    "your_data": {"fine-tuning": 20 / 5},
}


def paper_hours() -> dict[str, dict]:
    hours = {}
    for chapter, factors in FACTORS.items():
        steps = read_result(bundle_root() / f"book/results/{chapter}.json").steps
        scaled = {
            label: seconds * next((f for start, f in factors.items() if label.startswith(start)), 1)
            for label, (_, seconds) in steps.items()
        }
        hours[chapter] = {
            "book": round(sum(seconds for _, seconds in steps.values()) / 3600, 2),
            "paper": float(f"{sum(scaled.values()) / 3600:.1g}"),
            "largest_step": max(scaled, key=scaled.__getitem__),
        }
    return hours
