"""Writing rows as a file's content."""

import csv
import io

import openpyxl


def text(header, rows, separator=",", above="", below=""):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator="\n").writerows(rows)
    return f"{above}{header}\n{out.getvalue()}{below}"


def workbook(*sheets):
    out = io.BytesIO()
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets:
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()
