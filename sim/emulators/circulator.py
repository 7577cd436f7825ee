"""The emulated Lauda and Julabo baths have this in common."""

from sim.emulators.base import Emulator


class Circulator(Emulator):
    """A circulator is a bath that must be started, also after a power cut."""

    running = False
    _has_been_on = False

    def power_on(self) -> None:
        """Stop the bath after a power cut. At the first switching on, leave it as an earlier process has set it."""
        if self._has_been_on:
            self.set_running(False)
        self._has_been_on = True

    def set_running(self, running: bool) -> None:
        """Start or stop heating and cooling, and keep the set-point."""
        self.running = running
        self.bench.thermal.command(self.bench.now_s, self.bench.thermal.setpoint_C, running)

    def set_setpoint(self, setpoint_C: float) -> None:
        """Change the set-point, without starting or stopping the bath."""
        self.bench.thermal.command(self.bench.now_s, setpoint_C, self.running)
