"""This emulates an instrument that the bench file describes."""

from sim.emulators.base import Emulator

UNITS_PER_PA = {
    "Pa": 1,
    "hPa": 1e-2,
    "mbar": 1e-2,
    "kPa": 1e-3,
    "bar": 1e-5,
    "mmHg": 0.00750061576,
    "Torr": 760 / 101_325,
    "inHg": 0.000295299833,
    "psi": 0.000145037738,
}


class Described(Emulator):
    """It answers as the bench file's `options` say that its instrument does."""

    def handle(self, command: str) -> None:
        """Answer the described queries for the identity, the humidity and the value, and ignore any other."""
        options = self.options
        if command == options.get("identity_query"):
            self.reply(f"{options['identity']} {self.serial_number}")
        elif command == options.get("humidity_query"):
            self.measurement(self._fill_gaps(options.get("humidity_pattern", "{humidity}")))
        elif command == options["query"].strip():
            self.measurement(self._fill_gaps(options["pattern"]))

    def _fill_gaps(self, pattern: str) -> str:
        """Return a pattern as a reply, with the present value and humidity in their gaps, and 0 in each {skip}."""
        reply = pattern.replace("{value}", f"{self._value():.6f}")
        reply = reply.replace("{humidity}", f"{self.bench.humidity_percent():.1f}")
        return reply.replace("{skip}", "0")

    def _value(self) -> float:
        """Return the pressure or the temperature, whichever the described unit measures, in that unit."""
        unit = self.options["unit"].removeprefix("°")
        if unit in UNITS_PER_PA:
            return self.bench.gauge_Pa() * UNITS_PER_PA[unit]
        t_C = self.bench.room_C() if "room" in self.roles else self.bench.thermometer_C()
        return {"C": t_C, "K": t_C + 273.15, "F": t_C * 1.8 + 32}[unit]
