"""The mesh's lengths against true distances, and its bound against plans."""

import numpy as np
import pytest
from tiered import TieredStudy

import irs
from dsl.metric import on_sphere, straight
from irs._solve.tiers.mesh import Mesh, lengths_between
from irs._solve.tiers.mesh_bound import MeshAscent
from irs._solve.tiers.mesh_network import MeshNetwork

FEASIBLE = [1, 2, 3, 4, 5, 6, 7, 10, 11, 12, 13, 14, 15, 17, 19]  # seeds with new facilities, and a plan on their sites
MAPS = {
    "plane": ("euclidean", [0, 0], [100, 30]),
    "grid": ("rectilinear", [-5, 1e6], [100, 1e6 + 80]),
    "country": ("great_circle", [47, 6], [55, 15]),
    "date line and pole": ("great_circle", [70, 150], [90, 210]),
    "world": ("great_circle", [-70, -180], [70, 180]),
}
VARIANTS = {
    "plain": {},
    "dearer": {"circuity": 1.3, "transport_factor": 1.5},
    "rectilinear": {"distance": "rectilinear"},
    "falling card": {"rates": {"up_to": [10, 30, None], "base": [40, 0, 5], "rate": [0.1, 0.9, 0.3]}},
    "cheap zone": {"zones": {"x": [130], "y": [50], "radius": [25], "fixed_cost_factor": [0.1]}},
}


def random_mesh(name, rng):
    metric, low, high = MAPS[name]
    points = rng.uniform(low, high, (25, 2))
    mesh = Mesh.around(points, points[:10], metric, "km")
    for _ in range(2):
        mesh = mesh.refined(rng.random(len(mesh.vertices)) < 0.2)[0]
    return mesh, points


def drawn_positions(mesh, rng):
    """Draw positions as weighted means of corners, many of them close to a side. Return corners, weights, positions."""
    corners = mesh.triangles[rng.integers(len(mesh.triangles), size=3000)]
    weights = rng.dirichlet([0.5] * 3, len(corners))
    if mesh.metric != "great_circle":
        return corners, weights, np.einsum("pc,pcx->px", weights, mesh.coordinates[corners])
    x, y, z = np.einsum("pc,pcx->xp", weights, on_sphere(mesh.coordinates)[corners])
    return corners, weights, np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))


@pytest.mark.parametrize("name", MAPS)
def test_the_corners_lengths_lie_below_the_distance_to_a_point(name):
    mesh, points = random_mesh(name, rng := np.random.default_rng(1))
    corners, weights, positions = drawn_positions(mesh, rng)
    counted, least = mesh.lengths_to(points)
    true, mean = (
        straight(mesh.metric, "km", positions[:, None], points),
        np.einsum("pc,pca->pa", weights, counted[corners]),
    )
    assert (mean <= true + 1e-7).all()
    assert (least[corners] <= true[:, None] + 1e-7).all()
    assert mean.sum() > (0.5 if name == "world" else 0.9) * true.sum()


@pytest.mark.parametrize("name", MAPS)
def test_the_corners_lengths_lie_below_the_distance_between_two_positions(name):
    mesh, _ = random_mesh(name, rng := np.random.default_rng(2))
    other = mesh.refined(rng.random(len(mesh.vertices)) < 0.2)[0]
    (ours, our_weights, here), (theirs, their_weights, there) = drawn_positions(mesh, rng), drawn_positions(other, rng)
    counted, least = (one[ours[:, :, None], theirs[:, None]] for one in lengths_between(mesh, other))
    true = straight(mesh.metric, "km", here, there)
    assert (np.einsum("pa,pb,pab->p", our_weights, their_weights, counted) <= true + 1e-7).all()
    assert (least <= true[:, None, None] + 1e-7).all()


def free_bound(instance, cost, slices):
    """The cutoff is well above the plan's cost, so that it cannot hide a bound that is too high."""
    ascent = MeshAscent(MeshNetwork(instance, {}).coarse(), np.zeros(1, np.uint8))
    for _ in range(slices):
        if not ascent.done:
            ascent.advance(1.2 * cost)
    return ascent.bound


@pytest.mark.parametrize(
    ("seed", "variant"),
    [
        pytest.param(seed, variant, marks=[pytest.mark.slow] * (seed > FEASIBLE[2]))
        for seed, variant in zip(FEASIBLE, [*VARIANTS] * 3, strict=True)
    ],
)
def test_the_bound_is_below_a_good_plan(seed, variant):
    instance = TieredStudy(seed).instance(free=True).replace(**VARIANTS[variant])
    result = irs.solve(instance, iterations=8, threads=1, seed=1)
    assert 0 < free_bound(instance, result.cost.total, 5) <= result.cost.total


@pytest.mark.parametrize(
    ("rule", "optimum"),
    [
        ({"rates": {"up_to": [10, None], "base": [40, 0], "rate": [0, 0.9]}}, 100 + 0.9 + 9),
        ({"zones": {"x": [20], "y": [0], "radius": [5], "fixed_cost_factor": [0.1]}}, 10 + 1.4 + 15),
    ],
)
def test_the_bound_holds_where_the_best_position_is_far_outside_the_mesh(rule, optimum):
    """The depot stands where the card's price falls, 10 from the customer, or at the edge of the cheap zone."""
    instance = irs.Instance(
        {"x": [0], "y": [0]},
        {"id": ["plant", "depot"], "tier": ["plant", "depot"], "x": [1, None], "y": [0, None], "fixed_cost": [0, 100]},
        legs={"from": ["plant", "depot"], "to": ["depot", "customers"], "cost": [0.1, None]},
        **rule,
    )
    assert 9 < free_bound(instance, 2 * optimum, 3) <= optimum


def test_a_bound_is_given_on_request_and_is_close():
    """A plant's goods go to two towns, each through a depot that stands on it."""
    instance = irs.Instance(
        {"lat": [50, 52], "lon": [8, 12], "demand": [10, 20]},
        {
            "id": ["plant", "depot"],
            "tier": ["plant", "depot"],
            "lat": [53, None],
            "lon": [7, None],
            "count": [1, 3],
            "fixed_cost": [0, 500],
            "open": "optional",
        },
        legs={"from": ["plant", "depot"], "to": ["depot", "customers"], "cost": [0.3, 1]},
    )
    assert irs.solve(instance, iterations=10, threads=1).lower_bound is None
    result = irs.solve(instance, iterations=20, threads=1, bound=True)
    optimum = 1000 + 0.3 * straight("great_circle", "km", instance.customers.coordinates, np.array([53, 7])) @ [10, 20]
    assert 0.99 * optimum < result.lower_bound <= optimum
