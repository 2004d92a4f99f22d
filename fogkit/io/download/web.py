"""Asking a web server for a file, or a part of one, politely and with patience."""

import re
import sys
import time
from datetime import UTC
from email.utils import parsedate_to_datetime
from http import HTTPStatus

import requests

from fogkit import __version__

USER_AGENT = f"fogkit/{__version__} (dataset downloader)"  # Zenodo refuses the one of requests
ATTEMPTS = 5
# What can go wrong after an answer has begun to arrive.
BROKEN_OFF = (requests.ConnectionError, requests.exceptions.ChunkedEncodingError)

_TIMEOUT_S = 60
_LONGEST_WAIT_S = 3600
_TRY_AGAIN_STATUSES = (429, 500, 502, 503, 504)


class TransferError(OSError):
    """The server did not deliver what was asked for."""


class RefusedError(TransferError):
    """The server answered with an error that waiting will not cure."""


def get(url: str, headers: dict[str, str]) -> requests.Response:
    """A successful answer whose body is still to be read. A busy server is asked again."""
    # Without compression in transit, the positions in a range are those of the file itself.
    headers = {"User-Agent": USER_AGENT, "Accept-Encoding": "identity", **headers}
    attempt = 0
    while True:
        attempt += 1
        try:
            response = requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT_S)
        except (requests.ConnectionError, requests.Timeout) as error:
            if attempt == ATTEMPTS:
                raise TransferError(f"the server cannot be reached ({error})") from None
            wait("The server cannot be reached", attempt)
            continue
        if response.ok:
            return response
        response.close()
        answer = f"answered {response.status_code} {response.reason}"
        if response.status_code not in _TRY_AGAIN_STATUSES:
            raise RefusedError(f"the server {answer}")
        if attempt == ATTEMPTS:
            raise TransferError(f"the server {answer}")
        wait(f"The server {answer}", attempt, _retry_after_s(response))


def wait(cause: str, attempt: int, asked_s: float | None = None) -> None:
    """Pause for as long as the server asked, or else twice as long after each failed attempt."""
    seconds = 2 ** (attempt - 1) if asked_s is None else asked_s
    if seconds > _LONGEST_WAIT_S:
        raise TransferError(f"the server asks us to come back in {seconds / 3600:.1f} hours")
    print(f"{cause}; trying again in {seconds:.0f} s.", file=sys.stderr, flush=True)
    time.sleep(seconds)


def _retry_after_s(response: requests.Response) -> float | None:
    """The Retry-After header holds either a number of seconds or a date."""
    text = response.headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return int(text)
    try:
        date = parsedate_to_datetime(text)
    except ValueError:
        return None
    date = date.replace(tzinfo=date.tzinfo or UTC)
    return max(date.timestamp() - time.time(), 0)


def file_size(response: requests.Response) -> int | None:
    """The size of the whole file, even if the answer is a part of it. None if it is not given."""
    if response.status_code == HTTPStatus.PARTIAL_CONTENT:
        size = response.headers.get("Content-Range", "").rpartition("/")[2]
    elif response.headers.get("Content-Encoding", "identity") == "identity":
        size = response.headers.get("Content-Length", "")
    else:
        return None  # the length is that of the compressed form
    return int(size) if size.isdecimal() else None


def range_start(response: requests.Response) -> int | None:
    """Where in the file the answer starts, or None if the server ignored the range."""
    stated = re.match(r"bytes (\d+)-", response.headers.get("Content-Range", ""))
    if response.status_code == HTTPStatus.PARTIAL_CONTENT and stated:
        return int(stated[1])
    return None


def file_version(response: requests.Response) -> str:
    """Text that changes when the file on the server does; empty if the server offers none."""
    return response.headers.get("ETag") or response.headers.get("Last-Modified", "")
