
// The memory of one material point. Copy it to try a step without taking it.
typedef struct {
    double h, b, travel;
    double stop[HYSTERON_STOPS];
} hysteron_state;

// Demagnetises the point.
void hysteron_init(hysteron_state *state) {
    state->h = state->b = state->travel = 0.0;
    for (int k = 0; k < HYSTERON_STOPS; k++) state->stop[k] = 0.0;
}

// The interval of a table that holds x, and how far along it x lies.
static int locate(const double *table, int count, double x, double *fraction) {
    int low = 0, high = count - 1;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        if (table[middle] <= x) low = middle;
        else high = middle;
    }
    *fraction = x < table[high] ? (x - table[low]) / (table[high] - table[low]) : 1.0;
    return low;
}

static double between(const double *values, double fraction) {
    return values[0] + fraction * (values[1] - values[0]);
}

// Moves the flux density to b in T and returns H in A/m.
double hysteron_step_b(hysteron_state *state, double b) {
    double sign = b < 0.0 ? -1.0 : 1.0, size = sign * b, along, above;
    int point = locate(POINT_B, HYSTERON_POINTS, size, &along);
    int level = locate(LEVEL, HYSTERON_LEVELS, size, &above);
    double travel = sign * between(TRAVEL + point, along);
    double h = sign * between(REVERSIBLE_FIELD + point, along);
    double beyond = size - POINT_B[HYSTERON_POINTS - 1];
    if (beyond > 0.0) h += sign * beyond / MU0;
    for (int k = 0; k < HYSTERON_STOPS; k++) {
        double stop = state->stop[k] + (travel - state->travel);
        if (stop > RADIUS[k]) stop = RADIUS[k];
        if (stop < -RADIUS[k]) stop = -RADIUS[k];
        state->stop[k] = stop;
        h += between(FIELD + k * HYSTERON_LEVELS + level, above) * stop / RADIUS[k];
    }
    state->h = h;
    state->b = b;
    state->travel = travel;
    return h;
}

static double probe(const hysteron_state *state, double b) {
    hysteron_state copy = *state;
    return hysteron_step_b(&copy, b);
}

// Moves the field to h in A/m and returns B in T. This searches, so a step by B is much faster.
double hysteron_step(hysteron_state *state, double h) {
    if (h == state->h) return state->b;
    double direction = h > state->h ? 1.0 : -1.0;
    double near = state->b, far = near + direction * 1e-3 * LEVEL[HYSTERON_LEVELS - 1];
    for (int k = 0; k < 100 && direction * (probe(state, far) - h) < 0.0; k++) {
        near = far;
        far += far - state->b;
    }
    for (int k = 0; k < 50; k++) {
        double middle = 0.5 * (near + far);
        if (direction * (probe(state, middle) - h) < 0.0) near = middle;
        else far = middle;
    }
    hysteron_step_b(state, far);
    state->h = h;
    return far;
}
