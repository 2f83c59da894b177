"""The table reader: forms of text, units, refusals and limits."""

import csv
import io
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_files import CLEAN, COLUMNS, ROWS, numbers, read, saved, workbook

from explorer import StudyError
from explorer.files import delimited, grid, workbooks
from explorer.files.tables import read_table


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "position_m,load_kn\n0,170\n2.5,200\n",
        "Comboio rápido\r\n\r\nLoad [kN];Position (m);\r\n170;0;\r\n;;\r\n200;2,5;\r\n",
        "position_mm\tload_n\r0\t170000\r2500\t2e5",
        "# a comment\n position_m   load_kN\n 0  170\n 2.5  200\n",
        '"position_m", "load_kn"\n"0", "170"\n"2,5", "200"\n',
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == [[0, 2.5], [170, 200]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("position,load_kn\n0,1\n", "line 1: the column position states no unit"),
        ("position_m,load_kg\n0,1\n", "is in kg"),
        ("position_m;load_kn\n0;1,250\n", "line 2: the comma in 1,250"),
        ("position_m;load_kn\n0,5;1.250\n", "ambiguous"),
        ("position_mm;load_kn\n0;170\n900;170\n3.000;170\n", "line 4: .* Write 3000 if .* 3.0000"),
        ("position_m;load_n;drawing\n0;170.000;2.5\n3;170.000;none\n", "line 2: the point in 170.000"),
        ("position_m,load_kn\n0,1\n\n2,\n", "line 4: load_kn is empty"),
        ("position_m,load_kn\n#DIV/0!,1\n0,1\n", "line 2"),
        ("position_m,load_kn\n0,nan\n", "finite"),
        ("position_m,load_kn\n0,5,170\n", "line 2: more cells"),
        ("position_m,load_kn\n", "no rows"),
        ("position_m,load_kn,load_kn\n0,1,2\n", "twice"),
        ("0,170\n", "no header"),
        ("position_m;load_kn;axles\n0;1,250;1,2\n3;170;third\n", "the comma in 1,250"),
        ("position_m;load_kn\n0;1.250,5\n", "thousands mark"),
        ("position_m,load_kn\n0,170 kN\n", "unit in the heading"),
        ("position_m,load_kn\n0,17%\n", "line 2: load_kn is '17%'"),
        ("position_m;load_kn\n02.Mai;170\n", "a date"),
        ("position_m,load_mn\n0,1e308\n", "finite"),
        ("position_m,load_kn\nmm,kN\n0,170\n", "line 2: position_m is 'mm'"),
        ("position_m,position_mm,load_kn\n0,0,170\n", "Keep one"),
        ("position_m,laod_kn\n0,170\n", "Rename laod_kn"),
        ("position_m,load_lb\n0,170\n", "Add load_kn, .* convert"),
        ("position_m load_kn spacing_m\n0 170 3\n3     11\n", "line 3: there are 2 cells"),
        ("Axle no position_m load_kn x\n1 0 170 9\n", "out of place"),
        ("axle,position_m,load_kn\n1,0,170\n2,3,170\nTotal,3,340\n", "line 4: the row 'Total'"),
        ("position_m,load_kn\n0,170\nposition_m,load_kn\n0,200\n", "line 3"),
        ("position_m,load_kn\n0,1" + "0" * 200_000, "line 2: the line is over the limit of 100,000"),
        (",".join([*COLUMNS, *map(str, range(2000))]) + "\n0,1\n", "2,002 columns; the limit is 2,000"),
        ("", "no header"),
        ("PK\x03\x04\x00\x00", "not a text file"),
    ],
    ids=lambda text: text[:40],
)
def test_doubtful_tables_are_refused(tmp_path, text, words):
    with pytest.raises(StudyError, match=words):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "Position (m)  Load [kN]\n0 170\n2.5 200\n",
        "Position (m) Load [kN]\n0 170\n2,5 200\n",
        "Axle no.  Position (m)  Load [kN]\n1 0 170\n2 2.5 200\n",
        "Wheel base (m) Position (m) Load (kN)\n9 0 170\n9 2.5 200\n",
        '"Position m" "Load kN" "Note"\n0 170 "power car"\n2.5 200\n',
        "position_m,load_kn\n-,[-]\n0,170\n2.5,200\n",
        "position load\nm kN\n0 170\n2.5 200\n",
        "Position,Load\n[cm],[MN]\n0,0.17\n250,0.2\n",
        "Load (kN) of each axle\n2 axles\nposition_m,load_kn\n0,170\n2.5,200\n",
        "# position_mm load_n\n0 170000\n2500 200000\n",
        "sep=;\nPOSITION_M ; LOAD_KN\n0 ; 170\n2,500 ; 200,0\n",
        "Load\nPosition (m);from the buffer\n\nposition_m;load_kn\n0;170\n2,5;200\n",
        "Load and position of each axle\nposition_m|load_kn\n0|170\n2.5|200\n",
        ",,\n,position_m,load_kn\n,0,170\n# 1,1\n,2.5,200\n\x1a",
        '"Position\n[m]","Load\n[kN]",note\n0,170,"power\ncar"\n2.5,200,\n',
        'position_m,load_kn,note\n0,170,"\n2.5,200,"\n',
        "position_m;load_n\n−0;170\u202f000,0\n2,5;200'000\n",
        "position_m;load_kn\n0.000;170.000\n2.500;200.000\n",
        "position_m;load_kn\n0;170\n2.5000;200.000\n",
        "position_m,load_kn\n0,170.000\n2.500,200.000\n",
        "position_m,load_kn\r\r\n0,170\r\r\n2.5,200\r\r\n",
    ],
)
def test_headings_and_layouts(tmp_path, text):
    assert read(tmp_path, text) == CLEAN


