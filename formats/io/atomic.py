"""Writing a file so that a failure or a kill never leaves half of one."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(
    path: str | os.PathLike[str], last_check: Callable[[Path], object] | None = None
) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and rename it to `path` if the block succeeds.

    `last_check` is given the finished file just before that, and may raise to prevent it.
    """
    target = Path(path).resolve()  # write through a link, not over it
    name = f".{target.stem[:60]}.{secrets.token_hex(4)}.tmp{target.suffix[:20]}"
    temporary = target.with_name(name)
    try:
        if target.is_file() and not os.access(target, os.W_OK):
            raise PermissionError(13, "The file is read-only")
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        with suppress(OSError):
            shutil.copymode(target, temporary)
        if last_check:
            last_check(temporary)
        temporary.replace(target)
    except OSError as error:
        raise OSError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()
