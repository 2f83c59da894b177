"""All that the capability uses of the modules that need SciPy."""

from explorer.capabilities.frames import convergence, ranked
from explorer.capabilities.frames.charts import charts, listing_of_modes
from explorer.capabilities.frames.design import FrameDesign
from explorer.capabilities.frames.host import solved_frame
from explorer.capabilities.frames.outputs import add_frame
from explorer.capabilities.frames.review import review
from explorer.capabilities.frames.table_files import read_files
from explorer.capabilities.view import DesignView
from explorer.core.listings import Listing
from explorer.physics.frames import opensees

__all__ = ["FrameDesign", "add_frame", "cautions", "charts", "files", "listings", "read_files", "review"]


def listings(view: DesignView) -> tuple[list[Listing], list[str]]:
    found = [listing_of_modes(view), *([ranked.listing(view)] if ranked.is_ranked(view.study) else [])]
    return [*found, *([convergence.listing(view)] if convergence.is_wanted(view) else [])], []


def cautions(view: DesignView) -> list[str]:
    return convergence.warnings(view) if convergence.is_wanted(view) else []


def files(view: DesignView) -> dict[str, str]:
    texts = {"opensees_model.py": opensees.script(solved_frame(view.study, view.values))}
    return texts | ({ranked.FILE: ranked.as_csv(view)} if ranked.is_ranked(view.study) else {})
