// Parameters and a field live in static locals of another file, behind accessors.
// home: 400000
#include "../../digest.h"
#include "state.h"

int main(void)
{
    static double next[N];
    for (int i = 0; i < N; i++)
        field()[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 20; t++) {
        params()->rate += 1e-3;
        params()->limit -= 1e-2;
        for (int i = 1; i < N - 1; i++)
            next[i] = limited(field()[i] + params()->rate * (field()[i - params()->reach] + field()[i + 1]));
        for (int i = 1; i < N - 1; i++)
            field()[i] = next[i] / 2;
        printf("%a\n", field()[N - 100]);
    }
    digest("field", field(), N * sizeof(double));
}
