// The MCP3008 answers from the sixth falling edge of its clock: a null bit, then the code from its highest bit.
struct Source {
    int edges = 0, was_high = 0, code = 0;

    void step(Clocked* sim, Input& input) {
        Vdut* dut = sim->dut;
        if (dut->cs_n) edges = 0;
        else if (was_high && !dut->sck) {
            if (++edges == 6) code = input.analog[input.used++];
            sim->drive(dut->miso, edges > 6 && (code >> (16 - edges) & 1));
        }
        was_high = dut->sck;
    }
};
