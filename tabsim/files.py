"""Reading bytes and text, and writing files whole or not at all."""

import codecs
import errno
import io
import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, cast

from tabsim.errors import TabsimError, located, suggestion
from tabsim.limits import Limit

PathLike = str | os.PathLike[str]
Output = PathLike | IO[Any]
"""Where something is written: a path, or an open stream, which is left open."""

# The longer marks come first, since UTF-32's start as UTF-16's do.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Those in which Excel saves CSV around the world.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1256", "cp932", "gb18030", "cp949"]
# Enough of a file to tell its code page by, and to tell UTF-16 by its zero bytes.
_SAMPLE, _HEAD = 100_000, 200
# Text is damaged UTF-8 if it has more than this many characters beyond ASCII for each one that is lost.
_SOUND_FOR_EACH_LOST = 3


# While it is set, no other files are read.
_readable: frozenset[Path] | None = None


@contextmanager
def reading_only(paths: Iterable[Path]) -> Iterator[None]:
    """Meanwhile, in every thread, refuse to read any other file, or even to look for it."""
    global _readable
    before, _readable = _readable, frozenset(Path(os.path.abspath(path)) for path in paths)
    try:
        yield
    finally:
        _readable = before


def read_bytes(path: Path, limit: Limit) -> bytes:
    """A file's bytes, if it can be read and is within the limit."""
    with located(file=str(path)):
        try:
            if _readable is not None and (".." in path.parts or Path(os.path.abspath(path)) not in _readable):
                mend = "Drop the data file together with the recipe, and name it there with no folder."
                raise TabsimError("the page reads only the files that it is given", mend)
            if path.is_dir():
                raise TabsimError("this is a folder", "Name a file inside it.")
            if not path.is_file():
                beside = [entry.name for entry in path.parent.glob(f"*{path.suffix}")] if path.suffix.isascii() else []
                hint = suggestion(path.name, beside, "files there") if beside else "Check its name and folder."
                raise TabsimError("there is no such file", hint)
            limit.check(path.stat().st_size)
            return path.read_bytes()
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise TabsimError(f"it cannot be read ({reason})", "Check its name and permissions.") from None


def decode(data: bytes) -> tuple[str, str]:
    """The text, with \\n for every line ending, and the name of the code page if one had to be guessed."""
    encoding, guessed = _declared_encoding(data), ""
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise TabsimError(f"it is marked as {encoding} text but is damaged", "Save it again as UTF-8.") from None
        text, guessed = _guessed_text(data)
    text = text.rstrip("\0\x1a").lstrip("\ufeff")
    if "\0" in text:
        raise TabsimError("this is not a text file", "Save it as text, in UTF-8.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed


def _declared_encoding(data: bytes) -> str:
    """The encoding that a byte-order mark shows, or that many zero bytes do; otherwise nothing."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:_HEAD]
    if head.count(0) <= len(head) // 4:
        return ""
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def _guessed_text(data: bytes) -> tuple[str, str]:
    """The text of bytes that are not sound UTF-8, and what they were taken for."""
    text = data.decode("utf-8", errors="replace")
    sample = text[:_SAMPLE]
    # A few stray bytes among sound UTF-8 are damage, not another encoding.
    if sum(not char.isascii() for char in sample) > _SOUND_FOR_EACH_LOST * sample.count("\ufffd"):
        return text, "UTF-8 with some bytes lost"
    code_page = _code_page(data)
    return data.decode(code_page, errors="replace"), code_page


def _code_page(data: bytes) -> str:
    # Western text has accents one or two at a time, too few for a detector; other scripts come in runs, or use
    # bytes that Western text hardly does.
    sample = data[:_SAMPLE]
    if not re.search(rb"[\x80-\xff]{3}|[\x81-\x83\x86-\x89\x8d\x8f\x90\x98\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def path_of(output: Output) -> Path | None:
    """An output's path; None for a stream."""
    if isinstance(output, str | os.PathLike):
        return Path(output)
    if not hasattr(output, "write"):
        raise TabsimError(
            f"nothing can be written to {output!r:.50}", "Give a path, or a stream that is open to write."
        )
    return None


def name_of(output: Output) -> str:
    """What an error calls an output. A stream has no name."""
    return str(path_of(output) or "")


def check_target(output: Output, inputs: Iterable[Path] = (), suffixes: Iterable[str] = ()) -> None:
    """Refuse a file that must not or cannot be written, before any long work is done for it."""
    path = path_of(output)
    if path is None:
        return
    allowed = list(suffixes)
    with located(file=str(path)):
        if allowed and path.suffix.lower() not in allowed:
            raise TabsimError("tabsim cannot write this kind of file here", f"End its name in {' or '.join(allowed)}.")
        if not os.path.exists(path):
            return
        if not path.is_file():
            raise TabsimError("this is a folder or a device", "Name a file.")
        if any(source.exists() and path.samefile(source) for source in inputs):
            raise TabsimError("this file is an input, and inputs are never written over", "Give -o another name.")
        if lock := _lock_beside(path):
            raise TabsimError(
                "it is open in Excel or another spreadsheet program",
                f"Close it and try again, or give -o another name. If it is not open, delete {lock} beside it.",
            )


def _lock_beside(path: Path) -> str | None:
    """The name of the file by which Excel or LibreOffice marks this one as open, if there is one."""
    # Excel drops up to two leading characters of a long name from its lock file's name.
    locks = [f"~${path.name[cut:]}" for cut in range(3)] + [f".~lock.{path.name}#"]
    return next((name for name in locks if os.path.exists(path.with_name(name))), None)


@contextmanager
def replacing(path: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only if the block ends well."""
    check_target(path, inputs)
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".tabsim-{secrets.token_hex(6)}{path.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "Permission denied")
        yield scratch
        os.replace(scratch, target)
    except PermissionError:
        raise TabsimError(
            "it cannot be written: it is open in Excel, or it or its folder is read-only",
            "Close it and try again, or give -o another name.",
            file=str(path),
        ) from None
    except OSError as error:
        raise TabsimError(
            f"it cannot be written ({error.strerror or error})", "Check the folder and the free space.", file=str(path)
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def binary_output(output: Output, inputs: Iterable[Path] = ()) -> Iterator[IO[bytes]]:
    """Yield a buffer whose bytes reach a path or a binary stream only if the block ends well."""
    buffer = io.BytesIO()
    if isinstance(output, str | os.PathLike):
        with replacing(Path(output), inputs) as scratch:
            yield buffer
            scratch.write_bytes(buffer.getvalue())
    elif _takes_text(output):
        raise TabsimError("a workbook cannot be written to a text stream", 'Open it with "wb", or use io.BytesIO.')
    else:
        yield buffer
        output.write(buffer.getvalue())


@contextmanager
def text_output(output: Output, inputs: Iterable[Path] = (), encoding: str = "utf-8") -> Iterator[IO[str]]:
    """Yield a text stream to a path, which is written whole or not at all, or to a stream of either kind."""
    if isinstance(output, str | os.PathLike):
        with replacing(Path(output), inputs) as scratch, scratch.open("w", newline="", encoding=encoding) as file:
            yield file
    elif _takes_text(output):
        yield output
    else:
        yield cast(IO[str], codecs.getwriter(encoding)(output))


def _takes_text(stream: IO[Any]) -> bool:
    """Wrappers such as a temporary file's are of no common class, so the stream is tried."""
    check_target(stream)
    try:
        stream.write(b"")
    except TypeError:
        return True
    except (OSError, ValueError):
        raise TabsimError("the stream is closed, or is not open to write", "Open it for writing.") from None
    return False
