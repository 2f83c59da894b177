"""Every member's fatigue life, for `check` to list and draw."""

import io
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from explorer.capabilities.design import Design
from explorer.capabilities.fatigue import detail, ranking
from explorer.capabilities.fatigue.keys import Fatigue
from explorer.capabilities.frames.host import layout_of
from explorer.capabilities.frames.places import detail_member, has_a_detail
from explorer.capabilities.frames.stresses import CORNER_NAMES
from explorer.capabilities.study import Study
from explorer.capabilities.view import DesignView
from explorer.core.listings import Listing
from explorer.core.numerics import HostArray
from explorer.core.units import label, number
from explorer.files.spreadsheet import write_csv
from explorer.physics.fatigue.life import damage_in, years_to_use

FILE = "members.csv"
_LISTED = 10


class Ranked(NamedTuple):
    """The members that were assessed, from the one that fails first."""

    names: list[str]
    columns: dict[str, Any]

    @property
    def life(self) -> str | None:
        return next((name for name in ("remaining_life_years", "life_years") if name in self.columns), None)


def is_ranked(study: Study) -> bool:
    return has_a_detail(study) and detail_member(study) is None


def _of_each_member(design: Design) -> tuple[Array, Array, dict[str, Array]]:
    members: Any = design.members
    owners = jnp.round(members.at(members.candidates[0]).at.cuts.member).astype(int)
    sites, wear = ranking.worst_of_each(design, owners, len(layout_of(design.study).members))
    at = members.at(jnp.where(sites < 0, 0, sites))
    columns = {
        "fatigue_position_m": at.at.cuts.distance,
        "fatigue_corner": at.corner_name,
        "stress_range_mpa": wear.stress_range / 1e6,
    }
    if detail.has_category(design):
        growth, limit = detail.traffic_growth(design), detail.damage_limit(design)
        columns["life_years"] = years_to_use(limit, wear.yearly, growth)
        if design.get(Fatigue.past) or Fatigue.past_damage in design:
            columns |= {"past_damage": wear.past, "remaining_life_years": wear.remaining_life(design)}
        if Fatigue.required_life_years in design:
            future = damage_in(design[Fatigue.required_life_years], wear.yearly, growth)
            columns["fatigue_utilisation"] = (wear.past + future) / limit
    return sites, ranking.urgencies(design, wear)[:, 0], columns


_ORDER = (
    "fatigue_position_m",
    "fatigue_corner",
    "stress_range_mpa",
    "life_years",
    "past_damage",
    "remaining_life_years",
    "fatigue_utilisation",
)


def ranked(view: DesignView) -> Ranked:
    sites, urgencies, columns = view.computed(_of_each_member)
    order = np.argsort(-np.log(urgencies + 1e-300).round(6), kind="stable")
    order, names = order[sites[order] >= 0], layout_of(view.study).members
    columns["fatigue_corner"] = np.array(CORNER_NAMES)[columns["fatigue_corner"]]
    return Ranked(
        [names[member] for member in order], {name: columns[name][order] for name in _ORDER if name in columns}
    )


def _cell(value: HostArray) -> str:
    return value if isinstance(value, str) else number(round(float(value), 9))


def listing(view: DesignView) -> Listing:
    names, columns = view.once(ranked)
    rows = [(name, *(_cell(column[row]) for column in columns.values())) for row, name in enumerate(names[:_LISTED])]
    return Listing(f"The members that fail first; all are in {FILE}", ("Member", *map(label, columns)), rows)


def as_csv(view: DesignView) -> str:
    (names, columns), text = view.once(ranked), io.StringIO()
    write_csv(text, [{"member": np.array(names), **columns}])
    return text.getvalue()
