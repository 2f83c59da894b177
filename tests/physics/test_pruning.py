"""The search over speed against brute force, on random decks of many modes."""

from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.signal import lfilter

import explorer
from explorer.core import devices
from explorer.core.numerics import static_field
from explorer.engine.preview import previewed
from explorer.physics.dynamics import envelope, scanning
from explorer.physics.dynamics.crossing import MOST_RING_PERIODS, Allowance, Crossing, beats_for_longer
from explorer.physics.dynamics.kernel import STRETCHES, Focus
from explorer.physics.dynamics.resolution import FINE, coarse_spacing
from explorer.physics.retrofit.damper import Damper, with_damper
from explorer.physics.structures.general import GeneralSystem
from explorer.physics.traffic.trains import Axles
from explorer.study.loading import load_study

MODES, WAVES = 12, 4
KINDS = ["close modes", "no damping", "a damper", "steps at the ends"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class WavyDeck:
    """A `ModalBasis` whose shapes are sines, with a phase if its ends move."""

    supports: np.ndarray
    ratios: np.ndarray
    waves: np.ndarray
    sizes: np.ndarray
    phases: np.ndarray
    steps_on: bool = static_field()
    effects, half_waves, nodes = ("acceleration", "deflection"), WAVES, None

    def kinks(self, at):
        return jnp.append(at, self.supports)

    def shapes(self, at, sine=jnp.sin):
        return self.sizes[:, None] * sine(np.pi * self.waves[:, None] * at / self.supports[1] + self.phases[:, None])

    def modal_effects(self, at):
        return jnp.stack([self.shapes(at).T, self.shapes(at).T / self.ratios**2])

    def influence(self, load_at, at):
        return self.modal_effects(at)[1:] @ self.shapes(load_at)


def random_case(kind, random):
    ratios = np.r_[1, np.sort(random.uniform(1, 5, MODES - 1))]
    ratios[1::2] = ratios[::2] * random.choice([1, 1.001, 1.01, 1.03], MODES // 2)
    sizes = random.uniform(0.1, 1, MODES) * random.choice([-1, 1], MODES)
    phases = random.uniform(-0.4, 0.4, MODES) * (kind == "steps at the ends")
    waves = np.r_[1, random.integers(1, WAVES + 1, MODES - 1)]
    deck = WavyDeck(np.array([0, random.uniform(15, 40)]), ratios, waves, sizes, phases, bool(phases.any()))
    system = GeneralSystem(deck, np.ones(MODES), ratios, random.uniform(0.003, 0.03, MODES) * (kind != "no damping"))
    damper = Damper(*random.uniform([0.01, 0.9, 0.03, 3], [0.1, 1.1, 0.2, 12])) if kind == "a damper" else None
    shortest = random.uniform(7, 14)
    crossing = Crossing(system, None, Allowance(0.0, 1.0), shortest, shortest * random.uniform(1.2, 2))
    return crossing, damper


def random_trains(random, coaches):
    positions = random.uniform(12, 26, (3, 1, 1)) * np.arange(coaches)[:, None] + np.array([0, 2.5])
    return Axles(positions.reshape(3, -1), random.uniform(0.8, 1.2, (3, 2 * coaches)))


@jax.jit
def as_searched(crossing, damper, trains):
    crossing = crossing if damper is None else crossing._replace(system=with_damper(crossing.system, damper))
    return crossing, coarse_spacing(crossing, trains)


def searched(cases, trains, **how):
    crossings, spacing = devices.stacked([devices.rows(as_searched(*case, trains), None) for case in cases])
    return crossings, envelope.worst_cases(crossings, trains, spacing, **how)


def state_matrix(system, damper):
    """Of the modal coordinates and then the damper's, in time over 1/ω₁."""
    stiffness, viscosity = np.diag(system.ratios**2), np.diag(2 * system.damping * system.ratios)
    if damper is not None:
        stretch = np.append(-system.basis.shapes(damper.position, np.sin)[:, 0], 1)
        link = np.outer(stretch / np.append(np.full(MODES, 1 / damper.mass), 1), stretch)
        stiffness = np.pad(stiffness, (0, 1)) + damper.frequency**2 * link
        viscosity = np.pad(viscosity, (0, 1)) + 2 * damper.damping * damper.frequency * link
    return np.block([[0 * stiffness, np.eye(len(stiffness))], [-stiffness, -viscosity]])


def brute_force(system, damper, axles, wavelengths, steps_per_wave, periods):
    """The peaks of both effects at any of the wavelengths, by SciPy's filter on the complex modes."""
    matrix, length = state_matrix(system, damper), system.basis.supports[1]
    half, (poles, vectors) = len(matrix) // 2, np.linalg.eig(matrix)
    upper = poles.imag > 0
    step = wavelengths.min() / np.abs(poles).max() / steps_per_wave
    load_at = np.arange(-step, axles.positions[-1] + length + periods * wavelengths.min(), step)
    forces = sum(
        load * ((at >= 0) & (at <= length)) * system.basis.shapes(at, np.sin)
        for at, load in zip(load_at - axles.positions[:, None], axles.loads, strict=True)
    )
    driving = np.linalg.inv(vectors)[upper, half : half + MODES] @ forces
    places, peaks = system.basis.shapes(np.linspace(0, length, 16 * WAVES + 1), np.sin).T, np.zeros(2)
    gains = [2 * places @ table[:MODES, upper] for table in ((matrix @ vectors)[half:], vectors)]
    for wavelength in wavelengths:
        turns = poles[upper] * 2 * np.pi * step / wavelength
        whole, rising = np.expm1(turns) / poles[upper], (np.expm1(turns) / turns - 1) / poles[upper]
        filters = zip(rising, whole - rising, np.exp(turns), driving, strict=True)
        motion = np.array([lfilter([new, old], [1, -decay], force) for new, old, decay, force in filters])
        acceleration, deflection = (gain.real @ motion.real - gain.imag @ motion.imag for gain in gains)
        peaks = np.maximum(peaks, [np.abs(acceleration + places @ forces).max(), np.abs(deflection).max()])
    return peaks


@pytest.mark.parametrize("kind", KINDS)
def test_the_peak_is_that_of_an_independent_solution(kind):
    random = np.random.default_rng(KINDS.index(kind))
    (crossing, damper), trains = (case := random_case(kind, random)), random_trains(random, 3)
    peaks = devices.rows(searched([case], trains)[1], 0)
    closely = 400 if crossing.system.steps_on else 60
    for effect, (value, train, wavelength) in enumerate(zip(*peaks[:3], strict=True)):
        there = brute_force(
            crossing.system, damper, devices.rows(trains, train), np.array([wavelength]), closely, MOST_RING_PERIODS
        )
        assert value == pytest.approx(there[effect], rel=0.01)
    wavelengths = np.geomspace(crossing.shortest, crossing.longest, 50)
    anywhere = [
        brute_force(crossing.system, damper, devices.rows(trains, train), wavelengths, 20, 6) for train in range(3)
    ]
    assert np.all(peaks.value > 0.99 * np.max(anywhere, axis=0))


@pytest.mark.parametrize("once", [False, True])
def test_close_modes_beat_to_a_peak_long_after_the_train(once):
    random = np.random.default_rng(7)
    (crossing, _), trains = random_case("close modes", random), random_trains(random, 3)
    ratios, sizes = np.r_[1, 1.03, np.full(MODES - 2, 2)], np.r_[1.0, 1.0, np.zeros(MODES - 2)]
    deck = replace(crossing.system.basis, ratios=ratios, sizes=sizes, waves=np.r_[1, 2, np.ones(MODES - 2, int)])
    system = replace(crossing.system, basis=deck, ratios=ratios, damping=np.full(MODES, 0.0005))
    wavelengths = np.linspace(14, 30, 5)
    cases = [(crossing._replace(system=system, shortest=each, longest=each), None) for each in wavelengths]

    def followed(wavelength, periods):
        return max(
            brute_force(system, None, devices.rows(trains, train), wavelength[None], 60, periods)[0]
            for train in range(3)
        )

    rung_down, cut_short = (np.array([followed(each, periods) for each in wavelengths]) for periods in (60, 3))
    assert np.max(rung_down / cut_short) > 1.03
    assert searched(cases, trains, once=once)[1].value[:, 0] == pytest.approx(rung_down, rel=0.005)


def test_every_pair_of_modes_that_peaks_after_it_is_followed_is_told():
    random, periods, told = np.random.default_rng(8), np.arange(0, 3000, 0.25), []
    for _ in range(200):
        gap, damping = np.exp(random.uniform(np.log([1e-4, 2e-4]), np.log([0.05, 0.02])))
        phase = np.pi * gap * periods + random.uniform(-0.5, 0.5)
        beat = np.abs(np.sin(phase)) * np.exp(-2 * np.pi * damping * periods)
        is_late = beat.max() > 1.005 * beat[periods <= MOST_RING_PERIODS].max()
        told.append(bool(beats_for_longer(np.array([1 + gap, 4, 1, 1]), np.full(4, damping))))
        assert told[-1] or not is_late
    assert 20 < sum(told) < 150


def unpruned(crossings, deck, trains, count):
    curves = scanning.on_the_device(devices.rows(crossings, [deck]))
    effect, train, point = np.indices((2, 3, count)).reshape(3, -1)
    wavelengths = np.geomspace(crossings.shortest[deck], crossings.longest[deck], count)[point]
    samples = scanning.Samples(0 * train, train, wavelengths, Focus(effect, np.ones((len(train), STRETCHES), bool)))
    return scanning.scan(curves, trains, samples, 0 * wavelengths, FINE).value.reshape(2, -1).max(axis=1)


def assert_nothing_is_lost(kind, seed, decks):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    trains = random_trains(random, 3)
    trains = trains._replace(positions=trains.positions * random.uniform(1, 4))  # long, for sharp resonances
    crossings, peaks = searched([random_case(kind, random) for _ in range(decks)], trains)
    for deck, found in enumerate(peaks.value):
        assert np.all(found > 0.997 * unpruned(crossings, deck, trains, 160)), deck


@pytest.mark.parametrize("kind", KINDS)
def test_pruning_loses_no_peak(kind):
    assert_nothing_is_lost(kind, 0, 3 if kind == "steps at the ends" else 6)


def test_other_layouts_find_the_same_peaks(monkeypatch):
    random = np.random.default_rng(5)
    cases, trains = [random_case("close modes", random)], random_trains(random, 3)
    expected = searched(cases, trains)[1]
    assert searched(cases, trains, once=True)[1].value == pytest.approx(expected.value, rel=1e-3)
    monkeypatch.setattr(devices, "tuning", lambda: devices.ACCELERATOR._replace(batch=2, curves=1, tabulated=1))
    assert searched(cases, trains)[1].value == pytest.approx(expected.value, rel=1e-3)


def test_the_kernel_does_not_grow_with_the_modes():
    random = np.random.default_rng(6)
    (crossing, _), trains = random_case("close modes", random), random_trains(random, 3)
    curves = scanning.on_the_device(devices.rows(as_searched(crossing, None, trains)[0], None))

    def operations(modes):
        def resized(leaf):
            return jax.ShapeDtypeStruct([modes if size == MODES else size for size in leaf.shape], leaf.dtype)

        layout, index = scanning.layout_of(curves, focused=False, side_by_side=False), np.zeros(2, int)
        items = index, index, *np.ones((2, 2, layout.lanes)), None
        shared = jax.tree.map(resized, curves), trains, 5.0
        return scanning.tile_runner(None, layout, devices.CPU).compiled.jitted.lower(shared, items, 2).as_text()

    assert operations(2000).count("\n") == operations(20).count("\n")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"analysis.modes": 2001}, "analysis.modes.*2000"),
        ({"analysis.modes": 201}, "201 modes.*the limit is 200.*bridge.modes"),
        ({"analysis.modes": 201, "bridge.bearing_stiffness_kn_m": 1e6}, "201 modes.*the limit is 200"),
    ],
)
def test_too_many_modes_are_refused(changes, message):
    with pytest.raises(explorer.StudyError, match=message):
        explorer.check("one-bridge", changes)


def test_the_refusals_of_a_table_name_what_to_change(tmp_path):
    frequencies, at = np.linspace(4, 29, 210), np.linspace(0, 20, 9)
    rows = [(mode, hz, x, np.sin(np.pi * x / 20) / 400 / mode) for mode, hz in enumerate(frequencies, 1) for x in at]
    header = "mode,frequency_hz,position_m,vertical"
    np.savetxt(tmp_path / "modes.csv", rows, "%d,%.4f,%.1f,%.9f", header=header, comments="")
    study = {
        "bridge": {"modes": {"table": str(tmp_path / "modes.csv"), "scaling": "unit_modal_mass"}, "damping_pct": 1},
        "traffic": {"vehicles": ["HSLM-A1"], "speed_kmh": 200},
        "damper": {"mass_kg": 2000, "frequency_hz": 4, "damping_pct": 10},
    }
    with pytest.raises(
        explorer.StudyError, match=r"210 of the table's modes.*200 with a damper.*to \d+ or fewer"
    ) as error:
        explorer.check(study)
    fewer = int(str(error.value).split(" or fewer")[0].split()[-1])
    assert previewed(load_study(study, [f"analysis.modes={fewer}"]), {}).sizes.modes <= 200
