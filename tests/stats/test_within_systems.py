import numpy as np
import pytest

from rocof.stats.sample import Sample
from rocof.stats.spans import Spans
from rocof.stats.within_systems import share_within, weibull_shape


def poisson_fleet(rates, start=0.0):
    rng, lives = np.random.default_rng(0), np.arange(len(rates))
    life = lives.repeat(rng.poisson(rates))
    time = start + rng.uniform(size=life.size)
    windows = Spans(lives, np.full(lives.size, start), np.full(lives.size, start + 1))
    return Sample(lives, windows, life, time[np.lexsort((time, life))])


def test_pairs_of_uptimes_give_the_shape_of_their_ratio():
    # The log ratio d of two Weibull times is logistic with scale 1 / shape, whatever their own scale. Its
    # likelihood peaks where x tanh(x / 2) = 1 for x = shape × d: twice the root 0.7717023 of 2y tanh y = 1.
    length = np.outer([1, 10, 300, 0.02, 7], [1, np.e]).ravel()
    shape = weibull_shape(np.arange(5).repeat(2), length, np.ones(10, dtype=bool))
    assert shape == pytest.approx(1.5434046, rel=1e-6)


def test_a_few_failures_of_each_system_do_not_look_regular():
    # The gaps of a Poisson process are exponential, of shape 1. Plain maximum likelihood gives about 1.3.
    rng = np.random.default_rng(0)
    spells = rng.poisson(rng.gamma(2, 1.5, 4000)) + 1
    length = np.concatenate([rng.dirichlet(np.ones(m)) for m in spells])
    ended = np.ones(length.size, dtype=bool)
    ended[spells.cumsum() - 1] = False
    assert weibull_shape(np.arange(4000).repeat(spells), length, ended) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("systems", "rate", "start"), [(2000, 5, 0.0), (2000, 5, 5.0), (21_000, 5, 0.0), (3, 40_000, 0.0)]
)
def test_alike_systems_have_all_their_scatter_within(systems, rate, start):
    assert share_within(poisson_fleet(np.full(systems, rate), start)) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("rates", [[30], [0, 0], [0.5, 0.5, 0.5]])
def test_one_system_or_a_few_failures_tell_nothing(rates):
    assert share_within(poisson_fleet(rates)) == 1
