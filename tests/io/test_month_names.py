"""Stamps that spell out their month."""

import pandas as pd
import pytest

from fogkit.io.text.dates import Dates
from fogkit.io.text.tables import Table


@pytest.mark.parametrize(
    "stamp",
    [
        "14 Mrz 2024 22:00:01",
        "14. März 2024 22:00:01",
        "jeu. 14 mars 2024 22:00:01",
        "14-Mar-24 22:00:01",
        "14.Mar.2024 22:00:01",
        "14/Mar/2024 22:00:01",
        "2024-Mar-14 22:00:01",
        "Thu Mar 14 22:00:01 2024",
        "Thu, 14 Mar 2024 22:00:01 GMT",
        "March 14, 2024 10:00:01 PM",
        "10:00:01 PM 14 Mar 2024",
    ],
)
def test_a_month_is_read_in_any_of_six_languages(stamp):
    (seconds,) = Dates().seconds(Table("walk.csv", pd.DataFrame({"time": [stamp]})), "time")
    assert pd.Timestamp(seconds, unit="s") == pd.Timestamp("2024-03-14 22:00:01")
