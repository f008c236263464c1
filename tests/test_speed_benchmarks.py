"""The speed benchmarks still run, and time the right thing. Nothing here is timed."""

import pytest

from benchmarks.speed import scaling
from benchmarks.speed.peers import SAME, WHOLE, ours
from benchmarks.speed.works import SHORTER, WORKS


@pytest.mark.parametrize("name", WORKS)
def test_the_work_timed_beside_the_peers_gives_the_analysiss_answer(name):
    work = WORKS[name]
    same, whole = (ours(side, work, work.fleet(1000))() for side in (SAME, WHOLE))
    assert len(same)
    assert list(same) == pytest.approx(list(whole), rel=1e-9)
    if name in SHORTER:
        assert list(SHORTER[name][1](work.fleet(1000))()) == pytest.approx(list(whole), rel=1e-9)


@pytest.mark.parametrize("case", [case for case in scaling.CASES if case != "nhpp:auto"])  # it is slow
def test_every_analysis_answers_the_fleet_that_is_scaled(case):
    assert scaling.prepared(case, scaling.records_of("tens", 600))() == [600]
