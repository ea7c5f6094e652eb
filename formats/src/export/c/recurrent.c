
// The memory of one material point. Copy it to try a step without taking it.
typedef struct {
    double temperature;  // degrees Celsius, for a network that was trained on several
    int has_begun;
    double inputs[INPUTS];
} hysteron_state;

// Demagnetises the point.
void hysteron_init(hysteron_state *state) {
    *state = (hysteron_state){$ROOM_TEMPERATURE, 0, {0.0}};
}

// One time step: hysteron_step takes H in A/m and returns B in T, and hysteron_step_b the reverse.
// The file has the one that the network was trained for.
double STEP_FUNCTION(hysteron_state *state, double value) {
    double u = CLAMP(value / INPUT_SCALE, -$REACH, $REACH), hidden[$MAX_WIDTH];
    double *inputs = state->inputs, *states = inputs + INPUTS - 2 * WIDTH[0];
    for (int k = 0; k < PLAYS; k++) inputs[k] = CLAMP(inputs[k], u - RADIUS[k], u + RADIUS[k]);
    inputs[PLAYS + 1] = state->has_begun ? CLAMP((u - inputs[PLAYS]) / MAX_CHANGE, -$REACH, $REACH) : 0.0;
    inputs[PLAYS] = u;
    if (HAS_TEMPERATURE)
        inputs[PLAYS + 2] = (2.0 * CLAMP(state->temperature, COLDEST, HOTTEST) - COLDEST - HOTTEST) / (HOTTEST - COLDEST);
    state->has_begun = 1;
    double output = network(inputs, hidden);
    for (int k = 0; k < WIDTH[0]; k++) {
        states[WIDTH[0] + k] = states[k];
        states[k] = hidden[k];
    }
    return OUTPUT_SCALE * CLAMP(output, -$REACH, $REACH) + VACUUM * (value - u * INPUT_SCALE);
}
