
#define WARP(h) (asinh((h) / KNEE) / $WARP)
#define SLOPE(output) ($SLOPE_UNIT * J_MAX / KNEE * exp($LOG_GAIN * CLAMP(output, $LOG_LOW, $LOG_HIGH)))
#define STRIDE(h, distance) ($STEP * (KNEE / 2.0 + fmin(fabs(h), distance)))

// What the vacuum adds to J, and beyond the trained field a reversible tail.
static double outside(double h) {
    double size = fabs(h) / H_MAX, from = 1.0, tail = 0.0;
    for (int k = 1; k <= $TAIL_STEPS && size > from; k++) {
        double to = pow($TAIL_REACH, k / $TAIL_STEPS.0);
        tail += (1.0 / sqrt(from) - 1.0 / sqrt(to)) * (fmin(size, to) - from) / (to - from);
        from = to;
    }
    return MU0 * h + copysign(2.0 * TAIL_SLOPE * H_MAX * tail, h);
}
