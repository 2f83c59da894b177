"""Every key of a study."""

from typing import Annotated, Any

from pydantic import Field

from explorer.study.schema.bridge import Adhesive, Analysis, Bond, Bridge, Damper, Frp, Traffic
from explorer.study.schema.eurocode import Eurocode
from explorer.study.schema.fatigue import Fatigue, Patch
from explorer.study.schema.fields import Block, Switch, Whole
from explorer.study.schema.fracture import Fit, Joint, Material
from explorer.study.schema.road import Road
from explorer.study.schema.verbs import Calibrate, Catalogue, Optimise, Sensitivity


class Output(Block):
    report: Switch = True
    overwrite: Switch = False


class Run(Block):
    workers: Annotated[Whole, Field(ge=1, le=256)] | None = None
    scheduler: str | None = None
    chunk: Annotated[Whole, Field(ge=1, le=65_536)] | None = None


class Spec(Block):
    """A study without its `sweep` block, which mirrors it."""

    bridge: Bridge | None = None
    frp: Frp | None = None
    adhesive: Adhesive | None = None
    bond: Bond | None = None
    damper: Damper | None = None
    patch: Patch | None = None
    fatigue: Fatigue | None = None
    joint: Joint | None = None
    material: Material | None = None
    traffic: Traffic | None = None
    road: Road | None = None
    eurocode: Eurocode | None = None
    analysis: Analysis = Field(default_factory=Analysis)
    uncertain: dict[str, Any] | None = None
    sensitivity: Sensitivity | None = None
    optimise: Optimise | None = None
    catalogue: Catalogue | None = None
    calibrate: Calibrate | None = None
    fit: Fit | None = None
    run: Run | None = None
    output: Output = Field(default_factory=Output)
