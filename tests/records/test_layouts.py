"""Synthetic records in the layouts of agencies, loggers and libraries. Each is read rightly or refused."""

# ruff: noqa: E501 (a file a line)

import numpy as np
import pandas as pd
import pytest

from tasks.readers.options import ReadOptions
from tasks.records.read import read_daily_flow, read_gaugings, read_precipitation, read_stations
from tests.support.layouts import CFS, DAYS, FLOWS, PLAIN, RAIN, hourly, rain, rows
from tsallis_models.errors import InputError

NOTES = "".join(f"Note {letter}: one, two, three\n" for letter in "abcdefghijklmnopqrstuvwxyz" * 2)

# Name > text, the size of its unit in m3/s, and any options.
FLOW_FILES = {
    "legend of codes": ("Discharge (m3/s) (PARAM = 1) and Level (m) (PARAM = 2)\nID,PARAM,Date,Value,SYM\n" + rows("X1,1,{d:%Y/%m/%d},{v},") + rows("X1,2,{d:%Y/%m/%d},1.5,"), 1, {"duplicates": "last"}),
    "quantity under any heading": ("date,what,value,u\n" + rows("{d:%F},Streamflow,{v},cfs") + rows("{d:%F},Gage height,2,ft"), CFS),
    "unit in the label": ("date,series,value\n" + rows("{d:%F},Level (m),2") + rows("{d:%F},Flow (L/s),{v}"), 1e-3),
    "statistics in rows": ("date,statistic,flow_cms\n" + rows("{d:%F},mean,{v}") + rows("{d:%F},max,99"), 1),
    "bilingual headings": (" ID,Date,Parameter/Paramètre,Value/Valeur,Symbol/Symbole\n" + rows("01AA000,{d:%F},discharge/débit,{v},") + rows("01AA000,{d:%F},water level/niveau,2,"), 1, {"flow_unit": "m3/s"}),
    "bilingual columns": ("STATION_NUMBER,DATE,LEVEL,DISCHARGE,DISCHARGE_SYMBOL_EN\n" + rows("01AA000,{d:%F},1.5,{v},"), 1, {"flow_unit": "m3/s"}),
    "Sweden": ("Stationsnamn;StationsId;Stationens latitud\nBÄCKEN;2357;68.19\n\nParameternamn;Enhet\nVattenföring (Dygn);m³/s\n\nDatum (svensk sommartid);Vattenföring (Dygn);Kvalitet;;\n" + rows("{d:%F};{v};G;;").replace(";;\n", ";;;Tidsperiod = 1974\n", 2), 1),
    "Bavaria": ('Quelle:;Amt\nDatenbankabfrage:;"01.10.2024 00:01"\nMessstellen-Nr.:;10088003\nOstwert:;551542;Nordwert:;5265912\n\n"Tageswerte Abfluss [m³/s]"\nDatum;Mittelwert;Maximum;Minimum;Prüfstatus\n' + rows("{d:%F};{v},0;99,5;1,5;Geprueft"), 1),
    "Austria": ("Messstelle: ;Bach\n  gültig seit: ;Höhe [m]:\n 01.01.1990 ;100,00\nEinheit: ;m³/s\nWerte:\n" + rows("{d:%d.%m.%Y} 00:00:00 ; {v},0"), 1),
    "Switzerland": ("Daten\nStationsname;Stationsnummer;Parameter;Zeitreihe;Parametereinheit;Gewässer;Zeitstempel;Zeitpunkt_des_Auftretens;Wert;Freigabestatus\n" + rows("Ort;2135;Abfluss;Tagesmittel;m3/s;Bach;{d:%F} 00:00:00;;{v};Freigegeben"), 1),
    "France": ("code_site;code_station;date_obs_elab;resultat_obs_elab;date_prod;code_statut;grandeur_hydro_elab\n" + rows("K001;K00101;{d:%F};{v};2024-01-01T00:00:00Z;16;QmnJ"), 1e-3, {"flow_unit": "L/s"}),
    "Norway": ("#Vannføring, stasjon 2.11.0\nTidspunkt;Vannføring (m³/s);Korrigert;Kontrollert\n" + rows("{d:%F} 11:00:00Z;{v},0;0;1"), 1),
    "Spain": ("indroea;fecha;altura;caudal\n" + rows("1080;{d:%d/%m/%Y};0.5;{v}"), 1, {"flow_unit": "m3/s"}),
    "Brazil": ("Data;Vazão (m³/s)\n" + rows("{d:%d/%m/%Y};{v},0"), 1),
    "England": ("measure,dateTime,date,value,completeness,quality,qcode\n" + rows("http://example.org/measures/abc-flow-m-86400-m3s-qualified,{d:%F}T09:00:00,{d:%F},{v},Complete,Good,"), 1, {"flow_unit": "m3/s"}),
    "keys and values": ("station,id,99999\ndataType,parameter,Flow\ndataType,units,m3/s\ndata,first,2021-01-01\n" + PLAIN, 1, {"flow_unit": "cfs"}),
    "header of four rows": ('Time,410001,\nand,141.00,\nDate,Discharge (ML/d),\n,Mean,Qual\n' + rows("{d:%H:%M:%S %d/%m/%Y},{v},130"), 1 / 86.4),
    "logger": ('"TOA5","Weir","CR1000","1234"\n"TIMESTAMP","RECORD","Flow_Avg","BattV"\n"TS","RN","L/s","Volts"\n"","","Avg","Smp"\n' + hourly('"{d:%F %T}",{n},{v},12.5', FLOWS), 1e-3),
    "New Zealand": ("Site,Measurement,Time,Value,Units\n" + rows("Brook at Mill,Flow,{d:%d-%b-%Y %T},{v},l/s"), 1e-3),
    "South Africa": ("Data are continuously updated\nPOS. 1-8 = Date of daily flow CCYYMMDD\nPOS. 10-18 = Daily avg flow rate in cubic metres/sec 99999.999\nA2H000\nDATE     D AVG F/R  QUAL\n" + rows("{d:%Y%m%d}    {v}.000     1"), 1),
    "commented header": ("#ts_unitsymbol;cumec\n#rows;40\n#Timestamp;Value;Quality Code\n" + rows("{d:%F}T00:00:00.000+10:00;{v};10"), 1),
    "numbered rows": ("A,,BROOK\nC,,FLOW\nUnits,,CFS\nType,,PER-AVER\n" + rows("{n},{d:%d%b%Y},{v}"), CFS),
    "printed": ("  DAILY FLOWS\n------------\nin cubic feet per second\n  Record Date    Mean Discharge\n------------\n" + rows("  {d:%m/%d/%Y}    {v}.0"), CFS),
    "exchange format": ("#SANR1|*|SNAMEBrook|*|\n#CUNITm3/s|*|RINVAL-555|*|\n" + rows("{d:%Y%m%d}1200 {v}") + "202103011200 -555\n", 1),
    "no header, spaces": (rows("01000001 {d:%Y %m %d}  {v}.00 A"), CFS, {"flow_unit": "cfs"}),
    "day of the year": ("year,doy,flow (m3/s)\n" + rows("2021,{n},{v}"), 1),
    "hours in a column": ("year,month,day,hour,flow_cfs\n" + hourly("{d.year},{d.month},{d.day},{d.hour},{v}", FLOWS), CFS),
    "long preamble": (NOTES + "date;flow (cfs)\n" + rows("{d:%F};{v}"), CFS),
    "note within the data": ("date,flow_cfs\n" + PLAIN.replace("2021-01-04", "# gauge moved\n2021-01-04"), CFS),
    "unit below the header": ("date,flow\n# Units: cfs\n" + PLAIN, CFS, {"flow_unit": "m3/s"}),
    "unit below the data": ("date,flow\n" + PLAIN + "All flows are in cubic feet per second\n", CFS, {}),
    "marked missing": ("date,flow_cfs,quality\n" + rows("{d:%F},{v},Good") + "2021-03-01,0,Missing\n", CFS),
    "megalitres": ("Date,Flow (ML)\n" + PLAIN, 1 / 86.4, {"flow_unit": "m3/s"}),
    "acre-feet": ("Date,flow_af\n" + PLAIN, 1233.48183754752 / 86400),
    "a figure's unit is not the table's": ("Peak of record 1,500 cfs\ndate,flow\n" + PLAIN, 1, {"flow_unit": "m3/s"}),
    "unit within the heading": ("date,Flow in cfs at Mill\n" + PLAIN, CFS, {"flow_unit": "m3/s"}),
    "named for the river": ("date,Mill Creek (m3/s)\n" + PLAIN, 1),
    "observed beside simulated": ("date,Qsim (m3/s),Qobs (m3/s)\n" + rows("{d:%F},1,{v}"), 1),
    "depth beside flow": ("date,runoff_mm,flow depth,discharge_vol\n" + rows("{d:%F},1,2,{v}"), 1, {"flow_unit": "m3/s"}),
    "USGS readings": ("agency_cd\tsite_no\tdatetime\ttz_cd\t7_00065\t8_00060\t8_00060_cd\n5s\t15s\t20d\t6s\t14n\t14n\t10s\n" + hourly("USGS\t01000001\t{d:%F %H:%M}\tEST\t2\t{v}\tA", FLOWS), CFS, {"duplicates": "last"}),
    "sites in headings": ("datetimeUTC,USGS:01000001:00060:00003,USGS:01000002:00060:00003\n" + rows("{d:%F},1,{v}"), CFS, {"station": "01000002"}),
    "station under any heading": ("date,which,flow_cfs\n" + rows("{d:%F},upper,{v}") + rows("{d:%F},lower,1"), CFS, {"station": "upper", "duplicates": "last"}),
    "Reclamation": ("DateTime,hei_qd\n" + PLAIN, CFS, {"flow_unit": "cfs", "columns": {"discharge": "hei_qd"}}),
}  # fmt: skip

