
// The memory of one material point. Copy it to try a step without taking it.
typedef struct {
    double h;
    double sign, from_h, from_j, to_h, slope, slope_before;  // the network's own step that h lies in
} hysteron_state;

// Demagnetises the point.
void hysteron_init(hysteron_state *state) {
    *state = (hysteron_state){0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0};
}

// J on the ascending branch of the major loop.
static double ascending(double h) {
    int k = 0, last = (int)(sizeof MAJOR_H / sizeof *MAJOR_H) - 1;
    while (k + 1 < last && h >= MAJOR_H[k + 1]) k++;
    return MAJOR_J[k] + (MAJOR_J[k + 1] - MAJOR_J[k]) * CLAMP((h - MAJOR_H[k]) / (MAJOR_H[k + 1] - MAJOR_H[k]), 0.0, 1.0);
}

static double j_at(const hysteron_state *state, double h) {
    double change = h - state->from_h;
    return state->from_j + change * (state->sign * change < 0.0 ? state->slope_before : state->slope);
}

// Begins the network's next step at the field here. It stays within the major loop.
static void begin_step(hysteron_state *state, double here, double sign) {
    double earlier = here - state->sign * STEP_LENGTH, h = sign * here, j = sign * j_at(state, here);
    double inputs[4] = {h / H_MAX, j / J_MAX, sign * earlier / H_MAX, sign * j_at(state, earlier) / J_MAX};
    double slope = $LINEAR_UNIT * J_MAX / KNEE * (network(inputs, 0) + 1.0), end = fmin(h + STEP_LENGTH, H_MAX);
    double reached = fmax(fmin(fmax(j + slope * (end - h), ascending(end)), -ascending(-end)), j);
    slope = (reached - j) / (end - h);
    *state = (hysteron_state){state->h, sign, here, sign * j, sign * end, slope, sign == state->sign ? state->slope : slope};
}

// Moves the field to h in A/m and returns B in T.
double hysteron_step(hysteron_state *state, double h) {
    double here = CLAMP(state->h, -H_MAX, H_MAX), goal = CLAMP(h, -H_MAX, H_MAX);
    if (goal != here) {
        double sign = goal > here ? 1.0 : -1.0;
        if (sign != state->sign) begin_step(state, here, sign);
        while (sign * (goal - state->to_h) > 0.0) begin_step(state, state->to_h, sign);
    }
    state->h = h;
    return j_at(state, goal) + outside(h);
}
