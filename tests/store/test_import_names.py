"""No import doubles a fleet in silence by naming its systems in another way."""

from pathlib import Path

import pytest

from tests.store.test_imports import codes, send, stored, table

EXPORTS = Path(__file__).parents[2] / "examples/exports"
LOG, REGISTER = ((EXPORTS / f"pump-{name}.csv").read_text() for name in ("orders", "register"))
TWICE = REGISTER + "P-101,South,01.02.2018,0.72\n"
SITES = "Equipment,Site,Commissioning date\nM1,North,2020-01-01\nM1,South,2020-01-01\nM2,South,2020-01-01"


def ids(fleet):
    return [system["id"] for system in stored(fleet)["systems"]]


def together(fleet, log, register):
    return fleet.client.post(f"/v1/fleets/{fleet.name}/imports", files={"file": log, "register": register})


def register_of(*names):
    return table(*(f"{name},2020-01-01" for name in names), header="Equipment,Commissioning date")


def log_of(*rows):
    return table(
        *(f"{row},2024-01-0{day}" for day, row in enumerate(rows, 1)), header="Site,Equipment,Failure date"
    )


def test_an_id_twice_in_a_register_is_refused_at_its_line_beside_the_log_or_after_it(fleet):
    beside = together(fleet, LOG, TWICE).json()
    send(fleet, LOG)
    before = stored(fleet)
    for refusal, part in ((beside, "register"), (send(fleet, TWICE, 422), "file")):
        assert [fault["pointer"] for fault in refusal["errors"]] == [f"/{part}/16"]
        assert "'P-101' is in the register twice" in refusal["detail"]
    assert stored(fleet) == before
    assert send(fleet, TWICE, skip_unreadable=True)["rows"]["skipped_by_code"] == {"system_twice": 1}
    assert len(ids(fleet)) == 14


def test_an_id_twice_in_a_register_is_named_before_the_log_and_stops_it(fleet):
    assert "similar_systems" in codes(send(fleet, TWICE))
    assert "'P-101' for 'North/P-101', 'South/P-101'" in send(fleet, LOG, 422)["detail"]
    assert len(ids(fleet)) == 15


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("spelling", ["P", "p 0", "North/P-"])
def test_another_spelling_is_refused_in_either_order_unless_the_caller_insists(fleet, spelling, order):
    first, second = [LOG, REGISTER.replace("P-", spelling)][::order]
    send(fleet, first)
    before = stored(fleet)
    refusal = send(fleet, second, 422)
    assert refusal["errors"][0]["pointer"] == ("?register_system_column" if order == 1 else "?system_column")
    assert "`overwrite`" in refusal["detail"]
    assert stored(fleet) == before
    assert "similar_systems" in codes(send(fleet, second, overwrite=True))


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["A-1", "A-2", "B-1"], set()),
        (["A-1", "A-2", "A3"], {"similar_systems"}),
        (["B-1", "B-2"], {"systems_created"}),
        (["11-1"], {"systems_created"}),
        (["South/7"], {"systems_created"}),
    ],
)
def test_new_systems_are_added_with_a_warning_where_there_is_doubt(fleet, names, expected):
    old = ["A-1", "A-2", "A-3", "1-11", "North/7"]
    assert not codes(send(fleet, register_of(*old))) & {"similar_systems", "systems_created"}
    assert codes(send(fleet, register_of(*names))) & {"similar_systems", "systems_created"} == expected
    assert set(ids(fleet)) == {*old, *names}


@pytest.mark.parametrize("beside", [True, False])
def test_a_log_takes_the_site_that_the_register_needs(fleet, beside):
    log = log_of("North,M1", "South,M2")
    if beside:
        assert together(fleet, log, SITES).status_code == 200
    else:
        send(fleet, SITES)
        send(fleet, log)
    assert ids(fleet) == ["North/M1", "South/M1", "South/M2"]


def test_a_log_with_a_system_at_two_sites_keeps_the_fleets_ids_and_says_so(fleet):
    send(fleet, register_of("M1", "M2"))
    assert "similar_systems" in codes(send(fleet, log_of("North,M1", "South,M1", "South,M2")))
    assert ids(fleet) == ["M1", "M2"]