RAIN_FILES = {
    "Netherlands": ("# DR : Precipitation duration (in 0.1 hour)\n# RH : Daily precipitation amount (in 0.1 mm) (-1 for <0.05 mm)\n# RHX : Maximum hourly precipitation amount (in 0.1 mm)\n# STN,YYYYMMDD,   DR,   RH,  RHX\n\n" + rain("  260,{d:%Y%m%d},   12,   {v},    1").replace("   0,", "  -1,", 3), 0.1),
    "Europe": ("FILE FORMAT (MISSING VALUE CODE IS -9999):\n\n01-06 SOUID: Source identifier\n17-21 RR   : precipitation amount in 0.1 mm\n23-27 Q_RR : Quality code for RR (0='valid'; 1='suspect'; 9='missing')\n\nSTAID, SOUID,    DATE,   RR, Q_RR\n" + rain("  162,100522,{d:%Y%m%d},   {v},    0"), 0.1),
    "Germany": ("STATIONS_ID;MESS_DATUM;QN_6;  RSK;RSKF;SH_TAG;eor\n" + rain("   44;{d:%Y%m%d};    9;   {v}.0;   6;-999;eor"), 1, {"precip_unit": "mm"}),
    "France": ("NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJ;RR;QRR;TN\n" + rain("01014002;VILLE;46.27;5.66;534;{d:%Y%m%d};{v}.0;1;2.5"), 1, {"precip_unit": "mm"}),
    "Sweden": ("Parameternamn;Beskrivning;Enhet\nNederbördsmängd;summa 1 dygn;millimeter\n\nTidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd\n1945-01-01 00:00:00;2024-01-01 00:00:00;44.0\n\nFrån Datum Tid (UTC);Till Datum Tid (UTC);Representativt dygn;Nederbördsmängd;Kvalitet;;Tidsutsnitt:\n" + rain("{d:%F} 06:00:01;2024-01-01 06:00:00;{d:%F};{v}.0;G"), 1),
    "Ireland": ("Station Name: TOWN\nStation Height: 71 M\n\ndate:  -  00 to 00 utc\nrain:  -  Precipitation Amount (mm)\nind:  -  Indicator\n\ndate,ind,maxtp,ind,rain\n" + rain("{d:%d-%b-%Y},0,9.5,0,{v}.0"), 1),
    "Canada": ("Station Name,Climate ID,Date/Time,Year,Month,Day,Total Rain (mm),Total Rain Flag,Total Snow (cm),Total Precip (mm),Total Precip Flag\n" + rain("TOWN,6105976,{d:%F,%Y,%m,%d},0,M,1,{v},"), 1),
    "satellite": ("-BEGIN HEADER-\nDates (month/day/year): 01/01/2021 through 02/09/2021\nLocation: Latitude 40 Longitude -105\nValue for missing data: -999\nPRECTOTCORR     MERRA-2 Precipitation Corrected (mm/day)\n-END HEADER-\nYEAR,MO,DY,T2M,PRECTOTCORR\n" + rain("{d.year},{d.month},{d.day},5.5,{v}"), 1),
    "gridded": ("Time Series Data\nLocation:  Lat: 40   Lon: -105   Elev: 1600m\nPeriod: 2021-01-01 - 2021-02-09\nDate,ppt (inches),tmean (degrees F)\n" + rain("{d:%F},{v},30.5"), 25.4),
    "two tables": ("latitude,longitude,elevation\n40.0,-105.0,1600.0\n\ntime,precipitation_hours (h),precipitation_sum (mm)\n" + rain("{d:%F},5,{v}"), 1),
    "spaces and tabs": ("  44.00\n 100.00\nYear Mnth Day Hr dayl(s) prcp(mm/day)\n" + rain("{d:%Y %m %d} 12\t30000.00\t{v}.00"), 1),
    "increments beside totals": ("Date,Precipitation Accumulation (in) Start of Day Values,Precipitation Increment (in)\n" + rain("{d:%F},{n},{v}"), 25.4),
    "long table": ("station_id,parameter,date,value\n" + rain("9,precipitation_height,{d:%F},{v}") + rain("9,precipitation_form,{d:%F},6") + rain("9,snow_depth,{d:%F},6"), 1, {"precip_unit": "mm"}),
    "a type of rain is no parameter": ("date,type,precip_mm\n" + rain("{d:%F},Rain,{v}").replace("Rain", "Snow", 9), 1),
    "states are no units": ("Precipitation at Muncie, IN\nRain near Lansing, MI (mm/dd/yyyy)\ndate,rain\n" + rain("{d:%F},{v}"), 0.1, {"precip_unit": "0.1mm"}),
    "C for checked": ("date,rain_mm,flag\n" + rain("{d:%F},{v},C"), 1),
    "hourly": ("time,rain (mm)\n" + hourly("{d:%F %H:%M},{v}", RAIN), 24),
    "Japan": ("年月日,precipitation (mm)\n" + rain("{d.year}年{d.month}月{d.day}日,{v}"), 1),
}  # fmt: skip


