import pytest

from regionopt import InputError, read_country
from tests.instances.samples import AREAS, FLOWS, NAMES, assert_is_the_sample, frame, noted

BY_NAME = "from,to,n\nÁgueda,NA,5\n"


def test_names_alone_serve_as_ids(write):
    country = read_country(areas=frame(AREAS).drop(columns="id"), flows=write("f.csv", BY_NAME))
    assert country.ids == country.names == NAMES


def test_two_areas_with_one_name(write, folder):
    areas = write("a.csv", AREAS.replace("'s-Heer", "Águeda"))
    assert read_country(folder, areas=areas).names.count("Águeda") == 2
    with pytest.raises(InputError, match=r"row 2: 'Águeda' is the name of several areas \(0101 and 1104\).*--column"):
        read_country(areas=areas, flows=write("f.csv", BY_NAME), drop_unknown=True)


def test_a_qualifier_is_dropped_only_where_nothing_else_claims_the_area(write, folder):
    assert read_country(folder, flows=write("f.csv", "from,to,n\nÁgueda (town),NA,5\n")).flows[0, 1] == 5
    with pytest.raises(InputError, match=r"unknown area 'Águeda \(district\)'"):
        read_country(folder, flows=write("g.csv", BY_NAME + "Águeda (district),NA,9\n"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0203", "0101", "row 4: '0101' is also in row 2"),
        ("0203", "", "row 4: the area has no id"),
        ("980", "-980", "row 4: '-980' under 'population' is negative"),
        ("980", ".", "row 4: '.' under 'population' is not a number"),
        ("population", "size", "no population column.*--column population="),
    ],
)
def test_bad_areas(write, folder, old, new, message):
    with pytest.raises(InputError, match=message):
        read_country(folder, areas=write("a.csv", AREAS.replace(old, new)))


def test_two_years_of_population_need_a_choice(folder):
    areas = frame(AREAS).rename(columns={"population": "pop_2019"}).assign(pop_2020=5)
    with pytest.raises(InputError, match=r"could be the population.*--column population=pop_2020"):
        read_country(folder, areas=areas)


def test_codes_that_look_like_years(write):
    areas = write("a.csv", "zone,pop,level\n2000,50,1\n2001,60,2\n2002,70,1\n")
    assert read_country(areas=areas, flows=write("f.csv", "o,d,n\n2000,2001,5\n")).ids == ("2000", "2001", "2002")


def test_numbered_zones_link_a_file_but_ranks_do_not(write):
    areas, flows = "zone,name,pop\n2,Ash,50\n1,Birch,60\n", write("f.csv", "o,d,n\n1,2,5\n")
    assert read_country(areas=write("a.csv", areas), flows=flows).flows[1, 0] == 5
    with pytest.raises(InputError, match="none of its flows is between two known areas"):
        read_country(areas=write("b.csv", areas.replace("zone", "rank")), flows=flows)


def test_skip(write, folder):
    write("land/flows.csv", FLOWS + "9999,0101,5\n")
    country = read_country(folder, areas=write("a.csv", AREAS + "9999,Abroad,,\n"), skip="9+")
    assert_is_the_sample(country)
    assert noted(country.notes, "a.csv", "1 row")
    assert noted(country.notes, "flows.csv", "1 row", "9999")


def test_groups_ignore_case_and_leave_out_measurements(folder):
    areas = frame(AREAS).assign(province=["North", "NORTH ", "NA", "na"], zone=[1, 1, 2, None], km2=[1.5, 2, 3, 4])
    country = read_country(folder, areas=areas)
    assert country.groups == {"province": ("North", "North", "NA", "NA"), "zone": ("1", "1", "2", "")}
    assert noted(country.notes, "'km2'", "--groups")
    assert list(read_country(folder, areas=areas, groups=["KM2"]).groups) == ["km2"]


def test_folders(write, folder, tmp_path):
    with pytest.raises(InputError, match=r"there is no folder .*did you mean 'land'"):
        read_country(tmp_path / "lnd")
    with pytest.raises(InputError, match=r"holds no areas\.csv"):
        read_country(tmp_path)
    write("land/~$flows.xlsx", "Excel's lock")
    assert read_country(folder).name == "land"
    second = write("land/flows.tsv", FLOWS)
    with pytest.raises(InputError, match=r"flows\.csv and flows\.tsv.*--flows"):
        read_country(folder)
    assert_is_the_sample(read_country(folder, flows=second))
