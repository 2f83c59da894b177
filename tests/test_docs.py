"""The manual's commands run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
_STEP = re.compile(
    r"^```python\n(?P<script>.*?)^```|(?:^|^    |\.venv/bin/)(?P<line>bridge-explorer [^\n]*)", re.M | re.S
)
_NEEDS_OTHER_PROGRAMS = ("ops.eigen", "SLURMCluster")


def steps(path):
    """A page's commands as tuples of arguments, and its Python as text."""
    for found in _STEP.finditer(path.read_text("utf-8").replace("\\\n", "")):
        if found["line"] and "STUDY" not in found["line"]:
            yield tuple(shlex.split(found["line"], comments=True)[1:])
        elif found["script"] and not any(word in found["script"] for word in _NEEDS_OTHER_PROGRAMS):
            yield found["script"]


def runs():
    """A page whose steps build on each other is run whole. Any other step is run once, however often it stands."""
    found = {}
    for name, path in PAGES.items():
        page = list(steps(path))
        if any("results/" in str(step) for step in page):
            found[name] = page
        else:
            found |= {
                " ".join(step) if isinstance(step, tuple) else f"{name} {page.index(step)}": [step] for step in page
            }
    return found


def test_the_steps_are_found():
    assert [step[0] for step in runs()["sizing.md"]] == ["copy", "sweep", "sweep", "check"]
    assert {"sweep design-space", "check plated-girder", "python.md"} <= set(runs())


@pytest.mark.long
@pytest.mark.parametrize("name", runs())
def test_the_commands_in_the_docs_run(command, name):
    for step in runs()[name]:
        if isinstance(step, str):
            exec(step, {})
        else:
            status, printed = command(*step)
            assert status == 0, printed


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[name].read_text("utf-8")):
        target = PAGES[name].parent / file if file else PAGES[name]
        assert target.is_file(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings], file
