"""The command line."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import NoReturn

import explorer
from explorer.core import runtime
from explorer.core.errors import StudyError
from explorer.study import bundled

BAD_INPUT, INFEASIBLE, INTERRUPTED, PIPE_CLOSED = 2, 3, 130, 141
_VERBS = {
    "check": "does this design pass, and what governs?",
    "sweep": "which of these designs pass?",
    "sensitivity": "which inputs matter?",
    "optimise": "what is the lightest retrofit or design that passes?",
    "calibrate": "what should this code factor be?",
    "fit": "which curve do these tests support?",
    "report": "write report.html again from the results in a folder: report DIR",
    "show": "print the study with its presets and overrides resolved",
    "list": "list the bundled studies, presets and trains",
    "copy": "copy a bundled study or preset here, to edit",
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bridge-explorer",
        description=explorer.__doc__.splitlines()[0],
        epilog="verbs:\n" + "\n".join(f"  {verb:<13}{purpose}" for verb, purpose in _VERBS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("verb", choices=_VERBS, metavar="VERB", help="see below")
    parser.add_argument("study", nargs="?", metavar="STUDY", help="a YAML file, or the name of a bundled study")
    parser.add_argument("overrides", nargs="*", default=[], metavar="key=value", help="such as bridge.span_m=20")
    parser.add_argument("--out", type=Path, metavar="DIR", help="the folder for the results (default: results/STUDY)")
    parser.add_argument("--dry-run", action="store_true", help="give the designs, time and memory, and write nothing")
    parser.add_argument("-m", "--multirun", action="store_true", help="run a study for each of key=1,2,3")
    parser.add_argument("--version", action="version", version=explorer.__version__)
    return parser


def _list_bundled() -> None:
    from explorer.capabilities.traffic.keys import SPRUNG_NAMES
    from explorer.physics.traffic.trains import built_in

    for title, files in (("Studies", bundled.studies()), ("Presets", bundled.presets())):
        width = max(map(len, files)) + 2
        print(title, *(f"  {name:<{width}}{bundled.description(path)}" for name, path in files.items()), "", sep="\n")
    print("Vehicles\n  " + ", ".join([*built_in(), *SPRUNG_NAMES]))


def _rebuild_report(folder: Path) -> None:
    from explorer.verbs.report import rebuild

    gc.enable()
    page, faults = rebuild(folder)
    for fault in faults:
        print(f"WARNING: {fault}")
    print(f"The report is {page}")


def _compute(given: argparse.Namespace) -> bool:
    """The painter starts first, since a core is idle while JAX is imported. False if no design is feasible."""
    from explorer.report import painter

    is_idle = "matplotlib.figure" in sys.modules or given.dry_run or "output.report=false" in given.overrides
    libraries = () if given.verb in ("check", "optimise", "fit") else ("pandas",)
    with nullcontext(painter.here) if is_idle else painter.beside(*libraries) as paint:
        from explorer import commands

        command = commands.run_family if given.multirun else commands.run_study
        return command(given.verb, given.study, given.overrides, given.out, paint, dry=given.dry_run)


def run(arguments: Sequence[str] | None = None) -> int:
    """Carry out a command, and return its exit status."""
    parser = _parser()
    given = parser.parse_intermixed_args(arguments)
    if given.verb == "report" and (given.study is None or given.overrides or given.out):
        parser.error("report takes the folder of a run's results, and nothing else")
    if (given.dry_run or given.multirun) and given.verb in ("report", "show", "list", "copy"):
        parser.error(f"--dry-run and --multirun do not go with {given.verb}")
    if given.verb != "list" and given.study is None:
        parser.error(f"{given.verb} needs a STUDY; `bridge-explorer list` shows the bundled ones")
    try:
        runtime.check_flags()
        if given.verb == "list":
            _list_bundled()
        elif given.verb == "copy":
            print(*bundled.copy_out(given.study, given.out or Path()), sep="\n")
        elif given.verb == "report":
            _rebuild_report(Path(given.study))
        elif given.verb == "show":
            from explorer.study.loading import load_study

            print(load_study(given.study, given.overrides).to_yaml(), end="")
        elif not _compute(given):
            return INFEASIBLE
    except BrokenPipeError:  # as after `| head`
        return PIPE_CLOSED
    except (StudyError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("interrupted" + ". The same command resumes." * (given.verb == "sweep"), file=sys.stderr)
        return INTERRUPTED
    return 0


def main() -> NoReturn:
    gc.disable()  # until the imports are done: collecting during them takes a tenth of a short run
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our threads fill the cores, and its idle ones would spin
    runtime.keep_compiled_code()
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]  # a legacy console has no λ or ²
    status = run()
    if "distributed" in sys.modules:  # which has its own tidying to do at exit
        sys.exit(status)
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):  # the reader of a pipe may have gone
            stream.flush()
    os._exit(status)  # every file is closed, and tearing JAX down would take a twentieth of a short run
