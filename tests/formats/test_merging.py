"""Arrays over wider age bands than their files have. The expected values are worked by hand."""

from fractions import Fraction

import pytest

import compartmc
from compartmc import SpecError
from compartmc.language.resolver import read_file
from compartmc.model import initial

FILES = {
    "people.csv": "age,n\n0-9,10\n10-19,30\n20+,60\nTotal,100\n",
    "rates.csv": "age,risk\n0-9,0.1\n10-19,0.5\n20+,0.2\n",
    "contacts.csv": "age,0-9,10-19,20+\n0-9,4,3,6\n10-19,1,8,2\n20+,1,1,5\n",
}
WEIGHTED = 'population = "people.csv"'


def values(tmp_path, declaration, members="0-19, 20+", **files):
    for name, content in (FILES | {f"{stem}.csv": content for stem, content in files.items()}).items():
        (tmp_path / name).write_text(content, encoding="utf-8")
    groups = f"groups:\n  age = {members}\n  sex = f, m\n"
    (tmp_path / "m.cmp").write_text(
        f"{groups}compartments:\n  S = 1\nparameters:\n  {declaration}\nflows:\n  S -> @ 1\n"
    )
    return [float(Fraction(value)) for value in compartmc.load(tmp_path / "m.cmp").parameters.values()]


@pytest.mark.parametrize(
    "people",
    [
        FILES["people.csv"],
        "Country,Year,age0,age5,age10,age20,age80\nUtopia,2020,4,6,30,59,1\n",
        "People by age\nage;n\n20 and over;60\nUnder 10;10\n10–19 years;30\n",
        '"[0,10)",10\n"[10,20)",30\n"[20,Inf)",60\n',
        "0-10,10-20,20-120\n10,30,60\n",
        "age,n\n0,10\n10,30\n20,50\n30,10\n",
        "age,n\n" + "".join(f"{age},{3 if 10 <= age < 20 else 1}\n" for age in range(80)),
    ],
)
def test_people_are_summed_and_contacts_averaged_over_participants(tmp_path, people):
    assert values(tmp_path, 'N[age] = file("people.csv", merge = sum)', people=people) == [40, 60]
    contacts = values(tmp_path, f'C[age, age] = file("contacts.csv", {WEIGHTED})', people=people)
    assert contacts == [(10 * 7 + 30 * 9) / 40, (10 * 6 + 30 * 2) / 40, 2, 5]
    assert 40 * contacts[1] == 60 * contacts[2]  # the file is reciprocal, and so is the result


def test_rates_are_averaged(tmp_path):
    assert values(tmp_path, f'p[age] = file("rates.csv", {WEIGHTED})') == [0.4, 0.2]
    by_sex = "age,f,m\n0-9,1,2\n10-19,5,6\n20+,7,8\n"
    assert values(tmp_path, f'p[age, sex] = file("rates.csv", {WEIGHTED})', rates=by_sex) == [4, 5, 7, 8]
    assert values(tmp_path, f'p[age] = file("rates.csv", m, {WEIGHTED})', rates=by_sex) == [5, 8]


def test_a_column_headed_population_is_summed_unasked(tmp_path):
    people = FILES["people.csv"].replace("age,n", "age,Population")
    assert values(tmp_path, 'N[age] = file "people.csv"', "20+, 0-19", people=people) == [60, 40]


def test_initial_values_are_summed_unasked(tmp_path):
    (tmp_path / "people.csv").write_text(FILES["people.csv"])
    spec = 'groups:\n  age = 0-19, 20+\ncompartments:\n  S[age] = file "people.csv"\nflows:\n  S[a] -> @ 1\n'
    (tmp_path / "m.cmp").write_text(spec)
    values = read_file(tmp_path / "m.cmp").values
    assert [values[initial(name)] for name in ("S[0-19]", "S[20+]")] == [40, 60]


@pytest.mark.parametrize(
    ("declaration", "members", "files", "cause"),
    [
        ('p[age] = file "rates.csv"', "0-19, 20+", {}, "merge = sum"),
        ('C[age, age] = file "contacts.csv"', "0-19, 20+", {}, "needs the population"),
        ('N[age] = file("people.csv", merge = sum)', "0-14, 15+", {}, "would split the band '10-19'"),
        ('N[age] = file("people.csv", merge = sum)', "10-19, 20+", {}, "covers 0-9"),
        ('N[age] = file("people.csv", merge = sum)', "young, old", {}, "not age bands"),
        ('N[age] = file("people.csv", merge = mean)', "0-19, 20+", {}, "merge = sum"),
        (f'N[age] = file("people.csv", merge = sum, {WEIGHTED})', "0-19, 20+", {}, "not both"),
        (f'p[age] = file("rates.csv", {WEIGHTED})', "0-19, 20+", {"people": "0-19,4\n20+,6\n"}, "would split"),
        ('N[age] = file("people.csv", merge = sum)', "0-19, 20+", {"people": "0-9,NA\n10-19,1\n20+,6\n"}, "missing"),
        (f'p[age] = file("rates.csv", {WEIGHTED})', "0-19, 20+", {"people": "0-9,0\n10-19,0\n20+,6\n"}, "nobody"),
        (f'p[age] = file("rates.csv", {WEIGHTED})', "0-19, 20+", {"people": "0-9,1\n15-19,1\n20+,6\n"}, "not start"),
        (f'p[age] = file("rates.csv", {WEIGHTED})', "0-19, 20+", {"people": FILES["people.csv"] + "0-9,1\n"}, "twice"),
        (f'p[age] = file("rates.csv", {WEIGHTED})', "0-19, 20+", {"people": FILES["people.csv"] + "?,1\n"}, "not an"),
    ],
)
def test_what_could_be_wrong_is_refused(tmp_path, declaration, members, files, cause):
    with pytest.raises(SpecError, match=cause):
        values(tmp_path, declaration, members, **files)


def test_one_country_is_picked_from_files_of_many(tmp_path):
    bands = ["0 to 9", "10 to 19", "20+"]
    rows = [f"{land},{a},{b},{k}\n" for k, land in enumerate("XY", 1) for a in bands for b in bands]
    files = {"contacts": "land,who,whom,n\n" + "".join(rows), "people": "land,0-9,10-19,20+\nX,1,1,1\nY,10,30,60\n"}
    call = f'file("contacts.csv", where land = "Y", {WEIGHTED}, population_of = "Y")'
    assert values(tmp_path, f"C[age, age] = {call}", **files) == [4, 2, 4, 2]
    assert values(tmp_path, 'N[age] = file("people.csv", "Y", merge = sum)', **files) == [40, 60]
    with pytest.raises(SpecError, match="2 rows of values"):
        values(tmp_path, 'N[age] = file("people.csv", merge = sum)', **files)
