/* The edge CNN of Borzi et al. (2025), with all that comes before it: resampling to 32 Hz,
 * windows, the magnitude, and the removal of each window's mean. */
#include "fog.h"

#include <math.h>

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "Compile fog.c without -ffast-math, or it cannot notice a sample that is not finite."
#endif

typedef struct {
    const float *weights; /* by group of four filters, then tap, then channel, then filter */
    const float *biases;
    int steps, channels;  /* of its input */
    int filters, kernel;
    int padding;          /* the time steps of zeros before its input */
} convolution;

#include "fog_weights.h"

/* One instruction, where the processor has it. Under -std=c99, GCC would otherwise use two. */
#ifdef __FP_FAST_FMAF
#define MULTIPLY_ADD(x, y, sum) __builtin_fmaf(x, y, sum)
#else
#define MULTIPLY_ADD(x, y, sum) ((x) * (y) + (sum))
#endif

typedef struct {
    float a, b, c, d;
} four;

static inline four load_four(const float *values) {
    return (four){values[0], values[1], values[2], values[3]};
}

static inline four add_scaled(four sum, four w, float x) {
    return (four){MULTIPLY_ADD(w.a, x, sum.a), MULTIPLY_ADD(w.b, x, sum.b),
                  MULTIPLY_ADD(w.c, x, sum.c), MULTIPLY_ADD(w.d, x, sum.d)};
}

static inline float leaky(float x) { return x < 0 ? SLOPE * x : x; }

static inline void store_leaky(four sum, float *output) {
    output[0] = leaky(sum.a);
    output[1] = leaky(sum.b);
    output[2] = leaky(sum.c);
    output[3] = leaky(sum.d);
}

/* Work out four time steps of a convolution, from `step` on. `input` is a ring of `rows` steps.
 *
 * Nearly all the time is spent here. One sum at a time would load two numbers for each product.
 * Four filters at four steps load eight for 16 products, and their sums still fit in registers. */
static void convolve(const convolution *layer, const float *input, int rows, int step,
                     float *output) {
    static const float zeros[FOG_WIDEST] = {0};
    const float *row[FOG_REACH + 4];
    for (int i = 0; i < (layer->kernel - 1) * FOG_DILATION + 4; i++) {
        int t = step + i - layer->padding;
        row[i] = t < 0 || t >= layer->steps ? zeros : input + t % rows * layer->channels;
    }

    const float *weights = layer->weights;
    for (int filter = 0; filter < layer->filters; filter += 4) {
        four sum0 = load_four(layer->biases + filter), sum1 = sum0, sum2 = sum0, sum3 = sum0;
        for (int tap = 0; tap < layer->kernel; tap++) {
            const float **x = row + tap * FOG_DILATION;
            for (int channel = 0; channel < layer->channels; channel++, weights += 4) {
                four w = load_four(weights);
                sum0 = add_scaled(sum0, w, x[0][channel]);
                sum1 = add_scaled(sum1, w, x[1][channel]);
                sum2 = add_scaled(sum2, w, x[2][channel]);
                sum3 = add_scaled(sum3, w, x[3][channel]);
            }
        }
        store_leaky(sum0, output + filter);
        store_leaky(sum1, output + filter + layer->filters);
        store_leaky(sum2, output + filter + 2 * layer->filters);
        store_leaky(sum3, output + filter + 3 * layer->filters);
    }
}

/* Put the window in order, add its magnitude, and remove each channel's mean. */
static void prepare_input(fog_detector *d) {
    for (int t = 0; t < FOG_WINDOW; t++) {
        const float *x = d->resampled[(d->oldest_resampled + t) % FOG_WINDOW];
        for (int axis = 0; axis < 3; axis++) d->input[t][axis] = x[axis];
        d->input[t][3] = sqrtf(x[0] * x[0] + x[1] * x[1] + x[2] * x[2]);
    }
    for (int channel = 0; channel < 4; channel++) {
        float sum = 0;
        for (int t = 0; t < FOG_WINDOW; t++) sum += d->input[t][channel];
        for (int t = 0; t < FOG_WINDOW; t++) d->input[t][channel] -= sum / FOG_WINDOW;
    }
}

/* The first two convolutions and the pooling. The first runs only just ahead of the second, so
 * that its output, which is the largest, never has to be kept whole. */
