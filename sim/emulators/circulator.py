from sim.emulators.base import Emulator


class Circulator(Emulator):
    """A bath that must be started, also after a power cut."""

    running: bool | None = None

    def power_on(self) -> None:
        if self.running is not None:
            self.run(False)
        self.running = False

    def run(self, running: bool, setpoint_C: float | None = None) -> None:
        thermal = self.bench.thermal
        self.running = running
        thermal.command(self.bench.now_s, thermal.setpoint_C if setpoint_C is None else setpoint_C, running)