def case(files, name):
    text, size, *options = files[name]
    return text, size, ReadOptions(**options[0] if options else {})


@pytest.mark.parametrize("name", FLOW_FILES)
def test_flows(saved, name):
    text, size, options = case(FLOW_FILES, name)
    frame = read_daily_flow(saved(text), options).frame.dropna(subset="discharge_m3s")
    assert frame["date"].tolist() == DAYS.tolist()
    np.testing.assert_allclose(frame["discharge_m3s"], FLOWS * size)


@pytest.mark.parametrize("name", RAIN_FILES)
def test_precipitation(saved, name):
    text, size, options = case(RAIN_FILES, name)
    frame = read_precipitation(saved(text), options).frame
    assert frame["date"].tolist() == DAYS.tolist()
    np.testing.assert_allclose(frame["precip_mm"], RAIN * size)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,parameter,value\n" + rows("{d:%F},Level,{v}"), "only 'Level'"),
        ("ID,Date,Parameter/Paramètre,Value/Valeur\n" + rows("X,{d:%F},46,{v}"), "only 'water level'"),
        ("date,parameter,value\n" + rows("{d:%F},x{n},{v}"), "none is known as discharge"),
        ("Tageswerte Wasserstand [cm]\nDatum;Mittelwert\n" + rows("{d:%F};{v}"), "holds water level"),
        ("Stage at Mill Creek\nDate,Value\n" + PLAIN, "holds water level"),
        ("measure,date,value\n" + rows("abc-level-i-900-m-qualified,{d:%F},{v}"), "has no discharge"),
        ("Date,Value (m)\n" + PLAIN, "is in 'm'"),
        ("Date,Value,Unit\n" + rows("{d:%F},{v},ft"), "'ft' in 'Unit'"),
        ("Units: m\nDate,Value\n" + PLAIN, "is in 'm'"),
        ("Units: 1000 cfs\nDate,Flow\n" + PLAIN, "is in '1000 cfs'"),
        ("Flows in thousands of cfs\nDate,Flow\n" + PLAIN, "is in 'thousands"),
        ("date,Flow (x1000) (cfs)\n" + PLAIN, "is in 'x1000 cfs'"),
        ("date,sensor,value\n" + rows("{d:%F},RIV STG,{v}"), "only 'RIV STG'"),
        ("Date,Q (m3/s)\n2020-12-31,1\nDate,Q (cfs),x\n" + rows("{d:%F},{v},1"), "line 3"),
        ("Date,Q (m3/s)\n2020-12-31,1\ngauge moved\n" + rows("{d:%F} 09:00,{v}"), "line 3"),
        ("date,flow_mm\n" + PLAIN, "is in 'mm'"),
        ("date,flow (l/s/km2)\n" + PLAIN, "is in 'l/s/km2'"),
        ("time,flow (ML)\n" + hourly("{d:%F %T},{v}", FLOWS), "is in 'ML'"),
        ("date,flow A (cfs),flow B (cfs)\n" + rows("{d:%F},{v},1"), "could be the discharge"),
        (
            "site,date,sensor,flow\n" + rows("X,{d:%F},a,{v}") + rows("X,{d:%F},b,1"),
            "'sensor' .* tells apart",
        ),
        ("time,flow\n" + hourly("{d:%F %T},{v}", FLOWS) + hourly("{d:%F %T},1", FLOWS), "two series"),
    ],
    ids=lambda value: value[:30],
)
def test_no_option_turns_these_into_flows(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_daily_flow(saved(text), ReadOptions(flow_unit="m3/s", duplicates="last"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,PREC.I-1 (in)\n" + PLAIN, "running total"),
        ("time,rain (mm)\n" + hourly("{d:%F %T},{v}", FLOWS), "running total"),
        ("date,variable,value\n" + rain("{d:%F},air_temperature,{v}"), "only 'air_temperature'"),
        ("date,pr (kg m-2 s-1)\n" + rain("{d:%F},{v}"), "is in 'kg m-2 s-1'"),
    ],
    ids=lambda value: value[:30],
)
def test_no_option_turns_these_into_rain(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_precipitation(saved(text), ReadOptions(precip_unit="mm", duplicates="last"))


def test_an_ending_that_may_be_a_unit_is_named(saved):
    records = read_daily_flow(saved("date,flow_xyz\n" + PLAIN), ReadOptions(flow_unit="cfs"))
    assert "'xyz' is no unit that we know" in records.warnings[0]


def test_unread_dates_of_gaugings_are_named(saved):
    records = read_gaugings(saved("Visit date,h (m),Q (cfs)\nspring,1.5,2.5\nfall,2.5,3.5\n"))
    assert "'Visit date' holds no dates" in records.warnings[0]


def test_one_station_is_never_given_as_another(saved):
    for text in (
        "date,Location,flow_cfs\n" + rows("{d:%F},01000001,{v}"),
        "date,01000001_flow_cfs\n" + PLAIN,
    ):
        with pytest.raises(InputError, match="has no station '01000002'"):
            read_daily_flow(saved(text), ReadOptions(station="01000002"))


def test_two_series_with_nothing_to_tell_them_apart_are_not_sent_to_the_duplicates_option(saved):
    path = saved("date,flow_cfs\n" + PLAIN + rows("{d:%F},1"))
    with pytest.raises(InputError, match="two stations") as refusal:
        read_daily_flow(path)
    assert "--duplicates" not in str(refusal.value)
    assert "two stations" in read_daily_flow(path, ReadOptions(duplicates="last")).warnings[0]


@pytest.mark.parametrize("code", [-1, -777, -901, -3.4028235e38, 1e30, 9999, 99999, 998877])
def test_missing_value_codes(saved, code):
    frame = read_daily_flow(saved("date,flow_cms\n" + rows("{d:%F},{v}", [5, code, code, 7]))).frame
    np.testing.assert_array_equal(frame["discharge_m3s"], [5, np.nan, np.nan, 7])


def test_values_like_a_rivers_others_are_no_codes(saved):
    flows = [-1, -3, 9999, 9999, 12_000]
    assert (
        read_daily_flow(saved("date,flow_cms\n" + rows("{d:%F},{v}", flows))).frame["discharge_m3s"].tolist()
        == flows
    )


def test_an_unknown_repeated_negative_is_questioned(saved):
    records = read_daily_flow(saved("date,flow_cms\n" + rows("{d:%F},{v}", [5, -555, -555])))
    assert "--missing-values=-555" in records.warnings[0]


def test_the_hour_that_comes_twice_in_autumn(saved):
    times = pd.date_range("2021-11-07", periods=25, freq="h", tz="America/New_York")
    frame = read_precipitation(
        saved("time,rain_mm\n" + rows("{d:%F %T},{v}", [0, 2, 2] + [0] * 22, times))
    ).frame
    assert frame["precip_mm"].tolist() == [4]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Precip (mm),Precip Flag", ["1,", "0,C", "0,C", "6,A", ",T"]),
        ("Precip (mm)", ["1", "S", "S", "6.0A", "T"]),
        ("Rain (mm),Period over which rainfall was measured (days)", ["1,1", ",", ",", "6,3", "0,"]),
    ],
)
def test_totals_of_several_days(saved, heading, cells):
    frame = read_precipitation(saved(f"Date,{heading}\n" + rows("{d:%F},{v}", cells))).frame
    assert frame["precip_mm"].dropna().tolist() == [1, 0]
    assert frame[["date", "multiday_mm", "multiday_days"]].dropna().to_numpy().tolist() == [[DAYS[3], 6, 3]]


