"""This driver controls a Fluke (Hart) 7341 bath."""

import re

from drivers.base import DECIMAL, NUMBER, WHOLE_OR_DECIMAL, Setting, celsius, check_setpoint
from drivers.hart import HartDriver
from drivers.roles import Identity, InstrumentError, OwnLimit, Reading

CUT_OUT = Setting("its cut-out has tripped", "c", good=r".*\bin", known=r"cu?: *(\d+\.?\d*) *[CF], *(?:in|out)")
PROGRAM = Setting("a program sets its temperature", "pc", good="prog: *OFF?", known="prog: *[A-Z]+")


class Fluke7341(HartDriver):
    """The 7341 has no error replies, so every write is read back."""

    SETTINGS = (
        CUT_OUT,
        PROGRAM,
        # The vernier and the ramp move the bath, but not what is read of it.
        Setting("the vernier shifts its set-point", "v", good=r"v: *[+-]?0*\.?0*", known=f"v: *{NUMBER}", bars=False),
        Setting("its ramp is slowed", "sc", good="scan: *OFF?", known="scan: *(?:ON|OFF?)", bars=False),
    )
    TELLS_SERIAL = False

    def connect(self) -> Identity:
        """Check the identity and the settings, and ask for the temperature of the cut-out."""
        identity = self.identify()
        self.check_settings()
        self.own_limits = self._ask_cut_out()
        return identity

    def _ask_cut_out(self) -> list[OwnLimit]:
        """Return the temperature of the cut-out in a list, which is empty if this unit does not tell it."""
        reply = self.probe(CUT_OUT.query, CUT_OUT.known)
        return [OwnLimit("cut-out", float(reply[1]), is_upper=True)] if reply else []

    def identify(self) -> Identity:
        """Open the link, return the identity and set °C, whether the cut-out has tripped or not."""
        self.start_quietly()
        identity = self.ask("*ver", r"ver\. *7341 *,.*").string
        self.link.write("u=c")
        self.in_step()
        return Identity("Fluke 7341", identity)

    def in_step(self) -> None:
        """Confirm that the unit is still °C, which also shows that the replies are in step."""
        self.ask("u", "u: *C")

    def read_temperature(self) -> Reading:
        """Return the bath's own temperature, if its unit and settings are still right."""
        reading = celsius(self.ask("t", f"t: *({DECIMAL}) *([CF])"))
        self.in_step()
        self.check_settings()
        return reading

    def read_setpoint(self) -> Reading:
        """Return the set-point, which must be in °C."""
        return celsius(self.ask("s", f"set: *({WHOLE_OR_DECIMAL}) *([CF])"))

    def set_temperature(self, t_C: float) -> None:
        """Confirm the unit, send the set-point, and read it back."""
        self.in_step()  # the number is taken in whatever unit the panel shows
        self.link.write(f"s={t_C:.2f}")
        check_setpoint(self.read_setpoint(), t_C)

    def force_setpoint(self, t_C: float) -> None:
        """Send the set-point, whatever the cut-out shows. Raise InstrumentError if a program will change it again."""
        self.set_temperature(t_C)
        program = self.probe(PROGRAM.query, PROGRAM.known)
        if program and not re.fullmatch(PROGRAM.good, program.string.strip(), re.IGNORECASE):
            raise InstrumentError(f"front panel: {PROGRAM.what}", program.string, code="front-panel")
