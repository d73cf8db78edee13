"""The package as others get it: in a new environment, away from the checkout."""

import json
import os
import subprocess
import sys
import venv

import pytest

from tests.conftest import ROOT

pytestmark = pytest.mark.slow


class Environment:
    def __init__(self, folder):
        self.folder = folder
        venv.create(folder / "env", with_pip=True)

    def run(self, program, *arguments):
        variables = os.environ | {"WHALELIB_CACHE": str(self.folder / "cache"), "WHALELIB_DATA": ""}
        command = [self.folder / "env/bin" / program, *arguments]
        return subprocess.run(
            command, cwd=self.folder, env=variables, capture_output=True, text=True
        )

    def output(self, *command):
        done = self.run(*command)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def install(self, requirement):
        self.output("pip", "install", "--constraint", ROOT / "constraints.txt", requirement)

    def package_files(self):
        (package,) = self.folder.glob("env/lib/*/site-packages/whalelib")
        return {path: path.stat().st_mtime_ns for path in package.rglob("*")}


def test_from_git_the_models_work_without_jupyter(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy of the project is not a git clone")
    environment = Environment(tmp_path)
    environment.install(f"git+{ROOT.as_uri()}")
    before = environment.package_files()
    assert any(path.name == "_toc.yml" for path in before)
    assert "jupyter" not in environment.output("pip", "list").lower()
    environment.output("whalelib", "examples")
    for command in (
        ["matrix", "killer_whale.csv"],
        ["calving", "calving.csv"],
        ["harvest", "catches.csv", "--surveys", "surveys.csv"],
    ):
        assert json.loads(environment.output("whalelib", *command, "--json", "--report", "r.html"))
    assert "reproduced" in environment.output("whalelib", "claims")
    for command in (["build"], ["run", "noise", "-o", "n.ipynb"], ["sweep", "noise", "-o", "s"]):
        refused = environment.run("whalelib", *command)
        assert refused.returncode == 1 and "[book]" in refused.stderr
    assert environment.package_files() == before


def test_from_a_wheel_the_whole_book_builds(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    environment = Environment(tmp_path)
    environment.install(f"{wheel}[book]")
    before = environment.package_files()
    environment.output("whalelib", "build", "-o", "site")
    environment.output("whalelib", "run", "humpback", "-p", "fecundity", "0.3", "-o", "mine.ipynb")
    assert 'class="explorer"' in (tmp_path / "site/notebooks/right_whale.html").read_text()
    assert "1,560 points" in (tmp_path / "site/book/sweeps.html").read_text()
    assert environment.package_files() == before
