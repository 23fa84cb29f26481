import json
from collections import Counter
from fractions import Fraction
from itertools import combinations, permutations
from math import factorial, prod

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import dogfish_core as dc
from dogfish_core import significance
from dogfish_core.biology.genetics import diversity, theta
from dogfish_core.biology.genetics.hardy_weinberg import hardy_weinberg_tests
from dogfish_core.studies.canada import genetics_tables as printed
from dogfish_core.studies.canada.simulate_genotypes import simulate_genotypes

EXACT = {"rtol": 0, "atol": 1e-10}


@pytest.fixture(scope="module")
def mackerel(shared_data):
    folder = shared_data / "reference/msat_spanish_mackerel"
    return dc.read_genepop(folder / "genotypes.gen"), json.loads((folder / "expected.json").read_text())


def table_of(*samples):
    """Each sample is fish x locus x 2 alleles."""
    rows = [
        (f"p{number}", fish_id, f"l{locus}", *pair)
        for number, sample in enumerate(samples)
        for fish_id, fish in enumerate(sample)
        for locus, pair in enumerate(fish)
    ]
    return pd.DataFrame(rows, columns=["population", "fish_id", "locus", "allele_1", "allele_2"])


def textbook_theta(*samples):
    """Weir and Cockerham's equations 2 to 4, an allele at a time."""
    between = total = 0
    for locus in range(samples[0].shape[1]):
        typed = [each[each[:, locus].all(axis=1), locus] for each in samples]
        n, r = np.array([len(each) for each in typed]), len(typed)
        n_bar, n_c = n.mean(), (n.sum() - n @ n / n.sum()) / (r - 1)
        for allele in np.unique(np.concatenate(typed)):
            p = np.array([(each == allele).mean() for each in typed])
            h = sum(((each == allele).sum(axis=1) == 1).sum() for each in typed) / n.sum()
            p_bar = n @ p / n.sum()
            s2 = n @ (p - p_bar) ** 2 / ((r - 1) * n_bar)
            rest = p_bar * (1 - p_bar) - (r - 1) / r * s2
            a = n_bar / n_c * (s2 - (rest - h / 4) / (n_bar - 1))
            b = n_bar / (n_bar - 1) * (rest - (2 * n_bar - 1) / (4 * n_bar) * h)
            between, total = between + a, total + a + b + h / 2
    return between / total


def plain_hardy_weinberg_p(pairs, draws):
    """Levene's probabilities, compared as exact fractions."""

    def weight(alleles):
        counts = Counter(map(frozenset, alleles.reshape(-1, 2).tolist()))
        return prod(Fraction(len(genotype) ** count, factorial(count)) for genotype, count in counts.items())

    rng, observed = np.random.default_rng(1), weight(pairs)
    return np.mean([weight(rng.permutation(pairs.ravel())) <= observed for _ in range(draws)])


def test_diversity_equals_r(mackerel):
    genotypes, r = mackerel
    ours, theirs = diversity.locus_summary(genotypes), pd.DataFrame(r["by_population_and_locus"])
    assert ours.locus.tolist() == theirs.locus.tolist()
    columns = ["n", "n_alleles", "Ho", "He", "He_unbiased", "Hs", "Fis", "null_brookfield1"]
    assert_allclose(ours.drop(columns=["population", "locus"]), theirs[columns], **EXACT)
    populations = pd.DataFrame(r["populations"])
    assert_allclose(diversity.population_summary(genotypes).f_is, populations.Fis_hierfstat, **EXACT)


def test_theta_equals_r(mackerel):
    genotypes, r = mackerel
    square, pairs = dc.pairwise_theta(genotypes), pd.DataFrame(r["pairwise"])
    assert list(square.index) == list(square.columns) == list(genotypes.population.unique())
    assert_allclose(square.to_numpy()[pairs.pop_a - 1, pairs.pop_b - 1], pairs.theta, **EXACT)
    tested = theta.theta_tests(genotypes, permutations=1)
    assert_allclose(tested.theta, pairs.sort_values(["pop_a", "pop_b"]).theta, **EXACT)
    overall = pd.DataFrame([*r["overall"]["per_locus"], r["overall"]])
    assert_allclose(theta.overall_theta(genotypes)[["theta", "f_is"]], overall[["theta", "Fis"]], **EXACT)


def test_hardy_weinberg_equals_genepop_within_monte_carlo_error(mackerel):
    genotypes, r = mackerel
    ours, theirs = hardy_weinberg_tests(genotypes, permutations=10_000), pd.DataFrame(r["by_population_and_locus"])
    assert (ours.method == "enumeration").tolist() == theirs.hwe_enumerated.tolist()
    # 3.5 standard errors hold all of 40 values 98 times in 100; Genepop prints four decimals.
    allowed = 3.5 * np.hypot(ours.p_se, theirs.hwe_p_se.fillna(0)) + 0.00005
    outside = ours[(ours.p_value - theirs.hwe_p).abs() > allowed]
    # Genepop's chain gives 0.61 +- 0.04 for the sparsest table (31 alleles). A plain sampler must side with ours.
    assert outside[["population", "locus"]].to_numpy().tolist() == [["Hiuchinada_2010", "Sni29"]]
    pairs = genotypes.merge(outside)[["allele_1", "allele_2"]].to_numpy(int)
    assert outside.p_value.item() == pytest.approx(plain_hardy_weinberg_p(pairs, 2000), abs=0.03)  # 3 standard errors


