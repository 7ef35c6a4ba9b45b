// Runs arrays through a stream design. SET_INPUTS(row) drives every data port from one row of COLUMNS values,
// and OUTPUT is the value to read. steady.cpp comes before this.

// Runs up to `most` clocks of a design that is busy, and returns how many. `data` is the function's own state.
using WhileBusy = int64_t (*)(Clocked* sim, int64_t most, void* data);

EXPORT Clocked* open_design() {
    Clocked* sim = new Clocked;
    sim->dut->s_axis_tvalid = 0;
    sim->dut->m_axis_tready = 1;
    sim->reset();
    return sim;
}

EXPORT void close_design(Clocked* sim) { delete sim; }

// Returns how many outputs came before the design was silent for `patience` clocks. `while_busy` may be null.
EXPORT int64_t run_design(Clocked* sim, const int64_t* rows, int64_t count, int64_t* out, int64_t patience,
                          WhileBusy while_busy, void* data) {
    Vdut* dut = sim->dut;
    int64_t sent = 0, received = 0;
    for (int64_t silent = 0; received < count && silent < patience; silent++) {
        sim->drive(dut->s_axis_tvalid, sent < count && dut->s_axis_tready);
        if (dut->s_axis_tvalid) {
            const int64_t* row = rows + sent++ * COLUMNS;
            SET_INPUTS(row);
        }
        if (dut->m_axis_tvalid) {
            out[received++] = OUTPUT;
            silent = 0;
        }
        sim->tick();
        if (while_busy && IS_BUSY(dut)) silent += while_busy(sim, patience - silent, data);
    }
    return received;
}
