
static double probe(const hysteron_state *state, double h) {
    hysteron_state copy = *state;
    return hysteron_step(&copy, h);
}

// Moves the flux density to b in T and returns H in A/m. The search ends at about a thousand
// times the material's typical field.
double hysteron_step_b(hysteron_state *state, double b) {
    double near = state->h, now = probe(state, near);
    if (b == now) return near;
    double direction = b > now ? 1.0 : -1.0;
    double far = near + direction * 1e-3 * TYPICAL_FIELD;
    for (int k = 0; k < 20 && direction * (probe(state, far) - b) < 0.0; k++) {
        near = far;
        far += far - state->h;
    }
    for (int k = 0; k < 50; k++) {
        double middle = 0.5 * (near + far);
        if (direction * (probe(state, middle) - b) < 0.0) near = middle;
        else far = middle;
    }
    hysteron_step(state, far);
    return far;
}
