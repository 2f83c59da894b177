"""Real processes, really killed. Everything stays on this machine's loopback."""

import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pytest
from conftest import girder, passage, written

import explorer
from explorer.report import painter
from explorer.report.selection import Selection
from explorer.report.sweep_figures import Space, verdict_figures

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the signals are those of POSIX")
CHUNKS = 24
# A job in the background is born deaf to Ctrl-C, and so are its children.
IN_THE_FOREGROUND = "from signal import *; signal(SIGINT, default_int_handler); from explorer.cli import main; main()"


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """A study, and the results.csv of an undisturbed run."""
    folder = tmp_path_factory.mktemp("local")
    swept = {"span_m": {"from": 12, "to": 35, "count": CHUNKS}, "mass_kg_m": [1e4, 5e4], "frequency_hz": [3, 6]}
    traffic = {"vehicles": ["HSLM-A"], "speed_kmh": {"from": 60, "to": 350}}
    study = passage(traffic=traffic, sweep={"bridge": swept}, run={"chunk": 4}, output={"report": False})
    explorer.sweep(written(study, folder / "study.yaml"), out=folder / "out")
    return folder / "study.yaml", (folder / "out/results.csv").read_bytes()


@pytest.fixture
def start():
    """Starts Python with none of the settings that importing the package has left in this process."""
    started = []
    bare = {name: value for name, value in os.environ.items() if name not in ("XLA_FLAGS", "JAX_ENABLE_X64")}

    def python(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "env": bare} | options
        started.append(subprocess.Popen([sys.executable, *map(str, arguments)], **options))
        return started[-1]

    yield python
    for process in started:
        with process:
            process.kill()


def stored(folder):
    return len(list(folder.glob(".unfinished/results.parquet/part-*")))


def wait_for(condition, process):
    deadline = time.monotonic() + 200
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline, "it ended, or hangs"
        time.sleep(0.005)


def test_a_sweep_resumes_after_ctrl_c_and_after_a_kill(local, start, tmp_path, command):
    study, expected = local
    arguments = ["sweep", study, "--out", tmp_path]
    first = start("-c", IN_THE_FOREGROUND, *arguments)
    wait_for(lambda: stored(tmp_path) >= 2, first)
    first.send_signal(signal.SIGINT)
    assert (first.communicate()[0], first.returncode) == ("interrupted. The same command resumes.\n", 130)

    before = stored(tmp_path)
    second = start("-m", "explorer", *arguments)
    wait_for(lambda: stored(tmp_path) >= before + 2, second)
    second.send_signal(signal.SIGSTOP)
    assert "Another run is writing" in command(*arguments)[1]
    second.kill()
    second.wait()

    done = stored(tmp_path)
    assert done < CHUNKS
    assert f"Resuming: {4 * done} of {4 * CHUNKS} designs" in command(*arguments)[1]
    assert (tmp_path / "results.csv").read_bytes() == expected


def test_one_of_two_workers_is_killed(local, start, tmp_path):
    distributed = pytest.importorskip("distributed")
    study, expected = local
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=0, **loopback) as cluster:
        address = cluster.scheduler_address
        options = [
            "--host=127.0.0.1",
            "--nthreads=1",
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address=127.0.0.1:0",
        ]
        workers = [start("-m", "dask", "worker", address, *options, f"--name={name}", cwd=tmp_path) for name in "ab"]
        wait_for(lambda: len(cluster.scheduler.workers) == 2, workers[0])
        doomed = next(worker for worker in cluster.scheduler.workers.values() if worker.name == "a")
        sweep = start("-m", "explorer", "sweep", study, f"run.scheduler={address}", "--out", tmp_path)
        wait_for(lambda: stored(tmp_path) >= 2 and doomed.processing, sweep)
        workers[0].kill()
        assert stored(tmp_path) < CHUNKS
        printed = sweep.communicate(timeout=200)[0]
        assert (sweep.returncode, len(cluster.scheduler.workers)) == (0, 1), printed
    assert (tmp_path / "results.csv").read_bytes() == expected
    assert "scheduler" not in (tmp_path / "study.yaml").read_text()


