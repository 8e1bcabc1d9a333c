#include "other.h"

void smooth_again(int n, const Real *from, Real *to)
{
    smooth(n, from, to);
}
