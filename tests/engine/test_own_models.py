"""A user's own model is swept, differentiated and optimised as ours are."""

from typing import Literal

import jax.numpy as jnp
import pytest
from conftest import BEAM, assert_gradients, girder

import explorer
from explorer import StudyError
from explorer.core.digests import script_digest
from explorer.engine import registry
from explorer.extend import Block, Capability, Key, Number, key, register


@pytest.fixture(autouse=True)
def _forget_them(monkeypatch):
    monkeypatch.setattr(registry, "USERS", {})


class Prices(Block, at="prices"):
    """What the bridge costs."""

    deck: Key[Number] = key("Price of the deck", "per_kg", at_least=0)
    coat: Key[Number] = key("Thickness of the paint", "mm", default=0.2, above=0)
    budget: Key[Number | None] = key("Most that may be spent", above=0)
    currency: Key[Literal["euro", "pound"]] = key("Which nothing reads", default="euro")


class Cost(Capability):
    keys = (Prices,)
    columns = {"cost": "Price", "paint_mm": "Paint"}  # noqa: RUF012

    def evaluate(self, design, found):
        prices = design[Prices]
        cost = prices.deck * found.columns["total_mass_kg"] + 1e6 * prices.coat
        found.add("cost", cost)
        found.add("paint_mm", 2 * prices.coat)
        if prices.budget is not None:
            found.add_check("budget", cost, prices.budget, unit="", clause="the brief")


class Basquin(Block, at="basquin"):
    """One slope."""

    slope: Key[Number] = key("Slope", at_least=1)
    relief: Key[Number] = key("Share of the stress that is left", "pct", default=100)


class OneSlope(Capability):
    keys = (Basquin,)

    def stress_factor(self, design):
        return design[Basquin].relief

    def cycle_damage(self, design, ranges, category, damage):
        return (ranges / category) ** design[Basquin].slope / 2e6


def test_a_cost_is_swept_and_joins_the_verdict(tmp_path):
    register(Cost)
    study = BEAM | {"prices": {"budget": 1e6, "currency": "pound"}, "sweep": {"prices": {"deck_per_kg": [2, 3]}}}
    found = explorer.sweep(study, out=tmp_path / "out")
    assert found.cost.tolist() == pytest.approx([800_200, 1_200_200]) and found.paint_mm[0] == pytest.approx(0.4)
    assert found.passes.tolist() == [True, False] and set(found.governing) == {"budget"}
    assert "own model, Cost" in found.notes[0] and found.notes[1].endswith("depends on them: prices.currency.")
    registry.USERS.clear()
    assert explorer.load(tmp_path / "out").cost.tolist() == found.cost.tolist()
    with pytest.raises(StudyError, match="the script that registers it"):
        explorer.load(tmp_path / "out").time_history(row=0)


def test_a_cost_is_optimised():
    register(Cost)
    block = {"minimise": "cost", "vary": {"bridge": {"mass_kg_m": {"min": 1e4, "max": 4e4}}}}
    block["require"] = {"frequency_hz": {"max": 4}}
    best = explorer.optimise(BEAM | {"prices": {"deck_per_kg": 3}, "optimise": block})
    assert best["bridge.mass_kg_m"][0] == pytest.approx(2e10 * (jnp.pi / 3200) ** 2, rel=1e-3)


@pytest.mark.parametrize("method", ["static", "dynamic"])
def test_an_own_curve_gives_the_life_of_the_same_curve_in_the_study(method):
    register(OneSlope)
    own = explorer.check(girder({"method": method}, basquin={"slope": 4, "relief_pct": 80}))
    stated = explorer.check(girder({"method": method, "curve": {"slope": 4}, "partial_factor": 0.8}))
    assert own.life_years[0] == pytest.approx(stated.life_years[0], rel=1e-9)


def test_an_own_curve_has_its_gradients():
    register(OneSlope)
    model = explorer.differentiable(girder(basquin={"slope": 4, "relief_pct": 80}))
    assert {"basquin.slope", "basquin.relief_pct"} < set(model.inputs)
    assert_gradients(model, ["life_years"], {"bridge.span_m": 18.37})  # at 18 m, axles enter as others leave: a kink


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ({"prices": {}}, "prices.deck_per_kg is missing"),
        ({"prices": {"deck_per_kg": -1}}, "prices.deck_per_kg cannot be -1. Give a number of at least 0"),
        ({"prices": {"deck_per_kg": 1, "coat_m": 1}}, "Did you mean coat_mm"),
        ({"prices": {"deck_per_kg": 1}, "run": {"workers": 2}}, "Remove run.workers"),
        ({"basquin": {"slope": 3}}, "Add a fatigue block"),
    ],
)
def test_its_keys_are_validated(blocks, message):
    register(Cost), register(OneSlope)
    with pytest.raises(StudyError, match=message):
        explorer.check(BEAM | blocks)


class Taken(Block, at="bridge"):
    pass


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"keys": Prices}, "with the comma"),
        ({"keys": (Taken,)}, "block bridge, which is taken"),
        ({"columns": {"life_years": "Mine"}}, "column life_years, which is taken"),
        ({"columns": {"cost_per_km": "Mine"}}, "whose unit is not known"),
        ({"columns": {"soft_kn_mrad": "Mine"}}, "whose unit is not known"),
        ({"cycle_damge": lambda self: 0}, "Did you mean cycle_damage"),
        ({"evaluate": lambda self, design, found: found.columns["moment_knm"]}, "which this study lacks"),
        ({"evaluate": lambda self, design, found: found.add_check("a", 1, 2, unit="MPa", clause="")}, "mean mpa"),
        ({"modes": lambda self, design, modes: modes}, "cannot define modes"),
        ({"evaluate": lambda self, design, found: found.add("other", 1.0)}, "does not declare it"),
        ({"evaluate": lambda self, design, found: found.add("frequency_hz", 1.0)}, "not its own"),
        ({"evaluate": lambda self, design, found: found.add("cost", jnp.ones(2))}, "an array for 'cost'"),
        ({"evaluate": lambda self, design, found: found.add("cost", jnp.nan)}, "cost is not finite"),
    ],
)
def test_a_faulty_model_is_refused_by_name(declared, message):
    with pytest.raises(StudyError, match=message):
        register(type("Faulty", (Cost,), declared))
        explorer.check(BEAM | {"prices": {"deck_per_kg": 1}})


