"""A further kind of structure is one class, which trains, fatigue and the Eurocode check take as it is."""

from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from conftest import BEAM

import explorer
from explorer.capabilities.bridge.beams import ElementBeam
from explorer.capabilities.bridge.keys import Bridge
from explorer.capabilities.bridge.simple_span import SimpleSpan
from explorer.capabilities.capability import Capability, Stage
from explorer.capabilities.design import Design, Gaps
from explorer.capabilities.inputs import Sizes
from explorer.capabilities.keys import Block, Key, Number, key
from explorer.capabilities.study import Outline
from explorer.engine import registry
from explorer.physics.structures.general import Solved
from explorer.physics.structures.modes import EFFECTS
from explorer.study.loading import load_study

ORDERS = np.arange(1.0, 4)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Sines:
    """The textbook modes and influence lines of a simple span."""

    length: float
    per_moment: float = 1.0

    ratios, effects, half_waves, steps_on = ORDERS**2, EFFECTS, 3, False
    nodes = property(lambda self: self.length * np.linspace(0, 1, 49))
    supports = property(lambda self: self.length * np.array([0.0, 1.0]))

    def kinks(self, at):
        return jnp.append(at, self.supports)

    def shapes(self, load_at):
        return jnp.sin(np.pi * ORDERS[:, None] * jnp.clip(load_at / self.length, 0, 1))

    def modal_effects(self, at):
        moved = self.shapes(at).T
        return jnp.stack([moved, moved / ORDERS**4, self.per_moment * moved * 2 * self.length / (np.pi * ORDERS) ** 2])

    def influence(self, load_at, at):
        load, point = jnp.broadcast_arrays(load_at / self.length, at[:, None] / self.length)
        left, right = jnp.where(load < point, load, point), 1 - jnp.where(load < point, point, load)
        triangle = jnp.where((load > 0) & (load < 1), left * right, 0.0)
        return triangle * jnp.stack(
            [np.pi**4 / 12 * (1 - left**2 - right**2), self.per_moment * self.length + 0 * left]
        )


class Gauge(Block, at="gauge"):
    """Where a `Textbook` span gives its stress."""

    modulus: Key[Number] = key("Section modulus", above=0)


class Textbook(Design):
    gaps = Gaps("one mass", twist="no width", end_rotation="no slopes")

    @classmethod
    def outline(cls, study):
        return Outline(0.0, study.values[Bridge.span])

    def solve(self):
        mass = self[Bridge.mass]
        frequency = np.pi / (2 * self.length**2) * jnp.sqrt(self[Bridge.stiffness] / mass)
        return Solved(Sines(self.length), frequency, mass * self.length / 2, Sines.ratios)

    @property
    def counted_basis(self):
        return replace(self.solved.basis, per_moment=1 / self[Gauge.modulus])


class TextbookSpans(Capability):
    keys, stage = (Gauge,), Stage.STRUCTURE

    def structure(self, study):
        return Textbook


def test_a_further_kind_agrees_with_the_closed_form(monkeypatch):
    monkeypatch.setattr(registry, "USERS", {"gauge": TextbookSpans()})
    span = {"span_m": 20, "mass_kg_m": 12000, "damping_pct": 1.5}
    study = {
        "traffic": {"vehicles": ["HSLM-A1"], "speed_kmh": 250},
        "fatigue": {"mix": "standard", "method": "static", "category_mpa": 71, "partial_factor": 1.0},
        "analysis": {"modes": 3, "location": "midspan"},
    }
    section = {"modulus_gpa": 200, "inertia_m4": 0.1, "bottom_m": 1.25}
    usual = explorer.check(study | {"bridge": span | {"section": section}}).iloc[0]
    further = {
        "bridge": span | {"stiffness_knm2": 2e7},
        "gauge": {"modulus": 0.08},
        "eurocode": {"line_speed_kmh": 200, "alpha": 1},
    }
    found = explorer.check(study | further).iloc[0]
    columns = ["frequency_hz", "acceleration_ms2", "deflection_mm", "moment_knm", "life_years", "lm71_range_mpa"]
    assert found[columns].tolist() == pytest.approx(usual[columns].tolist(), rel=1e-3)
    assert found.load_model_moment_knm == pytest.approx(80 * usual.lm71_range_mpa * found.phi_3, rel=2e-3)
    assert "twist (no width)" in found.not_checked
    assert "end rotation (no slopes)" in found.not_checked


@pytest.mark.parametrize(
    ("overrides", "kind"), [([], SimpleSpan), (["bridge.bearing_stiffness_kn_m=1e6"], ElementBeam)]
)
def test_a_design_and_its_copies_are_of_the_kind_that_the_study_needs(overrides, kind):
    study = load_study(BEAM, overrides)
    design = Design(study, study.values, Sizes())
    assert type(design) is type(design.before_retrofit) is kind
