"""Which fatigue tests were stopped unbroken, however their table says so."""

import re
from typing import Any, NamedTuple

import numpy as np

from explorer.core.units import NO_UNIT, split_unit
from explorer.files.headings import as_key
from explorer.files.numerals import is_number
from explorer.files.tables import Table

_RUN_OUT = (
    r"(run|ran)_?outs?|r\.?_?o\.?|d\.?n\.?f\.?|un_?(broken|failed|cracked)|(right_)?censored|suspen(ded|sion)|surviv[a-z]+"
    r"|intact|stopped|discontinued|interrupted|durchl(ä|ae|a)ufer|kein_bruch|ohne_bruch|non_rompue?"
    r"|(sem|sin)_(ro|ru)p?tura|n[aã]o_rompeu|(no|not|non|without|did_?n[o_]?t)_?(fail|break|broken|fractur|crack|ruptur)[a-z]*"
)
_FAILURE = r"fail(ed|ures?)?|broken?|fractured?|crack(ed)?|ruptured?|bruch|gebrochen|rompue?|ro?u?p?tura|rompeu"
_SAYS_RUN_OUT, _SAYS_FAILURE = (re.compile(rf"(?<![^_])({words})(?![^_.])") for words in (_RUN_OUT, _FAILURE))
_NO_RUN_OUT = re.compile(r"(weld|no|not|not_a)_run_?out|run_?out_(tab|plate|end)")
# These may also tell of a pause, or of how a failure was defined.
_STOPPED = re.compile(r"stopped|interrupted|discontinued|intact")
_HISTORY = re.compile(
    r"re_?test|re_?start|resum|previous|former|earlier|prior|re_?use|(?<![^_])(first|then|before|initially)(?![^_])"
)
_FILLER = re.compile(
    r"(?<![^_])(tests?|specimen|was|is|a|the|and|with|yet|found|detected|observed|visible|seen)(?![^_])"
)
_OF_FRACTURES = re.compile(rf"({_FAILURE})_(mode|type|location|site|position|origin)")
_AS_HEADING = r"((is|has|test|specimen)_)?({})(_(flag|mark|test|y_n|yes_no|1_0|0_1|1_yes.*))?"
_OF_RUN_OUTS, _OF_FAILURES = (
    re.compile(_AS_HEADING.format(f"{_RUN_OUT}|cens(or)?")),
    re.compile(_AS_HEADING.format(_FAILURE)),
)
_OF_STATUS = re.compile(r"(^|_)(status|state|results?|outcome|event|flag|ergebnis|resultado|résultat|estado)(_|$)")
_OF_NAMES = re.compile(r"(specimen|sample|test|id|name|series|lab|operator|country|source)(_(id|no\.?|name))?")
_YES = ("1", "1.0", "true", "yes", "y", "x", "✓", "ja", "sim", "oui", "si", "sí", "wahr")
_NO = ("0", "0.0", "false", "no", "n", "nein", "não", "nao", "non", "falsch")
_CODES = ("ok", "nok", "pass", "passed")
_BLANK = ("", "-", "–", "—", "none", "n/a")
_ARROW = r"(?:[>≥→↗⇒➔➝]|-+>|=>|>=)"
_MARKED = re.compile(rf"{_ARROW}\s*(.+)|(.+?)\s*(?:\+|{_ARROW})")
_WITH_A_NOTE = re.compile(r"(\(?\d[\d.,' ]*(?:[eE]\+?\d+)?)\s*([^\d\s×x·^].*)")
_MOST_CODES = 3
_USUAL_STOPS = (2e6, 5e6, 1e7, 2e7, 5e7, 1e8)
_ADD_A_COLUMN = "Add a column runout, with 1 for a test that was stopped unbroken and 0 for a failure."


class Runouts(NamedTuple):
    unbroken: Any
    warnings: list[str]


def without_marks(table: Table, heading: str) -> tuple[Table, Any]:
    """The table with plain lives, and which of them were written as >2e6, 2e6+, 2e6 → or 2e6 (run-out)."""
    cells = table.texts(heading)
    marked = np.zeros(len(cells), bool)
    for row, cell in enumerate(cells):
        noted = None if is_number(cell) else _WITH_A_NOTE.fullmatch(cell)
        if found := _MARKED.fullmatch(cell):
            cells[row], marked[row] = found[1] or found[2], True
        elif noted and _SAYS_RUN_OUT.fullmatch(as_key(noted[2])):
            cells[row], marked[row] = noted[1].strip(), True
        elif (noted and not as_key(noted[2])) or _SAYS_RUN_OUT.search(as_key(cell)):
            raise table.error(row, f"{heading} is {cell!r}. Give the cycles that it reached. {_ADD_A_COLUMN}")
    return table.with_cells(heading, cells), marked


