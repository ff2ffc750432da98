"""Choosing a sheet, and cells that have no value."""

import zipfile

import openpyxl
import pytest

import compartmc
from compartmc import SpecError
from compartmc.formats.series import Spelling, read_series
from compartmc.formats.tables import read_table

COUNTS = [["day", "ill"], [1, 3], [2, 8], [3, 26], [4, 76]]


def workbook(tmp_path, sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.active = [title in hidden for title in sheets].index(False)
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def with_xml(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).replace(b" />", b"/>") for name in archive.namelist()}
    parts = {name: part.replace(b"<v></v>", b"<v/>") for name, part in parts.items()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return path


def ill(path, **options):
    return read_series(read_table(path, wanted=["ill"], **options), ["ill"], Spelling()).columns["ill"]


def test_a_hidden_sheet_is_read_only_by_name(tmp_path):
    path = workbook(tmp_path, {"old": [["day", "ill"], [1, 1], [2, 4]], "data": COUNTS}, hidden=["old"])
    assert (read_table(path).sheet, ill(path)) == ("data", [3, 8, 26, 76])
    assert ill(path, sheet="Old") == [1, 4]


def test_the_sheet_with_the_wanted_columns_is_preferred_to_notes(tmp_path):
    path = workbook(tmp_path, {"About": [["ill"], ["Source", "a log"], ["Updated", 1978]], "data": COUNTS})
    table = read_table(path, wanted=["ill"])
    assert (table.sheet, table.warnings) == ("data", ())


def test_a_choice_between_like_sheets_is_stated(tmp_path):
    path = workbook(tmp_path, {"Italy": COUNTS, "Spain": COUNTS})
    assert "'Italy' was read, and not Spain" in read_table(path, wanted=["ill"]).warnings[0].message
    assert read_table(path, sheet="Spain").warnings == ()
    with pytest.raises(SpecError, match="did you mean 'Spain'"):
        read_table(path, sheet="Spian")


def test_only_a_workbook_has_sheets(tmp_path):
    (tmp_path / "a.csv").write_text("day,ill\n1,2\n")
    with pytest.raises(SpecError, match="not a workbook"):
        read_table(tmp_path / "a.csv", sheet="data")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a.csv", "a.csv")
    with pytest.raises(SpecError, match="unpack it"):
        read_table(tmp_path / "a.zip")


def test_rows_are_picked_under_a_title_and_a_merged_label(tmp_path):
    path = workbook(tmp_path, {"data": [["Cases"], ["place", "day", "ill"], ["A", 1, 5], [None, 2, 6], ["B", 1, 7]]})
    book = openpyxl.load_workbook(path)
    book.active.merge_cells("A3:A4")
    book.save(path)
    assert ill(path, where=[("place", "A")]) == [5, 6]


@pytest.mark.parametrize(("cell", "named"), [("#DIV/0!", "#DIV/0!"), ("=1+1", "a formula with no value")])
def test_cells_with_no_value_are_named_if_they_are_used(tmp_path, cell, named):
    path = workbook(tmp_path, {"data": [["day", "ill"], [1, 3], [2, cell], [3, 26], [4, cell]]})
    with pytest.raises(SpecError, match=f"{named} in cell B3, and likewise in B5"):
        ill(path)
    assert ill(workbook(tmp_path, {"data": [["day", "ill", "ratio"], [1, 3, cell], [2, 8, 1]]})) == [3, 8]


def test_stored_values_of_formulas_are_read_but_placeholders_are_not(tmp_path):
    sheets = {"data": [["day", "ill"], [1, 3], [2, "=4+4"]]}
    assert ill(with_xml(workbook(tmp_path, sheets), b"<v/>", b"<v>8</v>")) == [3, 8]
    assert ill(with_xml(workbook(tmp_path, sheets), b'<c r="B3">', b'<c r="B3" t="str">')) == [3, None]
    with pytest.raises(SpecError, match="no value in cell B3"):
        ill(with_xml(workbook(tmp_path, sheets), b"<v/>", b"<v>0</v>"))


def test_not_available_is_missing_and_is_named(tmp_path):
    path = workbook(tmp_path, {"data": [["day", "ill"], [1, 3], [2, "#N/A"], [3, 5]]})
    assert ill(path) == [3, None, 5]
    assert "#N/A in B3" in read_table(path, wanted=["ill"]).warnings[0].message


def test_an_error_in_an_open_document_is_named(tmp_path):
    def row(*cells):
        inner = "".join(f"<table:table-cell {cell}</table:table-cell>" for cell in cells)
        return f"<table:table-row>{inner}</table:table-row>"

    word, number = 'office:value-type="string"><text:p>{}</text:p>', 'office:value-type="float" office:value="{}">'
    error = 'table:formula="of:=1/0" office:value-type="string" office:string-value=""><text:p>#DIV/0!</text:p>'
    rows = row(word.format("day"), word.format("ill")) + row(number.format(1), number.format(3))
    rows += row(number.format(2), error)
    spaces = " ".join(f'xmlns:{each}="urn:{each}"' for each in ("office", "table", "text"))
    body = f'<office:spreadsheet><table:table table:name="data">{rows}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    with pytest.raises(SpecError, match="#DIV/0! in cell B3"):
        ill(tmp_path / "a.ods")


def mixing(tmp_path, value):
    (tmp_path / "m.cmp").write_text(
        "groups:\n  g = 1 .. 2\ncompartments:\n  S[g] = 1\n  I[g] = 0\nparameters:\n"
        f"  C[g, g] = {value}\nflows:\n  S[a] -> I[a] @ sum(C[a, b] * I[b] for b in g)\n  I[a] -> @ 2\n"
    )
    return compartmc.load(tmp_path / "m.cmp")


def test_a_spec_says_which_sheet_it_read(tmp_path):
    """The spectral radius of [[a, b], [b, a]] is a + b, and infection lasts 1/2."""
    workbook(tmp_path, {"Notes": [["By", "us"], ["For", "you"]], "One": [[5, 1], [1, 5]], "Two": [[7, 3], [3, 7]]})
    unnamed, named = mixing(tmp_path, 'file "book.xlsx"'), mixing(tmp_path, 'file("book.xlsx", sheet = "Two")')
    assert (unnamed.r0.value, named.r0.value) == pytest.approx((3, 5))
    assert ["the sheet 'One' was read" in each.message for each in unnamed.diagnostics] == [True]
    assert not named.diagnostics


def test_an_error_in_a_matrix_is_not_taken_for_a_label(tmp_path):
    workbook(tmp_path, {"One": [[5, "#REF!"], [1, 5]]})
    with pytest.raises(SpecError, match="#REF! in cell B1"):
        mixing(tmp_path, 'file "book.xlsx"')
