/* The loops that run on vector instructions.
 *
 * Each is plain C here, which GCC and clang turn into the platform's baseline (SSE2, NEON): the
 * pragmas allow a sum to be reordered and nothing else, so no fast-math is needed. On x86-64 the
 * CPU is asked at run time whether the loops of avx2.h can take their place, so one wheel runs anywhere.
 */
#ifndef IRS_VECTOR_H
#define IRS_VECTOR_H

#include <math.h>

typedef const double *irs_column;

/* The Weber objective at one position, with what a Weiszfeld or a Newton step needs. */
typedef struct {
    double cost;
    double gx, gy;    /* the resultant force: minus the gradient */
    double pull;      /* the sum of weight / distance */
    double hxx, hxy;  /* the Hessian; its third entry is pull - hxx */
    double resting;   /* the weight of the points at the position itself */
} irs_forces;

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#include "avx2.h"
#define IRS_HAS_AVX2 irs_has_avx2()
#define IRS_PREFER(call) if (IRS_HAS_AVX2) { call; return; }
#else
#define IRS_HAS_AVX2 0
#define IRS_PREFER(call)
#endif

/* Distances from (px, py) to n points. */
static inline void irs_distances(irs_column x, irs_column y, int n, double px, double py, int taxicab,
                                 double *out) {
    int first = 0;
#ifdef IRS_AVX2
    if (IRS_HAS_AVX2) irs_distances_avx2(x, y, first = n & ~3, px, py, taxicab, out);
#endif
    if (taxicab) {
#pragma omp simd
        for (int j = first; j < n; j++) out[j] = fabs(x[j] - px) + fabs(y[j] - py);
    } else {
#pragma omp simd
        for (int j = first; j < n; j++) {
            double dx = x[j] - px, dy = y[j] - py;
            out[j] = sqrt(dx * dx + dy * dy);
        }
    }
}

/* The sum of weight times length over n offsets (x - px, y - py). */
static inline void irs_transport(irs_column x, irs_column y, irs_column w, int n, double px, double py,
                                 int taxicab, double *out) {
    IRS_PREFER(irs_transport_avx2(x, y, w, n, px, py, taxicab, out))
    double total = 0;
    if (taxicab) {
#pragma omp simd reduction(+ : total)
        for (int j = 0; j < n; j++) total += w[j] * (fabs(x[j] - px) + fabs(y[j] - py));
    } else {
#pragma omp simd reduction(+ : total)
        for (int j = 0; j < n; j++) {
            double dx = x[j] - px, dy = y[j] - py;
            total += w[j] * sqrt(dx * dx + dy * dy);
        }
    }
    *out = total;
}

static inline void irs_sum_forces(irs_column x, irs_column y, irs_column w, int n, double px, double py,
                                  irs_forces *out) {
    IRS_PREFER(irs_sum_forces_avx2(x, y, w, n, px, py, out))
    double cost = 0, gx = 0, gy = 0, pull = 0, hxx = 0, hxy = 0, resting = 0;
#pragma omp simd reduction(+ : cost, gx, gy, pull, hxx, hxy, resting)
    for (int j = 0; j < n; j++) {
        double dx = x[j] - px, dy = y[j] - py, d = sqrt(dx * dx + dy * dy);
        double here = d > 0 ? 0.0 : 1.0;
        double inverse = (1 - here) / (d + here), ux = dx * inverse, uy = dy * inverse;
        double share = w[j] * inverse;
        cost += w[j] * d;
        gx += w[j] * ux;
        gy += w[j] * uy;
        pull += share;
        hxx += share * uy * uy;
        hxy -= share * ux * uy;
        resting += here * w[j];
    }
    out->cost = cost, out->gx = gx, out->gy = gy, out->pull = pull;
    out->hxx = hxx, out->hxy = hxy, out->resting = resting;
}

#endif
