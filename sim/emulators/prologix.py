"""This emulates a Prologix adapter, with other emulators on its GPIB bus."""

import re

from sim.emulators.base import Emulator, has_reply_by, is_cut_off

LONGEST_READ_MS = 3000


class Prologix(Emulator):
    """The adapter obeys lines that begin with ++, and passes the others to the addressed one of its `devices`."""

    SERIAL = (115_200, 8, "N")
    speed: float = 1  # of the bench against the host's clock, by which the host has set the time-out

    def power_on(self) -> None:
        """Begin with an empty bus, and with settings that the driver has to change."""
        self.devices: dict[int, Emulator] = {}  # by GPIB address
        self.settings = {"addr": 5, "mode": 0, "auto": 1, "read_tmo_ms": 50}

    def receive(self, data: bytes) -> None:
        """Split the bytes into lines, at each CR or LF without ESC before it, and obey or pass on each whole line."""
        *lines, self._input = re.split(rb"(?<!\x1b)[\r\n]", self._input + data)
        for line in lines:
            if line.startswith(b"++"):
                name, _, argument = line[2:].decode("latin-1").partition(" ")
                self._obey(name, argument)
            elif line:
                self._pass_to_device(line)

    def _pass_to_device(self, line: bytes) -> None:
        """Give a line to the addressed device, if there is one. In auto mode, also fetch its reply."""
        if device := self._addressed_device():
            # The byte after an ESC is passed as it is, and a + without one is dropped.
            device.receive(re.sub(rb"\x1b(.)|\+", rb"\1", line, flags=re.DOTALL) + b"\n")
            if self.settings["auto"]:
                self._obey("read", "")

    def _addressed_device(self) -> Emulator | None:
        """Return the addressed device, or None if it is absent or cut off, or the adapter is no controller."""
        is_controller = self.settings["mode"] != 0
        device = self.devices.get(self.settings["addr"])
        if is_controller and device and not is_cut_off(device):
            return device
        return None

    def _obey(self, name: str, argument: str) -> None:
        """Obey a ++ command: fetch a reply that comes within the read time-out, clear the device, or keep a setting."""
        device = self._addressed_device()
        patience_s = min(self.settings["read_tmo_ms"], LONGEST_READ_MS) / 1000 * self.speed
        if name == "read" and device and has_reply_by(device, self.bench.now_s + patience_s):
            self.output.append(device.output.popleft())
        elif name == "ver":
            self.reply("Prologix GPIB-USB Controller version 6.107")  # unconfirmed; any line will do for the driver
        elif name == "clr" and device:
            device.output.clear()
        elif argument.isdigit():
            self.settings[name] = int(argument)
