import pytest
from validation import RAIL, ours, target

TESTS = [name for name, row in RAIL.items() if row["tolerance_pct"]]


@pytest.mark.parametrize(
    "box_girder", [False, pytest.param(True, marks=pytest.mark.long)], ids=["simple spans and formulas", "box girder"]
)
def test_every_rail_case_with_a_tolerance(box_girder):
    """The values are from Pereira 2008 or a separate calculation: see data/README.md."""
    names = [name for name in TESTS if (name.startswith("C_") or name == "mass_c") == box_girder]
    expected = {name: pytest.approx(target(name), rel=float(RAIL[name]["tolerance_pct"]) / 100) for name in names}
    assert {name: ours(name) for name in names} == expected
