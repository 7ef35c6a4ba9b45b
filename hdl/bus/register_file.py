"""The registers, with the FIFO and the interrupt behind them."""

from collections.abc import Mapping

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.bus import registers
from ...golden.bus.peripheral import Peripheral
from ...golden.bus.registers import (
    CONTROL,
    EVENTS,
    FIFO,
    FLAGS,
    MASK,
    OUTPUTS,
    RECORD,
    SAMPLE,
    SETUP,
    STATUS,
    WORD_BITS,
    Register,
)
from ...golden.stages.outputs import Kind
from ..idioms import synchronised, wire
from ..layouts import placed
from ..stream import fires
from . import monitor
from .crossing import OneClock, Pending
from .fifo import ResultFifo
from .live import LiveRegisters
from .packer import Packer
from .port import REGISTER_PORT
from .recording import add_recorder
from .streams import FAULTS, criteria_of, results_of, samples_of


class RegisterFile(wiring.Component):
    """The registers of docs/formats/registers.md, with the FIFO of results and the interrupt.

    What the host writes is stored on its side, so it reads back at once. SETUP and the criteria cross without
    synchronisers: they can be written only while the core's side is held in reset. A recorder makes the criteria
    `LiveRegisters` instead.

    Parameters: `spec` says what there is, and `crossing` which clocks.

    Ports:
        port: the adapter's, on the host's clock. All others but `irq` are on the core's.
        i: the results. clipped (in): a pulse when the converter touches a rail.
        misses, has_missed (in): a pulse when a sample of the input stream is missed, and the state that it leaves.
        o: the samples that the host writes.
        enabled, beat_channel, mains_50, criteria (out): for the design. The last three are steady while it runs.
        resets (out): the host asks for a reset. resetting (in): that reset, which must also reach this component.
        irq (out): high while an event in MASK is pending. button (in): for a recorder.

    Latency: a result can be read two clocks after it came. With two clocks, two of the host's come after the first.
    """

    i: stream.Interface
    o: stream.Interface
    clipped: Signal
    misses: Signal
    has_missed: Signal
    enabled: Signal
    beat_channel: Signal
    mains_50: Signal
    resets: Signal
    resetting: Signal
    irq: Signal

    def __init__(self, spec: Peripheral, crossing: OneClock) -> None:
        self._spec = spec
        self._crossing = crossing
        streams = {"port": In(REGISTER_PORT), "i": In(results_of(spec)), "o": Out(samples_of(spec))}
        streams |= {name: In(1) for name in FAULTS}
        settings = {"enabled": Out(1), "beat_channel": Out(4), "mains_50": Out(1)}
        settings |= {"criteria": Out(criteria_of(spec))} if spec.setting_bits else {}
        settings |= {"button": In(1)} if spec.recorder else {}
        super().__init__(streams | settings | {"resets": Out(1), "resetting": In(1), "irq": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self._spec
        crossing = self._crossing
        port = self.port

        control = self._stored(m, CONTROL, {"enable": 1, "reset": 1}, {}, self._writes(CONTROL), sticky="reset")
        m.d.comb += self.enabled.eq(crossing.to_core(m, control["enable"], "enable"))
        m.d.comb += self.resets.eq(crossing.to_core(m, control["reset"], "reset"))
        awake = crossing.to_host(m, ~self.resetting, "awake")
        is_running = Signal() if spec.recorder else self.enabled
        enabled = crossing.to_host(m, is_running, "enabled")

        writes_setup = wire(m, self._writes(SETUP) & ~control["enable"] & ~enabled, "writes_setup")
        setup = self._stored(m, SETUP, spec.setup_bits, spec.first_setup, writes_setup)
        m.d.comb += self.beat_channel.eq(setup["beat_channel"])
        m.d.comb += self.mains_50.eq(setup["mains_50"])
        m.d.comb += [self.criteria[name].eq(setup[name]) for name in spec.switches]
        stored = {}
        if spec.recorder:
            live = LiveRegisters(m, spec, crossing, port.w_en & port.w_whole, port.w_address, port.w_data)
            stored = live.fields
            writes_setup = writes_setup | live.accepts
        for register in spec.criteria:
            if register in spec.steady:
                writes = wire(m, self._writes(register) & ~control["enable"] & ~enabled, f"writes_{register.name}")
                stored[register] = self._stored(m, register, spec.bits_of(register), spec.first_of(register), writes)
                writes_setup = writes_setup | writes
            m.d.comb += [self.criteria[f"{register.name}_{name}"].eq(each) for name, each in stored[register].items()]
        sample_ready, writes_sample = self._take_samples(m, enabled)

        m.submodules.packer = packer = Packer(spec)
        m.submodules.fifo = fifo = ResultFifo(len(packer.word), spec.fifo_depth, crossing)
        at_watermark = Signal()
        is_below = (~fifo.level + setup["watermark"])[-1]  # as a carry, which takes fewer cells than `<`
        m.d.sync += at_watermark.eq(self.enabled & ~is_below)
        m.d.sync += packer.has_room.eq(fifo.has_room_for(spec.frame_words))
        m.d.comb += [
            packer.i.payload.eq(self.i.payload),
            packer.i.valid.eq(self.i.valid & self.enabled),
            self.i.ready.eq(packer.i.ready),
            packer.beats_only.eq(setup["beats_only"]),
            packer.beat_channel.eq(self.beat_channel),
            fifo.w_data.eq(packer.word),
            fifo.w_en.eq(packer.stores),
            fifo.r_en.eq(port.r_en & (port.r_address == FIFO.address)),
            fifo.refresh.eq(port.refresh),
        ]

        m.submodules.monitor = state = monitor.Monitor(spec)
        m.d.comb += state.result.eq(self.i.payload)
        m.d.comb += state.passes.eq(fires(self.i) & self.enabled if spec.recorder else fires(packer.i))
        m.d.comb += state.beat_channel.eq(self.beat_channel)
        status = {"enabled": enabled, "sample_ready": sample_ready}
        if spec.has_stream:
            status["missed_sample"] = crossing.to_host(m, self.has_missed, "has_missed")
        numbered_flags = {}
        for output in spec.outputs:
            if output.kind == Kind.FLAG:
                level = crossing.to_host(m, state.flags[output.name], output.name)
                if output.number:
                    numbered_flags[output.number] = level
                else:
                    status[output.name] = level
        if spec.has_lead_off:
            status["leads_off"] = crossing.to_host(m, state.leads_off, "leads_off")
        if spec.has_source_status:
            status |= zip(monitor.CHIP_FLAGS, crossing.to_host(m, state.chip_flags, "chip_flags"), strict=True)

        happenings = {name: state.events[name] for name in state.events.shape().members}
        happenings |= {"overflow": packer.overflows, "clipped": self.clipped, "missed_sample": self.misses}
        if spec.recorder:
            recorder = add_recorder(m, spec, self.i, setup, fifo)
            m.d.comb += [recorder.policy[name].eq(field) for name, field in stored[RECORD].items()]
            m.d.comb += recorder.asks.eq(live.triggers)
            m.d.comb += recorder.button.eq(synchronised(m, self.button, "button"))
            m.d.comb += fifo.w_en.eq(packer.stores | recorder.gives)
            has_pages = Signal()
            with m.If(setup["records"]):
                m.d.comb += [
                    recorder.runs.eq(self.enabled),
                    packer.i.valid.eq(0),
                    self.i.ready.eq(recorder.i.ready),
                    fifo.w_data.eq(recorder.word.as_signed() << FIFO["value"].low),
                ]
                m.d.sync += at_watermark.eq(self.enabled & recorder.wants_host)
                m.d.sync += has_pages.eq(recorder.has_pages | fifo.level.any())
            m.d.sync += is_running.eq(self.enabled | recorder.is_busy)
            status |= {"has_pages": crossing.to_host(m, has_pages, "has_pages"), "changing": live.is_changing}
            happenings |= {"overflow": packer.overflows | recorder.loses, "button": recorder.marks_button}
        pending = {
            name: crossing.event(m, happenings[name], self._clears(name), name)
            for name in spec.events
            if name in happenings
        }
        pending["watermark"] = Pending(at_watermark, crossing.to_host(m, at_watermark, "watermark"))
        accepted = self._writes(CONTROL) | self._writes(EVENTS) | self._writes(MASK) | writes_setup | writes_sample
        refused = Signal()
        m.d[crossing.host] += refused.eq((port.w_en & ~accepted) | (refused & ~self._clears("refused")))
        pending["refused"] = Pending(refused, refused)
        mask = self._stored(m, EVENTS, dict.fromkeys(spec.events, 1), {}, self._writes(MASK), prefix="mask")
        m.d.comb += self.irq.eq(Cat(pending[name].now & mask[name] for name in spec.events).any())

        words: dict[Register, Value] = {register: Const(word, WORD_BITS) for register, word in spec.constants.items()}
        words[CONTROL] = _packed(CONTROL, control | {"reset": control["reset"] | ~awake})
        words[SETUP] = _packed(SETUP, setup)
        words |= {register: _packed(register, fields) for register, fields in stored.items()}
        words[STATUS] = _packed(STATUS, status)
        words[FLAGS] = placed(numbered_flags, WORD_BITS)
        words[EVENTS] = _packed(EVENTS, {name: each.for_host for name, each in pending.items()})
        words[MASK] = _packed(EVENTS, mask)
        words[FIFO] = Cat(fifo.r_data, fifo.r_data[-1].replicate(WORD_BITS - len(fifo.r_data)))
        if spec.map_version == 1:
            del words[OUTPUTS], words[FLAGS]  # both are 0, as any word without a register is
        self._read(m, words, fifo.r_rdy)
        return m

    def _read(self, m: Module, words: Mapping[Register, Value], has_result: Value) -> None:
        """Drives the read port. Choosing each register's bit first takes less logic than choosing a word first."""
        port = self.port

        def show(word: Value) -> None:
            m.d.comb += port.r_data.eq(word)
            m.d.comb += port.r_bit.eq((word >> port.r_index)[0])

        with m.Switch(port.r_address):
            for register, word in words.items():
                with m.Case(register.address):
                    show(word)
        with m.If((port.r_address == FIFO.address) & ~has_result):
            show(Const(registers.EMPTY_WORD, WORD_BITS))

    def _writes(self, register: Register) -> Value:
        return self.port.w_en & self.port.w_whole & (self.port.w_address == register.address)

    def _written(self, register: Register, name: str) -> Value:
        field = register[name]
        return self.port.w_data[field.low : field.low + field.bits]

    def _clears(self, event: str) -> Value:
        return self._writes(EVENTS) & self._written(EVENTS, event)

    def _stored(
        self,
        m: Module,
        register: Register,
        bits: Mapping[str, int],
        first: Mapping[str, int],
        writes: Value,
        prefix: str = "",
        sticky: str = "",
    ) -> dict[str, Value]:
        """Returns the flip-flops of the fields in `bits`, or 0 for one of no bits. Only a reset clears `sticky`."""
        fields: dict[str, Value] = {name: Const(0, 1) for name in bits}
        for name in filter(bits.__getitem__, bits):
            fields[name] = stored = Signal(
                bits[name], init=first.get(name, 0), name=f"{prefix or register.name}_{name}"
            )
            with m.If(writes):
                m.d[self._crossing.host] += stored.eq(self._written(register, name) | (stored if name == sticky else 0))
        return fields

    def _take_samples(self, m: Module, enabled: Value) -> tuple[Value, Value]:
        """Drives `o`. Returns whether SAMPLE is free, and whether it is being written.

        A sample waits in one register on the host's side, while two toggles differ.
        """
        if not self._spec.takes_samples:
            return Const(0), Const(0)
        crossing = self._crossing
        sample_sent = Signal()
        sample_taken = Signal()
        sample = Signal(self.o.payload.shape(), reset_less=True)
        is_free = wire(m, enabled & (sample_sent == crossing.to_host(m, sample_taken, "sample_taken")), "is_free")
        writes = wire(m, self._writes(SAMPLE) & is_free, "writes_sample")
        with m.If(writes):
            m.d[crossing.host] += sample_sent.eq(~sample_sent)
            m.d[crossing.host] += [sample[name].eq(self._written(SAMPLE, name)) for name in SAMPLE.fields]

        sent = crossing.to_core(m, sample_sent, "sample_sent")
        m.d.comb += self.o.valid.eq(sent != sample_taken)
        m.d.comb += self.o.payload.eq(sample)
        with m.If(self.o.ready | ~self.enabled):
            m.d.sync += sample_taken.eq(sent)
        return is_free, writes


def _packed(register: Register, fields: Mapping[str, Value]) -> Value:
    """Returns a register's word. Fields that are not given are 0."""
    return placed({register[name].low: value for name, value in fields.items()}, WORD_BITS)
