from .chapter import Chapter as Chapter
from .display import say as say, table as table
from .exercise import Exercise as Exercise
from .movable import show_movable as show_movable
from .results import Result as Result, read_result as read_result
from .source import show_source as show_source
from .study import Study as Study
