"""All that the capability uses of the modules that need SciPy."""

from explorer.capabilities.frames.design import FrameDesign
from explorer.capabilities.frames.outputs import add_frame
from explorer.capabilities.frames.review import review
from explorer.capabilities.frames.table_files import read_files

__all__ = ["FrameDesign", "add_frame", "read_files", "review"]


def charts(view):
    return []


def listings(view):
    return [], []


def cautions(view):
    return []


def files(view):
    return {}
