struct cell {
    double age, mass;
};
enum { N = 20000 };
static struct cell cells[N];
static double scale = 3, offset;
static unsigned seed = 1;

static double part(double x)
{
    return x / scale + offset;
}

double weight(int i)
{
    return part(cells[i].mass);
}

void age(void)
{
    for (int i = 0; i < N; i++)
        cells[i].mass += scale * (i % 7);
    scale += 1;
    offset += 0.5;
}

int draw(void)
{
    seed = seed * 1103515245 + 12345;
    return (int)(seed >> 20);
}
