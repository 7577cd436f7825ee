"""This driver reads a Druck PACE1000 pressure indicator that has an absolute sensor."""

from drivers.base import NUMBER, OFF, Driver, Setting
from drivers.links import Line
from drivers.roles import Identity, InstrumentError, Reading

RANGE = r'(?::SENS:PRES:RANG +)?"([^"\\]+)"'  # the name of the sensor that is read, such as 2.00bara
PA_PER_MBAR = 100


def _must_be_off(what: str, header: str) -> Setting:
    """Return a setting that must be off. The reply may repeat the query's header before the value."""
    return Setting(what, f"{header}?", good=f"(?:{header} +)?(?:{OFF})", known=f"(?:{header} +)?(?:[01]|ON|OFF)")


class DruckPace1000(Driver):
    """The PACE1000 is read in mbar. Its replies repeat the command's header."""

    LINE = Line("\r\n")  # some units act on CR, and others on LF
    SETTINGS = (
        _must_be_off("a tare is taken off the pressure", ":SENS:PRES:CORR:OFFS:STAT"),
        _must_be_off("a gas head is added to the pressure", ":SENS:PRES:CORR:HEAD:STAT"),
    )
    CHANGES = "mbar"
    ANY_CASE = True

    def connect(self) -> Identity:
        """Set mbar and check the settings. The identity also names the sensor that is read, and those fitted."""
        self.start()
        identity = [self.ask("*IDN?", r"(?:\*IDN )?(.*PACE ?1000 *,.*)")[1]]
        self.link.write(":UNIT:PRES MBAR")
        self.in_step()
        self.check_settings()
        self._sensor = self._ask_absolute_sensor()
        if self._sensor:
            identity.append(f"range {self._sensor}")
        for number in (1, 2, 3):
            serial = self.probe(f":INST:SENS{number}:SN?", rf":INST:SENS{number}?:SN +(\w+)")
            if serial and serial[1].strip("0"):  # an empty place gives zeros
                identity.append(f"sensor {number} {serial[1]}")
        return Identity("Druck PACE1000", "; ".join(identity))

    def _ask_absolute_sensor(self) -> str | None:
        """Return the name of the sensor that is read, which must be absolute. Warn and return None if it is untold."""
        sensor = self.probe(":SENS:PRES:RANG?", RANGE)
        if not sensor:
            self.warn("it does not know :SENS:PRES:RANG?, so see to it yourself that the calibrated sensor is read")
            return None
        if sensor[1].endswith(("g", "d")):  # gauge or differential
            raise InstrumentError(f"front panel: the sensor {sensor[1]} is not an absolute one", code="front-panel")
        return sensor[1]

    def in_step(self) -> None:
        """Confirm that the unit is still mbar, which also shows that the replies are in step."""
        self.ask(":UNIT:PRES?", ":UNIT:PRES +MBAR")

    def read_pressure(self) -> Reading:
        """Return the pressure in Pa, if the unit, the settings and the sensor are still those of connecting."""
        reply = self.ask(":SENS:PRES?", f":SENS:PRES +({NUMBER})")
        self.in_step()  # the reading has no unit
        self.check_settings()
        sensor = self.probe(":SENS:PRES:RANG?", RANGE)
        if sensor and sensor[1] != self._sensor:
            raise InstrumentError(f"front panel: another sensor is read, {sensor[1]}", reply.string, code="front-panel")
        return Reading(round(float(reply[1]) * PA_PER_MBAR, 6), "Pa", reply.string)
