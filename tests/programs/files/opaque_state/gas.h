typedef struct Gas Gas;

extern const int offsets[];

Gas *gas_create(double gamma, int cells);
void gas_destroy(Gas *gas);
void set_gain(double value);
double pressure(const Gas *gas, double density);
double layer_weight(const Gas *gas, int layer);
double porosity(const Gas *gas, int cell);
double source_at(int cell);
void tally(double value);
void deposit(int cell, double value);
void report(void);
