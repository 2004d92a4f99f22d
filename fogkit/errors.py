"""Errors whose message is meant for the user: the command line prints them without a traceback."""


class FogkitError(Exception):
    """Something the user can put right. The message says what and where."""


class DataError(FogkitError, ValueError):
    """A file, manifest or recording cannot be used as it is."""


class DatasetNotFoundError(DataError):
    """None of a dataset's files is on this computer."""


class NotInstalledError(FogkitError, ModuleNotFoundError):
    """A library is absent, as several are from the light installs."""


def not_installed(error: ModuleNotFoundError) -> NotInstalledError:
    """The same error, with what to do about it."""
    advice = "Run `make install`, or install fogkit again with pip."
    message = f"this needs {error.name}, which is not installed. {advice}"
    return NotInstalledError(message, name=error.name)
