// The report and the summary that show at exit what each stage has cost.
#ifndef STENCIL_INTERFACE_REPORT_H
#define STENCIL_INTERFACE_REPORT_H

// First rank. `copy` numbers the report's file where several processes each run main.
void stencil_report_start(int copy);
void stencil_report_finish(void);

#endif
