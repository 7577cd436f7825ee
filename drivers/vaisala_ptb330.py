"""Vaisala PTB330 barometer."""

import re

from drivers.base import DECIMAL, Driver, expect
from drivers.links import Line
from drivers.roles import Identity, InstrumentError, Reading


class VaisalaPTB330(Driver):
    LINE = Line("\r", baud=4800, data_bits=7, parity="E")
    CHANGES = "continuous output stopped, no echo, hPa; its stored output format is overwritten"

    def connect(self) -> Identity:
        self.start("S", "echo off")  # S, which stops continuous output, is unconfirmed
        lines = [line.lstrip("> ") for line in self.link.query_all("?")]
        model = expect(next((line for line in lines if "PTB330" in line), lines[0]), "PTB330.*", "?").string
        serial = [" ".join(line.split()) for line in lines if line.lower().startswith("serial number")]
        for command in ("UNIT P hPa", 'FORM 4.2 P " " U #r #n'):  # P is without any correction for height
            self.link.query_all(command)  # these replies differ between units; the reading below is the read-back
        self.read_pressure()
        return Identity("Vaisala PTB330", ", ".join([model, *serial]))

    def read_pressure(self) -> Reading:
        reply = self.link.query("SEND")
        if "**" in reply:
            raise InstrumentError("the barometer has no value", reply, code="no-value")
        hPa = float(expect(reply, f"(?:(?i:pressure) *= *)?({DECIMAL}) +hPa", "SEND")[1])
        # The log of past errors may follow the present ones.
        first, *rest = self.link.query_all("ERRS")
        if not re.match(r" *(PASS|no (active )?errors)", first, re.IGNORECASE):
            if "hPa" in first or "\\" in first or "FAIL" in first.upper() or re.search(r"\bE\d+", first):
                raise InstrumentError(
                    f"the barometer reports {'; '.join([first, *rest])[:200]}", reply, code="instrument-reports-error"
                )
            if not self.warnings:
                self.warn(f"its reply to ERRS is not understood: {'; '.join([first, *rest])[:200]}")
        return Reading(round(hPa * 100, 6), "Pa", reply)
