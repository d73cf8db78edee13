import tempfile
from pathlib import Path

import pytest
from jupyter_client.manager import start_new_kernel

from whalelib.publish import kernels


@pytest.fixture
def start():
    started = []

    def start_kernel():
        started.append(start_new_kernel(kernel_name="python3"))
        return started[-1]

    yield start_kernel
    for manager, client in started:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def answers(client):
    client.wait_for_ready(timeout=60)
    return client.execute("1", reply=True, timeout=60)["content"]["status"] == "ok"


def test_kernels_get_absolute_folders(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WHALELIB_DATA", "raw")
    assert kernels.kernel_environment()["WHALELIB_DATA"] == str(tmp_path / "raw")


@pytest.mark.slow
def test_a_kernel_keeps_its_private_folder_through_a_restart(start):
    manager, client = start()
    folder = Path(manager.ip).parent
    assert manager.transport == "ipc" and folder.stat().st_mode & 0o077 == 0
    manager.restart_kernel(now=True)
    assert Path(manager.ip).parent == folder and answers(client)


@pytest.mark.slow
def test_a_temporary_folder_too_deep_for_sockets_is_passed_over(start, monkeypatch, tmp_path):
    deep = tmp_path / ("long" * 30)
    deep.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(deep))
    manager, client = start()
    assert manager.transport == "ipc" and answers(client)
    assert not any(path.is_dir() for path in deep.iterdir())


@pytest.mark.slow
def test_a_system_without_unix_sockets_keeps_tcp(start, monkeypatch):
    monkeypatch.setattr(kernels, "socket", object())
    manager, client = start()
    assert manager.transport == "tcp" and answers(client)
