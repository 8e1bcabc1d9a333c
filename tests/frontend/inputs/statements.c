// Every kind of statement, and `for` with absent parts.
#define FOREVER for (;;)
#define WHILE(c) for (; c;)
#define STEPPING(s) for (;; s)
#define FROM(s) for (s;;)

int f(int n)
{
    int i;
    FOREVER break;
    WHILE(n) continue;
    STEPPING(n) ;
    FROM(n) ;
    for (i = 0; i < n;) ;
    for (i = 0; ; i++) ;
    for (; i < n; i++) ;
    for (int j = 0, k; ; ) ;
    do n--; while (n);
    while (n) if (i) goto end; else if (n) return 1; else {}
    switch (n) {
    case 1 + 1: n++; __attribute__((fallthrough));
    case 3 ... 5: break;
    default: __asm__("" : "+r"(n));
    }
#pragma GCC unroll 4
    for (i = 0; i < n; i++) ;
end:
    return 0;
}
