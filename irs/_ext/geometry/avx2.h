/* The loops of vector.h for four points at a time. They are intrinsics, as MSVC has no other way to use
 * instructions in one function that the rest of a file must not. */
#include <immintrin.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(__GNUC__) || defined(__clang__)
#define IRS_AVX2 __attribute__((target("avx2"))) static inline
#else
#define IRS_AVX2 static inline
#endif

#ifdef _WIN32
__declspec(dllimport) int __stdcall IsProcessorFeaturePresent(unsigned long); /* without the macros of windows.h */
#define IRS_CPU_HAS_AVX2 IsProcessorFeaturePresent(40) /* PF_AVX2_INSTRUCTIONS_AVAILABLE */
#elif defined(__GNUC__)
#define IRS_CPU_HAS_AVX2 __builtin_cpu_supports("avx2")
#else
#define IRS_CPU_HAS_AVX2 0
#endif

/* IRS_VECTOR=baseline in the environment overrules the CPU, for the tests. */
static inline int irs_has_avx2(void) {
    static int found = -1;
    if (found < 0) {
        const char *wanted = getenv("IRS_VECTOR");
        found = IRS_CPU_HAS_AVX2 && !(wanted && strcmp(wanted, "baseline") == 0);
    }
    return found;
}

#define IRS_ADD _mm256_add_pd
#define IRS_MUL _mm256_mul_pd

/* The four from j on, with zeros in the place of those from n on. */
IRS_AVX2 __m256d irs_four(irs_column column, int j, int n) {
    static const int64_t masks[] = {-1, -1, -1, 0, 0, 0};
    if (j + 4 <= n) return _mm256_loadu_pd(column + j);
    return _mm256_maskload_pd(column + j, _mm256_loadu_si256((const __m256i *)(masks + 3 - (n - j))));
}

IRS_AVX2 __m256d irs_offsets(irs_column column, int j, int n, double origin) {
    return _mm256_sub_pd(irs_four(column, j, n), _mm256_set1_pd(origin));
}

IRS_AVX2 __m256d irs_lengths(__m256d dx, __m256d dy, int taxicab) {
    __m256d sign = _mm256_set1_pd(-0.0);
    if (taxicab) return IRS_ADD(_mm256_andnot_pd(sign, dx), _mm256_andnot_pd(sign, dy));
    return _mm256_sqrt_pd(IRS_ADD(IRS_MUL(dx, dx), IRS_MUL(dy, dy)));
}

IRS_AVX2 double irs_sum(__m256d four) {
    __m128d two = _mm_add_pd(_mm256_castpd256_pd128(four), _mm256_extractf128_pd(four, 1));
    return _mm_cvtsd_f64(_mm_add_sd(two, _mm_unpackhi_pd(two, two)));
}

/* Here n is a multiple of four. */
IRS_AVX2 void irs_distances_avx2(irs_column x, irs_column y, int n, double px, double py, int taxicab,
                                 double *out) {
    for (int j = 0; j + 4 <= n; j += 4)
        _mm256_storeu_pd(out + j, irs_lengths(irs_offsets(x, j, n, px), irs_offsets(y, j, n, py), taxicab));
    _mm256_zeroupper();
}

IRS_AVX2 void irs_transport_avx2(irs_column x, irs_column y, irs_column w, int n, double px, double py,
                                 int taxicab, double *out) {
    __m256d total = _mm256_setzero_pd();
    for (int j = 0; j < n; j += 4) {
        __m256d d = irs_lengths(irs_offsets(x, j, n, px), irs_offsets(y, j, n, py), taxicab);
        total = IRS_ADD(total, IRS_MUL(irs_four(w, j, n), d));
    }
    *out = irs_sum(total);
    _mm256_zeroupper();
}

IRS_AVX2 void irs_sum_forces_avx2(irs_column x, irs_column y, irs_column w, int n, double px, double py,
                                  irs_forces *out) {
    __m256d zero = _mm256_setzero_pd(), one = _mm256_set1_pd(1);
    __m256d cost = zero, gx = zero, gy = zero, pull = zero, hxx = zero, hyx = zero, resting = zero;
    for (int j = 0; j < n; j += 4) {
        __m256d dx = irs_offsets(x, j, n, px), dy = irs_offsets(y, j, n, py), weight = irs_four(w, j, n);
        __m256d d = irs_lengths(dx, dy, 0), here = _mm256_and_pd(_mm256_cmp_pd(d, zero, _CMP_NGT_UQ), one);
        __m256d inverse = _mm256_div_pd(_mm256_sub_pd(one, here), IRS_ADD(d, here));
        __m256d ux = IRS_MUL(dx, inverse), uy = IRS_MUL(dy, inverse), share = IRS_MUL(weight, inverse);
        cost = IRS_ADD(cost, IRS_MUL(weight, d));
        gx = IRS_ADD(gx, IRS_MUL(weight, ux));
        gy = IRS_ADD(gy, IRS_MUL(weight, uy));
        pull = IRS_ADD(pull, share);
        hxx = IRS_ADD(hxx, IRS_MUL(IRS_MUL(share, uy), uy));
        hyx = IRS_ADD(hyx, IRS_MUL(IRS_MUL(share, ux), uy));
        resting = IRS_ADD(resting, IRS_MUL(here, weight));
    }
    out->cost = irs_sum(cost), out->gx = irs_sum(gx), out->gy = irs_sum(gy), out->pull = irs_sum(pull);
    out->hxx = irs_sum(hxx), out->hxy = -irs_sum(hyx), out->resting = irs_sum(resting);
    _mm256_zeroupper();
}
