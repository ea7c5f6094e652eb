
// The memory of one material point. Copy it to try a step without taking it.
typedef struct {
    double h, j, earlier_h, earlier_j;
} hysteron_state;

// Demagnetises the point.
void hysteron_init(hysteron_state *state) {
    *state = (hysteron_state){0.0, 0.0, 0.0, 0.0};
}

// Moves the field to h in A/m and returns B in T. The result depends on the size of the step.
double hysteron_step(hysteron_state *state, double h) {
    double here = CLAMP(state->h, -H_MAX, H_MAX), goal = CLAMP(h, -H_MAX, H_MAX);
    if (goal != here) {
        double sign = goal > here ? 1.0 : -1.0, j = state->j;
        double inputs[4] = {sign * here / H_MAX, sign * j / J_MAX, sign * state->earlier_h / H_MAX, sign * state->earlier_j / J_MAX};
        double slope = $LINEAR_UNIT * J_MAX / KNEE * (network(inputs, 0) + 1.0);
        *state = (hysteron_state){h, CLAMP(j + slope * (goal - here), -$DRIFT_LIMIT * J_MAX, $DRIFT_LIMIT * J_MAX), here, j};
    }
    state->h = h;
    return state->j + outside(h);
}
