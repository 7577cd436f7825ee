"""This driver reads the resistance of a platinum thermometer on an Isotech milliK."""

from drivers.base import NUMBER, Driver, Setting
from drivers.links import Line, Link
from drivers.roles import OHM, Identity, Reading

IDENTITY = r"[^,]+, *milliK *,.*"
# Its own two inputs, and those of up to four millisKanner expanders.
CHANNELS = (1, 2, *(expander + number for expander in (10, 20, 30, 40) for number in range(8)))
RANGES_OHM = (115, 460)


class IsotechMilliK(Driver):
    """The milliK is asked for ohms, with four wires and 1 mA. Every request carries all those settings."""

    LINE = Line("\r", timeout_s=10, reply_end="\r")
    SETTINGS = (
        Setting("another function is chosen", "SENSE:FUNCTION?", good='"?RESISTANCE"?', known='"?[A-Z]+"?'),
        Setting("it does not measure with four wires", "SENSE:RESISTANCE:WIRES?", good="4", known="[234]"),
        Setting("it doubts its own calibration", "CALIBRATE:VALID?", good="Calibration Okay.*", known="Calibration.*"),
    )
    CHANGES = "remote mode; resistance with four wires and 1 mA"
    ANY_CASE = True
    in_ohms = True

    def __init__(self, link: Link, channel: int = 1, range_ohm: int = 460, unit: str = OHM) -> None:
        """Take the bench file's channel and range, and raise ValueError for one that the instrument does not have."""
        if type(channel) is not int or channel not in CHANNELS:
            raise ValueError("channel must be 1 or 2, or an expander's: 10 to 17, 20 to 27, 30 to 37 or 40 to 47")
        if range_ohm not in RANGES_OHM:
            raise ValueError("range_ohm must be 115 or 460")
        if unit != OHM:
            raise ValueError("unit can only be ohm")
        super().__init__(link)
        self._request = ";".join(
            [
                f"SENSE:CHANNEL {channel}",
                "SENSE:FUNCTION RESISTANCE",
                f"SENSE:RESISTANCE:RANGE {range_ohm:g}",
                "SENSE:RESISTANCE:WIRES 4",
                "SENSE:CURRENT NORMAL",
                "READ?",
            ]
        )

    def in_step(self) -> None:
        """Ask for the identity, to show that the replies are in step."""
        self.ask("*IDN?", IDENTITY)

    def connect(self) -> Identity:
        """Put the instrument into remote mode, check its identity, and try one reading."""
        self.start("MILLIK:REMOTE")
        identity = self.ask("*IDN?", IDENTITY).string
        self.read_temperature()
        return Identity("Isotech milliK", identity.strip())

    def read_temperature(self) -> Reading:
        """Measure the resistance and return it in ohm, if the instrument confirms how it was measured."""
        reply = self.ask(self._request, f"({NUMBER})")
        self.in_step()
        self.check_settings()
        return Reading(float(reply[1]), OHM, reply.string)
