"""Emulators sit behind real pyserial here, at emulator:// addresses. pyserial finds this module by its name."""

import itertools
from typing import Any
from weakref import WeakValueDictionary

import serial

from sim.emulators.base import Emulator, is_cut_off

FRAMING_ERRORS = "\xf8\x80"

_emulators: WeakValueDictionary[str, Emulator] = WeakValueDictionary()  # by address
_port_numbers = itertools.count()


def plug_in(emulator: Emulator) -> str:
    """Return an address at which serial.serial_for_url reaches this emulator, for as long as the caller keeps it."""
    if "sim" not in serial.protocol_handler_packages:
        serial.protocol_handler_packages.append("sim")
    address = f"emulator://{emulator.roles[0]}/{next(_port_numbers)}"
    _emulators[address] = emulator
    return address


class Serial(serial.SerialBase):
    """This serial port has an emulator at its far end."""

    def open(self) -> None:
        """Open the port. That fails if the emulator is unplugged; one that hangs up does so only at the first word."""
        self._emulator = _emulators[str(self.port)]
        self._buffer = b""
        self._reconfigure_port()
        self.is_open = True
        if not self._emulator.faulty("hangs-up"):
            self._require_connection()

    def close(self) -> None:
        """Close the port."""
        self.is_open = False

    def _reconfigure_port(self) -> None:
        """Note the baud rate, data bits and parity, which every write compares with the emulator's."""
        self._line = (self.baudrate, self.bytesize, self.parity)

    def _require_connection(self) -> None:
        """Raise pyserial's own error if the port is closed, or a fault has cut the emulator off."""
        if not self.is_open:
            raise serial.PortNotOpenError
        if self._emulator.bench.faults.any and is_cut_off(self._emulator):
            raise serial.SerialException("the device is disconnected")

    @property
    def in_waiting(self) -> int:
        """The number of bytes that have arrived and have not been read."""
        return len(self._buffer)

    def reset_input_buffer(self) -> None:
        """Drop the bytes that have arrived."""
        self._require_connection()
        self._buffer = b""
        self._emulator.discard_sent()

    def write(self, data: Any) -> int:
        """Pass the bytes to the emulator. If baud rate, data bits or parity are not its own, it only sends noise."""
        self._require_connection()
        if self._line == self._emulator.line:
            self._emulator.receive(bytes(data))
        else:
            self._emulator.reply(FRAMING_ERRORS, end="")
        return len(data)

    def read(self, size: int = 1) -> bytes:
        """Return up to `size` bytes. If none has arrived, wait for the next reply until the port's time-out."""
        self._require_connection()
        if not self._buffer:
            self._buffer = self._emulator.wait_for_output(self.timeout or 0)
        data = self._buffer[:size]
        self._buffer = self._buffer[size:]
        return data
