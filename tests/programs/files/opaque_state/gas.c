#include "gas.h"
#include "../../digest.h"
#include <math.h>

enum { CELLS = 20000 };

typedef struct {
    float depth;
    double weight;
} Layer;

struct Gas {
    char name[3];
    struct {
        double gamma;
    } law;
    Layer *layers;
    double *porosity;
    const struct Gas *self;
};

const int offsets[] = {0, -1, 1};
static double gain, sources[CELLS];
static struct {
    long hot;
    double most;
} counts;
static Layer deposits[CELLS];

Gas *gas_create(double gamma, int cells)
{
    Gas *gas = malloc(sizeof *gas);
    *gas = (Gas){"ai", {gamma}, calloc(3, sizeof(Layer)), calloc(cells, sizeof(double)), gas};
    for (int k = 0; k < 3; k++)
        gas->layers[k].weight = 0.01 * k;
    for (int i = 0; i < cells; i++)
        gas->porosity[i] = sources[i] = 0.01 * rough(i + 7);
    return gas;
}

void gas_destroy(Gas *gas)
{
    free(gas->layers);
    free(gas->porosity);
    free(gas);
}

void set_gain(double value)
{
    gain = value;
}

double pressure(const Gas *gas, double density)
{
    return gain * pow(density, gas->self->law.gamma) + 1e-3 * exp(-gain);
}

double layer_weight(const Gas *gas, int layer)
{
    return gas->layers[layer].weight;
}

double porosity(const Gas *gas, int cell)
{
    return gas->porosity[cell];
}

double source_at(int cell)
{
    return sources[cell];
}

void tally(double value)
{
    counts.hot += value > 1.2;
    if (value > counts.most)
        counts.most = value;
}

void deposit(int cell, double value)
{
    deposits[cell].weight += value;
}

void report(void)
{
    printf("%ld %a %a\n", counts.hot, counts.most, deposits[CELLS / 2].weight);
}
