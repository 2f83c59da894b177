"""What `check` says of the trains themselves: where they resonate, and whether HSLM covers them."""

import numpy as np
from numpy.typing import NDArray

from explorer.capabilities.study import Study
from explorer.capabilities.traffic.crossings import chosen_by_span
from explorer.capabilities.view import DesignView
from explorer.codes import hslm_validity
from explorer.core.listings import Listing, Row
from explorer.files import Columns
from explorer.physics.traffic.coaches import coach_of
from explorer.physics.traffic.signature import signature
from explorer.physics.traffic.trains import Train, built_in

WAVELENGTHS = np.geomspace(4.0, 35.0, 1500)  # m
_GAPS_BELOW = 10.0  # m: HSLM-A was not meant to cover shorter waves
_HARMONICS = np.arange(1, 4)


def _real_trains(study: Study) -> list[Train]:
    return [train for train in study.trains if not train.name.startswith("HSLM-")]


def signatures(view: DesignView) -> tuple[NDArray[np.float64], Columns]:
    """At WAVELENGTHS, in N: the envelope of HSLM-A, and that of each real train or else of the governing one."""
    governing = [train for train in view.study.trains if train.name == view.row["acceleration_vehicle"]]
    trains = _real_trains(view.study) or governing
    envelope = np.max([signature(train.axles, WAVELENGTHS) for train in built_in()["HSLM-A"]], axis=0)
    return envelope, {train.name: signature(train.axles, WAVELENGTHS) for train in trains}


def _speeds(frequency: float, wavelengths: NDArray[np.float64]) -> str:
    return ", ".join(f"{3.6 * frequency * wavelength:.0f}" for wavelength in wavelengths)


def _resonances(study: Study, row: Row) -> Listing:
    frequency, listed = row.get("bending_frequency_hz", row["frequency_hz"]), []
    by_span = chosen_by_span(study)
    for train in study.trains:
        idle = by_span and train.name.startswith("HSLM-") and train.name[:6] != row["acceleration_vehicle"][:6]
        if (coach := coach_of(train.axles)) and not idle:
            listed.append((train.name, f"{coach.length:g}", _speeds(frequency, coach.length / _HARMONICS)))
    if not study.not_plain:
        listed.append(("Cancellation, any train", "", _speeds(frequency, study.deck_length / (_HARMONICS + 0.5))))
    return Listing("Resonance of the first mode", ("Train", "Coach (m)", "First mode resonates at (km/h)"), [*listed])


def _cover(view: DesignView) -> Listing:
    envelope, own = view.once(signatures)
    listed: list[tuple[str, ...]] = []
    for train in _real_trains(view.study):
        # Between resonances both signatures are small, and their ratio means little.
        ratios = own[train.name] / envelope * (own[train.name] > own[train.name].max() / 3)
        parts = ratios * (WAVELENGTHS >= _GAPS_BELOW), ratios * (WAVELENGTHS < _GAPS_BELOW)
        worst = [f"{part.max():.2f} at {WAVELENGTHS[part.argmax()]:.1f} m" if part.any() else "" for part in parts]
        breaches = hslm_validity.breaches(train.axles)
        listed.append(
            (train.name, *worst, f"No: {'; '.join(breaches)}" if breaches else "Yes, as far as its axles show")
        )
    header = ("Train", "Signature over HSLM-A's, λ ≥ 10 m", "λ < 10 m", "Within the limits of EN 1991-2 Annex E")
    return Listing("Does HSLM cover the train?", header, listed)


def listings(view: DesignView) -> tuple[list[Listing], list[str]]:
    """Listings, and notes on them."""
    if not view.study.trains:
        return [], []
    found = [_resonances(view.study, view.row), *([_cover(view)] if _real_trains(view.study) else [])]
    notes = [f"Annex E also limits {hslm_validity.NOT_SEEN_IN_AXLES}, which are not checked."] * (len(found) > 1)
    return [listing for listing in found if listing.rows], notes
