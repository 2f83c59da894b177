"""The worst response to the trains of the `traffic` block."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from explorer.capabilities.actions import TrainMoments
from explorer.capabilities.bridge.keys import DYNAMICS
from explorer.capabilities.capability import Capability, Stage
from explorer.capabilities.design import Design, Responses
from explorer.capabilities.loads import extremes_on
from explorer.capabilities.study import Study
from explorer.capabilities.traffic.cases import Cases
from explorer.capabilities.traffic.charts import charts
from explorer.capabilities.traffic.crossings import (
    cases_of,
    loaded_trains,
    searched_exactly,
    speed_range,
    with_gradients,
)
from explorer.capabilities.traffic.history import time_history
from explorer.capabilities.traffic.keys import Sleepers, SpeedRange, Traffic
from explorer.capabilities.traffic.response import COLUMNS, Peak, Response, add_response
from explorer.capabilities.traffic.review import listings
from explorer.capabilities.traffic.vehicles import read_vehicles, warnings_of_trains
from explorer.capabilities.traffic.watched import traffic_of
from explorer.core.devices import rows
from explorer.core.findings import Findings
from explorer.core.numerics import greatest, ratio_or
from explorer.physics.dynamics.crossing import Peaks
from explorer.physics.dynamics.influence import sampled_line
from explorer.physics.traffic.trains import Train, side_by_side


def _peaks(design: Design, cases: Cases) -> Peaks:
    known = design.result(Responses) or Responses()
    if known.tops:
        return with_gradients(cases, side_by_side(design.study.trains), known.tops)
    return known.peaks or searched_exactly(design, cases)


def by_deflection(design: Design, cases: Cases, peak: Peak) -> TrainMoments:
    """For a frame, whose members take the amplification of the deck's largest deflection."""
    trains, (crossing, scales) = loaded_trains(design, cases), rows((cases.crossing, cases.scales), peak.case)
    points = design.length * np.linspace(0, 1, 65)
    line = sampled_line(points, crossing.system.basis.influence(points, peak.position[None])[0, 0])
    factor = ratio_or(peak.value, scales[1] * greatest(extremes_on(line, trains)), 1.0)
    return TrainMoments(trains, {}, factor, speed_range(design)[1])


class Trains(Capability):
    keys = (Traffic,)
    stage, subject = Stage.RESPONSE, "Peaks"
    columns = {
        "acceleration_ms2": "Peak vertical acceleration of the deck",
        "deflection_mm": "Peak deflection from the vehicles alone",
        "moment_knm": "Peak magnitude of the bending moment from the vehicles alone",
        "twist_mm": "Peak change of cross-level over 3 m of track, from the trains alone",
        "end_rotation_mrad": "Peak rotation at either end of the deck, from the trains alone",
        "shear_kn": "Peak shear at the face of any support, from the trains alone",
        "reaction_kn": "Peak reaction on any support, from the trains alone",
        "detail_moment_knm": "Peak moment of the trains at the fatigue detail",
        "EFFECT_vehicle": "Vehicle that causes the peak {EFFECT}",
        "EFFECT_speed_kmh": "Speed at which the peak {EFFECT} occurs",
        "EFFECT_position_m": "Position of the peak {EFFECT} along the deck",
        "EFFECT_time_s": "Time of the peak {EFFECT}, since the first axle reached the deck",
        "EFFECT_case": "Mass, track and direction of travel that give the peak {EFFECT}",
        "EFFECT_mass_change_kg_m": "Mass at the peak {EFFECT}, less the nominal mass",
        "track_factor": "Allowance for track defects at the highest speed; the peaks include it",
        "acceleration_limit_ms2": "Limit on the deck's acceleration",
        "acceleration_utilisation": "Peak acceleration over its limit",
        "least_mass_kg_m": "Mass at which a uniform span of the given frequency just meets the acceleration limit",
    }
    choices = {"EFFECT": tuple(COLUMNS)}
    implies = {Traffic: [*DYNAMICS, Traffic.speed], Sleepers.ballast_depth: [Sleepers.sleeper_width]}
    ordered = ((SpeedRange.lowest, SpeedRange.highest, True),)
    charts, listings = staticmethod(charts), staticmethod(listings)
    history_block, time_history = str(Traffic), staticmethod(time_history)

    def read(self, study: Study) -> list[Train]:
        vehicles: list[Any] = [] if study.is_coupled else study[Traffic.vehicles]
        return read_vehicles(vehicles, Traffic.vehicles)

    def review(self, study: Study) -> Iterator[str]:
        return warnings_of_trains(study.trains)

    def evaluate(self, design: Design, found: Findings) -> Response | None:
        if not design.study.trains:
            return None
        cases, moments = cases_of(design), None
        peaks = add_response(found, design, cases, _peaks(design, cases))
        are_needed = any(each.needs_train_moments for each in design.study.capabilities)
        if are_needed and design.has_members:
            moments = by_deflection(design, cases, peaks["deflection"])
        elif are_needed and "moment" in peaks:
            located = {effect: (peak.value, peak.position) for effect, peak in peaks.items()}
            moments = traffic_of(design, loaded_trains(design, cases), located)
        return Response(cases, peaks, moments)
