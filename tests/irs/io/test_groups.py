"""The customers' groups, as a user of the command names them."""

from reading import read

TOWNS = "Town,lat,lon,Population,Area type\na,50,8,5,Urban\nb,51,9,1,Rural\nc,52,9,1,urban \n"


def test_a_flag_names_the_column_and_letter_case_does_not_matter():
    instance = read("towns.csv", "--group", "Area type", "--service", "50:90%:group=URBAN", text=TOWNS)
    assert instance.customers["group"].tolist() == ["URBAN", "Rural", "URBAN"]
