// Branches under a new maximum that do more than note where it is.
// warning: 22
// warning: 25
// warning: 28
// warning: 34
// warning: 37
// warning: 40
#include "../digest.h"

enum { N = 5000 };
static double u[N], v[N];

int main(void)
{
    double most = 0, second = 0;
    float rounded = 0;
    int at = 0, records = 0;
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int i = 0; i < N; i++)
            u[i] = v[i] + t + 1 + 1e-9 * (i * 37 % 1001);
        for (int i = 0; i < N; i++)
            if (u[i] > most)
                second = most, most = u[i];
        for (int i = 0; i < N; i++)
            if (u[i] + 0.1 > most)
                most = u[i] + 0.1, records++;
        for (int i = 0; i < N; i++) {
            if (u[i] + 0.2 > most)
                most = u[i] + 0.2, at = i;
            if (i % 1000 == 0)
                at = -i;
        }
        for (int i = 0; i < N; i++)
            if (u[i] > rounded)
                rounded = u[i], records = i;
        for (int i = 0; i < N; i++)
            if (u[i] + 0.3 > most)
                most = u[i] + 0.3, v[i] = 1e-3;
        for (int i = 0; i < N; i++)
            if (u[i] * (i % 7) > most)
                most = u[i] * (i % 7), records = at / (i % 7);
        printf("%a %a %d %d\n", most, second, at, records);
    }
}
