#pragma stencil pure
double source(double), sink(double);
#define EXPORT
_Pragma("stencil shallow") EXPORT void log_step(int step);
#ifdef NEVER
#pragma stencil pure
#endif
double unknown(double);
