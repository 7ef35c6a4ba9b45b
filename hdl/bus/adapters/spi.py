"""SPI, as a target in mode 0."""

from typing import ClassVar

from amaranth import Cat, ClockDomain, Module, Signal, Value

from ....golden.bus.registers import WORD_BITS
from ....golden.frontend.sources.base import Pin
from ...idioms import wire
from ..crossing import HOST, TwoClocks
from . import BusAdapter

COMMAND_BITS = 8
HIGHEST_HZ = 4e6  # that the constraints allow for
PIN_DELAY_NS = 25  # that they leave to the host and the wires, in each direction


class Adapter(BusAdapter):
    """An SPI target in mode 0, clocked by the host's own SPI clock.

    A transfer is a command byte, and then any number of 32-bit words from or to one register, highest bit first. The
    command is the register's address times two, plus 1 to read. A word takes effect with its last bit, so one that chip
    select cuts short has none. Only chip select resets the count of bits: after any other reset in mid-transfer, data
    is never taken for a command.

    Ports: `pins`, and the register port, which is on the SPI clock. Latency: none.
    """

    pins: ClassVar[dict[str, Pin]] = {
        "spi_cs_n": Pin(
            False,
            "SPI target: chip select, low through a whole transfer. It must be high once before the first",
        ),
        "spi_sck": Pin(False, "the host's clock, in mode 0. It need not be related to clk"),
        "spi_mosi": Pin(False, "data from the host"),
        "spi_miso": Pin(True, "data to the host"),
        "spi_miso_oe": Pin(True, "high while spi_miso is to be driven, on a bus with other targets"),
    }
    crossing = TwoClocks()
    clock_pin = "spi_sck"

    def add_domains(self, m: Module, reset: Value) -> None:
        # The SPI clock stops between transfers, so both resets are asynchronous.
        m.domains += [
            host := ClockDomain(HOST, async_reset=True),
            framing := ClockDomain("framing", async_reset=True),
            falling := ClockDomain("falling", clk_edge="neg", reset_less=True),
        ]
        m.d.comb += [domain.clk.eq(self.spi_sck) for domain in (host, framing, falling)]
        m.d.comb += host.rst.eq(reset)
        m.d.comb += framing.rst.eq(self.spi_cs_n)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        port = self.port
        # The command counts as the end of a word.
        bit = Signal(range(WORD_BITS), init=WORD_BITS - COMMAND_BITS, name="bit_in_word")
        has_command = Signal()
        command = Signal(1 + self.address_bits + 1)  # its highest bit stands for all the higher ones
        received = Signal(WORD_BITS - 1, reset_less=True)
        at_last_bit = wire(m, bit == WORD_BITS - 1, "at_last_bit")
        m.d.framing += bit.eq(bit + 1)
        m.d.framing += has_command.eq(has_command | at_last_bit)
        m.d.framing += received.eq(Cat(self.spi_mosi, received))
        with m.If(~has_command):
            m.d.framing += command.eq(Cat(self.spi_mosi, command[:-2], command[-2:].any()))

        reads, address = command[0], command[1:]
        m.d.comb += [
            port.r_address.eq(address),
            port.r_index.eq(~bit),
            port.r_en.eq(has_command & at_last_bit & reads),
            port.refresh.eq(at_last_bit),
            port.w_address.eq(address),
            port.w_data.eq(Cat(self.spi_mosi, received)),
            port.w_en.eq(has_command & at_last_bit & ~reads),
            port.w_whole.eq(1),
            self.spi_miso_oe.eq(~self.spi_cs_n),
        ]
        # The word is not copied: the FIFO's holds still, and in any other register each bit stands for itself.
        m.d.falling += self.spi_miso.eq(has_command & reads & port.r_bit)
        return m

    @classmethod
    def constraints(cls, clock_hz: float) -> str:
        period_ns = 1e9 / HIGHEST_HZ
        crossing_ns = min(period_ns, 1e9 / clock_hz) / 2
        return f"""
# The host's clock, at its fastest. The host changes its pins on the falling edge, and reads on the rising one.
create_clock -name spi_sck -period {period_ns:g} [get_ports spi_sck]
set_input_delay -clock spi_sck -clock_fall {PIN_DELAY_NS} [get_ports {{spi_cs_n spi_mosi}}]
set_output_delay -clock spi_sck {PIN_DELAY_NS} [get_ports {{spi_miso spi_miso_oe}}]

# The two clocks are unrelated, but do not declare their paths false. The bits of a Gray-coded pointer must arrive
# within one period of each other, and a sample before the toggle that announces it.
set_max_delay {crossing_ns:g} -from [get_clocks clk] -to [get_clocks spi_sck]
set_max_delay {crossing_ns:g} -from [get_clocks spi_sck] -to [get_clocks clk]
set_false_path -hold -from [get_clocks clk] -to [get_clocks spi_sck]
set_false_path -hold -from [get_clocks spi_sck] -to [get_clocks clk]

# The interrupt is a level that belongs to neither clock.
set_false_path -to [get_ports irq]
"""
