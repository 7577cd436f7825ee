"""Fluke (Hart) 7341 bath. It has no error replies, so every write is read back."""

from drivers.base import DECIMAL, NUMBER, Setting, celsius, check_setpoint
from drivers.hart import HartDriver
from drivers.roles import Identity, Reading


class Fluke7341(HartDriver):
    # The vernier and the ramp move the bath, but not what is read of it.
    SETTINGS = (
        Setting("its cut-out has tripped", "c", r".*\bin", r"cu?: *[\d.]+ *[CF], *(?:in|out)"),
        Setting("a program sets its temperature", "pc", "prog: *OFF?", "prog: *[A-Z]+"),
        Setting("the vernier shifts its set-point", "v", r"v: *[+-]?0*\.?0*", f"v: *{NUMBER}", bars=False),
        Setting("its ramp is slowed", "sc", "scan: *OFF?", "scan: *(?:ON|OFF?)", bars=False),
    )
    TELLS_SERIAL = False

    def connect(self) -> Identity:
        self.hush()
        identity = self.ask("*ver", r"ver\. *7341 *,.*").string
        self.link.write("u=c")
        self.in_step()
        self.check_settings()
        return Identity("Fluke 7341", identity)

    def in_step(self) -> None:
        self.ask("u", "u: *C")

    def read_temperature(self) -> Reading:
        reading = celsius(self.ask("t", f"t: *({DECIMAL}) *([CF])"))
        self.in_step()
        self.check_settings()
        return reading

    def read_setpoint(self) -> Reading:
        return celsius(self.ask("s", f"set: *({DECIMAL}) *([CF])"))

    def set_temperature(self, t_C: float) -> None:
        self.in_step()  # the number is taken in whatever unit the panel shows
        self.link.write(f"s={t_C:.2f}")
        check_setpoint(self.read_setpoint(), t_C)
