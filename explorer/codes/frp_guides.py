"""Limits for bonded FRP, after CNR-DT 202 (2005) and CIRIA C595 (2004). None of these values is confirmed."""

SOURCE = "CNR-DT 202, CIRIA C595 (unconfirmed)"

# A study's `bond` block replaces any of these.
FACTORS = {
    "environment_factor": 0.85,  # outdoors
    "adhesive_factor": 1.5,  # 1.2 for a certified system
    "model_factor": 1.2,
    "frp_factor": 1.25,  # 1.10 for a certified system
    "adhesive_fatigue_ratio": 0.3,  # peak service stress over strength
    "frp_service_ratio": 0.5,  # sustained plus cyclic strain over rupture strain
    "glass_margin_k": 15.0,
    "traffic_factor": 1.45,  # EN 1990 Table A2.4(B), rail traffic
    "temperature_factor": 1.5,  # as a leading action, with no combination factor
    "alpha": 1.0,  # on LM71
}
MODULUS_OVER_SHEAR_MODULUS = 2.6
# For the length over which FRP takes up its load, where the study does not describe the bond line. In Pa and m.
SOFT_ADHESIVE_SHEAR_MODULUS, USUAL_BOND_LINE, THINNEST_BOND_LINE = 1.8e9 / MODULUS_OVER_SHEAR_MODULUS, 1e-3, 0.5e-3
