
// The memory of one material point. Copy it to try a step without taking it.
typedef struct {
    double h;
    double relay[INPUTS];
} hysteron_state;

// Demagnetises the point.
void hysteron_init(hysteron_state *state) {
    state->h = 0.0;
    for (int k = 0; k < INPUTS; k++) state->relay[k] = REST[k];
}

// Moves the field to h in A/m and returns B in T.
double hysteron_step(hysteron_state *state, double h) {
    state->h = h;
    for (int k = 0; k < INPUTS; k++) state->relay[k] = h > UP[k] ? 1.0 : h < DOWN[k] ? -1.0 : state->relay[k];
    return J_MAX * network(state->relay, 0) + MU0 * h;
}