@pytest.mark.parametrize(
    ("heading", "cell", "key", "value"),
    [
        ("Stress [N/mm²]", "71", "stress_mpa", 71),
        ("stress_kpa", "71000", "stress_mpa", 71),
        ("Stress (ksi)", "10", "stress_mpa", 68.9475729),
        ("bridge.mass [t/m]", "15", "bridge.mass_kg_m", 15000),
        ("bridge.stiffness (MN·m²)", "2", "bridge.stiffness_knm2", 2000),
        ("Moment [kN m]", "3", "moment_knm", 3),
        ("Speed (m/s)", "10", "speed_kmh", 36),
        ("Cross slope (1/m)", "0.1", "cross_slope_per_m", 0.1),
        ("Damping (%)", "1,5 %", "damping_pct", 1.5),
        ("bridge.load_share", "50%", "bridge.load_share", 0.5),
    ],
)
def test_other_units(tmp_path, heading, cell, key, value):
    assert read(tmp_path, f"{heading}\n{cell}\n", keys=[key]) == [[pytest.approx(value, rel=1e-9)]]


@pytest.mark.parametrize(
    ("text", "key", "words"),
    [
        ('stress_mpa\n1\n""\n3\n', "stress_mpa", "line 3: stress_mpa is empty"),
        ("Time (s) Stress (MPa) x 10\n0 7\n", "stress_mpa", "line 2: there are 2 cells"),
        ("Stress (MPa) gauge,Time\n10,1\n", "stress_mpa", "no header"),
        ("cycles\n376.856\n950\n", "cycles", "line 2: the point in 376.856"),
        ("Stiffness [kN/m²]\n1\n", "stiffness_knm2", "no header"),
    ],
)
def test_doubtful_single_columns(tmp_path, text, key, words):
    with pytest.raises(StudyError, match=words):
        read(tmp_path, text, keys=[key])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(("cp1252", name) for name in ("é", "Güterzug", "São João – vão 1", "Tromsø", "Ærø", "nº 3, 20 °C", "Škoda")),
        ("cp1250", "Pociąg towarowy"),
        ("cp1250", "Příliš žluťoučký kůň"),
        ("cp1251", "Грузовой поезд"),
        ("cp1253", "Εμπορική αμαξοστοιχία"),
        ("cp1254", "Boğaziçi Köprüsü"),
        ("cp932", "ポイント表"),  # holds the bytes of | and of a backslash
        ("gbk", "高速铁路桥梁"),
        ("cp949", "화물 열차"),
        ("utf-16-le", "Поезд"),
    ],
)
def test_labels_survive_their_code_page(tmp_path, encoding, name):
    table = read_table(saved(tmp_path, f"{name}\ntrain;position_m;load_kn\n{name};0;170\n", encoding), COLUMNS)
    assert (table.texts("train"), table.numbers("load_kn").tolist()) == ([name], [170])


def test_a_stray_byte_leaves_the_rest_as_utf8(tmp_path):
    (tmp_path / "t.csv").write_bytes("train,load_kn\nSão João à Évora,1\n".encode() + b"G\xfcter,2\n")
    assert read_table(tmp_path / "t.csv", COLUMNS).texts("train") == ["São João à Évora", "Güter"]


def test_a_missing_file_gets_the_nearest_name(tmp_path):
    saved(tmp_path, "")
    with pytest.raises(StudyError, match=r"cannot be read.*Did you mean t\.csv"):
        read_table(tmp_path / "T.csv1", COLUMNS)


def test_limits_are_named(tmp_path, monkeypatch):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(StudyError, match="limit of 500 MB"):
        numbers(tmp_path / "huge.csv")
    for module, limit, value, path, words in [
        (grid, "MOST_ROWS", 2, saved(tmp_path, "position_m,load_kn\n0,1\n1,1\n"), "3 rows; the limit is 2"),
        (grid, "MOST_CELLS", 5, tmp_path / "t.csv", "6 cells; the limit is 5"),
        (workbooks, "LARGEST_UNPACKED_MB", 0.001, workbook(tmp_path, a=ROWS), "unpacks to over the limit"),
        (workbooks, "MOST_SHEET_ROWS", 2, tmp_path / "t.xlsx", "row 3: the limit is 2 rows"),
    ]:
        with monkeypatch.context() as patch, pytest.raises(StudyError, match=words):
            patch.setattr(module, limit, value)
            numbers(path)


def test_a_long_table_takes_little_memory_and_keeps_its_lines(tmp_path):
    count = 60_000
    path = saved(tmp_path, "position_m,load_kn\n" + "1234.5678,170.12345\n" * count + "\n1,x\n")
    tracemalloc.start()
    table = read_table(path, COLUMNS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 60 * 2 * count  # a Python string alone takes that much
    with pytest.raises(StudyError, match=f"line {count + 3}: load_kn is 'x'"):
        table.numbers("load_kn")


def test_a_plain_table_imports_nothing_heavy(tmp_path):
    path = saved(tmp_path, "Güterzug\nposition_m,load_kn\n0,1\n", "cp1252")
    script = (
        "import sys, pathlib; from explorer.files.tables import read_table; "
        "read_table(pathlib.Path(sys.argv[1]), ['load_kn']); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, check=True).stdout
    assert "explorer.files.tables" in loaded and not {"openpyxl", "charset_normalizer", "hydra"} & set(loaded.split())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


_FINITE = st.floats(allow_nan=False, allow_infinity=False)


@settings(max_examples=100)
@given(
    rows=st.lists(st.tuples(_FINITE, _FINITE, st.text("aé ,;\"'\n", max_size=6)), min_size=1, max_size=6),
    order=st.permutations(range(3)),
    delimiter=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    title=st.sampled_from(["", "Axle loads, 2024\n", "\nLoad\n\n"]),
    block=st.sampled_from([1, 30, 2**16]),
)
def test_any_numbers_come_back_exactly(folder, rows, order, delimiter, mark, ending, encoding, title, block):
    rows = [(0.5, 1.0, ""), *rows]
    cells = [["Position (m)", "LOAD [kN]", "note"]]
    cells += [[repr(position).replace(".", mark), repr(load).replace(".", mark), note] for position, load, note in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows([row[at] for at in order] for row in cells)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_BLOCK", block)
        table = read_table(saved(folder, (title + text.getvalue()).replace("\n", ending), encoding), COLUMNS)
    found = [table.as_written(key).tolist() for key in COLUMNS]
    assert found == [[row[0] for row in rows], [row[1] for row in rows]]


@given(
    count=st.integers(1, 30),
    place=st.integers(0, 29),
    fault=st.sampled_from(["", "nan", "-inf", "1e999", "#N/A", "n/a", "1,250", "1.2.3", "-"]),
    gaps=st.integers(0, 3),
)
def test_a_bad_cell_is_reported_on_its_line(folder, count, place, fault, gaps):
    rows = [f"{index};{fault if index == place % count else 170}" for index in range(count)]
    with pytest.raises(StudyError, match=f"line {1 + (1 + place % count) * (1 + gaps)}: "):
        read(folder, ("\n" * (1 + gaps)).join(["position_m;load_kn", *rows]))


_PIECES = [b"position_m", b"load_kn", b"Load [kN]", b"# ", b"1", b"2.5", b"e", b"m", b"\xff", b"\x81", b"\0", b"%"]


@settings(max_examples=200)
@given(
    start=st.sampled_from([b"", b"position_m,load_kn\n", b"position_m load_kn\n", b"\xff\xfe"]),
    pieces=st.lists(st.sampled_from([*_PIECES, *(bytes([sign]) for sign in b' ,;\t\n\r"(')]), max_size=20),
)
def test_any_file_gives_finite_numbers_or_a_refusal_that_names_it(folder, start, pieces):
    (path := Path(folder, "t.csv")).write_bytes(start + b"".join(pieces))
    try:
        table = read_table(path, COLUMNS, without_header=COLUMNS)
        assert np.isfinite([table.numbers(key) for key in COLUMNS]).all()
    except StudyError as error:
        assert str(error).startswith(str(path))
