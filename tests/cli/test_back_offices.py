"""Made-up logs in the layouts of charging back offices, each read as a newcomer would.

All hold the same three sessions in Berlin, and whatever else such an export has. The command is
run bare, and then as its message proposes.
"""

import json
import shlex
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.formats.forms import saved, workbook
from tests.formats.session_oracle import plugged_hours
from ucev import read_fleet

MIDNIGHT = datetime(2030, 7, 15, tzinfo=ZoneInfo("Europe/Berlin"))
HOURS = np.array([[1.5, 7.0], [9.25, 12.0], [19.0, 30.5]])
KWH = (12.5, 7.25, 31.125)
SESSIONS = [
    (MIDNIGHT + timedelta(hours=come), MIDNIGHT + timedelta(hours=go), kwh)
    for (come, go), kwh in zip(HOURS.tolist(), KWH, strict=True)
]


def lines(header, row, *more, end="\n"):
    return end.join([header, *(row(n, *session) for n, session in enumerate(SESSIONS)), *more, ""])


def records(record):
    return [record(n, *session) for n, session in enumerate(SESSIONS)]


def utc(moment):
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}"


def hours(come, go):
    return (go - come).total_seconds() / 3600


def comma(number):
    return f"{number:.3f}".replace(".", ",")


CHARGEPOINT = lines(
    "Station Name,MAC Address,Start Date,Start Time Zone,End Date,End Time Zone,"
    "Total Duration (hh:mm:ss),Charging Time (hh:mm:ss),Energy (kWh),GHG Savings (kg),Ended By,"
    "Driver Postal Code,User ID",
    lambda n, come, go, kwh: (
        f'"DEPOT / BAY {n}, EAST",0024:B100,{come:%m/%d/%Y %I:%M %p},CEST,{go:%m/%d/%Y %I:%M %p},'
        f"CEST,{go - come},1:00:00,{kwh},3.1,Plug Out at Vehicle,10115,{n or ''}"
    ),
    "DEPOT,0024:B100,06/02/2030 09:00 AM,CEST,,CEST, -   , -   ,0,0,,,",
)
KEBA = lines(
    "Charging Station ID;Serial;RFID Card;Status;Start;End;Duration (s);Meter at start (Wh);"
    "Meter at end (Wh)",
    lambda n, come, go, kwh: (
        f"1;2200;04A{n};CLOSED;{come:%d-%m-%Y %H:%M:%S};{go:%d-%m-%Y %H:%M:%S};"
        f"{hours(come, go) * 3600:.0f};{40000.5 + n * 2e4};{40000.5 + n * 2e4 + kwh * 1e3}"
    ),
    "1;2200;04A1;PWM_CHARGING;16-07-2030 07:00:00;;60;120000.0;0",
    end="\r\n",
)
EVCC = "\ufeff" + lines(
    "Startzeit;Endzeit;Ladepunkt;Kennung;Fahrzeug;Kilometerstand (km);Anfangszählerstand (kWh);"
    "Endzählerstand (kWh);Energie (kWh);Ladedauer;Sonne (%);Preis/kWh",
    lambda n, come, go, kwh: (
        f"{come:%Y-%m-%d %H:%M:%S};{go:%Y-%m-%d %H:%M:%S};Garage;;Zoé {n};12.345;1.000,000;"
        f"1.0{comma(kwh)};{comma(kwh)};1h5m0s;40,5;0,248"
    ),
    "2030-07-16 07:00:00;0001-01-01 00:00:00;Garage;;Zoé 1;;;;0,000;0s;;",
)
GO_E = lines(
    "Session Number;Session Identifier;Start;Ende;Dauer gesamt;Dauer aktiver Stromfluss;"
    "max. Leistung [kW];Energie [kWh];Zählerstand Anfang [kWh];Zählerstand Ende [kWh]",
    lambda n, come, go, kwh: (
        f"{n};2000_{come.timestamp():.0f};{come:%d.%m.%Y %H:%M:%S};{go:%d.%m.%Y %H:%M:%S};"
        f"{go - come};01:00:00;7,40;{comma(kwh)};100,0;200,0"
    ),
    f";;;;;;;{comma(sum(KWH))};;",
).encode("cp1252")
ZAPTEC = json.dumps(
    {
        "Pages": 1,
        "Data": records(
            lambda n, come, go, kwh: {
                "Id": f"67ddc10b-{n}",
                "StartDateTime": f"{utc(come)}.000",
                "CommitEndDateTime": f"{utc(go + timedelta(hours=1))}.057",
                "EndDateTime": f"{utc(go)}.000",
                "Energy": kwh,
                "ChargerFirmwareVersion": {"Major": 3, "Minor": 2},
                "EnergyDetails": [{"Timestamp": f"{utc(come)}+00:00", "Energy": 0.5}],
            }
        ),
    },
    indent=1,
)
EASEE = "\n".join(
    records(
        lambda n, come, go, kwh: json.dumps(
            {
                "id": n,
                "carConnected": f"{utc(come)}Z",
                "carDisconnected": f"{utc(go)}Z",
                "pricePerKwhExcludingVat": 0.8,
                "kiloWattHours": kwh,
                "authToken": None,
                "sessionEnergyDetails": [{"timestamp": f"{utc(come)}Z", "power_kw": 1}],
            }
        )
    )
)
OCPI = json.dumps(
    {
        "status_code": 1000,
        "data": records(
            lambda n, come, go, kwh: {
                "last_updated": f"{utc(MIDNIGHT + timedelta(days=3))}Z",
                "start_date_time": f"{utc(come)}Z",
                "end_date_time": f"{utc(go)}Z",
                "kwh": kwh,
                "cdr_token": {"uid": "0123", "type": "RFID"},
                "total_cost": {"excl_vat": 4.0},
            }
        ),
    }
)
OCPP_DATABASE = lines(
    "id\tocppIdentity\tconnectorId\ttimestampStart\tidTag\tmeterStart\ttimestampStop\tmeterStop",
    lambda n, come, go, kwh: (
        f"{n}\tCP-1\t1\t{come:%Y-%m-%d %H:%M:%S.%f}+02\tTAG{n}\t{1_800_000_000 + n * 50_000}\t"
        f"{go:%Y-%m-%d %H:%M:%S.%f}+02\t{1_800_000_000 + n * 50_000 + kwh * 1e3:.0f}"
    ),
    "3\tCP-1\t1\t2030-07-16 07:00:00.000000+02\tTAG1\t1800200000\t\\N\t\\N",
    "4\tCP-1\t1\t2030-08-16 07:00:00.0",  # the export was cut short
)
ELAAD = workbook(
    about=[["Read me"]],
    transactions=[
        ["Transactions", "2030", "all sites"],
        [],
        *(
            line.split(",")
            for line in lines(
                "TransactionId,ChargePoint,Connector,UTCTransactionStart,StartCard,ConnectedTime,"
                "ChargeTime,TotalEnergy",
                lambda n, come, go, kwh: f"{n},a1,1,{utc(come)},c{n},{hours(come, go)},1.5,{kwh}",
            ).splitlines()
        ),
    ],
)
EV_CHART = lines(
    "station_id,port_id,session_id,session_start,session_end,session_error,energy_kwh,power_kw",
    lambda n, come, go, kwh: f"s,1,{n},{come.isoformat()},{go.isoformat()},,{kwh},3",
    "station_id,port_id,session_id,session_start,session_end,session_error,energy_kwh,power_kw",
    "s,1,9,2030-07-02T10:00:00+02:00,2030-07-02T09:00:00+02:00,E12,-1,0",
)
EPOCH_METERS = lines(
    "start;card;start type;meter at start (Wh);end;meter at end (Wh)",
    lambda n, come, go, kwh: (
        f"{come.timestamp():.0f};{n:08};rfid_tag;50000;{go.timestamp():.0f};{5e4 + kwh * 1e3:.0f}"
    ),
)
ONE_DATE = "Charging report\nPeriod:,July 2030\n\n" + lines(
    "Driver,Date,Plug in,Plug out,Consumption,Cost",
    lambda n, come, go, kwh: f"Li {n},{come:%d %b %Y},{come:%H:%M},{go:%H:%M},{kwh} kWh,€3.10",
    "Total,,,,50.88 kWh,€9.30",
    "",
    "Printed on 31 July 2030",
)
LOGS = {
    "chargepoint.csv": (CHARGEPOINT, ""),
    "keba.csv": (KEBA, ""),
    "evcc.csv": (EVCC, ""),
    "go-e.csv": (GO_E, ""),
    "zaptec.json": (ZAPTEC, "--unit arrival=UTC"),  # its times are in UTC, and do not say so
    "easee.jsonl": (EASEE, ""),
    "ocpi.json": (OCPI, ""),
    "ocpp.tsv": (OCPP_DATABASE, ""),
    "elaad.xlsx": (ELAAD, ""),
    "ev-chart.csv": (EV_CHART, ""),
    "epoch.csv": (EPOCH_METERS, ""),
    "report.csv": (ONE_DATE, ""),
}