@pytest.mark.parametrize("at_least", [False, True])
def test_a_check_keeps_its_inequality_at_every_sign(at_least):
    class Reaction(Block, at="reaction"):
        value: Key[Number] = key("Value", "kn")
        limit: Key[Number] = key("Limit", "kn")

    def evaluate(self, design, found):
        found.add_check("uplift", *design[Reaction], unit="kn", clause="", at_least=at_least)

    register(type("Uplift", (Capability,), {"keys": (Reaction,), "evaluate": evaluate}))
    sizes = [-50, -10, -5, 0, 1e-3, 5, 10, 50]
    found = explorer.sweep(BEAM | {"sweep": {"reaction": {"limit_kn": sizes, "value_kn": sizes}}})
    value, limit = found["reaction.value_kn"], found["reaction.limit_kn"]
    assert found.passes.tolist() == (value >= limit if at_least else value <= limit).tolist()
    steps = found.utilisation.to_numpy().reshape(8, 8)
    assert ((steps[:, 1:] - steps[:, :-1]) * (-1 if at_least else 1) > 0).all()


@pytest.mark.parametrize(
    ("hook", "message"),
    [
        ({"cycle_damage": lambda self, design, ranges, category, damage: -damage}, "what Faulty returns"),
        ({"cycle_damage": lambda self, design, ranges, category, damage: damage.sum()}, "each of the ranges"),
        ({"cycle_damage": lambda self, design, ranges, category, damage: None}, "each of the ranges"),
        ({"stress_factor": lambda self, design: -1.0}, "what Faulty returns"),
    ],
)
def test_an_impossible_damage_or_stress_is_refused(hook, message):
    register(type("Faulty", (OneSlope,), hook))
    mix = [{"vehicle": "D5", "per_day": 10}]
    with pytest.raises(StudyError, match=message):
        explorer.check(girder({"mix": mix, "required_life_years": 100}, basquin={"slope": 3}))


ONE_TRAIN = {"mix": [{"vehicle": "D5", "per_day": 10}]}


def test_stored_results_are_never_mixed_with_an_edited_model(tmp_path):
    def with_factor(factor):
        register(type("Scaled", (OneSlope,), {"stress_factor": lambda self, design: factor}))

    study = girder(ONE_TRAIN, basquin={"slope": 3}, output={"report": False})
    with_factor(1.0)
    stored = explorer.check(study, out=tmp_path / "out").time_history()
    with_factor(1.0)
    assert explorer.load(tmp_path / "out").time_history("D5").stress_mpa.max() == pytest.approx(stored.stress_mpa.max())
    with_factor(2.0)
    with pytest.raises(StudyError, match="block basquin, or Python, has changed"):
        explorer.load(tmp_path / "out").time_history("D5")
    with pytest.raises(StudyError, match="holds another study"):
        explorer.check(study, out=tmp_path / "out")


SCRIPT = """
from math import pi
LIMIT = 1.0
def helper(x): return [LIMIT * pi * each for each in x]
class Model:
    power = 2
    @staticmethod
    def other(): return 3
    def hook(self, by=5): return helper([self.power * by])
power = 7
"""


@pytest.mark.parametrize("edit", ["1.0/1.5", "* each/+ each", "= 2/= 4", "return 3/return 4", "by=5/by=6", "= 7/= 8"])
def test_any_edit_that_a_model_can_see_changes_its_digest(edit):
    def of(script):
        exec(script, names := {"__name__": "script"})
        return script_digest(names["Model"], object)

    assert (of(SCRIPT) == of(SCRIPT.replace(*edit.split("/")))) == (edit == "= 7/= 8")


@pytest.mark.parametrize("at_least", [False, True])
def test_an_endless_life_is_compared_as_any_other(at_least):
    def evaluate(self, design, found):
        found.add_check("lasts", found.columns["life_years"], 120, unit="years", clause="", at_least=at_least)

    register(type("Lasts", (Capability,), {"keys": (Prices,), "evaluate": evaluate}))
    found = explorer.check(girder(ONE_TRAIN | {"category_mpa": 400}, prices={"deck_per_kg": 1}))
    assert found.life_years[0] == jnp.inf and found.passes[0] == at_least


def test_two_rules_are_refused():
    register(OneSlope), register(type("Other", (OneSlope,), {"keys": (Prices,)}))
    with pytest.raises(StudyError, match="basquin and prices each have an S-N rule"):
        explorer.check(girder(basquin={"slope": 3}, prices={"deck_per_kg": 1}))


@pytest.mark.parametrize("scales_it", [False, True])
def test_a_curve_that_an_own_rule_sets_aside_is_reported(scales_it):
    hook = {"cycle_damage": lambda self, design, ranges, category, damage: 2 * damage} if scales_it else {}
    register(type("Rule", (OneSlope,), hook))
    notes = explorer.check(girder(ONE_TRAIN | {"curve": {"slope": 4}}, basquin={"slope": 3})).notes
    assert any("fatigue.curve.slope" in note for note in notes) != scales_it
