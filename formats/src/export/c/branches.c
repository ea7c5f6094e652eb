
// Reversals nested deeper than this follow the slope of the innermost branch.
#define HYSTERON_DEPTH 128

// A falling branch has H and J negated. Its present cell runs from (h, j) to the field `to`.
typedef struct {
    double sign, start_h, start_j, end, scale, h, j, to, slope;
} hysteron_branch;

// The memory of one material point. Copy it to try a step without taking it.
typedef struct {
    double h, j;
    int depth;
    hysteron_branch branch[HYSTERON_DEPTH];
} hysteron_state;

static void next_cell(hysteron_branch *branch, int is_first_rise) {
    double h = branch->to;
    branch->j += branch->slope * (h - branch->h);
    branch->h = h;
    branch->to = fmin(h + STRIDE(h, fabs(h - branch->start_h)), branch->end);
    double middle = 0.5 * (h + branch->to);
    double inputs[2] = {WARP(middle), WARP(is_first_rise ? 2.0 * middle : middle - branch->start_h) - $DISTANCE_OFFSET};
    branch->slope = branch->scale * SLOPE(network(inputs, 0));
}

// Demagnetises the point.
void hysteron_init(hysteron_state *state) {
    *state = (hysteron_state){0.0, 0.0, 1, {{1.0, 0.0, 0.0, H_MAX, 1.0, 0.0, 0.0, 0.0, 0.0}}};
    next_cell(state->branch, 1);
}

// Begins a branch, scaled so that it ends on the reversal before.
static void turn(hysteron_state *state, double sign, double h, double j) {
    const hysteron_branch *before = &state->branch[state->depth - 1];
    double end_h = state->depth == 1 ? -h : -before->start_h, end_j = state->depth == 1 ? -j : -before->start_j;
    hysteron_branch branch = {sign, h, j, end_h, 1.0, h, j, h, 0.0}, trial = branch;
    do next_cell(&trial, 0);
    while (trial.to < trial.end);
    double rise = trial.j + trial.slope * (end_h - trial.h) - j;
    if (rise > 0.0) branch.scale = fmax((end_j - j) / rise, 0.0);
    next_cell(&branch, 0);
    state->branch[state->depth++] = branch;
}

// Moves the field to h in A/m and returns B in T.
double hysteron_step(hysteron_state *state, double h) {
    double here = CLAMP(state->h, -H_MAX, H_MAX), goal = CLAMP(h, -H_MAX, H_MAX);
    double sign = goal > here ? 1.0 : -1.0;
    state->h = h;
    if (goal == here) return state->j + outside(h);
    if (state->depth == 1 && here == 0.0) state->branch[0].sign = sign;
    if (state->branch[state->depth - 1].sign != sign && state->depth < HYSTERON_DEPTH)
        turn(state, sign, sign * here, sign * state->j);
    for (;;) {
        hysteron_branch *branch = &state->branch[state->depth - 1];
        double x = branch->sign * goal;
        if (x < branch->start_h) {
            state->depth--;
        } else if (x < branch->to || (state->depth == 1 && branch->to >= branch->end)) {
            state->j = branch->sign * (branch->j + branch->slope * (x - branch->h));
            return state->j + outside(h);
        } else if (branch->to < branch->end) {
            next_cell(branch, state->depth == 1);
        } else if (state->depth == 2) {
            state->depth = 1;
            state->branch[0].sign = sign;
        } else {
            state->depth -= 2;
        }
    }
}
