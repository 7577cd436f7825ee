from sim.emulators.base import Emulator


class VaisalaPTB330(Emulator):
    SERIAL = (4800, 7, "E")
    WRONG_KIND = "  29.92 inHg"
    our_format = False
    CAN_ECHO = True

    def unasked_line(self) -> str:
        hPa = "*******" if self.strikes("asterisks") else f"{self.bench.gauge_Pa() / 100:7.2f}"
        return f"{hPa} hPa" if self.our_format else f"{hPa} {hPa} {hPa}"

    def handle(self, command: str) -> None:
        name, _, argument = command.partition(" ")
        name = name.upper()
        if name == "SEND":
            self.measurement(self.unasked_line())
        elif name == "ERRS":
            self.reply("PASS\r\nNo errors" + self.one_of("", "\r\nError log: empty"))
        elif name == "S":
            self.periodic = False
        elif name == "ECHO":
            self.echo = argument.lower() != "off"
            self.reply(f"Echo           : {argument.upper()}")
        elif name == "?":
            modules = [f"Module {n}       : {'BARO-1' if n == 1 else 'EMPTY'}" for n in range(1, 5)]
            self.reply(self.END.join(["PTB330 / 1.01", f"Serial number  : {self.serial_number}", *modules]))
        elif name == "UNIT":
            self.reply("P              : hPa\r\nP1             : hPa")
        elif name == "FORM":
            self.our_format = argument == '4.2 P " " U #r #n'
            self.reply("OK")
        if self.echo:
            self.reply(">", end="")
