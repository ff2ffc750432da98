"""Picking rows from long files, and gzip."""

import csv
import datetime
import gzip
import io
import random

import pandas as pd
import pytest

from compartmc import SpecError
from compartmc.formats import tables, text
from compartmc.formats.tables import from_columns, read_table

PLACES = ["North", "North East", "Korea, South", "São Tomé", 'The "Cape"', "", "Москва", "two\nlines"]


def saved(tmp_path, content, encoding="utf-8"):
    path = tmp_path / "data.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def cells(table):
    return [list(row.cells) for row in table.rows]


def refusal(path, **options):
    with pytest.raises(SpecError) as caught:
        read_table(path, **options)
    return str(caught.value)


def long_text(days, places=("North", "South")):
    dates = (datetime.date(2020, 3, 1) + datetime.timedelta(day) for day in range(days))
    return "date,state,cases\n" + "".join(f"{d},{place},{k}\n" for k, d in enumerate(dates) for place in places)


@pytest.mark.parametrize("seed", range(24))
def test_picked_rows_are_those_that_were_written(tmp_path, monkeypatch, seed):
    """Small blocks, so that line endings, characters and quoted cells fall across their ends."""
    chance = random.Random(seed)
    monkeypatch.setattr(text, "_BLOCK", chance.choice([64, 251, 1000]))
    notes = ["", "", "", "North", "a,b;c", "see\n# North,1\n2020-01-01,North,5"] + [""] * chance.choice([0, 60])
    rows = [[str(k), chance.choice(notes), chance.choice(PLACES[: 7 + seed % 2]), f"{k}1"] for k in range(400)]
    file = io.StringIO()
    ending = chance.choice(["\n", "\r\n", "\r"])
    quoting = csv.QUOTE_ALL if ending == "\r" else chance.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
    writer = csv.writer(file, delimiter=chance.choice(",;\t|"), lineterminator=ending, quoting=quoting)
    file.write(f'# from "the ministry{ending}Cases by place{ending}{ending}')
    writer.writerow(["day", "note", "place", "cases"])
    for row in rows:
        writer.writerow(row)
        file.write(chance.choice([""] * 30 + [ending, f"# North{ending}", f"// remark{ending}"]))
    path = saved(tmp_path, file.getvalue(), chance.choice(["utf-8", "utf-8-sig", "utf-16", "utf-32"]))
    whole = read_table(path)
    assert cells(whole)[2:] == rows
    for place in PLACES[: 7 + seed % 2]:
        table = read_table(path, where=[("place", place)])
        assert table.rows[2:] == tuple(row for row in whole.rows if row.cells[2] == place and row.cells[3])
        assert table.left_out == sum(row[2] != place for row in rows)


def test_values_of_a_column_are_alternatives_and_columns_must_all_match(tmp_path):
    path = saved(tmp_path, "Province/State,Country,n\n,A,1\nx,A,2\n,B,3\n,C,4\n")
    table = read_table(path, where=[("country", "A"), ("Province/State", ""), ("Country", "b")])
    assert [(row.number, row.cells[2]) for row in table.rows[1:]] == [(2, "1"), (4, "3")]
    assert table.left_out == 2
    assert "no row with Country = 'C' has 'x'" in refusal(path, where=[("Country", "C"), ("Province/State", "x")])
    partly = read_table(path, where=[("Country", "A"), ("Country", "B"), ("Province/State", "x")])
    assert "no row with 'B'" in partly.warnings[0].message


def test_two_spellings_are_never_mixed(tmp_path):
    path = saved(tmp_path, long_text(60, ["La Salle", "LaSalle", "Other"]))
    table = read_table(path, where=[("state", "LaSalle")])
    assert {row.cells[1] for row in table.rows[1:]} == {"LaSalle"}
    assert table.left_out == 120
    assert "60 rows have 'La Salle'" in table.warnings[0].message
    assert "may be any of 'La Salle', 'LaSalle'" in refusal(path, where=[("state", "lasalle")])


@pytest.mark.parametrize(("asked", "spelled"), [("GIESSEN", "Gießen"), ("Sa\u0303o_paulo", "São Paulo")])
def test_a_near_spelling_is_found_far_down_a_file(tmp_path, monkeypatch, asked, spelled):
    monkeypatch.setattr(text, "_BLOCK", 256)
    table = read_table(saved(tmp_path, long_text(99) + f"2021-01-01,{spelled},7\n", "cp1252"), where=[("state", asked)])
    assert (cells(table)[1:], table.left_out) == ([["2021-01-01", spelled, "7"]], 198)


@pytest.mark.parametrize(
    ("where", "advice"),
    [
        (("stat", "North"), "did you mean 'state'?"),
        (("state", "Nroth"), "did you mean 'North'?"),
        (("state", "South Korea"), "did you mean 'Korea, South'?"),
        (("state", "Mars"), "The values there are 'Korea, South', 'North'"),
        (("state", ""), "no row has an empty cell"),
    ],
)
def test_what_is_not_there_gets_near_spellings(tmp_path, where, advice):
    assert advice in refusal(saved(tmp_path, long_text(60, ["North", '"Korea, South"'])), where=[where])


