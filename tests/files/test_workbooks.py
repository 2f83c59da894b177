"""Tables in xlsx workbooks."""

import datetime
import zipfile

import pytest
from table_files import CLEAN, COLUMNS, ROWS, numbers, workbook

from explorer import StudyError
from explorer.files.tables import read_table


def edited(path, *changes):
    """The workbook with its XML changed, as other programs would have written it."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode().replace(" />", "/>") for name in archive.namelist()}
    for old, new in changes:
        assert any(old in part for part in parts.values()), old
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return path


def test_the_one_sheet_with_the_columns_is_read(tmp_path):
    rows = [["Freight train"], [], ["Load", "Position"], ["kN", "m"], [170, 0, None, "remark"], [], ["200", 2.5]]
    path = workbook(tmp_path, corner=(4, 3), notes=[["Load", "see the next sheet"]], axles=rows, empty=[])
    assert numbers(path) == CLEAN
    assert "sheet 'axles', row 10" in str(read_table(path, COLUMNS).error(1, ""))


def test_a_wrongly_stated_size_does_not_cut_a_sheet_short(tmp_path):
    assert numbers(edited(workbook(tmp_path, axles=ROWS), ('ref="A1:B3"', 'ref="A1:B2"'))) == CLEAN


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"a": ROWS, "b": ROWS}, "the sheets 'a' and 'b' each"),
        ({"a": [["x"]], "b": []}, r"no header row was found on its sheets \(a, b\)"),
        ({"a": [["position", "load_kn"], [0, 1]]}, "sheet 'a', row 1: the column position states no unit"),
        ({"a": [*ROWS, ["=A3+3", "=B3"]]}, "sheet 'a', row 4: position_m is a formula with no stored result"),
        ({"a": [*ROWS, [5, "#REF!"]]}, "row 4: load_kn is the error #REF!"),
        ({"a": [*ROWS, [datetime.date(2024, 5, 2), 1]]}, "row 4: position_m is '2024-05-02', a date"),
        ({"a": [*ROWS, [5, True]]}, "row 4: load_kn is 'True'"),
        ({"a": [*ROWS, [5, None]]}, "row 4: load_kn is empty"),
        ({"a": [*ROWS, [5, "1,250"]]}, "row 4: the comma in 1,250"),
    ],
)
def test_doubtful_workbooks_are_refused(tmp_path, sheets, words):
    with pytest.raises(StudyError, match=words):
        numbers(workbook(tmp_path, **sheets))


def test_formulas_give_their_stored_results(tmp_path):
    rows = [COLUMNS, ["=1-1", 170], ["=5/2", 200], ['=""']]
    results = [("1-1</f><v/>", "1-1</f><v>0</v>"), ("5/2</f><v/>", "5/2</f><v>2.5</v>"), ('"A4"', '"A4" t="str"')]
    path = edited(workbook(tmp_path, axles=rows), *results)
    with pytest.raises(StudyError, match="row 2: position_m is a formula"):  # the 0 of a program that cannot calculate
        numbers(path)
    assert numbers(edited(path, ('fullCalcOnLoad="1"', ""))) == CLEAN


def test_cells_are_read_with_their_format_in_mind(tmp_path):
    rows = [["damping_pct", "share", "load_kn", "mass_kg"], [0.02, 0.5, 0.17, 15000], [0.007, 1, 1, 1], [3, 1, 1, 1]]
    formats = {"A2": "0%", "A3": "0.0%", "A4": '0"%"', "B2": "0%", "C2": "0%", "D2": "#,##0,", "B3": "#,##0.00"}
    table = read_table(workbook(tmp_path, formats, a=rows), ["damping_pct"])
    assert table.numbers("damping_pct").tolist() == [2, 0.7, 3]
    assert table.numbers("share").tolist() == [0.5, 1, 1]
    for key, words in (("load_kn", "load_kn is '17%'"), ("mass_kg", "shown in thousands")):
        with pytest.raises(StudyError, match=words):
            table.numbers(key)


def test_other_kinds_of_workbook_are_refused(tmp_path):
    (tmp_path / "t.xls").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500))
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("content.xml", "<a/>")
    edited(workbook(tmp_path, a=ROWS), ("</sheetData>", ""))
    for name, words in (("t.xls", "old .xls"), ("t.ods", "another kind"), ("t.xlsx", "nor a workbook")):
        with pytest.raises(StudyError, match=words):
            numbers(tmp_path / name)
