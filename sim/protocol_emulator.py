"""Emulators behind real pyserial, at emulator:// addresses. pyserial finds this module by its name."""

import itertools
from typing import Any
from weakref import WeakValueDictionary

import serial

from sim.emulators.base import Emulator

_ports: WeakValueDictionary[str, Emulator] = WeakValueDictionary()
_port_numbers = itertools.count()


def plug_in(emulator: Emulator) -> str:
    """The address for serial.serial_for_url, for as long as the caller keeps the emulator."""
    if "sim" not in serial.protocol_handler_packages:
        serial.protocol_handler_packages.append("sim")
    address = f"emulator://{emulator.roles[0]}/{next(_port_numbers)}"
    _ports[address] = emulator
    return address


class Serial(serial.SerialBase):
    def open(self) -> None:
        self._emulator = _ports[str(self.port)]
        self._buffer = b""
        self.is_open = True
        if not self._emulator.faulty("hangs-up"):
            self._check_plugged()

    def close(self) -> None:
        self.is_open = False

    def _reconfigure_port(self) -> None:
        """The settings are compared on every write."""

    def _check_plugged(self) -> None:
        if not self.is_open:
            raise serial.PortNotOpenError
        if self._emulator.faulty("unplugged") or self._emulator.faulty("hangs-up"):
            raise serial.SerialException("the device is disconnected")

    @property
    def in_waiting(self) -> int:
        return len(self._buffer)

    def write(self, data: Any) -> int:
        self._check_plugged()
        if (self.baudrate, self.bytesize, self.parity) == self._emulator.line:
            self._emulator.receive(bytes(data))
        else:
            self._emulator.reply("\xf8\x80", end="")  # framing errors
        return len(data)

    def read(self, size: int = 1) -> bytes:
        self._check_plugged()
        self._buffer = self._buffer or self._emulator.wait_for_output(self.timeout or 0)
        data, self._buffer = self._buffer[:size], self._buffer[size:]
        return data