@pytest.mark.parametrize("alleles", [(1, 1, 1, 1, 2, 2, 2, 2), (1, 1, 1, 2, 2, 2, 1, 1), (1, 1, 2, 2, 3, 3, 1, 2)])
def test_hardy_weinberg_equals_a_count_of_all_pairings(alleles):
    def genotypes_of(order):
        return tuple(sorted(tuple(sorted(order[at : at + 2])) for at in range(0, 8, 2)))

    ways = Counter(map(genotypes_of, set(permutations(alleles))))
    exact = sum(count for count in ways.values() if count <= ways[genotypes_of(alleles)]) / ways.total()
    test = hardy_weinberg_tests(table_of(np.reshape(alleles, (4, 1, 2)))).iloc[0]
    assert test.p_value == pytest.approx(exact, abs=3 * test.p_se + 1e-12)


def test_permutation_p_equals_a_count_of_all_splits():
    fish = np.random.default_rng(1).integers(1, 4, (8, 2, 2))
    fish[:3, 0], fish[5, 1] = 1, 0
    splits = [textbook_theta(fish[list(own)], np.delete(fish, own, axis=0)) for own in combinations(range(8), 4)]
    test = theta.theta_tests(table_of(fish[:4], fish[4:])).iloc[0]
    assert test.p_value == pytest.approx(np.mean(np.array(splits) >= splits[0] - 1e-12), abs=3 * test.p_se)


@given(st.integers(0, 10_000), st.lists(st.integers(3, 15), min_size=2, max_size=4))
def test_theta_with_missing_alleles_equals_the_textbook(seed, sizes):
    rng = np.random.default_rng(seed)
    samples = [rng.integers(0, 5, (size, 3, 2)) for size in sizes]
    for sample in samples:
        sample[:2] += 1  # every locus is typed in every sample
    genotypes = table_of(*samples)
    assert theta.overall_theta(genotypes).theta.iloc[-1] == pytest.approx(textbook_theta(*samples), abs=1e-10)
    square = dc.pairwise_theta(genotypes.sample(frac=1, random_state=seed))
    assert square.loc["p1", "p0"] == square.loc["p0", "p1"] == pytest.approx(textbook_theta(*samples[:2]), abs=1e-10)
    assert not np.diag(square).any()


@pytest.mark.filterwarnings("error")
def test_what_cannot_be_estimated_is_empty():
    fixed, other, untyped = np.full((3, 2, 2), 1), np.full((3, 2, 2), 2), np.zeros((2, 2, 2), int)
    other[:, 1] = 0
    genotypes = table_of(fixed, fixed, other, untyped)
    assert_allclose(dc.pairwise_theta(genotypes).loc["p0"], [0, np.nan, 1, np.nan])
    assert theta.theta_tests(genotypes, permutations=20).p_adjusted.count() == 2
    assert diversity.locus_summary(genotypes).f_is.isna().all()
    assert diversity.population_summary(genotypes).population.tolist() == ["p0", "p1", "p2", "p3"]
    assert set(hardy_weinberg_tests(genotypes).method) == {"not testable"}
    assert theta.theta_tests(table_of(fixed)).empty


def test_bad_options_and_repeated_fish_are_refused():
    genotypes = table_of(np.full((3, 1, 2), 1), np.full((3, 1, 2), 2))
    with pytest.raises(dc.InputError, match="permutations is 0"):
        theta.theta_tests(genotypes, permutations=0)
    with pytest.raises(dc.InputError, match="correction is 'none'"):
        hardy_weinberg_tests(genotypes, correction="none")
    with pytest.raises(dc.InputError, match="repeat the same"):
        dc.pairwise_theta(pd.concat([genotypes, genotypes]))


def test_corrections_skip_empty_tests():
    p_values = pd.Series([0.01, np.nan, 0.04, 0.03])
    assert_allclose(significance.adjust(p_values), [0.03, np.nan, 0.06, 0.06])
    assert_allclose(significance.adjust(p_values, "benjamini_hochberg"), [0.03, np.nan, 0.04, 0.04])
    assert significance.combine(p_values) == pytest.approx(stats.combine_pvalues(p_values.dropna()).pvalue)


def test_table_1_disagrees_with_itself_in_four_rows(published):
    table = published("csas_2007_089", "table_1", corrected=False)
    assert printed.fill_sample_sizes(table).query("n_inferred").n.tolist() == [41]
    flagged = printed.check_summaries(table).query("disagrees")
    assert set(flagged.locus + " " + flagged.site + " " + flagged.quantity) == {
        "DFJ451 FREE h_obs",
        "DFJ451 FREE f_is",
        "DFJ451 FREE null_frequency",
        "DFH434 SAM f_is",
        "DFV296 SHEL f_is",
        "DFT289 UBF null_frequency",
    }


def test_table_2s_pair_survives_no_correction():
    limits = printed.corrected_range(0.01646, 15)
    assert_allclose(limits.highest, 15 * 0.01646)
    assert not limits.can_survive.any()
    assert printed.corrected_range(0.003, 15).can_survive.all()


@pytest.mark.parametrize("true_theta", [0.0, 0.05])
def test_simulation_has_the_stated_theta_and_null_alleles(true_theta):
    cells = pd.MultiIndex.from_product([range(20), list("abcde")], names=["locus", "site"]).to_frame(index=False)
    cells = cells.assign(n=100, n_alleles=10, h_exp=0.8, null_frequency=0.05)
    genotypes = simulate_genotypes(cells, np.random.default_rng(1), true_theta)
    by_locus = theta.overall_theta(genotypes).theta[:-1]
    assert by_locus.mean() == pytest.approx(true_theta, abs=3 * by_locus.sem())
    assert diversity.locus_summary(genotypes).null_frequency.mean() == pytest.approx(0.05, abs=0.015)
