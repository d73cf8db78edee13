"""Where the book's sources are, and a fingerprint of the code that its results depend on."""

import hashlib
import re
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
IS_INSTALLED = (PACKAGE / "_book").is_dir()
ROOT = PACKAGE / "_book" if IS_INSTALLED else PACKAGE.parent
_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib", "numba")


def files_under(folder: Path) -> list[Path]:
    """The files below a folder, less hidden ones and what Python and packaging add."""

    def is_kept(path: Path) -> bool:
        parts = path.relative_to(folder).parts
        return not any(part.startswith(".") or part in ("__pycache__", "_book") for part in parts)

    return sorted(path for path in folder.rglob("*") if path.is_file() and is_kept(path))


def chapters() -> dict[str, Path]:
    return {path.stem: path for path in sorted((ROOT / "notebooks").glob("*.ipynb"))}


def local_code(code: str, folder: Path) -> list[bytes]:
    """The modules and packages in ``folder`` that ``code`` names, and those that they name.

    Any mention counts, so that ``%run`` and ``importlib`` are covered as well as ``import``.
    """
    unseen = {path.stem for path in folder.glob("*.py")}
    unseen |= {path.parent.name for path in folder.glob("*/*.py")}
    found, unread = {}, [code]
    while unread:
        for name in unseen & set(re.findall(r"\w+", unread.pop())):
            unseen.remove(name)
            paths = [folder / f"{name}.py", *(folder / name).rglob("*.py")]
            for path in filter(Path.is_file, paths):
                found[path] = path.read_bytes()
                unread.append(found[path].decode(errors="replace"))
    return [found[path] for path in sorted(found)]


def fingerprint(extras: Iterable[str | bytes] = ()) -> str:
    """Changes whenever the package, its data, a numerical library or one of ``extras`` does."""
    parts: list[str | bytes] = [*map(version, _LIBRARIES), *extras]
    for path in files_under(PACKAGE):
        parts += [path.relative_to(PACKAGE).as_posix(), path.read_bytes()]
    digest = hashlib.sha256()
    for part in parts:
        digest.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return digest.hexdigest()
