"""A Prologix adapter, with emulators on its bus."""

import re

from sim.emulators.base import Emulator


class Prologix(Emulator):
    SERIAL = (115_200, 8, "N")
    speed: float = 1  # of the bench against the host's clock, by which the host has set the time-out

    def power_on(self) -> None:
        self.devices: dict[int, Emulator] = {}
        self.settings = {"addr": 5, "mode": 0, "auto": 1, "read_tmo_ms": 50}

    def receive(self, data: bytes) -> None:
        *lines, self._input = re.split(rb"(?<!\x1b)[\r\n]", self._input + data)
        for line in filter(None, lines):
            if line.startswith(b"++"):
                self._obey(*line[2:].decode("latin-1").partition(" ")[::2])
            elif device := self._addressed():
                device.receive(re.sub(rb"\x1b(.)|\+", rb"\1", line, flags=re.DOTALL) + b"\n")
                if self.settings["auto"]:
                    self._obey("read", "")

    def _addressed(self) -> Emulator | None:
        device = self.devices.get(self.settings["addr"]) if self.settings["mode"] else None
        return None if not device or device.faulty("unplugged") or device.faulty("hangs-up") else device

    def _obey(self, name: str, argument: str) -> None:
        device, patience_s = self._addressed(), min(self.settings["read_tmo_ms"], 3000) / 1000 * self.speed
        if name == "read" and device and device.output and device.output[0][0] <= self.bench.now_s + patience_s:
            self.output.append(device.output.popleft())
        elif name == "clr" and device:
            device.output.clear()
        elif argument.isdigit():
            self.settings[name] = int(argument)