def _said(text: str) -> bool | None:
    """True if the words say that a test ran out, False that it failed, None if neither or both."""
    words = _NO_RUN_OUT.sub("", as_key(text))
    ran_out = bool(_SAYS_RUN_OUT.search(words) or words == "nf" or re.fullmatch(_ARROW, text))
    failed = bool(_SAYS_FAILURE.search(_SAYS_RUN_OUT.sub("", words)))
    if failed and not _SAYS_RUN_OUT.search(_STOPPED.sub("", words)):
        return False
    return None if ran_out == failed or (ran_out and _HISTORY.search(words)) else ran_out


def _is_plain(text: str) -> bool:
    """Whether a remark's first clause says that the test ran out, and nothing else."""
    words = as_key(re.split(r"[,;:(]|\s[-–]\s", text.lstrip("("))[0])
    return words == "nf" or not _FILLER.sub("", _SAYS_RUN_OUT.sub("", words)).strip("_.")


def _are_at_a_stop(lives: Any) -> Any:
    """The longer tests that end at a round count of millions, or just past it."""
    rounded = np.maximum(lives * (1 + 1e-9) // 1e6, 1) * 1e6
    return (np.abs(lives / rounded - 1) < 0.005) & (lives >= np.median(lives))


def _mentions_a_run_out(text: str) -> bool:
    return _said(text) is not False and bool(_said(text) or _SAYS_RUN_OUT.search(_NO_RUN_OUT.sub("", as_key(text))))


def is_of_runouts(key: str) -> bool:
    return any(pattern.fullmatch(key) for pattern in (_OF_RUN_OUTS, _OF_FAILURES)) or bool(_OF_STATUS.search(key))


def _of_flags(table: Table, key: str, lives: Any, *, yes_is_unbroken: bool) -> Any:
    """A column whose heading asks whether a test ran out, or whether it failed."""
    marks = [text.lower() for text in table.texts(key)]
    # A blank is the opposite of what the other cells say. Under Failure, those may say where it was.
    blank = not yes_is_unbroken and any(mark not in _BLANK and mark not in _NO and not _said(mark) for mark in marks)
    unbroken, at_a_stop = [], _are_at_a_stop(lives)
    for row, mark in enumerate(marks):
        if mark in (*_YES, *_NO):
            unbroken.append((mark in _YES) == yes_is_unbroken)
        elif mark in _BLANK:
            if blank and any(other in _YES for other in marks) and any(other in _NO for other in marks):
                raise table.error(row, f"{key} is empty, so the test may be a failure or a run-out. Fill it in.")
            unbroken.append(blank)
        elif (said := _said(mark)) is None and yes_is_unbroken:
            raise table.error(row, f"{key} is {mark!r}. Give 1 for a test that was stopped unbroken, else 0.")
        else:
            unbroken.append(bool(said and (yes_is_unbroken or _is_plain(mark) or at_a_stop[row])))
    if blank and not any(mark in _YES for mark in marks):  # a place of failure may just not have been noted
        is_unnoted = np.array([mark in _BLANK and mark != "none" for mark in marks])
        return np.array(unbroken) & (~is_unnoted | _were_stopped(lives, is_unnoted))
    return np.array(unbroken)


def _were_stopped(lives: Any, rows: Any) -> bool:
    """Whether these tests, and they alone, all end at the one longest life."""
    return bool(rows.sum() > 1 and not rows.all() and np.ptp(lives[rows]) == 0 and lives[rows][0] >= lives.max())


def _of_codes(table: Table, key: str, lives: Any) -> Any:
    """A status such as 0 and 1, or F and S, means what each laboratory likes. The lives may show which is which."""
    marks = np.array([text.lower() for text in table.texts(key)])
    codes = set(marks.tolist())
    for code in codes:
        if len(codes) <= _MOST_CODES and _said(code) is None and _were_stopped(lives, marks == code):
            return marks == code
    is_plain = any(code in _YES or _said(code) is False for code in codes)
    are_codes = all(len(code) < 2 or code in (*_YES, *_NO, *_CODES) or _said(code) is False for code in codes)
    if not _OF_STATUS.search(key) or len(codes) != 2 or not are_codes or (codes & set(_BLANK) and not is_plain):
        return np.zeros(len(marks), bool)
    problem = f"the column {key} ({' or '.join(map(repr, sorted(codes)))}) may mark run-outs, but not which they are"
    raise table.error(None, f"{problem}. {_ADD_A_COLUMN}")


def _of_words(table: Table, key: str, lives: Any, *, is_decisive: bool) -> Any:
    """A remark that says more than a plain mark does must have the test's life on its side."""
    unbroken = []
    for row, (text, is_at_a_stop) in enumerate(zip(table.texts(key), _are_at_a_stop(lives), strict=True)):
        said = _said(text) or (text.lower() == "none" and is_at_a_stop and _OF_FRACTURES.fullmatch(key))
        if is_decisive and is_at_a_stop and not said and _mentions_a_run_out(text):
            raise table.error(row, f"{key} is {text!r}, so the test may be a failure or a run-out. {_ADD_A_COLUMN}")
        unbroken.append(bool(said and (is_at_a_stop or _is_plain(text))))
    return np.array(unbroken)


def _is_a_pause(table: Table, key: str, lives: Any) -> Any:
    """A short test whose remark says no more than that it was stopped. It is safer to count it as failed."""
    is_vague = [not _SAYS_RUN_OUT.search(_STOPPED.sub("", as_key(text))) for text in table.texts(key)]
    has_word = [bool(_STOPPED.search(text.lower())) for text in table.texts(key)]
    return np.array(is_vague) & has_word & (lives < np.median(lives)) & (not _OF_STATUS.search(key))


def _check_against_lives(table: Table, unbroken: Any, lives: Any) -> list[str]:
    if _were_stopped(lives, ~unbroken):
        raise table.error(
            np.argmin(unbroken),
            "every failure has the same number of cycles, and no run-out has more, so the marks look "
            "reversed. In a column runout, give 1 for a test that was stopped unbroken and 0 for a failure.",
        )
    warnings = []
    if 1 < unbroken.sum() < len(lives) and np.median(lives[unbroken]) < lives[~unbroken].min():
        warnings.append("most run-outs stopped before the first failure: are their marks reversed?")
    elif 1 < unbroken.sum() < len(lives) and np.median(lives[unbroken]) < np.median(lives[~unbroken]) / 2:
        warnings.append("the run-outs have shorter lives than the failures: are their marks reversed?")
    last = ~unbroken & (lives == lives.max())
    round_ones = ~unbroken & np.isin(lives, _USUAL_STOPS)
    if (last.sum() > 1 and lives.max() >= 1e6) or (last & round_ones).any() or round_ones.sum() > 1:
        rows = np.flatnonzero(round_ones | (last & (last.sum() > 1)))
        counts = " or ".join(f"{life:,.0f}" for life in np.unique(lives[rows]))
        warnings.append(
            f"{table.listed(rows)} ended at exactly {counts} cycles, and counts as failed: "
            "mark any run-out with 1 in a column runout"
        )
    return warnings


def runouts_of(table: Table, lives: Any, marked: Any) -> Runouts:
    """A column that is headed for the purpose decides. Without one, any column's words do."""
    flags = {
        key: _of_flags(table, key, lives, yes_is_unbroken=True) for key in table.keys if _OF_RUN_OUTS.fullmatch(key)
    }
    for key in filter(_OF_FAILURES.fullmatch, table.keys):
        is_measured = any(is_number(cell) and cell not in (*_YES, *_NO) for cell in table.cells(key))
        if not is_measured and not any(name.replace("_", "") in ("runout", "runouts") for name in flags):
            flags[key] = _of_flags(table, key, lives, yes_is_unbroken=False)
    is_decided = any(map(_OF_RUN_OUTS.fullmatch, flags))
    others = [key for key in table.keys if key and key not in flags and not _OF_NAMES.fullmatch(key)]
    hints = {key: _of_words(table, key, lives, is_decisive=not is_decided) for key in others}
    if not flags and not marked.any() and not any(rows.any() for rows in hints.values()):
        hints |= {
            key: _of_codes(table, key, lives)
            for key in others
            if split_unit(key)[1] is NO_UNIT and not table.expected.names(key)
        }
    sure = {} if is_decided else {key: rows & ~_is_a_pause(table, key, lives) for key, rows in hints.items()}
    sources = {f"the column {key}": rows for key, rows in (flags | sure).items()}
    sources["the marks on their cycles"] = marked
    unbroken = np.logical_or.reduce(list(sources.values()))
    warnings = [
        f"{table.listed(np.flatnonzero(rows))}: taken as run-outs, from {source}"
        for source, rows in sources.items()
        if rows.any() and source.replace("_", "") not in ("the column runout", "the column runouts")
    ]
    for key in [*hints, *filter(_OF_FAILURES.fullmatch, flags)]:
        is_hinted = hints.get(key, False) | np.array(list(map(_mentions_a_run_out, table.texts(key))))
        if len(rows := np.flatnonzero(is_hinted & ~unbroken)):
            warnings.append(
                f"{table.listed(rows)} counts as failed, though {key} suggests a run-out: a column runout settles it"
            )
    return Runouts(unbroken, warnings + _check_against_lives(table, unbroken, lives))