def proposal(outcome):
    assert outcome.code == 2
    program, *words = shlex.split(outcome.err.splitlines()[-1])
    assert program == "ucev", outcome.err
    return words


@pytest.mark.parametrize("name", LOGS)
def test_the_proposed_command_gives_the_right_fleet(ucev, tmp_path, name):
    content, options = LOGS[name]
    saved(tmp_path, content, name)
    horizon = "--start 2030-07-15 --hours 36 --timezone Europe/Berlin --out f.npz"
    code, _, err = ucev("", *proposal(ucev(f"fleet sessions {name} {horizon} {options}")))
    assert code == 0, err
    fleet = read_fleet("f.npz")
    assert fleet.power_max.sum(axis=0) == pytest.approx(7.4 * plugged_hours(*HOURS.T, 36).sum(0))
    assert fleet.energy_min.sum(axis=0)[[6, 11, 30]] == pytest.approx(np.cumsum(KWH))
    assert fleet.start == MIDNIGHT


@pytest.mark.parametrize("name", LOGS)
def test_check_knows_them_for_sessions(ucev, tmp_path, name):
    saved(tmp_path, LOGS[name][0], name)
    code, out, err = ucev("", *proposal(ucev(f"check {name} --bad-rows skip")))
    assert code == 0 and out.startswith("Sessions") and "50.88 kWh" in out, err
    assert ("No faults" in out) == (name not in ("ocpp.tsv", "ev-chart.csv") and not err)
