"""Load models and fatigue on an influence line, by brute force. They share nothing with the product. SI units."""

import numpy as np
from reference import closed_ranges, eurocode_damage

FREIGHT = {"name": "freight", "positions_m": [0, 2, 8, 10, 15, 17, 23, 25], "loads_kn": [240]}
GIRDER = {"modulus_gpa": 210, "area_m2": 0.12, "inertia_m4": 0.035, "bottom_m": 0.7}
COMPOSITE = {
    **{"shape": "composite", "modulus_gpa": 210, "girders": 2, "depth_mm": 1500, "web_thickness_mm": 15},
    **{"top_width_mm": 400, "top_thickness_mm": 25, "bottom_width_mm": 550, "bottom_thickness_mm": 40},
    **{"slab_width_mm": 4000, "slab_thickness_mm": 280, "slab_modulus_gpa": 35},
}


def fatigue(**keys):
    mix = [{"vehicle": FREIGHT, "per_day": 150, "speed_kmh": 80, "dynamic_factor": 1}]
    return {"mix": mix, "method": "static", "partial_factor": 1, "category_mpa": 50} | keys


def simple_line(span, at):
    x = np.linspace(0, span, 2001)
    return x, np.minimum(x * (span - at), at * (span - x)) / span


def moment_line(beam, at):
    """Of a `beam_reference.Beam`."""
    return beam.nodes, beam.effects(np.eye(len(beam.shapes))[:, ::2])["moment"][round(at / beam.nodes[1])]


def history(line):
    heads = np.arange(0, line[0][-1] + 26, 0.01)
    return sum(240e3 * np.interp(heads - behind, *line, 0, 0) for behind in FREIGHT["positions_m"])


def yearly_damage(stresses, category=50):
    ranges, _, counts = closed_ranges(stresses / 1e6)
    return 150 * 365 * eurocode_damage(ranges, counts, category)


def _area(line, start, end):
    x = np.linspace(line[0][0], line[0][-1], 4001)
    before = np.r_[0, np.cumsum(np.interp(x[1:] - (x[1] - x[0]) / 2, *line)) * (x[1] - x[0])]
    return np.interp(end, x, before) - np.interp(start, x, before)


def lm71(line):
    adverse, first = (line[0], np.maximum(line[1], 0)), np.arange(-5, line[0][-1], 0.01)
    axles = sum(np.interp(first + 1.6 * axle, *adverse, 0, 0) for axle in range(4))
    return np.max(250e3 * axles + 80e3 * (_area(adverse, -1, 1e4) - _area(adverse, first - 0.8, first + 5.6)))


def two_blocks(line, load, block, gap):
    first = np.arange(-2 * block - gap, line[0][-1], 0.01)
    return load * np.max(_area(line, first, first + block) + _area(line, first + block + gap, first + 2 * block + gap))


def normal_traffic(line):
    """The worse of LM71 and SW/0."""
    return max(lm71(line), two_blocks(line, 133e3, 15, 5.3))


def phi_3(length):
    return 2.16 / (np.sqrt(length) - 0.2) + 0.73


def section_of(parts):
    """The inertia, and the centroid's height, of rectangles (width, height, underside)."""
    width, height, underside = np.array(parts, float).T
    centres, areas = underside + height / 2, width * height
    centroid = areas @ centres / areas.sum()
    return np.sum(areas * (height**2 / 12 + (centres - centroid) ** 2)), centroid


def composite(slab_ratio):
    """COMPOSITE, with its slab as so much steel."""
    return section_of([(1.1, 0.04, 0), (0.03, 1.435, 0.04), (0.8, 0.025, 1.475), (4 * slab_ratio, 0.28, 1.5)])


def plated(area, inertia, bottom, plate_area, below):
    """The inertia and the depth to the soffit, with a plate, as so much steel, whose centre lies `below` it."""
    drop = plate_area * (bottom + below) / (area + plate_area)
    return inertia + area * drop**2 + plate_area * (bottom + below - drop) ** 2, bottom - drop
