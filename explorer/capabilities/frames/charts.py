"""The pictures of a frame: its parts, its modes, and its members' lives."""

from typing import Any

import numpy as np

from explorer.capabilities.bridge.keys import Analysis
from explorer.capabilities.frames import ranked
from explorer.capabilities.frames.host import solved_frame
from explorer.capabilities.frames.sections import LINK
from explorer.capabilities.view import Charting, DesignView
from explorer.core.charts import Axis, Chart, Panel, Scene
from explorer.core.listings import Listing
from explorer.core.numerics import HostArray
from explorer.core.units import label
from explorer.physics.frames.analysis import Solved
from explorer.physics.frames.model import Frame
from explorer.physics.frames.vibration import KINDS, Sorted

_DRAWN, _LISTED = 6, 12  # modes
_MAINLY = 0.3  # of a mode's kinetic energy
_LONGEST_LIFE = 1e4  # years; longer ones take the palest colour


def _solved(view: DesignView) -> Solved:
    return solved_frame(view.study, view.values)


def _along(frame: Frame, member: int, distance: HostArray | float) -> HostArray:
    (start, end), length = frame.points[frame.members.ends[member]], frame.lengths[member]
    return start + np.multiply.outer(np.clip(distance / length, 0, 1), end - start)


def _bare(solved: Solved) -> Scene:
    """By its nodes, so that a member with an offset is drawn where it is joined."""
    mesh, frame = solved.system.mesh, solved.system.frame
    on_springs = np.pad(frame.springs[:, :3].any(axis=1), (0, len(mesh.points) - len(frame.points)))
    held = (mesh.holds & ~np.array(frame.everywhere))[:, :3].any(axis=1) | on_springs
    names = [frame.members.names[member] for member in mesh.member[mesh.member >= 0]]
    return Scene(mesh.points, mesh.bars[mesh.member >= 0], mesh.faces, np.flatnonzero(held), names=names)


def _furnished(view: DesignView) -> Scene:
    solved, row = view.once(_solved), view.row
    frame, details, plated = solved.system.frame, list[Any](), []
    if (name := row.get("fatigue_member")) in frame.members.names:
        details.append(
            (
                f"Fatigue detail, in {name}",
                *_along(frame, frame.members.names.index(name), row["fatigue_position_m"]).tolist(),
            )
        )
    if (node := solved.question.node) is not None:
        details.append((f"Read at {view.study.stated(Analysis.node)}", *frame.points[node].tolist()))
    if frame.plating is not None:
        each = [_along(frame, *pair) for pair in zip(frame.plating.members, frame.plating.stretch, strict=True)]
        plated = [ends for ends in each if np.ptp(ends, axis=0).any() and frame.plating.rigidity.any()]
    tracks = [frame.points[list(rail.nodes)] + [0, rail.lever, 0] for rail in frame.rails]
    return _bare(solved)._replace(tracks=tracks, details=details, plated=plated)


def _structure(view: DesignView) -> list[Chart]:
    return [Chart("structure", "The structure, by its nodes", [Panel([_furnished(view)])])]


def _kind(found: Sorted, mode: int) -> str:
    shares = found.character.shares[:, mode]
    kinds = [KINDS[kind] for kind in np.argsort(-shares) if shares[kind] > _MAINLY]
    return " and ".join(kinds[:2]) or "local"


def _telling(found: Sorted, count: int) -> list[int]:
    """The lowest, but with those of the whole deck before those of single members."""
    modes = range(max(found.kept, min(count, len(found.modes.values))))
    whole = sorted(modes, key=lambda mode: mode not in (0, found.vertical) and _kind(found, mode) == "local")
    return sorted(whole[:count])


def _modes(view: DesignView) -> list[Chart]:
    solved = view.once(_solved)
    found, scene, panels = solved.modes[0], _bare(solved), []
    for mode in _telling(found, _DRAWN):
        movements = np.append(found.modes.shapes[:, mode], 0)[solved.system.free[:, :3]]
        title = f"Mode {mode + 1}: {found.modes.frequencies[mode]:.3g} Hz, {_kind(found, mode)}"
        panels.append(
            Panel(
                [scene._replace(movements=movements * np.sign(movements.flat[np.abs(movements).argmax()]))], title=title
            )
        )
    return [Chart("modes", "The lowest modes of the whole deck", panels)]


def listing_of_modes(view: DesignView) -> Listing:
    found = view.once(_solved).modes[0]
    rows: list[tuple[str, ...]] = [
        (
            str(mode + 1),
            f"{found.modes.frequencies[mode]:.4g}",
            _kind(found, mode),
            *(f"{100 * share:.0f}" for share in found.character.effective[:3, mode]),
        )
        for mode in _telling(found, _LISTED)
    ]
    return Listing(
        "The lowest modes", ("Mode", "Frequency (Hz)", "Shape", "Mass effective in x (%)", "in y", "in z"), rows
    )


def _lives(view: DesignView) -> list[Chart]:
    scene, found = _furnished(view), view.once(ranked.ranked)
    frame, column = view.once(_solved).system.frame, found.life or "stress_range_mpa"
    links = {name for name, group in zip(frame.members.names, frame.members.groups, strict=True) if group == LINK}
    by_name = {name: value for name, value in zip(found.names, found.columns[column], strict=True) if name not in links}
    scale, values = Axis(label(column)), np.array([by_name.get(name, np.nan) for name in scene.names])
    if found.life:
        least = max(min(np.nanmin(values), _LONGEST_LIFE / 10), 0.1)
        scale = Axis(label(column), least, min(100 * least, _LONGEST_LIFE), "log")
    coloured = scene._replace(values=values, scale=scale, high_is_bad=not found.life, details=(), tracks=())
    return [Chart("members", "Each member at its worst detail", [Panel([coloured])])]


def charts(view: DesignView) -> list[Charting]:
    if view.brief:
        return [_structure]
    return [_structure, _modes, *[_lives] * ranked.is_ranked(view.study)]
