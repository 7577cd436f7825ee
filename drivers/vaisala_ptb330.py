"""This driver reads a Vaisala PTB330 barometer."""

import re

from drivers.base import DECIMAL, Driver, expect
from drivers.links import Line
from drivers.roles import Identity, InstrumentError, Reading

PRESSURE = f"(?:(?i:pressure) *= *)?({DECIMAL}) +hPa"
NO_ERRORS = re.compile(r" *(PASS|no (active )?errors)", re.IGNORECASE)
LONGEST_REPORT = 200  # characters
PA_PER_HPA = 100


class VaisalaPTB330(Driver):
    """The PTB330 is read in hPa, in an output format that connecting stores in it."""

    LINE = Line("\r", baud=4800, data_bits=7, parity="E")
    CHANGES = "continuous output stopped, no echo, hPa; its stored output format is overwritten"

    def connect(self) -> Identity:
        """Read the model and serial number, set the unit and the output format, and try one reading."""
        self.start("S", "echo off")  # S stops continuous output
        lines = [line.lstrip("> ") for line in self.link.query_all("?")]
        model_line = next((line for line in lines if "PTB330" in line), lines[0])
        model = expect(model_line, "PTB330.*", "?").string
        serial_lines = [" ".join(line.split()) for line in lines if line.lower().startswith("serial number")]
        for command in ("UNIT P hPa", 'FORM 4.2 P " " U #r #n'):  # P is without any correction for height
            self.link.query_all(command)  # these replies differ between units; the reading below is the read-back
        self.read_pressure()
        return Identity("Vaisala PTB330", ", ".join([model, *serial_lines]))

    def read_pressure(self) -> Reading:
        """Return the pressure in Pa, unless the barometer has no value or reports an error."""
        reply = self.link.query("SEND")
        if "**" in reply:
            raise InstrumentError("the barometer has no value", reply, code="no-value")
        p_hPa = float(expect(reply, PRESSURE, "SEND")[1])
        self._check_errors(reply)
        return Reading(round(p_hPa * PA_PER_HPA, 6), "Pa", reply)

    def _check_errors(self, pressure_reply: str) -> None:
        """Ask for the barometer's errors. Raise InstrumentError if it has one, and warn once of an unclear answer.

        Only the first line is judged, because the log of past errors may follow the present ones.
        """
        lines = self.link.query_all("ERRS")
        first = lines[0]
        if NO_ERRORS.match(first):
            return
        report = "; ".join(lines)[:LONGEST_REPORT]
        is_late_pressure_or_noise = "hPa" in first or "\\" in first
        if is_late_pressure_or_noise or "FAIL" in first.upper() or re.search(r"\bE\d+", first):
            raise InstrumentError(f"the barometer reports {report}", pressure_reply, code="instrument-reports-error")
        if not self.warnings:
            self.warn(f"its reply to ERRS is not understood: {report}")
