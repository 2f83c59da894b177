"""The fatigue traffic of EN 1991-2:2003, Annex D, on one track."""

SPEEDS_KMH = {
    f"D{number}": speed for number, speed in enumerate([200, 160, 250, 250, 80, 100, 120, 100, 120, 120, 120, 100], 1)
}
PASSAGES_PER_DAY = {
    "standard": {"D1": 12, "D2": 12, "D3": 5, "D4": 5, "D5": 7, "D6": 12, "D7": 8, "D8": 6},
    "heavy": {"D5": 6, "D6": 13, "D11": 16, "D12": 16},
    "light": {"D1": 10, "D2": 5, "D5": 2, "D9": 190},
}

# Road lorries: axle positions in m, and loads in kN. EN 1991-2 4.6; AASHTO LRFD 2014.
LORRIES = {
    "FLM3": ([0, 1.2, 7.2, 8.4], [120] * 4),
    "FLM4-1": ([0, 4.5], [70, 130]),
    "FLM4-2": ([0, 4.2, 5.5], [70, 120, 120]),
    "FLM4-3": ([0, 3.2, 8.4, 9.7, 11.0], [70, 150, 90, 90, 90]),
    "FLM4-4": ([0, 3.4, 9.4, 11.2], [70, 140, 90, 90]),
    "FLM4-5": ([0, 4.8, 8.4, 12.8, 14.1], [70, 130, 90, 80, 80]),
    "AASHTO-FATIGUE": ([0, 4.3, 13.3], [35, 145, 145]),
}
AMPLIFIED_ALREADY = {name for name in LORRIES if name.startswith("FLM")}
_FLM4 = {"flm4_long": (20, 5, 50, 15, 10), "flm4_medium": (40, 10, 30, 15, 5), "flm4_local": (80, 5, 5, 5, 5)}
ROAD_SHARES = {
    "flm3": {"FLM3": 1.0},
    "aashto": {"AASHTO-FATIGUE": 1.0},
    **{mix: {f"FLM4-{n}": share / 100 for n, share in enumerate(shares, 1)} for mix, shares in _FLM4.items()},
}
LORRY_SPEED_KMH = 80.0  # it matters only to fatigue.method=dynamic
