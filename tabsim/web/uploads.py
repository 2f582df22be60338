"""What a browser sends, as an order whose files lie in a folder, under names that cannot leave it."""

import re
import shutil
from collections import defaultdict
from itertools import count
from pathlib import Path, PurePosixPath

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request

from tabsim import limits
from tabsim.errors import TabsimError, located
from tabsim.web.jobs import RETURNED, Order

# What Windows does not allow in a name, with the halves of characters that no file system takes.
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f<>:"|?*\ud800-\udfff]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d|conin\$|conout\$) *(\.|$)", re.IGNORECASE)
# In bytes. File systems allow 255, and the name of a download adds to it.
_LONGEST_STEM, _LONGEST_SUFFIX = 150, 12


async def read_form(request: Request) -> FormData:
    """Its size is checked before any of it is read."""
    length = request.headers.get("content-length", "")
    if not length.isdecimal() or "transfer-encoding" in request.headers:
        raise TabsimError("the request does not say how long it is", "Send it from the page.")
    limits.SENT_BYTES.check(int(length))
    try:
        most = limits.ROSTER.most
        return await request.form(max_files=most, max_fields=most, max_part_size=limits.FILE_BYTES.most)
    except (HTTPException, ClientDisconnect, ValueError, LookupError) as error:
        reason = str(getattr(error, "detail", error)).rstrip(".")
        raise TabsimError(f"what was sent cannot be read ({reason})", "Send fewer or smaller files.") from None


async def stored(form: FormData, task: str, folder: Path) -> Order:
    """Write the form's files into an empty folder. Those that a class returned have a folder of their own in it."""
    fields, groups, taken = {}, defaultdict(list), {RETURNED}
    try:
        for name, value in form.multi_items():
            if isinstance(value, str):
                fields[name] = value.replace("\r\n", "\n")
                continue
            path = _free_path(Path(RETURNED if name == RETURNED else ""), safe_name(value.filename or ""), taken)
            with located(file=path.name):
                limits.FILE_BYTES.check(value.size or 0)
                await run_in_threadpool(_write, value, folder / path)
            groups[name].append(path)
    finally:
        await form.close()
    return Order(task, folder, fields, dict(groups))


def safe_name(sent: str) -> str:
    """The last part of a name, changed as little as every system needs. It cannot be taken for an option."""
    name = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", sent)[-1]).strip().rstrip(". ") or "file"
    if name.startswith("-") or _DEVICE.match(name):
        name = f"_{name}"
    path = PurePosixPath(name)
    return _cut(path.stem, _LONGEST_STEM) + _cut(path.suffix, _LONGEST_SUFFIX)


def _cut(text: str, most_bytes: int) -> str:
    return text.encode()[:most_bytes].decode(errors="ignore")


def _free_path(parent: Path, name: str, taken: set[str]) -> Path:
    """Two students may both return a homework.xlsx."""
    first, numbers = parent / name, count(2)
    path = first
    while path.as_posix().casefold() in taken:
        path = first.with_name(f"{first.stem} ({next(numbers)}){first.suffix}")
    taken.add(path.as_posix().casefold())
    return path


def _write(upload: UploadFile, path: Path) -> None:
    try:
        path.parent.mkdir(exist_ok=True)
        with path.open("xb") as file:
            shutil.copyfileobj(upload.file, file)
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise TabsimError(f"it cannot be put in the temporary folder ({reason})", "Check the free space.") from None