def test_a_flag_for_approved_is_no_total(saved):
    frame = read_precipitation(saved("date,rain_mm,flag\n" + rows("{d:%F},{v}", ["1,A", "0,M", "2,A"]))).frame
    assert frame["precip_mm"].tolist() == [1, 2]


GAUGED = [(1.2, 0.5), (1.5, 2.0), (2.0, 10.0)]


@pytest.mark.parametrize(
    ("heading", "form", "share", "warning"),
    [
        ("Q_uncertainty[%]", lambda _: 5, 0.05, "one standard error"),
        ("Uncertainty 95% (%)", lambda _: 10, 0.05, "two standard errors"),
        ("Uncertainty", lambda _: "5%", 0.05, "one standard error"),
        ("Qsigma", lambda flow: flow / 20, 0.05, None),
        ("Qsigma", lambda _: 5, np.nan, "'Qsigma' was left out"),
    ],
)
def test_uncertainty(saved, heading, form, share, warning):
    text = f"h (m),Q (cfs),{heading}\n" + "".join(f"{h},{q},{form(q)}\n" for h, q in GAUGED)
    records = read_gaugings(saved(text))
    np.testing.assert_allclose(records.frame["discharge_sigma_m3s"] / records.frame["discharge_m3s"], share)
    assert warning in records.warnings[0] if warning else not records.warnings


