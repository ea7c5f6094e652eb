
// The network's output. Unless it is null, hidden gets the first layer's activations.
static double network(const double *inputs, double *hidden) {
    double layers[2][$MAX_WIDTH];
    const double *weight = WEIGHT;
    int count = INPUTS;
    for (int layer = 0; layer < LAYERS; layer++) {
        int width = WIDTH[layer];
        double *outputs = layers[layer % 2];
        for (int k = 0; k < width; k++) {
            double sum = weight[count * width + k];
            for (int i = 0; i < count; i++) sum += weight[i * width + k] * inputs[i];
            outputs[k] = layer + 1 < LAYERS ? tanh(sum) : sum;
            if (hidden && layer == 0) hidden[k] = outputs[k];
        }
        weight += (count + 1) * width;
        count = width;
        inputs = outputs;
    }
    return inputs[0];
}

#define CLAMP(x, low, high) fmin(fmax(x, low), high)
