"""Fetch one address with pooch, and say in plain words why if that fails."""

from __future__ import annotations

import io
import re
from collections.abc import Callable
from typing import Any

from hjmlib.io.files.sources import MAX_FILE_BYTES

# The Treasury and the ECB make each file on request, which takes a while.
TIMEOUT_SECONDS = 90.0
USER_AGENT = "hjmlib (a course on interest-rate models)"  # some sites refuse Python's own name
CUT_OFF = "the reply was cut off before its end."

_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<")


class _Reply(io.BytesIO):
    """What pooch writes to. It calls `progress(bytes so far, bytes in all or 0)`."""

    def __init__(self, progress: Callable[[int, int], None]) -> None:
        super().__init__()
        self.progress, self.size, self.end_is_marked = progress, 0, False

    def note_headers(self, response: Any, **_: Any) -> None:
        headers = response.headers
        length = headers.get("Content-Length", "")
        self.end_is_marked = bool(length) or "chunked" in headers.get("Transfer-Encoding", "")
        # The length of a compressed reply is not that of what is written here.
        self.size = int(length) if length.isdigit() and "Content-Encoding" not in headers else 0

    def write(self, chunk: Any) -> int:
        written = super().write(chunk)
        if self.tell() > MAX_FILE_BYTES:
            raise ValueError("the reply is over the limit of 256 MB.")
        self.progress(self.tell(), self.size)
        return written


def get(
    address: str, looks_whole: Callable[[bytes], bool], progress: Callable[[int, int], None]
) -> bytes:
    """The whole of the file at `address`. The cause of a failure is a ValueError's message."""
    import pooch  # it would slow down `import hjmlib`

    reply = _Reply(progress)
    fetch = pooch.HTTPDownloader(
        chunk_size=2**18,
        timeout=TIMEOUT_SECONDS,
        headers={"User-Agent": USER_AGENT},
        hooks={"response": reply.note_headers},
    )
    try:
        fetch(address, reply, None)
    except OSError as error:
        raise ValueError(_cause(error)) from error
    content = reply.getvalue()
    if _WEB_PAGE.match(content):
        raise ValueError(
            "the reply was a web page, and not the file. "
            "The site may be down, or your network may want you to sign in."
        )
    if not reply.end_is_marked and not looks_whole(content):
        raise ValueError(CUT_OFF)
    return content


def _cause(error: Exception) -> str:
    from requests import exceptions  # pooch passes them on

    if isinstance(error, exceptions.HTTPError) and error.response is not None:
        answer = f"{error.response.status_code} {error.response.reason}".strip()
        return f"the site answered {answer}."
    # A silence in the middle of a reply is raised as a ConnectionError.
    if isinstance(error, exceptions.Timeout) or "timed out" in str(error):
        return f"the site sent nothing for {TIMEOUT_SECONDS:g} seconds."
    if isinstance(error, exceptions.ChunkedEncodingError):
        return CUT_OFF
    if isinstance(error, exceptions.SSLError):
        return "a secure connection could not be made. A firewall or a proxy may be in the way."
    if isinstance(error, exceptions.ConnectionError):
        return "the site could not be reached. Check your connection, and any proxy."
    return f"the request failed ({error})."
