#include "../../digest.h"

enum { N = 20000 };
extern double v[N];

__attribute__((destructor)) static void last_words(void)
{
    digest("v", v, sizeof v);
}
