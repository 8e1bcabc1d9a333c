// Which statements are exact: a ~ marks those that share a macro's use with other text.
#define EACH_CELL for (int i = 0; i < n; i++) for (int j = 0; j < n; j++)
#define SWAP(a, b) do { t = a; a = b; b = t; } while (0)
#define LOOSE_SWAP(a, b) t = a; a = b; b = t
#define BLOCK_SWAP(a, b) { t = a; a = b; b = t; }
#define CLEAR(a) a = 0;
#define SAME(x) x
#define ALIAS SAME
#define OTHERWISE_CLEAR else t = 0
#define LAST_AND_CLOSE t = 1; }
#define N 4

void f(int n, int t, int a, int b)
{
    EACH_CELL t = N;
    EACH_CELL { t = SAME(a); }
    EACH_CELL SWAP(a, b);
    SWAP(a, b);
    LOOSE_SWAP(a, b);
    if (n) LOOSE_SWAP(a, b);
    BLOCK_SWAP(a, b);
    while (n) CLEAR(a);
    CLEAR(a)CLEAR(b)
    SAME(t = 1;)
    ALIAS(t) = ALIAS(a);
    if (n) t = 2; OTHERWISE_CLEAR;
    if (n) SWAP(a, b); else CLEAR(t)
    while (n) { t = 3; LAST_AND_CLOSE
}
