"""Reading users' tables, and storing results."""

from typing import Any

from numpy.typing import NDArray

FORMAT_VERSION = 2
RESULTS, CHUNKS, MANIFEST, STUDY = "results.csv", "results.parquet", "manifest.json", "study.yaml"
FIGURES, PAGE, CHARTS, TIME_HISTORY = "figures", "report.html", "charts.npz", "time_history.csv"
UNFINISHED, RUN, LOCK = ".unfinished", "run.json", ".lock"

Columns = dict[str, NDArray[Any]]
