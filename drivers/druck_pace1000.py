"""Druck PACE1000 pressure indicator, with an absolute sensor. Replies repeat the command's header."""

import re

from drivers.base import NUMBER, OFF, Driver, Setting
from drivers.links import Line
from drivers.roles import Identity, InstrumentError, Reading

RANGE = r'(?::SENS:PRES:RANG +)?"([^"\\]+)"'


def _switch(what: str, header: str) -> Setting:
    return Setting(what, f"{header}?", f"(?:{header} +)?(?:{OFF})", f"(?:{header} +)?(?:[01]|ON|OFF)")


class DruckPace1000(Driver):
    LINE = Line("\r\n")  # some units act on CR, and others on LF
    SETTINGS = (
        _switch("a tare is taken off the pressure", ":SENS:PRES:CORR:OFFS:STAT"),
        _switch("a gas head is added to the pressure", ":SENS:PRES:CORR:HEAD:STAT"),
    )
    CHANGES, ANY_CASE = "mbar", True

    def connect(self) -> Identity:
        self.start()
        parts = [self.ask("*IDN?", r"(?:\*IDN )?(.*PACE ?1000 *,.*)")[1]]
        self.link.write(":UNIT:PRES MBAR")
        self.in_step()
        self.check_settings()
        if not (sensor := self.probe(":SENS:PRES:RANG?", RANGE)):
            self.warn("it does not know :SENS:PRES:RANG?, so see to it yourself that the calibrated sensor is read")
        elif re.search("[gd]$", sensor[1]):
            raise InstrumentError(f"front panel: the sensor {sensor[1]} is not an absolute one", code="front-panel")
        self._range = sensor and sensor[1]
        parts += [f"range {self._range}"] * bool(sensor)
        for n in (1, 2, 3):
            if (serial := self.probe(f":INST:SENS{n}:SN?", rf":INST:SENS{n}?:SN +(\w+)")) and serial[1].strip("0"):
                parts.append(f"sensor {n} {serial[1]}")
        return Identity("Druck PACE1000", "; ".join(parts))

    def in_step(self) -> None:
        self.ask(":UNIT:PRES?", ":UNIT:PRES +MBAR")

    def read_pressure(self) -> Reading:
        reply = self.ask(":SENS:PRES?", f":SENS:PRES +({NUMBER})")
        self.in_step()  # the reading has no unit
        self.check_settings()
        if (sensor := self.probe(":SENS:PRES:RANG?", RANGE)) and sensor[1] != self._range:
            raise InstrumentError(f"front panel: another sensor is read, {sensor[1]}", reply.string, code="front-panel")
        return Reading(round(float(reply[1]) * 100, 6), "Pa", reply.string)
