"""A file on a web server that can be read like a local one, by range requests."""

import io

from fogkit.io.download import web

# Servers limit how many requests they take a minute, and a dataset has hundreds of small files.
# So one request reads ahead by this much, where that is known to be wanted.
_READ_AHEAD_BYTES = 8 << 20


class RangesRefusedError(Exception):
    """The server sends only whole files."""


class RemoteFile(io.RawIOBase):
    """Reads only the bytes that are asked for, and ahead of them as far as ``wanted_until``."""

    def __init__(self, url: str) -> None:
        self.wanted_until = 0
        self._url = url
        self._position = 0
        self._block = b""
        self._block_start = 0
        try:
            with web.get(url, {"Range": "bytes=0-0"}) as response:
                size = web.file_size(response)
                if web.range_start(response) != 0 or size is None:
                    raise RangesRefusedError
        except web.RefusedError:
            raise RangesRefusedError from None  # if the range was not the cause, we soon find out
        self.size = size

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self.size}
        if origins[whence] + offset < 0:
            raise OSError("cannot seek before the start of the file")
        self._position = origins[whence] + offset
        return self._position

    def read(self, size: int = -1) -> bytes:
        start = self._position
        stop = self.size if size < 0 else min(start + size, self.size)
        if stop <= start:
            return b""
        block_stop = self._block_start + len(self._block)
        if not self._block_start <= start <= block_stop:
            self._block, self._block_start, block_stop = b"", start, start
        if stop > block_stop:
            ahead = min(block_stop + _READ_AHEAD_BYTES, self.wanted_until)
            unread = self._block[start - self._block_start :]
            self._block = unread + self._request(block_stop, max(stop, ahead))
            self._block_start = start
        self._position = stop
        return self._block[start - self._block_start : stop - self._block_start]

    def _request(self, start: int, stop: int) -> bytes:
        for attempt in range(web.ATTEMPTS):
            if attempt:
                web.wait("The connection broke off", attempt)
            with web.get(self._url, {"Range": f"bytes={start}-{stop - 1}"}) as response:
                if web.range_start(response) != start:
                    raise RangesRefusedError
                if web.file_size(response) != self.size:
                    raise web.TransferError("the file changed on the server meanwhile")
                try:
                    content = response.content
                except web.BROKEN_OFF:
                    continue
            if len(content) == stop - start:
                return content
        raise web.TransferError("the connection keeps breaking off")
