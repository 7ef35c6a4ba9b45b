// The whole front end with the host's receiver and a source. The file before this defines `Source`, the source's model.

struct Bench : Clocked {
    Listener listener;
    Source source;
};

EXPORT Bench* open_design() {
    Bench* sim = new Bench;
#ifdef RX
    sim->dut->rx = 1;
#endif
#ifdef LEAD_OFF
    sim->dut->lead_off = 0;
#endif
    sim->reset();
    return sim;
}

EXPORT void close_design(Bench* sim) { delete sim; }

// Runs until the input is used up and the line has then been quiet for `linger` clocks. Returns the bytes in `out`.
EXPORT int64_t run_design(Bench* sim, const uint8_t* bytes, const double* analog, int64_t count, const double* levels,
                          int64_t linger, int lead_off, uint8_t* out, int64_t room) {
    Input input = {bytes, analog, levels, count, 0};
    int64_t written = 0;
#ifdef LEAD_OFF
    sim->drive(sim->dut->lead_off, lead_off);
#endif
    for (int64_t quiet = 0; (input.used < count || quiet < linger) && written < room;) {
        sim->source.step(sim, input);
        sim->tick();
        int byte = sim->listener.hear(sim->dut->tx);
        if (byte >= 0) out[written++] = byte;
        quiet = input.used < count || !sim->listener.is_quiet() ? 0 : quiet + 1;
    }
    return written;
}
