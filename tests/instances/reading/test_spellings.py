"""The same content gives the same country, however it was saved."""

import gzip
import itertools
import re
import sys

import pandas as pd
import pytest

from regionopt import InputError, read_country
from regionopt.support import limits
from tests.instances.samples import AREAS, FLOWS, IDS, NAMES, assert_is_the_sample, frame, noted


def saved(text, separator=",", decimal=".", thousands="", **keywords):
    def spell(number):
        return f"{number:,}".removesuffix(".0").translate({ord(","): thousands, ord("."): decimal})

    table = frame(text)
    column = "trips" if "trips" in table else "population"
    return table.assign(**{column: table[column].map(spell)}).to_csv(index=False, sep=separator, **keywords)


TEXTS = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "doubled cr": lambda text: text.replace("\n", "\r\r\n"),
    "no final newline": str.rstrip,
    "titles": lambda text: "Table 3\nSource: census, 2020\n\n" + text,
    "padded titles": lambda text: "Commuting,,\n,,\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n  \n"),
    "footnote": lambda text: text + "\nSource: the census\n",
    "comment": lambda text: text.replace("\n0102", "\n# checked\n0102"),
    "header twice": lambda text: text.replace("\n0102", f"\n{text.splitlines()[0]}\n0102"),
    "total row": lambda text: text + "Total,,1298255\n",
    "spaces": lambda text: saved(text, ";").replace(";", " ; ").replace("\n", "\xa0\n"),
    "space before quotes": lambda text: re.sub(r",(?! )", ", ", text),
    "quoted": lambda text: saved(text, quoting=1),
    "upper-case header": lambda text: re.sub(r".*", lambda line: line[0].upper(), text, count=1),
    "separator line": lambda text: "sep=;\n" + saved(text, ";"),
    "trailing separator": lambda text: text.replace("\n", ",\n"),
    "empty first column": lambda text: "".join(f",{line}\n" for line in text.splitlines()),
    "pandas index": lambda text: frame(text).to_csv(),
    "reversed columns": lambda text: frame(text).iloc[:, ::-1].to_csv(index=False),
    "ids as formulas": lambda text: re.sub(r"(?m)^(\d+)", r'="\1"', text),
}


@pytest.mark.parametrize("change", TEXTS.values(), ids=TEXTS)
def test_layouts(write, change):
    country = read_country(areas=write("a.csv", change(AREAS)), flows=write("f.csv", change(FLOWS)))
    assert_is_the_sample(country)
    assert country.ids == IDS


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_encodings(write, encoding, pack):
    areas, flows = (write(name, pack(text.encode(encoding))) for name, text in [("a.csv", AREAS), ("f.csv", FLOWS)])
    country = read_country(areas=areas, flows=flows)
    assert_is_the_sample(country)
    assert noted(country.notes, "windows-1252", "--encoding") == (encoding == "cp1252")


def test_other_code_pages(write, folder):
    polish = write("a.csv", AREAS.replace("Águeda", "Łódź").encode("cp1250"))
    assert read_country(folder, areas=polish, encoding="cp1250").names[0] == "Łódź"
    russian = AREAS.replace("Águeda", "Нижний Новгород").replace("North", "Приволжский федеральный округ")
    assert read_country(folder, areas=write("b.csv", russian.encode("cp1251"))).names[0] == "Нижний Новгород"


