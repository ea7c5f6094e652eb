
#define WARP(h) (asinh((h) / KNEE) / 3.0)
#define SLOPE(output) (0.1 * J_MAX / KNEE * exp(3.0 * CLAMP(output, -6.0, 2.0)))
#define STRIDE(h, distance) (0.08 * (KNEE / 2.0 + fmin(fabs(h), distance)))

// What the vacuum adds to J, and beyond the trained field a reversible tail.
static double outside(double h) {
    double size = fabs(h) / H_MAX, from = 1.0, tail = 0.0;
    for (int k = 1; k <= 20 && size > from; k++) {
        double to = pow(30.0, k / 20.0);
        tail += (1.0 / sqrt(from) - 1.0 / sqrt(to)) * (fmin(size, to) - from) / (to - from);
        from = to;
    }
    return MU0 * h + copysign(2.0 * TAIL_SLOPE * H_MAX * tail, h);
}
