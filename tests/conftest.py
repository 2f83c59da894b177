import copy
import csv
import gc
import os
import sys
from pathlib import Path

import jax
import numpy as np
import pytest
import yaml
from hypothesis import settings
from jaxtyping import install_import_hook
from threadpoolctl import threadpool_limits

from explorer import cli

if sys.version_info < (3, 15):  # checks the shapes in annotations; the hook fails on later Pythons
    install_import_hook(
        ["explorer.physics.structures", "explorer.physics.dynamics", "explorer.physics.retrofit"], "beartype.beartype"
    )
threadpool_limits(1)  # BLAS threads would fight the other test worker
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

DATA = Path(__file__).parent / "data"
PEAKS = ["acceleration_ms2", "deflection_mm", "moment_knm"]
SECTION = {"modulus_gpa": 210, "area_m2": 0.28, "inertia_m4": 0.22, "bottom_m": 0.95}
PLATE = {"modulus_gpa": 450, "width_mm": 1400, "adhesive_mm": 1, "density_kg_m3": 1800, "thickness_mm": 6}
BEAM = {"bridge": {"span_m": 20, "mass_kg_m": 20000, "stiffness_knm2": 2e7}}
_PASSAGE = {
    "bridge": {"span_m": 20, "mass_kg_m": 20000, "frequency_hz": 4.0, "damping_pct": 1.0},
    "traffic": {"vehicles": ["HSLM-A1"], "speed_kmh": 259.2},
    "analysis": {"modes": 3, "location": "midspan", "track": "perfect"},
}


def passage(**blocks):
    """ERRI's 20 m span at resonance, with whole blocks replaced."""
    return copy.deepcopy(_PASSAGE) | blocks


def written(study, path="study.yaml"):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(yaml.safe_dump(study, sort_keys=False), "utf-8")
    return path


def rows_of(file):
    with open(file, encoding="utf-8", newline="") as rows:
        return list(csv.DictReader(rows))


def cases(file):
    return {row["id"]: row for row in rows_of(DATA / file)}


@pytest.fixture(scope="session", autouse=True)
def _share_compiled_code(tmp_path_factory):
    """Among the tests of this run, and the processes that they start. The user's own cache is left alone."""
    base = tmp_path_factory.getbasetemp()
    folder = str((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "compiled")
    os.environ.update(JAX_COMPILATION_CACHE_DIR=folder, JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS="0")
    jax.config.update("jax_compilation_cache_dir", folder)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)


@pytest.fixture(autouse=True)
def _spare_the_collector():
    """What JAX has cached stays for good, and looking through it again slows every later test."""
    yield
    gc.freeze()


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs the command line in an empty folder, and gives its status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = cli.run([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return status, printed.out + printed.err

    return run


def assert_gradients(model, outputs, changes=None, step=1e-5, tolerance=2e-3, also_at=None, heavy=False):
    """Reverse-mode elasticities equal central differences, for every input. Gives the outputs.

    For a `heavy` model, compiling the values on their own takes less time than running the gradient again and again.
    """

    def twice(given):
        found = model(given)
        return (jax.numpy.stack([found[name] for name in outputs]),) * 2

    both = jax.jit(jax.jacrev(twice, has_aux=True))
    values_of = jax.jit(twice) if heavy else both
    for more in [also_at, {}] if also_at else [{}]:
        values = model.inputs | (changes or {}) | more
        jacobian, base = both(values)
        for key in more or values:
            size = abs(values[key]) or 1.0
            above, below = (values_of(values | {key: values[key] + sign * step * size})[1] for sign in (1, -1))
            difference = np.asarray((above - below) / (2 * step) / base)
            expected = pytest.approx(difference, rel=tolerance, abs=tolerance)
            assert np.asarray(jacobian[key] * size / base) == expected, key
    return dict(zip(outputs, base, strict=True))


def girder(fatigue=None, **blocks):
    """A light 18 m girder under the standard mix, with fatigue keys and whole blocks replaced."""
    section = {"modulus_gpa": 210, "area_m2": 0.14, "inertia_m4": 0.042, "bottom_m": 0.72}
    detail = {"mix": "standard", "method": "static", "category_mpa": 71, "partial_factor": 1.0}
    return {
        "bridge": {"span_m": 18, "mass_kg_m": 7000, "damping_pct": 0.75, "section": section},
        "fatigue": detail | (fatigue or {}),
        "analysis": {"track": "perfect"},
    } | blocks


def block(kind, **keys):
    """One block on its own, as a study would give it."""
    from explorer.capabilities.given import Given  # after the hook above
    from explorer.core import dotted

    given = Given()
    given.tree, given.values = dotted.with_value({}, str(kind), keys), {}
    return given[kind]
