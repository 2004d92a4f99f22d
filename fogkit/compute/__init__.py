"""Running folds and grid points in parallel, and remembering the finished ones."""

from fogkit.compute.tasks import resuming, run_task, run_tasks

__all__ = ["resuming", "run_task", "run_tasks"]
