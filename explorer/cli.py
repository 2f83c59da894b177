"""The command line."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import explorer
from explorer import runtime
from explorer.errors import StudyError
from explorer.study import bundled

BAD_INPUT, INFEASIBLE, INTERRUPTED = 2, 3, 130
_VERBS = {
    "check": "does this design pass, and what governs?",
    "sweep": "which of these designs pass?",
    "sensitivity": "which inputs matter?",
    "optimise": "what is the lightest retrofit or design that passes?",
    "calibrate": "what should this code factor be?",
    "fit": "which curve do these tests support?",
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
    parser.add_argument("--version", action="version", version=explorer.__version__)
    return parser


def _list_bundled() -> None:
    from explorer.study.road_rules import SPRUNG_NAMES
    from explorer.traffic.trains import built_in

    for title, files in (("Studies", bundled.studies()), ("Presets", bundled.presets())):
        width = max(map(len, files)) + 2
        print(title, *(f"  {name:<{width}}{bundled.description(path)}" for name, path in files.items()), "", sep="\n")
    print("Vehicles\n  " + ", ".join([*built_in(), *SPRUNG_NAMES]))


def _run_study(verb: str, source: str, overrides: Sequence[str], folder: Path | None) -> int:
    from explorer.files.store import free_folder
    from explorer.report import terminal
    from explorer.study.runner import execute
    from explorer.study.study import load_study

    study = load_study(source, overrides, verb)
    # What has been imported lives as long as the process, so the collector need not look at it again.
    gc.freeze()
    gc.enable()
    folder = folder or free_folder(study.name, study.fingerprint(verb))
    with terminal.progress_bar(len(study.designs)) as advance:
        outcome = execute(verb, study, folder, advance=advance)
    terminal.print_outcome(outcome, folder)
    return 0 if outcome.feasible else INFEASIBLE


def run(arguments: Sequence[str] | None = None) -> int:
    """Carry out a command, and return its exit status."""
    parser = _parser()
    given = parser.parse_intermixed_args(arguments)
    if given.verb != "list" and given.study is None:
        parser.error(f"{given.verb} needs a STUDY; `bridge-explorer list` shows the bundled ones")
    try:
        if given.verb == "list":
            _list_bundled()
        elif given.verb == "copy":
            print(*bundled.copy_out(given.study, given.out or Path()), sep="\n")
        elif given.verb == "show":
            from explorer.study.study import load_study

            print(load_study(given.study, given.overrides).to_yaml(), end="")
        else:
            return _run_study(given.verb, given.study, given.overrides, given.out)
    except (StudyError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    return 0


def main() -> NoReturn:
    gc.disable()  # until the imports are done: collecting during them takes a tenth of a short run
    runtime.keep_compiled_code()
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]  # a legacy console has no λ or ²
    status = run()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):  # the reader of a pipe may have gone
            stream.flush()
    os._exit(status)  # every file is closed, and tearing JAX down would take a twentieth of a short run