static void convolve_and_pool(fog_detector *d) {
    const int ahead = 4 + (CONV2.kernel - 1) * FOG_DILATION - CONV2.padding;
    int done = 0;
    for (int step = 0; step < 2 * FOG_POOLED; step += 4) {
        for (; done < step + ahead && done < CONV2.steps; done += 4)
            convolve(&CONV1, (float *)d->input, FOG_WINDOW, done,
                     (float *)d->first + done % FOG_RING * FOG_FILTERS1);
        convolve(&CONV2, (float *)d->first, FOG_RING, step, d->block);
        for (int pair = 0; pair < 2 && step / 2 + pair < FOG_POOLED; pair++) {
            const float *even = d->block + 2 * pair * FOG_FILTERS2, *odd = even + FOG_FILTERS2;
            for (int f = 0; f < FOG_FILTERS2; f++)
                d->pooled[step / 2 + pair][f] = even[f] > odd[f] ? even[f] : odd[f];
        }
    }
}

/* The third convolution, its mean over time, and the two dense layers. */
static float classify(fog_detector *d) {
    for (int t = 0; t < FOG_AVERAGED; t++) {
        if (t % 4 == 0) convolve(&CONV3, (float *)d->pooled, FOG_POOLED, t, d->block);
        const float *row = d->block + t % 4 * FOG_FILTERS3;
        for (int f = 0; f < FOG_FILTERS3; f++)
            d->mean[f] = (t == 0 ? 0 : d->mean[f]) + row[f] / FOG_AVERAGED;
    }
    float log_odds = SCORE_BIAS[0];
    for (int unit = 0; unit < FOG_DENSE; unit++) {
        float sum = DENSE_BIASES[unit];
        for (int f = 0; f < FOG_FILTERS3; f++)
            sum += DENSE_WEIGHTS[f * FOG_DENSE + unit] * d->mean[f];
        log_odds += SCORE_WEIGHTS[unit] * leaky(sum);
    }
    return 1 / (1 + expf(-log_odds));
}

/* Add one sample at 32 Hz to the window: a weighted mean of the sensor's latest samples. */
static void resample(fog_detector *d) {
    const float *taps = TAPS + d->phase * FOG_HISTORY;
    float up = 0, right = 0, forward = 0;
    for (int tap = 0, i = d->oldest_raw; tap < FOG_HISTORY; tap++) {
        up = MULTIPLY_ADD(taps[tap], d->raw[i][0], up);
        right = MULTIPLY_ADD(taps[tap], d->raw[i][1], right);
        forward = MULTIPLY_ADD(taps[tap], d->raw[i][2], forward);
        if (++i == FOG_HISTORY) i = 0;
    }
    float *newest = d->resampled[d->oldest_resampled];
    newest[0] = up, newest[1] = right, newest[2] = forward;
    d->oldest_resampled = (d->oldest_resampled + 1) % FOG_WINDOW;
}

void fog_reset(fog_detector *d) {
    d->has_started = false;
    d->phase = d->oldest_raw = d->oldest_resampled = 0;
    d->until_decision = FOG_WINDOW;
    d->probability = 0;
}

fog_decision fog_push(fog_detector *d, float up_g, float right_g, float forward_g) {
    bool is_lost = !isfinite(up_g * up_g + right_g * right_g + forward_g * forward_g);
    if (is_lost || !d->has_started) fog_reset(d);
    if (is_lost) return (fog_decision){0, false, false};

    /* The filter starts as if the first sample had always been there. */
    for (int copies = d->has_started ? 1 : FOG_HISTORY; copies > 0; copies--) {
        float *newest = d->raw[d->oldest_raw];
        newest[0] = up_g, newest[1] = right_g, newest[2] = forward_g;
        if (++d->oldest_raw == FOG_HISTORY) d->oldest_raw = 0;
    }
    d->has_started = true;

    /* FOG_DOWN of the sensor's samples last as long as FOG_UP samples at 32 Hz. */
    bool is_new = false;
    d->phase += FOG_UP;
    while (d->phase >= FOG_DOWN) {
        d->phase -= FOG_DOWN;
        resample(d);
        if (--d->until_decision == 0) {
            prepare_input(d);
            convolve_and_pool(d);
            d->probability = classify(d);
            d->until_decision = FOG_HOP;
            is_new = true;
        }
    }
    return (fog_decision){d->probability, d->probability >= FOG_THRESHOLD, is_new};
}
