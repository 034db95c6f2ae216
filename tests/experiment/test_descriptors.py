"""Numbers that describe levels, and factors that are measured."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import s3stats as s3
from s3stats.experiment.factors import stated
from s3stats.experiment.region import Region
from s3stats.experiment.space import FactorSpace


def described(table, levels=None):
    return s3.Factor("ligand", levels=levels or list(table.index), descriptors=table)


def points(table):
    return Region(FactorSpace([described(table)])).descriptors[0]


def catalogue(levels=60, columns=90):
    """Three hidden properties, seen through many columns in units of their own."""
    rng = np.random.default_rng(0)
    hidden = rng.uniform(-1, 1, (levels, 3))
    table = hidden @ rng.normal(size=(3, columns)) + 0.02 * rng.normal(size=(levels, columns))
    table = table * 10.0 ** rng.integers(-6, 7, columns)
    return hidden, pd.DataFrame(table, [f"L{i}" for i in range(levels)]).add_prefix("d")


@pytest.mark.parametrize("levels", [60, 1000])
def test_many_correlated_columns_with_gaps_give_back_the_hidden_distances(levels):
    hidden, table = catalogue(levels)
    gappy = table.mask(np.random.default_rng(1).random(table.shape) < 0.3)
    found = points(gappy.assign(same=7.0, nothing=np.nan, zero=0))
    assert found.shape[1] <= 5 and np.mean(pdist(found) ** 2) == pytest.approx(2, abs=1e-4)
    assert np.corrcoef(pdist(found), pdist(hidden))[0, 1] > 0.95
    assert np.corrcoef(pdist(found), pdist(points(table)))[0, 1] > 0.995


def test_a_property_counts_once_however_often_it_is_repeated():
    table = catalogue()[1].iloc[:, :2]
    repeated = table.assign(**{f"copy {i}": i * table["d0"] + 3 for i in range(1, 40)})
    gaps = pdist(points(table))
    assert np.corrcoef(pdist(points(repeated)), gaps)[0, 1] > 0.99


def test_rows_are_matched_by_level_and_columns_that_say_nothing_are_none():
    table = catalogue(8)[1]
    some = ["L5", "L1", "L2"]
    assert described(table, some) == described(table.loc[some[::-1]], some)
    assert described(table, some) == described(table.rename_axis("Ligand").reset_index(), some)
    assert described(table, some) != described(2 * table, some)
    assert described(table, some).descriptors.equals(table.loc[some])
    assert points(table.assign(d0=1.0)[["d0"]]) is None
    factor = described(table.mask(table > 1))
    assert s3.Factor(**json.loads(json.dumps(stated(factor), allow_nan=False))) == factor


def test_a_level_that_is_dropped_keeps_its_place_and_its_descriptors():
    table = catalogue(8)[1]
    space = FactorSpace([described(table[:6])]).changed(described(table[2:]))
    np.testing.assert_allclose(Region(space).descriptors[0], points(table))


def test_what_cannot_describe_the_levels_is_refused_or_mentioned():
    table = catalogue(60, 2)[1]
    with pytest.warns(s3.S3Warning, match="'smiles' hold text"):
        assert described(table.assign(smiles="CCO")) == described(table)
    typo = table.astype(object)
    typo.loc["L3", "d1"] = "1..5"
    for make, message in (
        (lambda: described(typo), "'d1' of 'L3' must be a number, or empty; got '1..5'"),
        (lambda: described(table.replace(table.iloc[0, 0], np.inf)), "'d0' of 'L0' must be"),
        (lambda: described(table, ["L1", "L2", "l59"]), "no row for 'l59'. Did you mean 'L59'"),
        (lambda: described(table.reset_index(drop=True), ["L1", "L2"]), "indexed by level"),
        (lambda: described(pd.concat([table, table]), ["L1", "L2"]), "more than one row"),
        (lambda: described(catalogue(1001, 1)[1]), "2 to 1,000"),
        (lambda: described(table.to_numpy(), ["L1", "L2"]), "must be a DataFrame"),
        (lambda: s3.Factor("a", levels=list(table.index)), "With descriptors, there may be 1,000"),
        (lambda: s3.Factor("a", 0, 1, descriptors=table), "it has none"),
    ):
        with pytest.raises(s3.InputError, match=message):
            make()


@pytest.mark.filterwarnings("ignore:The sampler's chains")
def test_levels_that_were_never_run_are_predicted_from_those_like_them():
    hidden, table = catalogue(200)
    truth = pd.Series(10 * hidden[:, 0] - 6 * hidden[:, 1] ** 2, table.index)
    model = s3.BayesS3([described(table), s3.Factor("temp", 0, 1)], 30)
    results = model.fit(lambda runs: truth[runs["ligand"]].to_numpy() + runs["temp"], seed=0)
    unrun = truth.drop(results.runs["ligand"])
    predicted = results.predict(pd.DataFrame({"ligand": unrun.index, "temp": 0.5}))
    assert np.corrcoef(predicted, unrun)[0, 1] > 0.9
    assert truth[results.optimum["ligand"]] >= truth.quantile(0.95)


@pytest.mark.parametrize("options", [{}, {"scale": "log"}, {"step": 10}])
def test_a_measured_factor_may_be_anywhere_but_is_never_moved(options):
    factors = [s3.Factor("damp", 20, 80, measured=True, **options), s3.Factor("a", 0, 1)]
    space, rng = FactorSpace(factors), np.random.default_rng(0)
    read = np.array([[3.25, 0], [55.5, 1], [93.27, 1]])
    assert space.decode(space.encode(read)).tolist() == read.tolist()
    region = Region(space, ["a * damp <= 60"], {"damp": 120})
    runs = space.decode(region.settle(region.scatter(rng, 20), rng))
    assert (runs[:, 0] == 120).all() and 0.3 < runs[:, 1].max() <= 0.5
    assert region.allows(space.encode(read)).tolist() == [True, True, False]


def test_a_measured_factor_cannot_be_set():
    factors = [s3.Factor("damp", 0, 1, measured=True), s3.Factor("a", 0, 1), s3.Factor("b", 0, 1)]
    for make in (
        lambda: s3.Factor("damp", 0, 1, measured=True, hard=True),
        lambda: s3.BayesS3(factors, constraints=s3.Mixture(["damp", "a"])),
        lambda: s3.BayesS3(factors, constraints=s3.AtMost(["damp", "a"], 1)),
        lambda: s3.design(4, factors),
    ):
        with pytest.raises(s3.InputError, match="measured"):
            make()
