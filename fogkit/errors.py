"""Errors whose message is meant for the user: the command line prints them without a traceback."""


class FogkitError(Exception):
    """Something the user can put right. The message says what and where."""


class DataError(FogkitError, ValueError):
    """A file, manifest or recording cannot be used as it is."""


class DatasetNotFoundError(DataError):
    """None of a dataset's files is on this computer."""
