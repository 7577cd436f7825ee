"""One small run, written out as many loggers would, must come back with the same times and values."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from openpyxl import Workbook

from harned.errors import InputError
from harned.tables.answers import NO_ANSWERS, Answers
from harned.tables.kinds import read_any_table
from harned.tables.logs.reading import read_log

BERLIN = ZoneInfo("Europe/Berlin")
START = datetime(2026, 3, 14, 22, 30, tzinfo=UTC)  # half an hour before midnight in Berlin
AUTUMN = datetime(2026, 10, 24, 23, 30, tzinfo=UTC)  # Berlin's clocks go back at 01:00 UTC
SPRING = datetime(2026, 3, 28, 23, 30, tzinfo=UTC)  # and forward
COUNT = 240  # scans, a minute apart


class Scan:
    def __init__(self, number, start):
        self.n = number
        self.s = 60 * number
        self.utc = start + timedelta(seconds=self.s)
        self.at = self.utc.astimezone(BERLIN).replace(tzinfo=None)
        self.t = round(25.001 + number * 1e-4, 4)
        self.p = 101_300 + number
        self.a = round(0.7000011 + number * 1e-6, 7)
        self.b = round(0.4600011 - number * 1e-6, 7)


def scans(start=START):
    return [Scan(number, start) for number in range(COUNT)]


def text(header, row, start=START, part=slice(None)):
    return header + "\n" + "".join(row(scan) + "\n" for scan in scans(start)[part])


HEADER = "time,t_C,p_Pa,101,102"


def plain_row(x):
    return f"{x.at},{x.t},{x.p},{x.a},{x.b}"


def plain(start=START, part=slice(None)):
    return text(HEADER, plain_row, start, part)


def timed(heading, time, start=START):
    return text(f"{heading},t_C,p_Pa,101,102", lambda x: f"{time(x)},{x.t},{x.p},{x.a},{x.b}", start)


@pytest.fixture
def read(tmp_path):
    def read(*contents, answers=NO_ANSWERS, zone="Europe/Berlin", **more):
        paths = [tmp_path / f"{letter}.csv" for letter in "abcdef"[: len(contents)]]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_log(paths, answers, time_zone=zone, channels=[101, 102], **more)

    return read


def assert_whole(log, start=START, late_s=0):
    truth = scans(start)
    found = {"t": log.instruments["thermometer"], "p": log.instruments["gauge"], "a": log.channels[101]}
    for name, series in (found | {"b": log.channels[102]}).items():
        assert series.value == pytest.approx([getattr(scan, name) for scan in truth], rel=1e-11)
        assert series.time_s - start.timestamp() == pytest.approx([scan.s + late_s for scan in truth], abs=0.002)


def codes(log):
    return [notice.code for notice in log.notices]


def question(read, *contents, **more):
    with pytest.raises(InputError) as refusal:
        read(*contents, **more)
    return refusal.value.notices[0]


def answer(notice, label):
    return next(option.answers for option in notice.facts["options"] if label in option.label)


def lvm_segment(x, first_x, columns, step=60):
    def tag(name, value):
        return name + f"\t{value}" * 4 + "\t\n"

    return (
        "\t\nChannels\t4\t\t\t\t\n"
        + tag("Samples", 60)
        + tag("Date", f"{x.at:%Y/%m/%d}")
        + tag("Time", f"{x.at:%H:%M:%S}.0000000000000000000")
        + "Y_Unit_Label\tDeg C\thPa\tVolts\tVolts\t\n"
        + tag("X_Dimension", "Time")
        + tag("X0", f"{first_x:.16E}")
        + tag("Delta_X", f"{step:f}")
        + f"***End_of_Header***\t\t\t\t\t\nX_Value\t{columns}\tComment\n"
    )


def lvm(x_of, every=COUNT, start=START):
    """Write a LabVIEW file with a segment every so many rows. `x_of` gives a row's X from the segment's first row."""
    written = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nTime_Pref\tAbsolute\n"
    written += "Date\t2026/01/01\nTime\t09:00:00.5\n***End_of_Header***\t\n"
    for x in scans(start):
        if x.n % every == 0:
            first = x
            written += lvm_segment(x, x_of(x, x) or 0, "Temperature\tPressure\tCh 101\tCh 102")
        written += f"{x_of(x, first)}\t{x.t}\t{x.p / 100}\t{x.a}\t{x.b}\n"
    return written


def long_rows(x):
    return f"{x.at},T,{x.t},degC\n{x.at},101,{x.a},VDC\n{x.at},102,{x.b * 1000:.4f},mV\n{x.at},baro,{x.p / 100},hPa"


def german(x):
    return f"{x.at:%d.%m.%Y};{x.at:%H:%M:%S};" + f"{x.t + 273.15:.4f};{x.p / 100};{x.a * 1e3:.4f};{x.b}".replace(
        ".", ","
    )


def benchlink(x):
    at = f"{x.at:%m/%d/%Y %H:%M:%S}:000"
    return f"{x.n},{at},{x.a:+.8E},0,{at},{x.b:+.8E},0,{at},{x.t},0,{at},{x.p / 1000},0"


BENCHLINK = (
    "Name:,Data INSTR\nAcquisition Date:,3/14/2026 11:30:00 PM\nChannel,Name,Function,Range,Gain\n"
    "101,,DC Voltage,1,1.5\n102,,DC Voltage,1,1.5\nScan  Control:,Start Action:,Immediately\n"
    "Scan,101 (Time stamp),101 <HCl 1> (VDC),Alarm 101,102 (Time stamp),102 (Vdc)- cell B,Alarm 102,"
    "110 (Time stamp),110 (C),Alarm 110,111 (Time stamp),111 <baro> (kPa),Alarm 111"
)
LOGGERS = {
    "plain": [plain()],
    "utf-16": [plain().replace(",", "\t").replace("\n", "\r\n").encode("utf-16")],
    "german": [text("Datum;Uhrzeit;Temperatur / K;Luftdruck [hPa];Kanal 101 (mV);CH102_V", german).encode("cp1252")],
    "units row": [text("# time,Temp,p,101,102\n,°C,kPa,V,V", lambda x: f"{x.at},{x.t},{x.p / 1e3},{x.a},{x.b}")],
    "units in cells": [text("Time,T,p,101,102", lambda x: f"{x.at},{x.t} °C,{x.p / 100} hPa,{x.a}VDC,{x.b} V")],
    "quoted": [text(HEADER, lambda x: f'"{x.at}","{x.t}","{x.p:,}.0","{x.a}","{x.b}",')],
    "thousands": [text(HEADER, lambda x: f'{x.at},{x.t},"{x.p:,}",{x.a},{x.b}')],
    "room beside": [text("time,PRT [°C],Air [°C],p_Pa,101,102", lambda x: f"{x.at},{x.t},21,{x.p},{x.a},{x.b}")],
    "spaces": [plain().replace(",", "   ")],
    "newest first": [plain(part=slice(None, None, -1))],
    "long": [text("timestamp,channel,value,unit", long_rows)],
    "long with columns": [
        text(
            "time,channel,emf / mV,t_C,p_Pa",
            lambda x: f"{x.at},101,{x.a * 1e3:.4f},{x.t},{x.p}\n{x.at},102,{x.b * 1e3:.4f},{x.t},{x.p}",
        )
    ],
    "long with instruments": [
        text(
            "time,instrument,channel,value,unit",
            lambda x: (
                f"{x.at},dmm,101,{x.a},V\n{x.at},dmm,102,{x.b},V\n{x.at},thermometer,101,{x.t},degC\n"
                f"{x.at},bath,,25.5,degC\n{x.at},gauge,,{x.p},Pa"
            ),
        )
    ],
    "long by channel": [
        text("time,channel,emf_V", lambda x: f"{x.at},101,{x.a}")
        + "".join(
            f"{x.at},{name},{getattr(x, key)}\n"
            for name, key in (("102", "b"), ("t_C", "t"), ("p_Pa", "p"))
            for x in scans()
        )
    ],
    "benchlink": [text(BENCHLINK, benchlink)],
    "iso with offset": [timed("time", lambda x: x.utc.astimezone(ZoneInfo("Asia/Kolkata")).isoformat())],
    "utc heading": [timed("Time (UTC)", lambda x: f"{x.utc:%Y%m%dT%H%M%S}")],
    "utc preamble": ["Time zone: UTC\n" + timed("time", lambda x: f"{x.utc:%d-%b-%Y %H:%M}")],
    "am and pm": [timed("Date/Time", lambda x: f"{x.at:%m/%d/%y %I:%M:%S %p}")],
    "unknown heading": [timed("Czas", lambda x: x.at.ctime())],
    "unix": [timed("timestamp", lambda x: x.utc.timestamp())],
    "labview seconds": [timed("Time (s)", lambda x: x.utc.timestamp() + 2_082_844_800)],
    "serial": [timed("Scan Sweep Time (Sec)", lambda x: 46095 + (23.5 * 3600 + x.s) / 86400)],
    "start above": ["Start time: 2026-03-14 23:30:00\n" + timed("Time / min", lambda x: x.n)],
    "time of day": ["Started: 14.03.2026 23:29\n" + timed("time", lambda x: f"{x.at:%H:%M:%S}")],
    "elapsed as well": [timed("elapsed_s,time", lambda x: f"{x.s},{x.at}")],
    "lvm": [lvm(lambda x, first: x.s)],
    "lvm without segments": [
        "LabVIEW Measurement\nDate,2026/03/14\nTime,23:30:00\n***End_of_Header***\n" + timed("elapsed_s", lambda x: x.s)
    ],
    "lvm with commas": [lvm(lambda x, first: x.s).replace(".", ",")],
    "lvm counting on": [lvm(lambda x, first: x.s, every=1)],
    "lvm counting anew": [lvm(lambda x, first: x.s - first.s, every=60)],
    "lvm without x": [lvm(lambda x, first: "", every=60)],
    "files in any order": [plain(part=slice(100, None)), plain(part=slice(0, 130)), plain(part=slice(0, 130)), HEADER],
    "joined with an overlap": [plain(part=slice(0, 130)) + plain(part=slice(100, None))],
    "a file fills a gap": [plain(part=slice(0, 50)) + plain(part=slice(90, None)), plain(part=slice(50, 90))],
    "columns change": [
        plain(part=slice(0, 99))
        + text("102,time,101/mV,p_Pa,t_C", lambda x: f"{x.b},{x.at},{x.a * 1e3:.4f},{x.p},{x.t}", part=slice(99, None))
    ],
    "instruments apart": [
        text("time,101,102", lambda x: f"{x.at},{x.a},{x.b}"),
        text("Date,Time,SPRT (°C)", lambda x: f"{x.at:%d/%m/%Y,%H:%M:%S},{x.t}"),
        text("time,Reading,Unit", lambda x: f"{x.utc:%Y-%m-%dT%H:%M:%SZ},{x.p / 100},mbar"),
    ],
}


@pytest.mark.parametrize("logger", LOGGERS)
def test_every_logger_gives_the_same_readings(read, logger):
    log = read(*LOGGERS[logger])
    assert_whole(log)
    assert log.dated
    assert sum(file.readings for file in log.files) == log.reading_count


def test_a_workbook_is_read_with_its_dates(read, tmp_path):
    book = Workbook()
    book.active.append(["time", "t_C", "p_Pa", 101, 102])
    for x in scans():
        book.active.append([x.at, x.t, x.p, x.a, x.b])
    book.create_sheet("notes").append(["refilled the bath"])
    book.save(tmp_path / "book.xlsx")
    log = read((tmp_path / "book.xlsx").read_bytes())
    assert_whole(log)
    assert codes(log) == ["log-part-left-out"]


def test_a_plain_log_gives_no_notice_and_each_reading_names_its_line(read):
    log = read(plain(part=slice(100, None)), plain(part=slice(0, 100)))
    assert log.notices == ()
    assert log.channels[101].place(0) == "b.csv:2"
    assert log.channels[101].place(101) == "a.csv:3"


def test_elapsed_time_has_no_date_unless_a_start_is_given(read):
    elapsed = timed("elapsed_s", lambda x: x.s)
    assert not read(elapsed).dated
    assert read(elapsed).channels[101].time_s[2] == 120
    assert_whole(read(elapsed, start=START))
    assert question(read, elapsed, text("time,room_C", lambda x: f"{x.at},21")).code == "log-start-missing"


@pytest.mark.parametrize("start", [AUTUMN, SPRING])
def test_daylight_saving_leaves_no_gap_and_no_overlap(read, start):
    assert_whole(read(plain(start)), start)
    for cut in (70, 90, 110):  # before, at and after the change
        assert_whole(read(plain(start, slice(cut, None)), plain(start, slice(0, cut))), start)
    assert_whole(read(lvm(lambda x, first: x.s, start=start)), start)
    assert_whole(read(lvm(lambda x, first: x.s, every=1, start=start)), start)


@pytest.mark.parametrize(("start", "offset_h"), [(AUTUMN, 2), (SPRING, 1)])
def test_a_clock_that_departs_from_the_zone_keeps_its_durations_and_is_reported(read, start, offset_h):
    in_wrong_zone = read(plain(start), zone="UTC")
    assert_whole(in_wrong_zone, start, late_s=3600 * offset_h)
    assert codes(in_wrong_zone) == ["log-clock-assumed"]
    unchanging = read(timed("time", lambda x: f"{x.utc + timedelta(hours=offset_h):%F %T}", start))
    assert_whole(unchanging, start)
    assert codes(unchanging) == ["log-clock-assumed"]


def test_a_barometer_on_winter_time_beside_a_pc_on_summer_time_is_asked_about(read):
    cells = text("time,t_C,101,102", lambda x: f"{x.at},{x.t},{x.a},{x.b}", AUTUMN)
    barometer = text("time,p_Pa", lambda x: f"{x.utc + timedelta(hours=1):%F %T},{x.p}", AUTUMN)
    asked = question(read, cells, barometer)
    assert_whole(read(cells, barometer, answers=answer(asked, "UTC+01:00")), AUTUMN)


def test_a_clock_that_was_set_back_is_asked_about(read):
    set_back = timed("time", lambda x: x.at - timedelta(minutes=17 if x.n >= 100 else 0))
    asked = question(read, set_back)
    assert "a.csv, line 102: the time goes back by 16 min" in asked.text
    log = read(set_back, answers=answer(asked, "go on"))
    assert_whole(log)
    assert codes(log) == ["log-clock-set-back"]
    misplaced = plain(part=slice(100, None)) + plain(part=slice(0, 100))
    assert_whole(read(misplaced, answers=answer(question(read, misplaced), "sort")))


def test_day_and_month_are_told_by_the_next_day_or_else_asked_about(read):
    over_midnight = datetime(2026, 3, 4, 22, 30, tzinfo=UTC)
    for form in ("%d/%m/%Y %T", "%m/%d/%Y %T", "%y-%m-%d %T"):
        log = read(timed("time", lambda x, form=form: x.at.strftime(form), over_midnight))
        assert_whole(log, over_midnight)
        assert codes(log) == ["log-order-assumed"]
    morning = datetime(2026, 3, 4, 8, tzinfo=UTC)
    one_day = timed("time", lambda x: f"{x.at:%m/%d/%Y %T}", morning)
    assert_whole(read(one_day, answers=answer(question(read, one_day), "2026-03-04")), morning)
    assert_whole(read(one_day.replace("time", "time (mm/dd/yyyy)")), morning)


ASKED = {
    "log-unit-unclear": (text(HEADER, lambda x: f"{x.at},{x.t},{x.p},{x.a * 1e3:.4f},{x.b * 1e3:.4f}"), "mV"),
    "log-time-leaps": (plain().replace("\n", "\n2000-01-01 00:00:07,25,101325,0.7,0.4\n", 1), "from there on"),
    "log-time-unit": ("Start: 2026-03-14 23:30\n" + timed("time", lambda x: x.n), "minutes"),
    "log-channel-unknown": (plain().replace("101,102", "Cell A,Cell B", 1), "rising order"),
    "log-column-unknown": (plain().replace("p_Pa", "PTB330"), "pressure in Pa"),
    "log-sources-clash": (
        text("time,Probe (°C),Lid (°C),p_Pa,101,102", lambda x: f"{x.at},{x.t},22.5,{x.p},{x.a},{x.b}"),
        "ignore 'Lid",
    ),
    "log-rows-marked": (
        text(f"{HEADER},status", lambda x: f"{plain_row(x)},ok") + "2026-03-15 09:00:00,25,101325,0.7,0.4,invalid\n",
        "leave them out",
    ),
    "log-header-unclear": (plain().replace("\n2026-03-15 00:00", "\nchannel,unit\n2026-03-15 00:00"), "go on"),
    "log-times-missing": (lvm(lambda x, first: "").replace("Samples" + "\t60" * 4, "Samples" + "\t1" * 4), "so"),
}


@pytest.mark.parametrize("code", ASKED)
def test_what_is_unclear_is_asked_and_the_answer_gives_the_right_readings(read, code):
    content, label = ASKED[code]
    asked = question(read, content)
    assert asked.code == code
    assert_whole(read(content, answers=answer(asked, label)))


def test_answers_name_columns_of_one_file_or_of_none_with_a_header(read):
    files = [
        text("time,101,102", lambda x: f"{x.at},{x.a},{x.b}"),
        text("time,Value", lambda x: f"{x.at},{x.t}"),
        text("time,Value", lambda x: f"{x.at},{x.p / 100}"),
    ]
    assert_whole(read(*files, answers=Answers(("b.csv:Value=t_C", "c.csv:Value=p/hPa"))))
    headless = plain().partition("\n")[2]
    assert question(read, headless).code == "log-no-header"
    assert_whole(read(headless, answers=Answers(("A:A=time", "B:B=t_C", "C:C=p_Pa", "D:D=101", "E:E=102"))))
    in_hPa = text("time,t_C,PTB [hPa],101,102", lambda x: f"{x.at},{x.t},{x.p / 100},{x.a},{x.b}")
    assert_whole(read(in_hPa, answers=Answers(("PTB [hPa]=p_Pa",))))


@pytest.mark.parametrize(
    ("answers", "code"),
    [
        (Answers(("Tmep=t_C",)), "answer-fits-nothing"),
        (Answers(("t_C=warmth",)), "bad-answer"),
        (Answers(where=("t_C=99",)), "answer-fits-nothing"),
        (Answers(("t_C=ignore",)), "log-incomplete"),
    ],
)
def test_a_mistyped_answer_is_refused(read, answers, code):
    assert question(read, plain(), answers=answers).code == code


def test_the_files_of_two_runs_are_not_mixed(read):
    other = text(HEADER, lambda x: f"{x.at},{x.t},{x.p},{x.a + 1e-4},{x.b}")
    assert "channel 101" in question(read, plain(), other).text


def test_what_is_no_reading_is_flagged_and_what_is_no_row_is_reported(read):
    lines = plain().splitlines()
    for number, cell in enumerate(["9.9E37", "-9.90000000E+37", "OVLD", "NaN", "-9999", "#N/A", "0.46.1"], start=10):
        lines[number] = lines[number].rpartition(",")[0] + "," + cell
    lines[30] = lines[30][:-14]  # cut off within the first emf
    lines[40] = lines[40][:-3] + "\0" * 20 + lines[41]
    lines[41] = "# refilled the bath"
    lines[50] = lines[50].rpartition(",")[0] + ","
    log = read("\n".join(lines)[:-3])
    second = log.channels[102]
    assert [second.fault(index) for index in np.flatnonzero(second.flag)] == [
        "overload (9.9E37)",
        "overload (-9.90000000E+37)",
        "overload (OVLD)",
        "no number (NaN)",
        "no value (-9999)",
        "no number (#N/A)",
        "no number (0.46.1)",
        "cut off (0.4597)",
    ]
    assert np.array_equal(np.isnan(second.value), second.flag > 0)
    assert len(second) == COUNT - 4
    assert len(log.channels[101]) == COUNT - 3
    assert log.notices[0].facts["lines"] == ["31", "41-42"]
    assert codes(log) == ["log-rows-left-out", "log-readings-spoilt"]


def test_a_column_that_vanishes_without_a_new_header_shifts_no_other(read):
    fewer = "".join(f"{x.at},{x.t},{x.p},{x.b}\n" for x in scans()[200:])
    log = read(plain(part=slice(0, 200)) + fewer)
    assert len(log.channels[101]) == 200
    assert codes(log) == ["log-rows-left-out"]


def test_other_columns_and_channels_are_reported_and_ohms_stay_ohms(read):
    header = "time,Scan,R / Ω,Bath temp,p_Pa,101,102,103,Temp"
    content = text(header, lambda x: f"{x.at},{x.n},28.0{x.n},25.01,{x.p},{x.a},{x.b},0.5,22")
    assert question(read, content).code == "log-sources-clash"
    log = read(content.replace("R / Ω", "R_ohm"))
    assert log.instruments["thermometer"].unit == "ohm"
    assert log.instruments["bath"].value[0] == 25.01
    assert [notice.text for notice in log.notices] == ["these columns are not read: 'Scan', '103', 'Temp'"]


@pytest.mark.parametrize("logger", ["plain", "long", "long with columns", "benchlink", "lvm"])
def test_a_log_that_is_given_as_a_table_is_said_to_be_a_log(tmp_path, logger):
    path = tmp_path / "log.csv"
    path.write_text(LOGGERS[logger][0])
    with pytest.raises(InputError, match="--campaign") as refusal:
        read_any_table("", path)
    assert refusal.value.code == "table-is-log"


def test_a_faulty_table_with_times_and_channels_is_not_taken_for_a_log(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text(text("time,channel,buffer,emf_V", lambda x: f"{x.at},{x.n},HCl,{x.a}"))
    with pytest.raises(InputError) as refusal:
        read_any_table("emf", path)
    assert refusal.value.code != "table-is-log"


def test_cells_that_spaces_divide_are_not_moved_up_into_an_empty_one(read):
    log = read(text("time t_C p_Pa 101 102", lambda x: f"{x.at} {x.t} {x.p} {x.a if x.n % 4 else ''} {x.b}"))
    assert log.channels[101].value.min() > 0.7


def test_a_date_alone_is_no_time(read):
    assert read(timed("Date,elapsed_s", lambda x: f"{x.at:%F},{x.s}")).channels[101].time_s[2] == 120
    assert question(read, timed("Date", lambda x: f"{x.at:%F}")).code == "log-times-missing"


def test_a_file_that_lies_wholly_in_the_repeated_hour_is_asked_about(read):
    files = [plain(AUTUMN, part) for part in (slice(0, 100), slice(100, 130), slice(130, None))]
    assert_whole(read(*files, answers=answer(question(read, *files), "after")), AUTUMN)


def test_two_voltmeters_with_one_channel_number_are_not_mixed(read):
    rows = text("time,instrument,channel,emf_V,t_C", lambda x: f"{x.at},A,101,{x.a},25\n{x.at},B,101,{x.b},25")
    assert question(read, rows).code == "log-sources-clash"
    assert read(rows, answers=Answers(where=("instrument=B",))).channels[101].value[0] == 0.4600011


def test_files_that_each_count_from_zero_are_told_how_to_give_their_starts(read):
    first = timed("elapsed_s", lambda x: x.s)
    second = text("elapsed_s,t_C,p_Pa,101,102", lambda x: f"{x.s},15.0{x.n},99000,0.69,0.45")
    assert "Start time: " in question(lambda content: read(content, second), first).text
    log = read(f"Start time: 2026-03-14 09:00\n{first}", f"Start time: 2026-03-15 09:00\n{second}")
    assert len(log.channels[101]) == 2 * COUNT


def test_a_bridge_that_logs_ohms_and_degrees_is_asked_which_counts(read):
    content = text(f"{HEADER},R_ohm", lambda x: f"{plain_row(x)},109.73{x.n}")
    assert "in ohms and in °C" in question(read, content).text
    assert read(content, answers=Answers(columns=("t_C=ignore",))).instruments["thermometer"].unit == "ohm"


def test_a_time_may_be_written_with_points(read):
    log = read(timed("time", lambda x: f"{x.at:%d.%m.%Y} {x.at.hour}.{x.at:%M.%S}"))
    assert log.channels[101].time_s.tolist() == [scan.utc.timestamp() for scan in scans()]
