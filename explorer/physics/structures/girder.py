"""Cross-sections from the dimensions of their plates. The whole width of every plate is taken as effective."""

from typing import Any, NamedTuple

from jax import Array


class Plates(NamedTuple):
    """One girder. A box has two webs, at the edges of its bottom flange."""

    depth: Array
    web_thickness: Array
    top_width: Array
    top_thickness: Array
    bottom_width: Array
    bottom_thickness: Any


class Slab(NamedTuple):
    """It lies on the top flanges, fully connected."""

    width: Array | float
    thickness: Array | float
    modular_ratio: Array | float  # its modulus over the girders'; where it is cracked, that of its bars, smeared


class Girders(NamedTuple):
    """Properties in units of the girders' material."""

    area: Any
    inertia: Any
    bottom: Any
    shear_area: Any
    girder_area: Any  # without the slab
    torsion_constant: Any  # this and the next hold for a single girder only
    lateral_inertia: Any


def girders(plates: Plates, slab: Slab | None = None, *, count: Array | float | int = 1, box: bool = False) -> Girders:
    """
    >>> section = girders(Plates(1.4, 0.010, 0.360, 0.019, 0.750, 0.025))
    >>> round(section.area, 5), round(section.inertia, 6), round(1.4 - section.bottom, 4)
    (0.03915, 0.012516, 0.9076)
    """
    depth, web, top_width, top, bottom_width, bottom = plates
    webs, clear = 2 if box else 1, depth - top - bottom
    slab = slab or Slab(0.0, 0.0, 0.0)
    slab_width = slab.width * slab.modular_ratio
    # Width, height, and height of the centre above the soffit.
    parts = [
        (count * bottom_width, bottom, bottom / 2),
        (count * webs * web, clear, bottom + clear / 2),
        (count * top_width, top, depth - top / 2),
        (slab_width, slab.thickness, depth + slab.thickness / 2),
    ]
    area = sum(width * height for width, height, _ in parts)
    centroid = sum(width * height * centre for width, height, centre in parts) / area
    inertia = sum(width * height * (height**2 / 12 + (centre - centroid) ** 2) for width, height, centre in parts)

    between_webs = (bottom_width - web) * box
    flanges = top * top_width**3 + bottom * bottom_width**3 + slab.thickness * slab_width * slab.width**2
    lateral = flanges / 12 + webs * clear * web * (web**2 / 12 + between_webs**2 / 4)
    if box:  # Bredt's formula, with the slab as part of the top wall
        height, roof = depth - (top + bottom) / 2, top + slab.thickness * slab.modular_ratio
        torsion = 4 * (between_webs * height) ** 2 / (between_webs * (1 / roof + 1 / bottom) + 2 * height / web)
    else:
        torsion = (top_width * top**3 + bottom_width * bottom**3 + clear * web**3 + slab_width * slab.thickness**3) / 3
    girder_area = area - slab_width * slab.thickness
    return Girders(area, inertia, centroid, count * webs * web * depth, girder_area, torsion, lateral)
