"""Families and flags are those that Linux gives for each processor."""

import os

import pytest

from rocof.processor import DISABLED_FEATURES, tune_numpy

ZEN_4 = ("AuthenticAMD", 25, "avx2 avx512f")


@pytest.fixture
def tuned(monkeypatch, tmp_path):
    def tuned(processor, **environment):
        monkeypatch.setattr(os, "environ", environment)
        cpuinfo = tmp_path / "cpuinfo"
        if processor:
            cpuinfo.write_text("vendor_id\t: {}\ncpu family\t: {}\nflags\t\t: {}\n\n".format(*processor))
        tune_numpy(cpuinfo)
        return environment

    return tuned


def test_avx_512_is_turned_off_on_zen_4(tuned):
    assert "X86_V4" in tuned(ZEN_4)[DISABLED_FEATURES]


@pytest.mark.parametrize(
    "processor",
    [("AuthenticAMD", 25, "avx2"), ("AuthenticAMD", 26, "avx512f"), ("GenuineIntel", 6, "avx512f"), None],
    ids=["Zen 3", "Zen 5", "Intel", "not Linux"],
)
def test_and_nowhere_else(tuned, processor):
    environment = tuned(processor)
    assert DISABLED_FEATURES not in environment
    assert environment["OPENBLAS_NUM_THREADS"] == "1"


def test_the_users_choice_stays(tuned):
    environment = tuned(ZEN_4, NPY_DISABLE_CPU_FEATURES="", OPENBLAS_NUM_THREADS="4")
    assert (environment[DISABLED_FEATURES], environment["OPENBLAS_NUM_THREADS"]) == ("", "4")
    assert DISABLED_FEATURES not in tuned(ZEN_4, NPY_ENABLE_CPU_FEATURES="X86_V3")  # numpy refuses both
