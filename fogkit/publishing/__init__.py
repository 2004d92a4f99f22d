"""What a chapter uses to present itself. Running, checking and building are commands."""

from fogkit.files import book_root
from fogkit.publishing.chapter import Chapter
from fogkit.publishing.display import say, table
from fogkit.publishing.exercise import Exercise
from fogkit.publishing.movable import show_movable
from fogkit.publishing.results import Result, read_result
from fogkit.publishing.source import show_source
from fogkit.publishing.study import Study

__all__ = [
    "Chapter",
    "Exercise",
    "Result",
    "Study",
    "book_root",
    "read_result",
    "say",
    "show_movable",
    "show_source",
    "table",
]
