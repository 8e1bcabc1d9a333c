#ifndef OTHER_H
#define OTHER_H
#include "numerics/smooth.h"
void smooth_again(int n, const Real *from, Real *to);
#endif
