"""Tables laid out as grid operators publish them. The numbers are made up."""

import pytest

AEMO = """\
C,NEMP.WORLD,DISPATCHIS,AEMO,PUBLIC,2024/03/03,13:30:09,1,DISPATCHIS,1
I,DISPATCH,PRICE,5,SETTLEMENTDATE,RUNNO,REGIONID,RRP
{prices}I,DISPATCH,REGIONSUM,9,SETTLEMENTDATE,RUNNO,REGIONID,TOTALDEMAND,UIGF
D,DISPATCH,REGIONSUM,9,"2024/03/03 13:35:00",1,SA1,1200.5,400
D,DISPATCH,REGIONSUM,9,"2024/03/03 13:40:00",1,SA1,1300,410
I,DISPATCH,INTERCONNECTORRES,3,SETTLEMENTDATE,RUNNO,INTERCONNECTORID,MWFLOW,LOSSES
D,DISPATCH,INTERCONNECTORRES,3,"2024/03/03 13:35:00",1,V-SA,77,3
C,"END OF REPORT",128
""".format(prices='D,DISPATCH,PRICE,5,"2024/03/03 13:35:00",1,SA1,60\n' * 120)

CAISO = """\
INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,LOAD_TYPE,OPR_DT,OPR_HR,OPR_INTERVAL,TAC_AREA_NAME,LABEL,POS,MW,GROUP
2024-03-03T08:00:00-00:00,2024-03-03T09:00:00-00:00,0,2024-03-03,1,0,PGE-TAC,Total Load,1.5,1200.5,1
2024-03-03T09:00:00-00:00,2024-03-03T10:00:00-00:00,0,2024-03-03,2,0,PGE-TAC,Total Load,1.5,1300,1
2024-03-03T09:00:00-00:00,2024-03-03T10:00:00-00:00,0,2024-03-03,2,0,SCE-TAC,Total Load,1.6,410,2
2024-03-03T08:00:00-00:00,2024-03-03T09:00:00-00:00,0,2024-03-03,1,0,SCE-TAC,Total Load,1.6,400,2
"""

ELEXON = """\
Dataset,PublishTime,StartTime,SettlementDate,SettlementPeriod,FuelType,Generation
FUELHH,2024-03-03T00:30:00Z,2024-03-03T00:00:00Z,2024-03-03,1,CCGT,1200.5
FUELHH,2024-03-03T00:30:00Z,2024-03-03T00:00:00Z,2024-03-03,1,WIND,400
FUELHH,2024-03-03T01:00:00Z,2024-03-03T00:30:00Z,2024-03-03,2,CCGT,1300
FUELHH,2024-03-03T01:00:00Z,2024-03-03T00:30:00Z,2024-03-03,2,WIND,410
"""

ENTSOE = """\
"Time (CET/CEST)","Day-ahead Total Load Forecast [MW] - BZN|NL","Actual Total Load [MW] - BZN|NL"
"31.03.2024 01:00 - 31.03.2024 02:00","400","1200.5"
"31.03.2024 02:00 - 31.03.2024 03:00","",""
"31.03.2024 03:00 - 31.03.2024 04:00","410","1300"
"31.03.2024 04:00 - 31.03.2024 05:00","-","-"
"""

ERCOT = """\
OperDay,HourEnding,COAST,FAR_WEST,TOTAL,DSTFlag
11/03/2024,02:00,1200.5,400,1600.5,N
11/03/2024,02:00,1300,410,1710,Y
"""

ISO_NEW_ENGLAND = """\
"C","Hourly System Load Report"
"H","Date","Hour Ending","Total Load","Wind"
"H","Date","HE","MWh","MWh"
"D","11/03/2024","02",1200.5,400
"D","11/03/2024","02X",1300,410
"T","2 lines"
"""

NYISO = """\
"Time Stamp","Time Zone","Name","PTID","Load"
"11/03/2024 01:00:00","EDT","CAPITL",61757,400
"11/03/2024 01:00:00","EDT","N.Y.C.",61761,1200.5
"11/03/2024 01:00:00","EST","CAPITL",61757,410
"11/03/2024 01:00:00","EST","N.Y.C.",61761,1300
"""

PJM = """\
datetime_beginning_utc,datetime_beginning_ept,nerc_region,mkt_region,zone,load_area,mw,is_verified
3/3/2024 5:00:00 AM,3/3/2024 12:00:00 AM,RFC,MIDATL,AE,AECO,1200.5,True
3/3/2024 5:00:00 AM,3/3/2024 12:00:00 AM,RFC,MIDATL,AE,VMEU,400,True
3/3/2024 6:00:00 AM,3/3/2024 1:00:00 AM,RFC,MIDATL,AE,AECO,1300,True
3/3/2024 6:00:00 AM,3/3/2024 1:00:00 AM,RFC,MIDATL,AE,VMEU,410,False
"""

RTE = """\
Périmètre\tNature\tDate\tHeures\tConsommation\tEolien
France\tDonnées définitives\t2024-01-01\t00:00\t1200.5\t400\t
France\tDonnées définitives\t2024-01-01\t00:15\t\t\t
France\tDonnées définitives\t2024-01-01\t00:30\t1300\t410\t
Ces données sont fournies à titre indicatif, sans garantie.
"""

SMARD = """\
Datum von;Datum bis;Netzlast [MWh] Originalauflösungen;Wind Onshore [MWh] Originalauflösungen
01.01.2024 00:00;01.01.2024 00:15;1.200,50;400,00
01.01.2024 00:15;01.01.2024 00:30;1.300,00;410,00
"""

EXPORTS = {
    "AEMO": (AEMO, ["TOTALDEMAND", "UIGF"], ["115 more are left out", "row 128 is left out"]),
    "CAISO": (CAISO, ["PGE_TAC", "SCE_TAC"], ['values in column "MW"']),
    "Elexon": (ELEXON, ["ccgt", "wind"], ['values in column "Generation"']),
    "ENTSO-E": (
        ENTSOE,
        ["actual_total_load", "day_ahead_total_load_forecast"],
        ["is taken for", "is taken for", "rows 3, 5 are left out"],
    ),
    "ERCOT": (ERCOT, ["coast", "far_west"], []),
    "ISO New England": (
        ISO_NEW_ENGLAND,
        ["total_load", "wind"],
        ["row 3 is left out", "row 5 is read", "row 6 is left out"],
    ),
    "NYISO": (NYISO, ["N.Y.C.", "CAPITL"], ['values in column "Load"']),
    "PJM": (PJM, ["AECO", "VMEU"], ['names in column "load_area"']),
    "RTE": (RTE, ["consommation", "eolien"], ["row 5 is left out", "row 3 is left out"]),
    "SMARD": (SMARD, ["netzlast", "wind_onshore"], ["is taken for", "is taken for"]),
}


@pytest.mark.parametrize("operator", EXPORTS)
def test_an_export_is_read_as_it_is(observe, operator):
    text, names, expected = EXPORTS[operator]
    values, warnings = observe(text, names)
    assert values == [[1200.5, 400], [1300, 410]]
    for part, warning in zip(expected, warnings.splitlines(), strict=True):
        assert part in warning


@pytest.mark.parametrize(
    ("text", "name"), [(CAISO, "MW"), (ELEXON, "Generation"), (NYISO, "Load"), (PJM, "mw")]
)
def test_reading_the_values_of_all_zones_as_one_column_is_warned_of(observe, text, name):
    assert "the times repeat" in observe(text, [name])[1]
