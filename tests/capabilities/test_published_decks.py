"""The bundled frames against the three theses that they come from."""

import numpy as np
import pytest
from validation import DECKS, damage_in_steps, ours_of_a_deck, solved_box, target_of_a_deck

import explorer
from explorer.physics.frames.vibration import KINDS

_IN_STEPS = "the thesis moves its trains in steps of 0.1 m, which miss the peaks"
_MIXED_MODE = "box", "beam", "torsion 1"
_NOT_REPRODUCED = {
    ("bristol", "node 2217", "daily damage; light mix"): _IN_STEPS,
    ("bristol", "node 2217 with FRP", "daily damage; light mix"): _IN_STEPS,
    ("bristol", "node 2276", "daily damage; light mix"): _IN_STEPS,
    ("bristol", "node 2328", "daily damage; heavy mix"): _IN_STEPS,
    ("bristol", "node 2328 with FRP", "daily damage; heavy mix"): _IN_STEPS,
    _MIXED_MODE: "our mode at the published frequency is mainly lateral",
}


def _row(key):
    is_long = "shell" in key[1] or any(word in key[2] for word in ("HSLM", "LM71", "damage", "stress"))
    misses = pytest.mark.xfail(reason=_NOT_REPRODUCED.get(key), raises=AssertionError, strict=True)
    return pytest.param(
        key, id=": ".join(key), marks=[pytest.mark.long] * is_long + [misses] * (key in _NOT_REPRODUCED)
    )


def _published(key):
    return pytest.approx(target_of_a_deck(*key), rel=float(DECKS[key]["tolerance_pct"]) / 100)


@pytest.mark.parametrize("key", [*map(_row, DECKS)])
def test_published_row(key):
    assert ours_of_a_deck(*key) == _published(key)


@pytest.mark.long
@pytest.mark.parametrize("key", [key for key in DECKS if "damage" in key[2]], ids=": ".join)
def test_every_damage_is_met_in_the_steps_of_the_thesis(key):
    assert damage_in_steps(*key[1:]) == _published(key)


def test_the_plain_beam_has_a_mixed_mode_at_the_published_frequency():
    found = solved_box("beam").modes[0]
    lateral, torsion = (found.character.shares[KINDS.index(kind)] for kind in ("lateral", "torsion"))
    before_torsion = np.flatnonzero(lateral[: np.argmax(torsion > 0.5)] > 0.5)[-1]
    assert found.modes.frequencies[before_torsion] == _published(_MIXED_MODE)
    assert torsion[before_torsion] > 0.03


def test_the_life_of_the_bristol_frame_before_and_after_frp():
    bare, patched = explorer.sweep("bristol-frame").life_years
    assert [bare, patched] == pytest.approx([2.71, 4.75], rel=0.1)
    assert 1 - bare / patched == pytest.approx(1 - 2.71 / 4.75, abs=0.04)


@pytest.mark.long
def test_a_truck_crosses_the_composite_deck():
    row = explorer.check("composite-deck", "analysis.cutoff_hz=4", "analysis.convergence=false").iloc[0]
    assert row.total_mass_kg == pytest.approx(583.3e3, rel=1e-3)
    static = [ours_of_a_deck("composite", "beam girders", f"static midspan deflection of V{n}") for n in (3, 4)]
    assert static[0] < row.deflection_mm / row.deflection_amplification < static[1]  # the lane lies between them
    assert 1 < row.deflection_amplification < 1.2


@pytest.mark.long
def test_the_worst_train_on_the_tuned_beam():
    found = explorer.sweep("box-beam")
    worst = found.loc[found.acceleration_ms2.idxmax()]
    assert worst.acceleration_vehicle == "HSLM-A5"
    assert worst.acceleration_ms2 == _published(("box", "tuned beam", "HSLM-A5 peak acceleration"))
    assert worst["traffic.speed_kmh"] == pytest.approx(412.5, abs=7.6)
