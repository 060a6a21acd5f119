"""Each town is in the zone of its own country, and the questions that zones raise can be settled."""

import re

import numpy as np
import pytest
import shapely

import irs
from dsl.doubts import DoubtError
from dsl.instance import zoning
from irs._geo.outlines.countries import country_polygons, dry_land
from irs._geo.towns.gazetteer import gazetteer

KONSTANZ, KREUZLINGEN = {"lat": [47.66033], "lon": [9.17582]}, {"lat": [47.65051], "lon": [9.17504]}
MARSEILLE, STRASBOURG = {"lat": [43.3], "lon": [5.4]}, {"lat": [48.58], "lon": [7.75]}
TERRITORIES = {"FR": ["GF", "GP", "MQ", "RE", "YT"], "NL": ["BQ"]}


def test_every_town_is_on_land_in_its_own_country_and_in_no_other():
    home, towns = gazetteer().country.astype(str), shapely.STRtree(shapely.points(gazetteer().coordinates[:, ::-1]))
    for code in np.unique(home):
        inside = np.unique(towns.query(country_polygons(code), "intersects")[1])
        assert inside.tolist() == np.flatnonzero(np.isin(home, [code, *TERRITORIES.get(code, ())])).tolist(), code
    assert len(np.unique(towns.query(dry_land(), "intersects")[1])) == len(home)


@pytest.mark.parametrize("at_sea", ["allow", "forbid"])
@pytest.mark.parametrize("sites", [None, "customers"])
@pytest.mark.parametrize(("town", "country"), [(KONSTANZ, "DE"), (KREUZLINGEN, "CH")])
def test_a_facility_may_stand_in_a_border_town_of_the_allowed_country(town, country, sites, at_sea):
    instance = irs.Instance(town, 1, sites=sites, zones={"country": [country]}, outside_zones="forbid", at_sea=at_sea)
    assert irs.solve(instance, iterations=2, threads=1).cost.total == pytest.approx(0, abs=1e-6)


def test_a_border_town_of_a_banned_country_is_banned_and_its_neighbour_is_not():
    sites = {axis: KONSTANZ[axis] + KREUZLINGEN[axis] for axis in KONSTANZ}
    instance = irs.Instance(KONSTANZ, 1, sites=sites, zones={"country": ["DE"], "open": "never"})
    assert zoning(instance).site_factors.tolist() == [np.inf, 1]
    assert irs.solve(instance.replace(sites=None), iterations=2, threads=1).cost.total > 0.3


@pytest.mark.parametrize(
    ("zones", "kind"),
    [({"country": ["FR"], "open": "never"}, "zone_avoided_at_sea"), ({"country": ["ES"]}, "zones_without_rule")],
)
def test_each_setting_that_a_doubt_suggests_settles_it(zones, kind):
    with pytest.raises(DoubtError) as error:
        irs.Instance(MARSEILLE, 1, zones=zones)
    [doubt] = error.value.doubts
    costs = set()
    for name, value in re.findall(r"--set (\w+)=(\w+)", doubt.remedy):
        instance = irs.loads(irs.dumps(irs.Instance(MARSEILLE, 1, zones=zones, **{name: value})))
        costs.add(round(irs.solve(instance, iterations=2, threads=1).cost.total))
    assert (doubt.kind, len(costs)) == (kind, 2)


def test_the_sea_is_no_question_where_the_way_out_is_by_land():
    assert irs.Instance(KREUZLINGEN, 1, zones={"country": ["CH"], "open": "never"}).warnings == ()
    [warning] = irs.Instance(STRASBOURG, 1, zones={"country": ["FR"], "open": "never"}).warnings
    assert "by standing just off its coast" in warning
