"""Registers, repairs and readings beside a log."""

from datetime import date

from rocof.data.check import check
from rocof.data.decode import decode
from tests.ingest.reading import failures, skipped, systems, xlsx
from tests.support import codes

LOG = "Asset,Failure date\nA,2023-01-15\nA,2023-06-15\nB,2023-02-01\nB,2023-04-01\n"
REGISTER = """Asset,Commissioned,Retired,Model,Load
A,2015-01-01,,X,0.5
B,2023-03-01,,Y,
C,2010-01-01,2023-05-01,X,1
"""
METERS = "Asset,Date,Odometer (km)\nA,2023-01-01,100\nA,2023-07-01,900\nA,2023-07-01,900\n"


def test_a_register_adds_the_systems_that_never_failed(parse):
    answer = parse(LOG, parts={"register": REGISTER.encode()})
    assert systems(answer)["C"] == {
        "id": "C", "group": "X", "commissioned": "2010-01-01", "end": "2023-05-01", "retired": True,
        "covariates": {"Model": "X", "Load": 1}, "failures": [],
    }  # fmt: skip
    assert skipped(answer) == {4: "before_commissioning"}
    assert not {"no_register", "true_age_unknown"} & codes(answer)
    # Nothing was recorded in the years before the log began.
    assert answer["dataset"]["observed_from"] == "2023-01-15"
    assert answer["other_rows"]["register"]["used"] == 3


def test_a_register_of_other_systems_is_refused(parse):
    refusal = parse(LOG, status=422, parts={"register": b"Asset,Model\n1,X\n2,Y\n"})
    assert "no system in common" in refusal["detail"]


def test_a_retirement_long_after_the_log_adds_no_exposure(parse):
    answer = parse(LOG, parts={"register": b"Asset,Retired\nA,2026-01-01\nB,\n"})
    assert "end" not in systems(answer)["A"]


def test_a_register_or_a_meter_log_alone(parse):
    register, meters = parse(REGISTER), parse(METERS)
    assert (register["mapping"]["layout"], len(systems(register))) == ("register", 3)
    assert (meters["mapping"]["layout"], meters["dataset"]["meter_unit"]) == ("readings", "km")
    assert ([each["value"] for each in systems(meters)["A"]["readings"]], failures(meters)) == (
        [100, 900],
        [],
    )
    for answer in (register, meters):
        check(decode(answer["dataset"]))


def test_readings_beside_a_log_or_on_its_rows(parse):
    assert len(systems(parse(LOG, parts={"readings": METERS.encode()}))["A"]["readings"]) == 2
    answer = parse("Truck,Failure date,Odometer\nT,2023-01-15,500\nT,2023-02-15,800\n")
    assert (len(failures(answer)), len(systems(answer)["T"]["readings"])) == (2, 2)


def test_several_meters_are_not_mixed(parse, asks):
    text = "ASSETNUM,METERNAME,READINGDATE,READING\nA,RUNHOURS,2023-01-01,5\nA,STARTS,2023-01-01,70\n"
    assert asks(text) == "meter_name"
    assert systems(parse(text, meter_name="runhours"))["A"]["readings"] == [
        {"time": "2023-01-01", "value": 5}
    ]


def day(month, number):
    return date(2012, month, number)


WORKBOOK = xlsx(
    Items=[
        ["Item ID", "Manufacturing date", "Observation end", "Batch no"],
        *[[name, day(1, 1), day(12, 31), "T1"] for name in ("i1", "i2", "i3")],
    ],
    Failures=[
        ["Report no", "Date logged", "Item ID", "Module"],
        ["R1", day(2, 1), "i1", "mod_05"],
        ["R2", day(2, 1), "i1", "mod_01"],
        ["R3", day(5, 1), "i1", "NFF"],
        ["R4", day(3, 1), "i2", "mod_02"],
        ["R5", day(11, 1), "i2", "mod_02"],
    ],
    Repairs=[
        ["Report no", "Item ID", "Removal date", "Ship date"],
        ["R1", "i1", None, day(2, 11)],
        [None, "i2", day(3, 3), day(3, 21)],
        ["R5", "i2", day(11, 2), "NA (WIP)"],
        [None, "i3", day(7, 1), day(7, 9)],
    ],
)


def test_a_workbook_of_items_failures_and_repairs(parse):
    answer = parse(WORKBOOK, no_fault_found="skip")
    assert failures(answer, "id") == ["R1", "R4", "R5"]
    assert failures(answer, "restored") == ["2012-02-11", "2012-03-21", None]
    assert failures(answer, "ongoing") == [None, None, True]
    assert failures(answer, "mode")[0] == ["mod_05", "mod_01"]
    assert systems(answer)["i3"]["end"] == "2012-12-31"
    assert answer["dataset"]["observed_from"] == "2012-01-01"
    assert answer["other_rows"]["repairs"]["skipped_by_code"] == {"repair_unmatched": 1}
    plain = parse(WORKBOOK, open_repairs="unknown")
    assert (failures(plain, "ongoing"), "no_fault_found" in codes(plain)) == ([None] * 4, True)


def test_a_short_register_with_a_row_repeated_is_still_a_register(parse):
    for text in (
        "Asset,Start-up date\nA,2020-01-01\nB,2021-01-01\nA,2020-01-01",
        "Asset,Model\nA,X\nB,Y\nA,X",
    ):
        answer = parse(text)
        assert answer["mapping"]["layout"] == "register"
        assert skipped(answer) == {4: "repeated"}
