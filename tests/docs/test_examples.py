"""The examples of the README and the docs, run as they are written, and their links.

| block | what is done with it |
|---|---|
| `sh` | It is run, and must succeed. |
| `console` | The lines after `$ ` are run, and must print the others, up to rounding. |
| `python`, `rust` | It is run. If the page has a file in `frames/`, its blocks go in there. |
| after `<!-- file: NAME -->` | It is saved under that name, for a later block to build. |
| after `<!-- long -->` | It is left out, since it builds or measures for minutes. |
"""

import json
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import stand_ins

ROOT = Path(__file__).parents[2]
FRAMES = Path(__file__).parent / "frames"
BUILT = Path(os.environ["SPHQUAD"]).parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

# These pages must run on what the repository ships.
SELF_CONTAINED = {"tutorial", "walkthrough", "c-and-fortran"}

BLOCK = re.compile(r"(?:<!-- ([^\n]*) -->\n)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"-?\d+\.\d+(?:e-?\d+)?")


class Desk:
    """A folder in which one page's examples run, one after the other."""

    def __init__(self, folder):
        self.folder = folder
        path = f"{BUILT}:{os.environ['PATH']}"
        self.environment = {**os.environ, "PATH": path, "PREFIX": f"{folder}/prefix"}

    def run(self, *command):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        ran = subprocess.run(command, cwd=self.folder, env=self.environment, timeout=300, **streams)
        assert ran.returncode == 0, f"{command}\n{ran.stdout}"
        return ran.stdout

    def sh(self, code):
        return self.run("bash", "-e", "-o", "pipefail", "-c", code)

    def console(self, code):
        lines = code.splitlines()
        printed = self.sh("\n".join(line[2:] for line in lines if line.startswith("$ ")))
        shown = "\n".join(line for line in lines if not line.startswith("$ "))
        assert are_alike(printed.rstrip(), shown), f"printed:\n{printed}\nshown:\n{shown}"

    def python(self, code):
        self.run(sys.executable, "-c", code)

    def rust(self, code):
        built = map(json.loads, Path(os.environ["SPHQUAD_BUILT"]).read_text().splitlines())
        files = [file for message in built for file in message.get("filenames", [])]
        [library] = [file for file in files if re.search(r"deps/libsphquad-\w+\.rmeta", file)]

        (self.folder / "example.rs").write_text(code)
        crate = f"--extern sphquad={Path(library).with_suffix('.rlib')} -L dependency={BUILT}/deps"
        self.sh(f"rustc --edition 2024 {crate} example.rs && ./example")


def are_alike(printed, shown):
    """The same words, and numbers that differ by rounding. The CPU and the times may differ."""
    texts = [
        re.sub(r"(?m)^(simd|\w+(?= +\d\.\d{4} )) +\S+", r"\1", text) for text in (printed, shown)
    ]
    if NUMBER.sub("#", texts[0]).split() != NUMBER.sub("#", texts[1]).split():
        return False

    def is_near(ours, theirs):
        digits = len(theirs.split("e")[0].replace(".", "").lstrip("-0"))
        return math.isclose(float(ours), float(theirs), rel_tol=max(1e-9, 10.0 ** (1 - digits)))

    return all(map(is_near, *map(NUMBER.findall, texts)))


def framed(frame, blocks):
    """A frame, with a block in the place of each of its comments that says EXAMPLE."""
    parts = re.split(r"(?m)^ *(?:#|//) EXAMPLE$", frame.read_text())
    return "".join(part + block for part, block in zip(parts, [*blocks, ""], strict=True))


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stand-ins")
    stand_ins.write(folder)
    return folder


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, files, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    if page.stem not in SELF_CONTAINED:
        shutil.copytree(files, tmp_path, dirs_exist_ok=True)
    desk = Desk(tmp_path)
    if "bindings/install" in page.read_text():
        desk.sh(f'{ROOT}/bindings/install "$PREFIX" --mpi --from {BUILT}')

    frames = {
        kind: FRAMES / f"{page.stem}.{end}" for kind, end in [("python", "py"), ("rust", "rs")]
    }
    waiting = {kind: [] for kind, frame in frames.items() if frame.exists()}
    for mark, kind, code in BLOCK.findall(page.read_text()):
        if mark.startswith("file: "):
            (tmp_path / mark.removeprefix("file: ")).write_text(code)
        elif kind in waiting:
            waiting[kind].append(code)
        elif mark != "long" and kind not in ("text", "json"):
            getattr(desk, kind)(code)

    for kind, blocks in waiting.items():
        getattr(desk, kind)(framed(frames[kind], blocks))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)$", BLOCK.sub("", page.read_text()))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https://)([^)]+)\)", BLOCK.sub("", page.read_text())):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_a_wrong_figure_or_word_is_noticed():
    shown = "simd      avx2\nsum       12.566370614359172\ngain      1.0391, 30 negative"
    assert are_alike(shown.replace("avx2", "neon").replace("9172", "9174"), shown)
    for right, wrong in [("12.566370", "12.566371"), ("1.0391", "1.0491"), ("30", "31")]:
        assert not are_alike(shown.replace(right, wrong), shown)
