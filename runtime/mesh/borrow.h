// Brings home what a loop that runs there touches, and gives back what it wrote.
#ifndef STENCIL_MESH_BORROW_H
#define STENCIL_MESH_BORROW_H

#include "mesh/inspection.h"

// Elements of distributed grids that the loop writes.
typedef VECTOR(ItemList) Loans;

// The usage is located, and the inspection has its records.
Loans stencil_borrow(const Usage *usage, const Inspection *inspection);

// Once the loop has run. Frees the loans.
void stencil_repay(Loans loans);

// Calls `visit` for each element that an access touches.
typedef void (*UseVisitor)(void *context, const Use *use, long element);
void stencil_each_element(const Use *use, const Records *records, UseVisitor visit, void *context);

#endif
