"""The page's cost, and a million designs:  python benchmarks/long_sweeps.py [page] [million]"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import environment, run

REPORT = "output.report=true"


def finer(spans, masses=8):
    """`design-space` with more values in the same ranges: 32 designs for each span and mass."""
    return (
        f"sweep.bridge.span_m={{from:15,to:30,count:{spans}}}",
        f"sweep.bridge.mass_kg_m={{from:10000,to:24000,count:{masses}}}",
    )


def in_a_browser(page_file):
    """Seconds to open the page, to move a slider and to filter."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        steps = {
            "open": lambda: (page.goto(page_file.as_uri()), page.wait_for_selector("#loading", state="detached")),
            "slider": lambda: page.locator("#sliders input").first.fill("1"),
            "filter": lambda: page.check("#only-passing"),
        }
        seconds = {}
        for name, step in steps.items():
            start = time.perf_counter()
            step()
            page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
            seconds[name] = time.perf_counter() - start
            page.wait_for_timeout(5000)  # until the parallel coordinates have drawn their last line
        thinned = page.inner_text("#thinned").split(" (")[0] if page.locator("#thinned").count() else "Not thinned"
    return ", ".join(f"{name} {taken:.1f} s" for name, taken in seconds.items()) + f". {thinned}."


def page(cache):
    run("sweep", "design-space", REPORT, cache=cache)
    pairs = [[run("sweep", "design-space", *more, cache=cache).seconds for more in ([], [REPORT])] for _ in range(5)]
    added = [full - bare for bare, full in pairs]
    print(f"figures and page add {statistics.median(added):.1f} s ({min(added):.1f} to {max(added):.1f}) to 4,096")
    with tempfile.TemporaryDirectory() as out:
        run("sweep", "design-space", *finer(125, 50), REPORT, cache=cache, out=out)
        file = Path(out) / "report.html"
        print(f"200,000 designs: a page of {file.stat().st_size / 1e6:.1f} MB; {in_a_browser(file)}")


def million(cache):
    run("sweep", "design-space", REPORT, cache=cache)
    for name, sizes in (("more spans", [(391,), (3907,)]), ("more masses", [(125, 25), (125, 250)])):
        seconds = []
        for size in sizes:
            overrides = [*finer(*size), REPORT]
            command = [sys.executable, "-m", "explorer", "sweep", "design-space", *overrides, "--dry-run"]
            print(subprocess.run(command, env=environment(cache), capture_output=True, text=True, check=True).stdout)
            for more in ([], [REPORT]):
                with tempfile.TemporaryDirectory() as out:
                    done = run("sweep", "design-space", *finer(*size), *more, cache=cache, out=out)
                    disk = sum(path.stat().st_size for path in Path(out).rglob("*")) / 1e6
                seconds.append(done.seconds)
                print(f"{name} {size} {more}: {done.seconds:.1f} s, {done.peak_gib:.2f} GiB, {disk:.0f} MB", flush=True)
        print(f"ten times the designs take {seconds[2] / seconds[0]:.1f} times the time, without the page\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for part in sys.argv[1:] or ["page", "million"]:
            {"page": page, "million": million}[part](folder)