MARKS = [(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (",", "\u202f"), (".", "'")]


@pytest.mark.parametrize(("separator", "marks"), list(itertools.product(",;\t|", MARKS)))
def test_separators_and_number_marks(write, separator, marks):
    areas, flows = (saved(text, separator, *marks) for text in (AREAS, FLOWS))
    assert_is_the_sample(read_country(areas=write("a.csv", areas), flows=write("f.csv", flows)))


@pytest.mark.parametrize(
    "spell",
    [lambda area: str(int(area)), lambda area: f"{float(area)}", "00{}".format, "GM{}".format]
    + [
        lambda area, case=case: case(NAMES[IDS.index(area)]) for case in (str, str.upper, lambda n: n.replace("Á", "A"))
    ],
)
def test_ways_to_name_an_area(write, folder, spell):
    flows = frame(FLOWS)
    flows[["origin", "destination"]] = flows[["origin", "destination"]].map(spell)
    assert_is_the_sample(read_country(folder, flows=write("f.csv", flows.to_csv(index=False))))


def test_ids_of_the_areas_that_became_floats(write, folder):
    country = read_country(folder, areas=write("a.csv", frame(AREAS).astype({"id": float}).to_csv(index=False)))
    assert country.ids == ("101", "102", "203", "1104")
    assert_is_the_sample(country)


@pytest.mark.parametrize(
    "header", ["from,to,count", "Source,Target,Weight", "Origin ID,Destination ID,Daily trips", "homeCode,workCode,n"]
)
def test_usual_headers(write, folder, header):
    assert_is_the_sample(read_country(folder, flows=write("f.csv", FLOWS.replace("origin,destination,trips", header))))


def test_an_option_names_other_headers(write, folder):
    flows = write("f.csv", FLOWS.replace("origin,destination,trips", "mistä,mihin,matkat"))
    with pytest.raises(InputError, match=r"f\.csv.*'mistä'.*--column 'origin=mistä'"):
        read_country(folder, flows=flows)
    columns = {"origin": "mistä", "destination": "MIHIN", "trips": "3"}
    assert_is_the_sample(read_country(folder, flows=flows, columns=columns))
    with pytest.raises(InputError, match="no column 'matka'; did you mean 'matkat'"):
        read_country(folder, flows=flows, columns=columns | {"trips": "matka"})


def test_a_missing_library_is_named_with_its_extra(write, folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=re.escape("regionopt[parquet]: pip install pyarrow")):
        read_country(folder, flows=write("f.parquet", b"PAR1"))


def test_excel_parquet_and_frames(tmp_path):
    areas, flows = frame(AREAS), frame(FLOWS)
    assert_is_the_sample(read_country(areas=areas, flows=flows))
    assert_is_the_sample(
        read_country(areas=areas.set_index("id"), flows=flows.set_index(["origin", "destination"]).trips)
    )
    assert_is_the_sample(
        read_country(areas=areas.convert_dtypes()[::1], flows=flows.astype("category").iloc[[4, 2, 0, 1, 3]])
    )
    areas.to_excel(tmp_path / "Areas.XLSX", index=False, startrow=2, startcol=1, engine="openpyxl")
    flows.to_parquet(tmp_path / "flows.parquet")
    assert_is_the_sample(read_country(tmp_path))


def test_sheets(tmp_path, folder):
    book = tmp_path / "book.xlsx"
    with pd.ExcelWriter(book) as writer:
        frame(FLOWS).assign(trips=1).to_excel(writer, sheet_name="2019", index=False)
        frame(AREAS).to_excel(writer, sheet_name="Areas", index=False)
        frame(FLOWS).astype({"origin": int}).to_excel(writer, sheet_name="2020", index=False)
    with pytest.raises(InputError, match=r"--sheet flows:2019 or --sheet flows:2020"):
        read_country(areas=book, flows=book)
    assert_is_the_sample(read_country(areas=book, flows=book, sheet="2020"))


def test_a_mark_that_may_be_decimal_or_thousands(write, folder):
    flows = write("f.csv", "from;to;n\n0101;0102;1.250\n0102;0101;3.500\n")
    with pytest.raises(InputError, match=r"f\.csv, row 2: '1\.250'.*--decimal"):
        read_country(folder, flows=flows)
    assert read_country(folder, flows=flows, decimal=".").daily_trips == 4.75
    assert read_country(folder, flows=flows, decimal=",").daily_trips == 4750
    likely = read_country(folder, flows=write("g.csv", flows.read_text() + "0101;0203;2.001\n0203;0101;9\n"))
    assert likely.daily_trips == 6760
    assert noted(likely.notes, "'1.250' as 1250", "--decimal")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("400", "-400", r"row 5: '-400' under 'trips' is negative"),
        ("400", "many", r"row 5: 'many' under 'trips' is not a number"),
        ("400", "", r"row 5: '' under 'trips' is not a number"),
        ("400", "inf", r"row 5: 'inf'"),
        ("400", '"4,5"', r"row 5: '4,5'"),
        ("12000", "12,000", r"row 6: '1104,0101,12,000' has more cells"),
        ("400", '"400', r"row 5: a quotation mark"),
        ("0203,1104", "Aguedo,1104", r"row 5: unknown area 'Aguedo'; did you mean 'Águeda'.*--drop-unknown"),
        ("0203,1104", ",1104", r"row 5: the area is empty"),
        ("400", "4\x000", r"row 5: holds a NUL"),
    ],
)
def test_an_error_names_file_row_and_value(write, folder, old, new, message):
    with pytest.raises(InputError, match=r"^f\.csv, " + message):
        read_country(folder, flows=write("f.csv", FLOWS.replace(old, new)))


@pytest.mark.parametrize("decimal", ".,")
def test_a_long_file_reads_like_a_short_one(write, folder, decimal):
    header, rows = saved(FLOWS, ";", decimal).split("\n", 1)
    flows = write("f.csv", f"Title\n{header}\n{rows * 4000}\nTotal;;1\nSource: us\n")
    assert_is_the_sample(read_country(folder, flows=flows, flow_scale=1 / 4000))


def test_row_numbers_count_titles_and_empty_rows(write, folder):
    with pytest.raises(InputError, match="row 9:"):
        read_country(folder, flows=write("f.csv", "Title\n\n" + FLOWS.replace("0203,1104,400", "\n\n0203,1104,?")))
    with pytest.raises(InputError, match="row 107: '0101,0102,1,5' has 4 cells"):
        read_country(folder, flows=write("g.csv", FLOWS + "0101,0102,1\n" * 100 + "0101,0102,1,5\n"))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("f.csv", b""),
        ("f.csv", b"origin,destination,trips\n"),
        ("f.csv.gz", gzip.compress(FLOWS.encode(), mtime=0)[:-12]),
        ("f.xlsx", b"PK\x03\x04 not a workbook"),
        ("f.xls", b"\xd0\xcf\x11\xe0"),
        ("f.parquet", b"PAR1 cut short"),
        ("f.rda", b"not R"),
        ("f.json", b"{"),
        ("f.csv", bytes(range(256))),
    ],
)
def test_damaged_files_get_one_line(write, folder, name, content):
    with pytest.raises(InputError, match=re.escape(name)) as caught:
        read_country(folder, flows=write(name, content))
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(("limit", "value"), [("MAX_AREAS", 3), ("MAX_FLOW_ROWS", 4), ("MAX_FILE_BYTES", 100)])
def test_limits(monkeypatch, folder, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"the limit is {value}"):
        read_country(folder)


def test_the_size_limit_holds_after_unpacking(monkeypatch, write, folder):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(InputError, match="the limit is 10,000"):
        read_country(folder, flows=write("f.csv.gz", gzip.compress(b"0101,0102,1\n" * 1000) + gzip.compress(b"\n")))


@pytest.mark.parametrize(
    "options", [{"decimal": ";"}, {"encodng": "x"}, {"encoding": "hex"}, {"skip": "("}, {"columns": {"trip": "n"}}]
)
def test_bad_options(folder, options):
    with pytest.raises(InputError):
        read_country(folder, **options)
