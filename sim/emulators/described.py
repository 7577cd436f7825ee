"""Answers as the bench file says that its instrument does."""

from sim.emulators.base import Emulator

PER_PA = {"Pa": 1, "hPa": 1e-2, "mbar": 1e-2, "kPa": 1e-3, "bar": 1e-5, "mmHg": 0.00750061576, "Torr": 760 / 101_325}
PER_PA |= {"inHg": 0.000295299833, "psi": 0.000145037738}


class Described(Emulator):
    def handle(self, command: str) -> None:
        options = self.options
        if command == options.get("identity_query"):
            self.reply(f"{options['identity']} {self.serial_number}")
        elif command == options.get("humidity_query"):
            self.measurement(self._filled(options.get("humidity_pattern", "{humidity}")))
        elif command == options["query"].strip():
            self.measurement(self._filled(options["pattern"]))

    def _filled(self, pattern: str) -> str:
        unit, bench = self.options["unit"].removeprefix("°"), self.bench
        t_C = bench.room_C() if "room" in self.roles else bench.thermometer_C()
        value = {"C": t_C, "K": t_C + 273.15, "F": t_C * 1.8 + 32}.get(unit) or bench.gauge_Pa() * PER_PA.get(unit, 0)
        pattern = pattern.replace("{value}", f"{value:.6f}").replace("{humidity}", f"{bench.humidity_percent():.1f}")
        return pattern.replace("{skip}", "0")
