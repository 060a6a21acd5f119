/* The inner loops of primal_dual.pyx. They are in C for the pragmas, which put each on the platform's vectors. */
#ifndef IRS_LANES_H
#define IRS_LANES_H

#include <stdint.h>

#define IRS_LANES 8

typedef struct {
    float cost[IRS_LANES];
    int other[IRS_LANES];
} irs_slab;

static inline float irs_less(float a, float b) { return a < b ? a : b; }
static inline float irs_more(float a, float b) { return a > b ? a : b; }

/* A proximal step: a price rises for the part of its customer that cheaper links leave unserved. */
static inline void irs_step_prices(int slices, const int64_t *first, const irs_slab *slabs, const float *share,
                                   const float *step, const float *ceiling, float *price) {
    for (int slice = 0; slice < slices; slice++, step += IRS_LANES, ceiling += IRS_LANES, price += IRS_LANES) {
        float level[IRS_LANES];
        for (int k = 0; k < IRS_LANES; k++) level[k] = price[k] + step[k];
        for (const irs_slab *slab = slabs + first[slice]; slab < slabs + first[slice + 1]; slab++) {
#pragma omp simd
            for (int k = 0; k < IRS_LANES; k++)
                level[k] = irs_more(level[k] - step[k] * share[slab->other[k]], irs_less(slab->cost[k], level[k]));
        }
#pragma omp simd
        for (int k = 0; k < IRS_LANES; k++) price[k] = irs_less(level[k], ceiling[k]);
    }
}

/* For each site, the sum of what the prices are above its links. */
static inline void irs_sum_gains(int slices, const int64_t *first, const irs_slab *slabs, const float *price,
                                 float *gain) {
    for (int slice = 0; slice < slices; slice++, gain += IRS_LANES) {
        float total[IRS_LANES] = {0};
        for (const irs_slab *slab = slabs + first[slice]; slab < slabs + first[slice + 1]; slab++) {
#pragma omp simd
            for (int k = 0; k < IRS_LANES; k++) total[k] += irs_more(price[slab->other[k]] - slab->cost[k], 0.0f);
        }
        for (int k = 0; k < IRS_LANES; k++) gain[k] = total[k];
    }
}

/* The sum of the shares that have a step, at a price of opening; and how fast it falls with that price. */
static inline void irs_sum_shares(int n, const float *share, const float *step, float price, double *sum,
                                  double *slope) {
    *sum = *slope = 0;
    for (int first = 0; first < n; first += 128) { /* few at a time, as the precision is single */
        float part = 0, rate = 0;
        int last = n < first + 128 ? n : first + 128;
#pragma omp simd reduction(+ : part, rate)
        for (int i = first; i < last; i++) {
            float value = share[i] - step[i] * price, clipped = irs_less(irs_more(value, 0.0f), 1.0f);
            part += step[i] > 0 ? clipped : 0.0f;
            rate += value == clipped ? step[i] : 0.0f;
        }
        *sum += part, *slope += rate;
    }
}

#endif
