// Designators and omitted braces.
struct point { int x, y; };
struct shape { char name[4]; struct point corners[2]; union { int i; float f; }; int : 3; double area; };

struct point a[] = {[1].y = 2, 3};
int b[2][3] = {1, 2, 3, {4}};
struct shape c = {"abc", 1, 2, 3, 4, 5, 6};
struct shape d = {.area = 1, .f = 2, .corners[1] = {.y = 3}, .name = "x"};
double e[4] = {[2] = 1, 2, [0] = 3, [2] = 4};
int range[8] = {[2 ... 4] = 1};
int rows[4][2] = {[0 ... 1] = {1, 2}};
int one = {1};

struct point f(struct point p)
{
    struct point two[2] = {p, {0}};
    int *address = &(int){7};
    return (struct point){.y = two[0].x};
}
