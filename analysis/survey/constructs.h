// What the program's own OpenMP pragmas say about its statements.
#ifndef ANALYSIS_SURVEY_CONSTRUCTS_H
#define ANALYSIS_SURVEY_CONSTRUCTS_H

#include "analysis/survey/survey.h"

// What the pragmas before one statement say. It is empty if the file is compiled without OpenMP.
typedef struct {
    Span span;         // of the first pragma; no source if there is none
    long own_counters; // how many loops have private counters; -1 if simd keeps their last values
    bool starts_team;  // parallel
    bool shares_loop;  // for, simd
    bool runs_once;    // single, master, sections: one thread does each piece
    bool is_exclusive; // critical, atomic
    bool has_own_size; // num_threads, if
    bool is_fixed;     // a pragma cannot be taken out of the text
    bool has_sections;
    const char *unknown; // a word that is not understood, or NULL
    Variables privates;  // private, firstprivate: copies that are lost at the end
    Variables reduced;
    Variables totals;  // those reduced by +, -, * or ^, in which every term counts
    Variables results; // reduction, lastprivate: copies that come back
} Construct;

bool uses_openmp(const Unit *unit);
bool is_openmp(const ForeignPragma *pragma);
Construct construct_of(const Survey *survey, const Stmt *stmt);
bool is_standalone(const ForeignPragma *pragma); // it governs no statement, as a barrier
bool is_threadprivate(const Survey *survey, const Variable *variable);

#endif
