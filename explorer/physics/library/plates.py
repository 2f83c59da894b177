"""A plate that is bonded under a beam. Any of the numbers may be arrays that broadcast together."""

from explorer.physics.arguments import Given, checked, in_pascals, not_negative, of_kind, positive, unless_nan
from explorer.physics.retrofit.bond import Adhesive, EndStresses, end_stresses
from explorer.physics.structures.section import Plate, Section, strengthened


def section(modulus: Given, area: Given, inertia: Given, bottom: Given) -> Section:
    """A cross-section: E in Pa, A in m², I in m⁴, and the distance in m from its centroid down to its soffit.

    Its `stiffness` is EI. Its `stress_per_moment` at a height above the soffit is Navier's σ/M = y/I.

    >>> float(section(modulus=210e9, area=0.14, inertia=0.04, bottom=0.8).stress_per_moment(0.0))
    20.0
    """
    return Section(
        in_pascals("modulus", modulus, ndim=None),
        positive("area", area, "m²", ndim=None),
        positive("inertia", inertia, "m⁴", ndim=None),
        positive("bottom", bottom, "m", ndim=None),
    )


def plate(modulus: Given, width: Given, thickness: Given, adhesive: Given) -> Plate:
    """A plate: E in Pa, and its width, its thickness and that of its `adhesive` in m. A thickness of 0 is no plate.

    As for any rectangle, its `area` is b·t and its `inertia` is b·t³/12.

    >>> float(plate(modulus=450e9, width=0.5, thickness=0.004, adhesive=0.001).area)
    0.002
    """
    return Plate(
        in_pascals("modulus", modulus, ndim=None),
        positive("width", width, "m", ndim=None),
        not_negative("thickness", thickness, "m", ndim=None),
        positive("adhesive", adhesive, "m", ndim=None),
    )


def _parts(section: Section, plate: Plate) -> tuple[Section, Plate]:
    return of_kind("section", section, Section, "section(...)"), of_kind("plate", plate, Plate, "plate(...)")


def plated_section(section: Section, plate: Plate) -> Section:
    """The section with the plate under its soffit, transformed into the section's own material. The plate cannot slip.

    With n = Eₚ/E, and d from the section's centroid to the plate's, the parallel-axis theorem gives A′ = A + n·Aₚ and
    I′ = I + n·Iₚ + d²·A·n·Aₚ/A′. The centroid drops by d·n·Aₚ/A′.

    >>> from explorer.physics import plate, section
    >>> girder = section(modulus=210e9, area=0.28, inertia=0.22, bottom=0.95)
    >>> cfrp = plate(modulus=450e9, width=1.4, thickness=0.006, adhesive=0.001)
    >>> round(float(plated_section(girder, cfrp).stiffness / girder.stiffness), 3)
    1.07
    """
    return strengthened(*_parts(section, plate))


def bond_stresses(
    section: Section,
    plate: Plate,
    *,
    adhesive_modulus: Given,
    adhesive_shear_modulus: Given,
    moment: Given,
    shear: Given,
    misfit: Given = 0,
    line_load: Given = 0,
) -> EndStresses:
    """The adhesive's `shear`, `peel` and `principal` stresses in Pa, at the square end of a plate on the bare section.

    The moduli are in Pa. The `moment` in N·m, `shear` in N and `line_load` in N/m act at that end, after bonding. The
    moment sags, and the shear is positive where the moment grows into the plate. `misfit` is the strain by which the
    free soffit would outgrow the free plate: Δα·ΔT, or a released prestrain.

    τ = Gₐ/(tₐ·λ)·(M·y/EI + Δε), plus terms in the shear and the line load, and it dies away as exp(−λx). This is the
    elastic solution of Smith and Teng (2001), with the thermal term of Deng, Lee and Moy (2004). It holds for a plate
    much longer than 1/λ.

    >>> from explorer.physics import plate, section
    >>> girder = section(modulus=210e9, area=0.28, inertia=0.22, bottom=0.95)
    >>> cfrp = plate(modulus=450e9, width=1.4, thickness=0.006, adhesive=0.001)
    >>> end = bond_stresses(girder, cfrp, adhesive_modulus=10e9, adhesive_shear_modulus=3.7e9, moment=1e6, shear=5e5)
    >>> round(float(end.shear) / 1e6, 2), round(float(end.peel) / 1e6, 2)
    (1.95, 1.34)
    """
    adhesive = Adhesive(
        in_pascals("adhesive_modulus", adhesive_modulus, ndim=None),
        in_pascals("adhesive_shear_modulus", adhesive_shear_modulus, ndim=None),
    )
    given = {"moment": moment, "shear": shear, "misfit": misfit, "line_load": line_load}
    actions = {name: checked(name, value, "a finite value", ndim=None) for name, value in given.items()}
    section, plate = _parts(section, plate)
    return unless_nan(
        end_stresses(section, plate, adhesive, paired=False, **actions), section, plate, adhesive, actions
    )