def test_one_override_starts_a_local_cluster(local, start, tmp_path):
    pytest.importorskip("distributed")
    study, expected = local
    sweep = start("-m", "explorer", "sweep", study, "run.workers=2", "--out", tmp_path)
    printed = sweep.communicate(timeout=200)[0]
    assert (sweep.returncode, printed.splitlines()[0]) == (0, f"Chunks to compute: {CHUNKS}. Dask workers: 2."), printed
    assert "Traceback" not in printed
    assert (tmp_path / "results.csv").read_bytes() == expected


def test_ctrl_c_in_a_terminal_stops_a_local_cluster_quietly(local, start, tmp_path):
    arguments = ["sweep", local[0], "run.workers=1", "--out", tmp_path]
    sweep = start("-c", IN_THE_FOREGROUND, *arguments, start_new_session=True)
    wait_for(lambda: stored(tmp_path) >= 1, sweep)
    os.killpg(sweep.pid, signal.SIGINT)
    printed = sweep.communicate(timeout=100)[0]
    assert (printed.splitlines()[1:], sweep.returncode) == (["interrupted. The same command resumes."], 130)


@pytest.mark.parametrize("breaks", [False, True])
def test_a_second_process_draws_the_same_figures_and_may_fail(breaks, monkeypatch):
    span, mass = np.indices((4, 3), float).reshape(2, -1) + 10
    rows = {"bridge.span_m": span, "bridge.mass_kg_m": mass, "utilisation": span / mass, "passes": span <= mass}
    work = partial(verdict_figures, Space([["bridge.span_m"], ["bridge.mass_kg_m"]], True), Selection(rows, rows, 12))
    expected = painter.here(work)()
    assert [picture.name for picture in expected] == ["pass-fail"]
    if breaks:
        monkeypatch.setattr(sys, "executable", shutil.which("false"))
    else:
        monkeypatch.setattr(painter, "here", None)  # so that it cannot stand in
    with painter.beside() as paint:
        assert [answer() for answer in [paint(work), paint(dict), paint(work)]] == [expected, [], expected]


def test_the_drawing_process_ends_with_its_sweep(start):
    process = start("-m", "explorer.report.painter", stdin=subprocess.PIPE)
    process.communicate(timeout=100)  # closes its input, as the sweep's death does
    assert process.returncode == 1


def test_a_reader_that_stops_reading_is_no_error(start):
    process = start("-u", "-m", "explorer", "list", stderr=subprocess.PIPE)
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 141)


def test_a_figure_can_be_handed_over_without_importing_jax_or_matplotlib(start):
    imports = "explorer.report.figures, explorer.verbs.report"
    process = start("-c", f"import sys, {imports}; print({{'jax', 'matplotlib', 'pandas'}} & set(sys.modules))")
    assert process.communicate(timeout=100)[0].strip() == "set()"


def test_a_page_and_its_figures_are_made_again_without_the_model(start, tmp_path):
    explorer.check(passage(), out=tmp_path)
    first = (tmp_path / "report.html").read_bytes()
    shutil.rmtree(tmp_path / "figures")
    script = "import sys; from explorer import cli; cli.run(sys.argv[1:]); print('jax' in sys.modules)"
    assert start("-c", script, "report", tmp_path).communicate(timeout=100)[0].split()[-1] == "False"
    assert (tmp_path / "report.html").read_bytes() == first
    assert (tmp_path / "figures/time-history.svg").exists()


def test_the_figures_of_a_sweep_of_lives_reach_the_second_process(start, tmp_path):
    study = girder({"required_life_years": 100}, sweep={"bridge": {"span_m": [16, 18]}})
    sweep = start("-m", "explorer", "sweep", written(study, str(tmp_path / "lives.yaml")), "--out", tmp_path / "out")
    sweep.communicate(timeout=100)
    assert sweep.returncode == 0
    assert "Required, 100 years" in (tmp_path / "out/figures/life.svg").read_text("utf-8")
