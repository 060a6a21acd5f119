/* What the kernels need from the build and the platform. */
#ifndef IRS_SYSTEM_H
#define IRS_SYSTEM_H

#include <time.h>

#ifndef IRS_CHECKED
#define IRS_CHECKED 0
#endif

/* Seconds from an arbitrary origin, readable without the GIL. */
static inline double irs_now(void) {
    struct timespec now;
#ifdef CLOCK_MONOTONIC
    clock_gettime(CLOCK_MONOTONIC, &now);
#else
    timespec_get(&now, TIME_UTC);
#endif
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif
