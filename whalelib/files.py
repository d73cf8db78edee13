"""Where caches live, and how to write a file whole or not at all."""

import os
import uuid
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """The folder named by ``WHALELIB_CACHE``, or else the user's own cache folder."""
    named = os.environ.get("WHALELIB_CACHE")
    return Path(named).resolve() if named else platformdirs.user_cache_path("whalelib")


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace ``path`` in one step, so that an interruption leaves the old file as it was."""
    if path.is_dir():
        raise ValueError(f"{path} is a folder; name a file to write")
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
