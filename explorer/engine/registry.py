"""Every capability, ours and the user's."""

from pkgutil import resolve_name

from explorer.capabilities.capability import Capability

# In the order of the reference. Each one's `stage` says when it is evaluated.
_BUILT_IN = (
    "imported.capability:ImportedDeck",
    "bridge.capability:Structure",
    "frames.capability:Frames",
    "frp.capability:BondedPlate",
    "bond.capability:BondChecks",
    "damper:TunedMassDamper",
    "patch:BondedPatch",
    "fatigue.capability:FatigueLife",
    "cracks.capability:CrackGrowth",
    "joints.capability:Joints",
    "traffic.capability:Trains",
    "roads.capability:CoupledVehicles",
    "eurocode.capability:EurocodeCheck",
    "analysis:Method",
    "calibration.capability:Calibration",
)
BUILT_IN: tuple[Capability, ...] = tuple(resolve_name(f"explorer.capabilities.{name}")() for name in _BUILT_IN)
USERS: dict[str, Capability] = {}  # by their block


def capabilities() -> tuple[Capability, ...]:
    return *BUILT_IN, *USERS.values()
