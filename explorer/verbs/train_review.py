"""What `check` says of the trains themselves: where they resonate, and whether HSLM covers them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from explorer.capabilities.study import Study
from explorer.capabilities.traffic.keys import Traffic
from explorer.codes import hslm_validity
from explorer.physics.traffic.coaches import coach_of
from explorer.physics.traffic.signature import signature
from explorer.physics.traffic.trains import Train, built_in
from explorer.verbs.outcome import Listing

_WAVELENGTHS = np.geomspace(4.0, 35.0, 1500)  # m
_GAPS_BELOW = 10.0  # m: HSLM-A was not meant to cover shorter waves
_HARMONICS = np.arange(1, 4)


def _real_trains(study: Study) -> list[Train]:
    return [train for train in study.trains if not train.name.startswith("HSLM-")]


def signatures(study: Study, otherwise: str | None = None) -> tuple[Any, Any, dict[str, Any]]:
    """Wavelengths, the envelope of HSLM-A, and the signature of each real train or else of one vehicle, in N."""
    trains = _real_trains(study) or [train for train in study.trains if train.name == otherwise]
    envelope = np.max([signature(train.axles, _WAVELENGTHS) for train in built_in()["HSLM-A"]], axis=0)
    return _WAVELENGTHS, envelope, {train.name: signature(train.axles, _WAVELENGTHS) for train in trains}


def _speeds(frequency: float, wavelengths: Any) -> str:
    return ", ".join(f"{3.6 * frequency * wavelength:.0f}" for wavelength in wavelengths)


def _resonances(study: Study, row: Mapping[str, Any]) -> Listing:
    frequency, listed = row["frequency_hz"], []
    by_span = {"HSLM", "HSLM-B"} & {str(name).upper() for name in study[Traffic.vehicles]}  # type: ignore[union-attr]
    for train in study.trains:
        idle = by_span and train.name.startswith("HSLM-") and train.name[:6] != row["acceleration_vehicle"][:6]
        if (coach := coach_of(train.axles)) and not idle:
            listed.append((train.name, f"{coach.length:g}", _speeds(frequency, coach.length / _HARMONICS)))
    if not study.not_plain:
        listed.append(("Cancellation, any train", "", _speeds(frequency, study.deck_length / (_HARMONICS + 0.5))))
    return Listing("Resonance of the first mode", ("Train", "Coach (m)", "First mode resonates at (km/h)"), [*listed])


def _cover(study: Study) -> Listing:
    wavelengths, envelope, own = signatures(study)
    listed: list[tuple[str, ...]] = []
    for train in _real_trains(study):
        # Between resonances both signatures are small, and their ratio means little.
        ratios = own[train.name] / envelope * (own[train.name] > own[train.name].max() / 3)
        parts = ratios * (wavelengths >= _GAPS_BELOW), ratios * (wavelengths < _GAPS_BELOW)
        worst = [f"{part.max():.2f} at {wavelengths[part.argmax()]:.1f} m" if part.any() else "" for part in parts]
        breaches = hslm_validity.breaches(train.axles)
        listed.append(
            (train.name, *worst, f"No: {'; '.join(breaches)}" if breaches else "Yes, as far as its axles show")
        )
    header = ("Train", "Signature over HSLM-A's, λ ≥ 10 m", "λ < 10 m", "Within the limits of EN 1991-2 Annex E")
    return Listing("Does HSLM cover the train?", header, listed)


def review(study: Study, row: Mapping[str, Any]) -> tuple[list[Listing], list[str]]:
    """Listings, and notes on them."""
    if not study.trains:
        return [], []
    listings = [_resonances(study, row), *([_cover(study)] if _real_trains(study) else [])]
    notes = [f"Annex E also limits {hslm_validity.NOT_SEEN_IN_AXLES}, which are not checked."] * (len(listings) > 1)
    return [listing for listing in listings if listing.rows], notes
