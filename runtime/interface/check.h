// STENCIL_CHECK: runs each launch, undoes it, lets the original loops run, and compares.
#ifndef STENCIL_INTERFACE_CHECK_H
#define STENCIL_INTERFACE_CHECK_H

#include "memory/engine.h"

// Before a launch is submitted: brings its inputs home, and saves what it may overwrite.
void stencil_check_before(const Engine *engine, const Launch *launch);

// After it was accepted: sets its results aside, and restores its inputs.
void stencil_check_after(const Launch *launch);

// After the original loops: ends the job at the first difference.
void stencil_check_compare(void);

// At exit: says how much was compared.
void stencil_check_report(void);

// ---- Calls that are declared shallow (shallow.c) ----

// These bytes belong to an array that a stage has used, and has `written` or only read.
void stencil_watch(Range bytes, const char *name, bool written);

// The program has announced that it will touch these bytes.
void stencil_unwatch(Range bytes);

// Ends the watch on a call early: a launch begins among its arguments, or a longjmp has left it.
void stencil_shallow_interrupt(void);

// How many have been watched.
unsigned long stencil_shallow_calls(void);

#endif
