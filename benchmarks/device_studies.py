"""The studies of the device plan and the device check."""

from pathlib import Path

import numpy as np

NAMES = ("design-space", "girder-life", "modes-120")
SPAN, MASS = 40, 20_000


def imported_deck(count, folder):
    """Seeded modes under 30 Hz, with HSLM-A at every speed, for 16 values of damping."""
    random, positions = np.random.default_rng(0), np.linspace(0, SPAN, 81)
    frequencies = np.r_[3.5, np.sort(random.uniform(4, 29.9, count - 1))]
    waves = np.r_[1, np.ceil(random.uniform(0, 1, count - 1) * frequencies[1:] / 5)]
    amplitudes = np.sqrt(2 / (MASS * SPAN)) * np.r_[1, random.uniform(0.1, 0.6, count - 1)]
    mode, at = np.repeat(np.arange(count), len(positions)), np.tile(positions, count)
    table = np.c_[mode + 1, frequencies[mode], at, amplitudes[mode] * np.sin(waves[mode] * np.pi * at / SPAN)]
    file = Path(folder, "modes.csv")
    np.savetxt(file, table, "%d,%.4f,%.1f,%.9f", header="mode,frequency_hz,position_m,vertical", comments="")
    return {
        "bridge": {"modes": {"table": str(file), "scaling": "unit_modal_mass"}},
        "traffic": {"vehicles": ["HSLM-A"], "speed_kmh": {"from": 144, "to": 300}},
        "analysis": {"modes": count, "location": "deck", "track": "perfect"},
        "sweep": {"bridge": {"damping_pct": {"from": 0.5, "to": 2, "count": 16}}},
    }


def study(name, folder):
    """`modes-N` is an imported deck, whose table goes into the folder. Any other name is a study's own."""
    return imported_deck(int(name.removeprefix("modes-")), folder) if name.startswith("modes-") else name
