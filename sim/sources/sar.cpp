// The sample and hold, the DAC and the comparator.
struct Source {
    int clock = 0, was_sampling = 0;
    double held[ADC_BITS] = {};

    void step(Clocked* sim, Input& input) {
        Vdut* dut = sim->dut;
        if (was_sampling && !dut->sample) {
            for (int bit = 0; bit < ADC_BITS; bit++) held[bit] = input.analog[input.used * ADC_BITS + bit];
            input.used++;
            clock = 1;  // the switches are a clock behind the controller
        }
        was_sampling = dut->sample;
        int decision = clock++ / DECISION_CLOCKS;
        sim->drive(dut->comparator, decision < ADC_BITS && held[decision] >= input.levels[dut->dac]);
    }
};
