"""Runs the documents that use the package. As a script, it rewrites their output and their pictures.

A page's Python blocks make one script. A text block right after a block is that one's output.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.M | re.S)
USES_PACKAGE = re.compile(r'import cenlmc|from cenlmc|"cenlmc"')  # test/release leaves such pages to us


def pages():
    def ours(page):
        blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
        return page.parent.name == "tutorials" or any(
            kind == "python" and USES_PACKAGE.search(code) for kind, code, _ in blocks
        )

    return list(filter(ours, [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]))


def pictures(page):
    return re.findall(r"\]\(\.\./img/([\w-]+\.png)\)", page.read_text(encoding="utf-8"))


def run(page, folder):
    """Returns the page with the output that it has now, and leaves its pictures in folder."""

    def printed(command, where):
        environment = {**os.environ, "MPLBACKEND": "agg", "PYTHONUTF8": "1"}
        done = subprocess.run(command, cwd=where, env=environment, capture_output=True, encoding="utf-8")
        assert done.returncode == 0 and "SamplingWarning" not in done.stderr, done.stderr
        return done.stdout

    text = page.read_text(encoding="utf-8")
    script = Path(folder, "page.py")
    blocks = [code for kind, code, _ in BLOCK.findall(text) if kind == "python"]
    script.write_text('\nprint(end="\\f", flush=True)\n'.join(blocks), encoding="utf-8")
    outputs = iter(printed([sys.executable, script], folder).split("\f"))

    def rewritten(block):
        if block[1] == "python":
            output = next(outputs)
        elif block[3] is not None and page.parent.name == "tutorials":  # a command that needs the checkout
            output = printed(
                ["sh", "-ec", re.sub(r"[\w-]+\.png", lambda name: f"'{folder}/{name[0]}'", block[2])], ROOT
            )
        else:
            return block[0]
        return block[0] if block[3] is None else f"```{block[1]}\n{block[2]}```\n\n```text\n{output}```\n"

    return BLOCK.sub(rewritten, text)


if __name__ == "__main__":
    for page in pages():
        with tempfile.TemporaryDirectory() as folder:
            page.write_text(run(page, folder), encoding="utf-8")
            for name in pictures(page):
                shutil.copy(Path(folder, name), ROOT / "docs" / "img")