def test_gaugings_take_the_measured_flow_and_each_rows_unit(saved):
    text = "Field Visit,Stage,StageUnits,Rated Flow,Measured Q,QUnits\n"
    text += "2020-01-15 09:30 [UTC-07:00],120,cm,9,408,l/s\n2020-02-15 09:30 [UTC-07:00],1.4,m,9,2,m^3/s\n"
    records = read_gaugings(saved(text), ReadOptions(flow_unit="cfs"))
    np.testing.assert_allclose(records.frame[["stage_m", "discharge_m3s"]], [[1.2, 0.408], [1.4, 2]])
    assert records.frame["time"][0] == pd.Timestamp("2020-01-15 16:30Z")
    assert "and not 'Rated Flow'" in records.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "site;lat;lon\nA;38°06'00\"N;78°30'00\"W\n",
        "site;lat;lon\nA;38.1N;W 78.5\n",
        "site;lat;lon\nA;38 06 00;-78 30 00\n",
        "site;lat;lon\nA;N38° 6.0′;78d30m W\n",
        "site;lat;lon\nA;38:06:00;281.5\n",
        "site;lat;lon\nA;38,1°;-78,5°\n",
        "site_no;lat_va;long_va\nA;380600;0783000\n",
    ],
)
def test_coordinates(saved, text):
    np.testing.assert_allclose(read_stations(saved(text)).frame[["latitude", "longitude"]], [[38.1, -78.5]])


@pytest.mark.parametrize("latitude", ["78.5W", "38 61 00", "-38.1N", "38.5 06"])
def test_impossible_coordinates(saved, latitude):
    with pytest.raises(InputError, match="line 2"):
        read_stations(saved(f"site,lat,lon\nA,{latitude},-78.5\n"))
