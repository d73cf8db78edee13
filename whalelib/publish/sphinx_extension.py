"""Makes the site self-contained: local scripts, and explorers' frames in files of their own."""

import hashlib
import json
import re
import shutil
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from whalelib.display import frames
from whalelib.files import write_whole

# From each package, only what the pages load.
_ASSETS = [
    ("plotly", "package_data/plotly.min.js", "plotly.min.js"),
    ("sphinx-mathjax-offline", "static/mathjax/tex-chtml.js", "mathjax/tex-chtml.js"),
    ("sphinx-mathjax-offline", "static/mathjax/input/tex", "mathjax/input/tex"),
    ("sphinx-mathjax-offline", "static/mathjax/output/chtml", "mathjax/output/chtml"),
]
_FRAMES = re.compile(f"{re.escape(frames.OPENING)}(.*?){frames.CLOSING}", re.DOTALL)


def _copy_assets(app: Sphinx) -> None:
    for package, inside, name in _ASSETS:
        spec = find_spec(package)
        if spec is None or spec.origin is None:
            raise ModuleNotFoundError(f"the site needs the package {package}", name=package)
        original, copy = Path(spec.origin).parent / inside, Path(app.outdir, "_static", name)
        if original.is_dir():
            shutil.copytree(original, copy, dirs_exist_ok=True)
        else:
            write_whole(copy, original.read_bytes())


def _move_frames(app: Sphinx, doctree: nodes.document, _page: str) -> None:
    for node in list(doctree.findall(nodes.raw)):
        html = node.astext()
        found, name = _FRAMES.search(html), re.search(r'data-name="(\w+)"', html)
        if not found or not name:
            continue
        # A script and not JSON, because a page opened from disk may not fetch.
        script = f"window.explorerFrames[{json.dumps(name[1])}] = {found[1]};\n"
        write_whole(Path(app.outdir, "_static", "frames", f"{name[1]}.js"), script)
        stamp = hashlib.sha256(script.encode()).hexdigest()[:8]
        html = html.replace(found[0], "").replace(name[0], f'{name[0]} data-version="{stamp}"')
        node.replace_self(nodes.raw("", html, format="html"))


def _drop_thebe(
    _app: Sphinx, _page: str, _template: str, context: dict[str, Any], _tree: Any
) -> None:
    """Jupyter Book adds Thebe's scripts twice, which is an error, though no page here uses it."""

    def is_thebe(script: Any) -> bool:
        return "thebe" in f"{script.filename} {script.attributes.get('body')}".lower()

    scripts = context.get("script_files", [])
    scripts[:] = [script for script in scripts if isinstance(script, str) or not is_thebe(script)]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", _copy_assets)
    app.connect("doctree-resolved", _move_frames)
    app.connect("html-page-context", _drop_thebe, priority=900)
    return {"parallel_read_safe": True}
