"""Emulators behind a real pyvisa ResourceManager. Time-outs pass on the bench's clock."""

import itertools
from typing import Any

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa_sim.highlevel import SimVisaLibrary

from sim.emulators.base import Emulator

_serial_numbers = itertools.count()


class EmulatorLibrary(SimVisaLibrary):  # type: ignore[misc]
    def _init(self) -> None:
        self.sessions: dict[int, Any] = {}
        self.devices: dict[str, Emulator] = {}

    def open(self, session: int, resource_name: str, *arguments: Any) -> tuple[int, StatusCode]:
        handle, status = super().open(session, resource_name, *arguments)
        if status != StatusCode.success or self.sessions[handle].device.faulty("unplugged"):
            self.sessions.pop(handle, None)
            raise pyvisa.VisaIOError(StatusCode.error_resource_not_found)
        return handle, status

    def _emulator(self, session: int) -> Emulator:
        emulator: Emulator = self.sessions[session].device
        if emulator.faulty("unplugged") or emulator.faulty("hangs-up"):
            raise pyvisa.VisaIOError(StatusCode.error_connection_lost)
        return emulator

    def write(self, session: int, data: bytes) -> tuple[int, StatusCode]:
        self._emulator(session).receive(data)
        return len(data), StatusCode.success

    def read(self, session: int, count: int) -> tuple[bytes, StatusCode]:
        timeout_ms = self.sessions[session].attrs.get(ResourceAttribute.timeout_value, 2000)
        if data := self._emulator(session).wait_for_output(timeout_ms / 1000):
            return data, StatusCode.success
        raise pyvisa.VisaIOError(StatusCode.error_timeout)

    def clear(self, session: int) -> StatusCode:
        """Drops what is waiting. The worst case is kept: a reply still being prepared comes later."""
        emulator = self._emulator(session)
        while emulator.output and emulator.output[0][0] <= emulator.bench.now_s:
            emulator.output.popleft()
        return StatusCode.success


def resource_manager(emulators: dict[str, Emulator]) -> pyvisa.ResourceManager:
    """Keys are canonical resource names, such as GPIB0::22::INSTR."""
    library = EmulatorLibrary(f"bench {next(_serial_numbers)}")  # pyvisa caches libraries by name
    library.devices.update(emulators)
    return pyvisa.ResourceManager(library)
