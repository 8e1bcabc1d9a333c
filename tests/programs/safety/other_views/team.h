static void probe(int i);

static inline void probe_in_team(void)
{
#pragma omp parallel num_threads(1)
    probe(2500);
}
