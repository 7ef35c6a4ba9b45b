// The host's transmitter.
#define RX
struct Source {
    int clock = 0;  // within the byte

    void step(Clocked* sim, Input& input) {
        if (input.used == input.count) return;
        sim->drive(sim->dut->rx, (0x200 | input.bytes[input.used] << 1) >> clock / BIT_CLOCKS & 1);
        if (++clock == 10 * BIT_CLOCKS) clock = 0, input.used++;
    }
};
