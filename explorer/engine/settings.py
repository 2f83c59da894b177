"""The blocks that steer a verb or a run."""

from typing import Any, Literal

from explorer.capabilities.calibration.keys import Uncertain
from explorer.capabilities.keys import Block, Key, Label, always, key


class Sensitivity(Block, at="sensitivity"):
    """Sampling for the Sobol indices."""

    manual = "[Sensitivity](sensitivity.md#sobol-indices)"
    verbs = ("sensitivity",)

    samples: Key[int] = key(
        "Base number of samples for the Sobol indices, rounded up to a power of two",
        default=1024,
        at_least=16,
        at_most=2**20,
    )
    seed: Key[int] = key("Seed of the samples for the Sobol indices", default=0, at_least=0, below=2**32)


class Limits(Block, at="optimise.require.COLUMN"):
    min: Key[float | None] = key("Least value that a design may have")
    max: Key[float | None] = key("Greatest value that a design may have")


class Optimise(Block, at="optimise"):
    """What to optimise, what may vary and what must hold."""

    manual = "[Optimise](optimise.md)"
    verbs = ("optimise",)

    minimise: Key[str | None] = key("Output to make as small as possible")
    maximise: Key[str | None] = key("Output to make as large as possible")
    vary: Key[dict[str, Any]] = key("Inputs that the search may change, each between two bounds")
    require: Key[dict[str, Limits] | None] = key("Limits on outputs; no other check binds the search")
    robust: Key[bool] = key(
        "Whether the requirements must hold over every range of the uncertain inputs", default=False
    )
    pareto: Key[dict[str, Any] | None] = key(
        "One input or required output, with the values at which to find an optimum"
    )
    starts: Key[int] = key(
        "Greatest number of descents, each from its own seed point", default=8, at_least=1, at_most=256
    )
    samples: Key[int | None] = key(
        "Number of Sobol points that scan the bounds before the descents",
        at_least=16,
        at_most=2**20,
        otherwise="192 to 2,048",
    )
    seed: Key[int] = key("Seed of the points that scan the bounds", default=0, at_least=0, below=2**32)


class Product(Block, at="catalogue.plates.N"):
    name: Key[Label] = key("Name of this product in the results")
    thickness: Key[float] = key("Thickness of one ply of this product", "mm", above=0, suspect_under=(0.03, "in m"))
    width: Key[float | None] = key(
        "Width of one strip of this product; whole strips lie side by side",
        "mm",
        above=0,
        otherwise="any",
        suspect_under=(5, "in m"),
    )
    modulus: Key[float | None] = key("Young's modulus of this product", "gpa", above=0, otherwise="the study's")
    density: Key[float | None] = key("Density of this product", "kg_m3", at_least=0, otherwise="the study's")
    rupture_strain: Key[float | None] = key(
        "Strain at which this product ruptures",
        "pct",
        above=0,
        otherwise="the study's",
        suspect_under=(0.1, "a ratio, not a percentage"),
    )
    cost_per_kg: Key[float | None] = key("Price of this product by its mass", at_least=0, otherwise="the study's")


class Catalogue(Block, at="catalogue"):
    """Plates that can be bought, for a design in whole plies."""

    manual = "[Optimise](optimise.md#whole-plies)"
    verbs = ("optimise",)

    plates: Key[list[Product]] = key("The products to choose from", length=(1, None))
    max_plies: Key[int] = key("Greatest number of plies laid on each other", at_least=1, at_most=100)


class Fit(Block, at="fit"):
    """The curve to fit to a table of tests."""

    manual = "[Fit](fit.md)"
    verbs = ("fit",)

    curve: Key[Literal["sn", "strain_life", "paris"]] = key("Curve to fit: S-N, strain-life or the Paris law")
    table: Key[str] = key("File of the test results", is_file=always)
    slope: Key[float | None] = key(
        "Fixed slope m of the S-N curve or the Paris law", at_least=1, at_most=30, otherwise="fitted"
    )
    modulus: Key[float | None] = key(
        "Young's modulus, which separates the plastic strain from the whole", "gpa", above=0
    )
    dependent: Key[Literal["life", "amplitude"] | None] = key(
        "Dependent variable of the strain-life regressions", otherwise="`life`"
    )
    name: Key[str] = key("Name of the preset that the fit writes", default="fitted", pattern=r"^[A-Za-z][\w-]{0,60}$")


class Run(Block, at="run"):
    """How a sweep is divided, and where it runs."""

    manual = "[Long sweeps](long-sweeps.md)"

    workers: Key[int | None] = key(
        "Number of workers in a local Dask cluster that is started for the sweep", at_least=1, at_most=256
    )
    scheduler: Key[str | None] = key("Address of a running Dask scheduler; only as an override, never in a study file")
    chunk: Key[int | None] = key(
        "Greatest number of designs in one stored chunk", at_least=1, at_most=65_536, otherwise="chosen from the study"
    )


class Output(Block, at="output"):
    """What a run writes."""

    manual = "[Results](results.md)"

    report: Key[bool] = key("Whether to write the figures and the report page", default=True)
    overwrite: Key[bool] = key("Whether another study's results in the folder may be replaced", default=False)


SETTINGS = (Uncertain, Sensitivity, Optimise, Catalogue, Fit, Run, Output)
