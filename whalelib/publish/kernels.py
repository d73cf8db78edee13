"""How the kernels of a build, run or sweep are started."""

import os
import socket
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from jupyter_client.provisioning import LocalProvisioner

PROVISIONER_VARIABLE = "JUPYTER_DEFAULT_PROVISIONER_NAME"
_SETTINGS = {
    "JUPYTER_PREFER_ENV_PATH": "1",
    "PYTHONUTF8": "1",
    PROVISIONER_VARIABLE: "whalelib-sockets",  # an entry point in pyproject.toml
}
_SOCKET_STEM = "kernel"


def kernel_environment(**settings: str) -> dict[str, str]:
    """An environment in which the kernel "python3" is this Python, not one the user registered."""
    # A kernel runs in another folder, where a relative path would point elsewhere.
    named = [name for name in ("WHALELIB_DATA", "WHALELIB_CACHE") if os.environ.get(name)]
    folders = {name: str(Path(os.environ[name]).resolve()) for name in named}
    return os.environ | folders | _SETTINGS | settings


class SocketProvisioner(LocalProvisioner):
    """Reaches a kernel through Unix sockets in a folder of its own, where the system has them.

    Jupyter chooses TCP ports well before a kernel binds them. Two kernels that start together can
    be given the same port, and then one dies or hangs.
    """

    _folder: TemporaryDirectory[str] | None = None

    async def pre_launch(self, **kwargs: Any) -> dict[str, Any]:
        self._folder = self._folder or _socket_folder()
        if self._folder and (manager := self.parent):
            manager.transport = "ipc"
            manager.ip = str(Path(self._folder.name, _SOCKET_STEM))
            manager.cache_ports = False
        return await super().pre_launch(**kwargs)

    async def cleanup(self, restart: bool = False) -> None:
        await super().cleanup(restart)
        if self._folder and not restart:
            self._folder.cleanup()
            self._folder = None


def _socket_folder() -> TemporaryDirectory[str] | None:
    if not hasattr(socket, "AF_UNIX"):
        return None
    # The user's temporary folder may not hold sockets, whose paths end at about 100 bytes.
    for parent in (None, "/tmp"):
        with suppress(OSError), socket.socket(socket.AF_UNIX) as probe:
            folder = TemporaryDirectory(prefix="whalelib-", dir=parent)
            try:
                probe.bind(str(Path(folder.name, f"{_SOCKET_STEM}-0")))
                return folder
            except OSError:
                folder.cleanup()
    return None
