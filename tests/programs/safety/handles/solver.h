typedef struct {
    double h, q;
} Cell;
typedef struct {
    Cell *cell;
} Gauge;

Cell *make_cells(int n);
Gauge place_gauge(Cell *cells, int i);
void advance(const Cell *from, Cell *to, int n);
void add_up(const Cell *cells, int n, double *total);
double *bin(int k);
