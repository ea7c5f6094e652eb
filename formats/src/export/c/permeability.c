
// The memory of one material point. Copy it to try a step without taking it.
typedef struct {
    double h, j;
    double frequency;  // Hz, for a network that was trained on several
} hysteron_state;

// Demagnetises the point.
void hysteron_init(hysteron_state *state) {
    *state = (hysteron_state){0.0, 0.0, LOWEST};
}

static double slope_at(const hysteron_state *state, double sign, double h, double j) {
    double inputs[3] = {WARP(sign * h), sign * j / J_MAX, sqrt(CLAMP(state->frequency, LOWEST, HIGHEST) / HIGHEST)};
    return SLOPE(network(inputs, 0));
}

// Moves the field to h in A/m and returns B in T.
double hysteron_step(hysteron_state *state, double h) {
    double here = CLAMP(state->h, -H_MAX, H_MAX), goal = CLAMP(h, -H_MAX, H_MAX);
    double sign = goal > here ? 1.0 : -1.0;
    while (here != goal) {
        double stride = STRIDE(here, H_MAX), end = CLAMP(goal, here - stride, here + stride), middle = 0.5 * (here + end);
        double halfway = state->j + slope_at(state, sign, here, state->j) * (middle - here);
        double reached = state->j + slope_at(state, sign, middle, halfway) * (end - here);
        state->j = CLAMP(reached, -$DRIFT_LIMIT * J_MAX, $DRIFT_LIMIT * J_MAX);
        here = end;
    }
    state->h = h;
    return state->j + outside(h);
}
