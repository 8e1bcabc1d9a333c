#pragma once
#include "real.h"

static const Real unused_weight = 2;

static inline void smooth(int n, const Real *from, Real *to)
{
    for (int i = 1; i < n - 1; i++)
        to[i] = (from[i - 1] + from[i] + from[i + 1]) / 3;
}

static inline int smooth_line(void)
{
    return __LINE__;
}