"""Writes small tables for the tests, and reads them back."""

import openpyxl

from explorer.files.tables import read_table

COLUMNS = ["position_m", "load_kn"]
CLEAN = [[0, 2.5], [170, 200]]
ROWS = [COLUMNS, [0, 170], [2.5, 200]]


def numbers(path, keys=COLUMNS):
    table = read_table(path, keys)
    return [table.numbers(key).tolist() for key in keys]


def saved(folder, text, encoding="utf-8"):
    (folder / "t.csv").write_bytes(text.encode(encoding))
    return folder / "t.csv"


def read(folder, text, encoding="utf-8", keys=COLUMNS):
    return numbers(saved(folder, text, encoding), keys)


def workbook(folder, formats=None, corner=(1, 1), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, cells in enumerate(rows, corner[0]):
            for column, value in enumerate(cells, corner[1]):
                sheet.cell(row, column, value)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"
