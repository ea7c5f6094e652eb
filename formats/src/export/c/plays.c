
// The memory of one material point. Copy it to try a step without taking it.
typedef struct {
    double h;
    double play[HYSTERON_PLAYS];
} hysteron_state;

// Demagnetises the point.
void hysteron_init(hysteron_state *state) {
    state->h = 0.0;
    for (int k = 0; k < HYSTERON_PLAYS; k++) state->play[k] = 0.0;
}

static double curve_at(int curve, double x) {
    double size = x < 0.0 ? -x : x;
    int low = POINT_START[curve], high = POINT_START[curve + 1] - 1;
    double j = POINT_J[high];
    if (size < POINT_H[high]) {
        while (high - low > 1) {
            int middle = (low + high) / 2;
            if (POINT_H[middle] <= size) low = middle;
            else high = middle;
        }
        double share = (size - POINT_H[low]) / (POINT_H[high] - POINT_H[low]);
        j = POINT_J[low] + share * (POINT_J[high] - POINT_J[low]);
    }
    return x < 0.0 ? -j : j;
}

// Moves the field to h in A/m and returns B in T.
double hysteron_step(hysteron_state *state, double h) {
    state->h = h;
    for (int k = 0; k < HYSTERON_PLAYS; k++) {
        if (state->play[k] < h - RADIUS[k]) state->play[k] = h - RADIUS[k];
        if (state->play[k] > h + RADIUS[k]) state->play[k] = h + RADIUS[k];
    }
    double b = OFFSET + BACKGROUND * h;
    for (int curve = 0; curve < HYSTERON_CURVES; curve++) {
        double x = 0.0;
        for (int k = INPUT_START[curve]; k < INPUT_START[curve + 1]; k++)
            x += INPUT_WEIGHT[k] * state->play[INPUT_PLAY[k]];
        b += curve_at(curve, x);
    }
    return b;
}