def test_rows_are_picked_from_data_frames():
    frame = pd.DataFrame({"day": [1, 1, 2, 2], "province": [None, "x", None, "x"], "code": [7.0, 8, 7, 8]})
    frame["date"] = pd.to_datetime(["2020-03-01"] * 2 + ["2020-03-02"] * 2)
    for data in (frame, frame.set_index(["day", "province"]), frame.to_dict("list")):
        for where in (("province", ""), ("province", None), ("code", 7), ("Code", "7")):
            table = from_columns(data, [where])
            assert ([row.cells[:3] for row in table.rows[1:]], table.left_out) == ([("1", "", "7"), ("2", "", "7")], 2)
        assert [row.number for row in from_columns(data, [("date", "2020-03-02")]).rows] == [0, 3, 4]
        with pytest.raises(SpecError, match="did you mean 'province'"):
            from_columns(data, [("provinse", "x")])


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(tables, "_LONG_ROWS", 100)
    monkeypatch.setattr(tables, "MAX_CELLS", 1000)


def test_a_long_file_with_no_place_picked_names_the_column_of_places(tmp_path, small_limits):
    path = saved(tmp_path, long_text(200, ["New York", "Ohio", "Utah"]))
    assert "--where 'state=New York'" in refusal(path)
    assert len(read_table(path, where=[("state", "Ohio")]).rows) == 201


def test_a_long_series_is_not_taken_for_many_places(tmp_path, small_limits):
    hourly = "date,t,cases\n" + "".join(f"2020-03-{1 + k // 24:02},{k},1\n" for k in range(200))
    assert len(read_table(saved(tmp_path, hourly)).rows) == 201
    assert "limit of 1,000 cells" in refusal(saved(tmp_path, long_text(400, ["North"])))


def test_a_long_line_list_keeps_every_case_and_only_the_columns_it_needs(tmp_path, small_limits):
    onsets = [f"2020-03-{1 + k % 9:02}" if k != 150 else "" for k in range(300)]
    path = saved(tmp_path, "sex,a,b,onset,c\n" + "".join(f",1,2,{onset},3\n" for onset in onsets))
    assert [row.cells[1] for row in read_table(path, line_list=True).rows] == ["onset", *onsets]


def test_gzip_is_known_by_its_content(tmp_path):
    content = long_text(3).encode("utf-16")
    plain = cells(read_table(saved(tmp_path, content)))
    assert cells(read_table(saved(tmp_path, gzip.compress(content[:50]) + gzip.compress(content[50:])))) == plain


def test_bad_gzip_is_refused_with_its_cause(tmp_path, monkeypatch):
    packed = gzip.compress(long_text(200).encode())
    for end in (2, 12, len(packed) // 2, -1):
        assert "cut short" in refusal(saved(tmp_path, packed[:end]))
    assert "damaged" in refusal(saved(tmp_path, packed[:-8] + bytes(8)))
    monkeypatch.setattr(tables, "MAX_BYTES", 2**20)
    assert "unpacks to more than the limit of 1 MB" in refusal(saved(tmp_path, gzip.compress(b"1,2\n" * 2**19)))


def test_a_quote_left_open_does_not_swallow_rows(tmp_path):
    assert "row 2: a quotation mark" in refusal(saved(tmp_path, 't,n,note\n1,2,"about\n2,3,\n3,4,\n'))


def test_a_spreadsheets_error_at_the_start_of_a_line_is_no_comment(tmp_path):
    assert cells(read_table(saved(tmp_path, "n,t\n#DIV/0!,1\n# remark\n"))) == [["n", "t"], ["#DIV/0!", "1"]]


def test_commas_saved_again_by_a_spreadsheet_that_expects_semicolons(tmp_path):
    path = saved(tmp_path, 't,place,n;\n1,a;b,5\n"2,""c, d"",6";\n3,e,7;\n')
    assert cells(read_table(path)) == [["t", "place", "n"], ["1", "a;b", "5"], ["2", "c, d", "6"], ["3", "e", "7"]]
    titled = saved(tmp_path, "Contacts, daily;\n1,5;2,5\n3,5;4,5\n")
    assert cells(read_table(titled))[1] == ["1,5", "2,5"]


def test_a_place_is_whole_in_a_file_joined_from_two_encodings(tmp_path):
    path = saved(tmp_path, "place,n\nSão Tomé,1\n".encode() + "São Tomé,2\n".encode("cp1252"))
    assert cells(read_table(path, where=[("place", "São Tomé")]))[1:] == [["São Tomé", "1"], ["São Tomé", "2"]]


def test_a_stray_control_character_is_located(tmp_path):
    assert "(code 0) on line 3" in refusal(saved(tmp_path, "t,n\n1,2\n2,\x003\n"))
