"""Emulators sit behind a real pyvisa ResourceManager here. Time-outs pass on the bench's clock."""

import itertools
from typing import Any

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa_sim.highlevel import SimVisaLibrary

from sim.emulators.base import Emulator, has_reply_by, is_cut_off

# These two are looked up once, because finding the member of an enum is slow.
SUCCESS = StatusCode.success
TIMEOUT_ATTRIBUTE = ResourceAttribute.timeout_value
DEFAULT_TIMEOUT_MS = 2000

_library_numbers = itertools.count()


class EmulatorLibrary(SimVisaLibrary):  # type: ignore[misc]
    """This VISA library has emulators for its devices."""

    def _init(self) -> None:
        """Begin without sessions or devices, in place of reading pyvisa-sim's file of definitions."""
        self.sessions: dict[int, Any] = {}
        self.devices: dict[str, Emulator] = {}

    def open(self, session: int, resource_name: str, *arguments: Any) -> tuple[int, StatusCode]:
        """Open a session, and return its handle. Raise VisaIOError if no emulator has that name, or it is unplugged."""
        handle, status = super().open(session, resource_name, *arguments)
        if status != SUCCESS or self.sessions[handle].device.faulty("unplugged"):
            self.sessions.pop(handle, None)
            raise pyvisa.VisaIOError(StatusCode.error_resource_not_found)
        return handle, status

    def write(self, session: int, data: bytes) -> tuple[int, StatusCode]:
        """Pass the bytes to the session's emulator, and return their count."""
        emulator: Emulator = self.sessions[session].device
        if emulator.bench.faults.any:
            _require_connection(emulator)
        emulator.receive(data)
        return len(data), SUCCESS

    def read(self, session: int, count: int) -> tuple[bytes, StatusCode]:
        """Return the emulator's next reply, whole. Raise VisaIOError if none comes within the session's time-out."""
        open_session = self.sessions[session]
        emulator: Emulator = open_session.device
        if emulator.bench.faults.any:
            _require_connection(emulator)
        timeout_ms = open_session.attrs.get(TIMEOUT_ATTRIBUTE, DEFAULT_TIMEOUT_MS)
        if data := emulator.wait_for_output(timeout_ms / 1000):
            return data, SUCCESS
        raise pyvisa.VisaIOError(StatusCode.error_timeout)

    def clear(self, session: int) -> StatusCode:
        """Drop the replies that are waiting. The worst case is kept: a reply still being prepared comes later."""
        emulator: Emulator = self.sessions[session].device
        _require_connection(emulator)
        while has_reply_by(emulator, emulator.bench.now_s):
            emulator.output.popleft()
        return SUCCESS


def _require_connection(emulator: Emulator) -> None:
    """Raise VISA's error for a lost connection if a fault has cut the emulator off."""
    if is_cut_off(emulator):
        raise pyvisa.VisaIOError(StatusCode.error_connection_lost)


def resource_manager(emulators: dict[str, Emulator]) -> pyvisa.ResourceManager:
    """Return a resource manager for emulators, which are keyed by canonical names such as GPIB0::22::INSTR."""
    library = EmulatorLibrary(f"bench {next(_library_numbers)}")  # pyvisa caches libraries by name
    library.devices.update(emulators)
    return pyvisa.ResourceManager(library)
