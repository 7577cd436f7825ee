"""Each model's replies as its manuals and public drivers give them. The others are marked, and are ours."""

KEITHLEY = {
    ":FUNC?": '"VOLT:DC"',
    ":SENS:VOLT:NPLC?": "10.00",
    ":SENS:VOLT:RANG?": "1.000000",
    ":SYST:AZER:STAT?": "1",
    ":SYST:FRSW?": "1",
    ":SYST:ERR?": '0,"No error"',
    "*OPT?": "0,0",
    ":READ?": "+2.52756984E+01",
}
KEYSIGHT = {  # only the shape of a reading has a source
    ":READ?": "+7.70123456E-01",
    ":SYST:ERR?": '+0,"No error"',
    "VOLT:NPLC?": "+1.00000000E+02",
    "VOLT:RANG?": "+1.00000000E+00",
}
TRUEVOLT = "Keysight Technologies,34465A,MY54506462,A.02.14-02.40-02.14-00.49-03-01"
MILLIK_REQUEST = (
    "SENSE:CHANNEL 1;SENSE:FUNCTION RESISTANCE;SENSE:RESISTANCE:RANGE 460;SENSE:RESISTANCE:WIRES 4;"
    "SENSE:CURRENT NORMAL;READ?"
)
ALL_OPEN = ",".join("0" * 20)
MAINFRAME = {
    "*IDN?": "HEWLETT-PACKARD,34970A,0,13-2-2",
    "SYST:CTYP? 100": "HEWLETT-PACKARD,34901A,0,2.3",
    "SYST:CTYP? 200": "HEWLETT-PACKARD,0,0,0",
    "SYST:CTYP? 300": "HEWLETT-PACKARD,0,0,0",
    "SYST:ERR?": '+0,"No error"',
    "ROUT:CLOS? (@101:120)": ALL_OPEN,  # ours
    "ROUT:CLOS? (@101)": "1",
}
REPLIES = {
    "keysight-3458a": {"ID?": "HP3458A", "ERRSTR?": '0,"NO ERROR"', "FIXEDZ?": "0", "AZERO?": "1"}
    | {"TRIG SGL": "+7.70123456E-01", "NPLC?": "100", "RANGE?": "1", "TEMP?": "36.5"},  # the layouts are ours
    "keysight-34420a": KEYSIGHT | {"*IDN?": "HEWLETT-PACKARD,34420A,0,10.0-5.0-3.0"},
    "keysight-34465a": KEYSIGHT | {"*IDN?": TRUEVOLT, "VOLT:IMP:AUTO?": "1"},
    "keysight-34470a": KEYSIGHT | {"*IDN?": TRUEVOLT.replace("65A", "70A"), "VOLT:IMP:AUTO?": "1"},
    "keysight-34461a": KEYSIGHT
    | {"*IDN?": "Agilent Technologies,34461A,MY53200874,A.01.08-02.22-00.08-00.35-01-01", "VOLT:IMP:AUTO?": "1"},
    "keysight-34401a": KEYSIGHT | {
        "*IDN?": "HEWLETT-PACKARD,34401A,0,11-5-2", "VOLT:DC:NPLC?": "+1.00000000E+02", "FUNC?": '"VOLT"',
        "VOLT:DC:RANG?": "+1.00000000E+00", "INP:IMP:AUTO?": "1", "ZERO:AUTO?": "1", "CALC:STAT?": "0",
    },
    "keysight-34970a": MAINFRAME,
    "keysight-34970a-dmm": MAINFRAME
    | {"INP:IMP:AUTO? (@120)": "1", "CALC:SCAL:STAT? (@120)": "0", "READ?": "+4.27150000E-03"},
    "keysight-daq970a": {
        "*IDN?": "Keysight Technologies,DAQ970A,MY12345678,A.02.04-00.16-11.29-00.02-02-01",
        "SYST:CTYP? 1": "Keysight Technologies,DAQM901A,MY58022244,01.02",
        "SYST:CTYP? 2": "Keysight Technologies,DAQM903A,MY58002667,01.02",
        "SYST:CTYP? 3": "Keysight Technologies,0,0,0",
        "SYST:ERR?": '+0,"No error"',
        "ROUT:CLOS? (@101:120)": ALL_OPEN,  # ours
        "ROUT:CLOS? (@101)": "1",
    },
    "keithley-2000": KEITHLEY | {"*IDN?": "KEITHLEY INSTRUMENTS INC.,MODEL 2000,0944865,A17  /A02  "},
    "keithley-2010": KEITHLEY | {"*IDN?": "KEITHLEY INSTRUMENTS INC.,MODEL 2010,0636735,A10  /A02  "},
    "keithley-2002": KEITHLEY
    | {"*IDN?": "KEITHLEY INSTRUMENTS INC.,MODEL 2002,4461274,B02  /A02  ", ":SENS:VOLT:RANG?": "2.000000"},
    "keithley-2700": KEITHLEY | {"*IDN?": "KEITHLEY INSTRUMENTS INC.,MODEL 2700,1150720,B09  /A02  "},
    "fluke-7341": {
        "*ver": "ver.7341,1.00", "u": "u: C", "t": "t: 55.69 C", "s": "set: 150.00 C",
        "c": "cu: 120 C, in", "v": "v: 0.00000", "sc": "scan: OFF", "pc": "prog: OFF",
    },
    "lauda": {"TYPE": "RP  845", "STATUS": "0"}
    | {"VERSION": "V1", "IN_PV_10": "30.498", "IN_PV_00": "030.50", "IN_SP_00": "30.5"},  # the values are ours
    "julabo": {
        "VERSION": "JULABO HIGHTECH FL HL/SL VERSION 4.0", "STATUS": "03 REMOTE START", "IN_SP_00": "55.5",
        "IN_PV_00": "55.48", "IN_SP_06": "0", "IN_MODE_01": "0",
    },
    "fluke-1594a": {
        "*IDN?": "FLUKE,1594,A9C111,1.10/1.00", "STAT:OPER:COND?": "16", "STAT:OPER?": "16", "STAT:QUES:COND?": "0",
        "FETCH? 4": lambda port: f"231.92811,C,4,2009-03-23 14:33:{19 + port.sent.count('FETCH? 4')}",
    },
    "fluke-1502a": {"*IDN?": "HART,1502A,A12345,1.10", "T": "t:   25.003 C"},  # its last two fields are ours
    "isotech-millik": {
        "*IDN?": "Isothermal Technology,milliK,21-P2460,4.0.0", "SENSE:FUNCTION?": "RESISTANCE",
        "SENSE:RESISTANCE:WIRES?": "4", "CALIBRATE:VALID?": "Calibration Okay",
        MILLIK_REQUEST: "109.73466",  # its layout is ours
    },
    "vaisala-ptb330": {
        "echo off": "Echo : OFF", "?": "PTB330 / 1.01\r\nSerial number  : A1234567\r\nModule 4       : EMPTY",
        "UNIT P hPa": "P : hPa\r\nP1 : hPa", 'FORM 4.2 P " " U #r #n': "OK",
        "SEND": "pressure = 1013.02 hPa", "ERRS": "PASS\r\nNo errors",
    },
    "druck-pace1000": {
        "*IDN?": "*IDN GE Druck,PACE1000,11240594,DK0406  v01.10.12", ":UNIT:PRES?": ":UNIT:PRES MBAR",
        ":SENS:PRES?": ":SENS:PRES 14.9781159", ":INST:SENS2:SN?": ":INST:SENS2:SN 11368336",
        ":SENS:PRES:CORR:OFFS:STAT?": ":SENS:PRES:CORR:OFFS:STAT 0",
    },
    "alicat": {"A": "A +059.30 +024.48 +000.12 +000.50 000.50      H2"},  # the capture has N2
    "fluke-1620a": {"MEAS? 1": "1,1,25.629,C,29.32,%,2003,9,16,11,2,38", "STAT:ALAR?": "0"},
    "described": {"P?": "P= 1013.25 hPa 21.5 C", "ID": "BARO 7, no. 12"},  # made up
}  # fmt: skip
OPTIONS = {
    "fluke-1594a": {"channel": 4},
    "described": {
        "query": "P?", "pattern": "P= {value} hPa {skip} C", "unit": "hPa", "identity": "BARO 7",
        "identity_query": "ID",
    },
}  # fmt: skip
# Its method, the command whose reply holds the value, and that value.
READINGS = {
    "keysight-3458a": ("read_voltage", "TRIG SGL", 0.770123456),
    **dict.fromkeys(["keysight-34420a", "keysight-34465a", "keysight-34470a"], ("read_voltage", ":READ?", 0.770123456)),
    **{f"keithley-{n}": ("read_voltage", ":READ?", 25.2756984) for n in (2000, 2002, 2010, 2700)},
    **dict.fromkeys(["keysight-34401a", "keysight-34461a"], ("read_voltage", ":READ?", 0.770123456)),
    "keysight-34970a-dmm": ("read_voltage", "READ?", 0.0042715),
    "fluke-7341": ("read_temperature", "t", 55.69),
    "lauda": ("read_temperature", "IN_PV_10", 30.498),
    "julabo": ("read_temperature", "IN_PV_00", 55.48),
    "fluke-1594a": ("read_temperature", "FETCH? 4", 231.92811),
    "fluke-1502a": ("read_temperature", "T", 25.003),
    "isotech-millik": ("read_temperature", MILLIK_REQUEST, 109.73466),
    "vaisala-ptb330": ("read_pressure", "SEND", 101_302),
    "druck-pace1000": ("read_pressure", ":SENS:PRES?", 1497.81159),
    "alicat": ("read_flow", "A", 0.5),
    "fluke-1620a": ("read_temperature", "MEAS? 1", 25.629),
    "described": ("read_pressure", "P?", 101_325),
}
