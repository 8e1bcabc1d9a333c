// Makes the steps of a nest whose arrays have fields, and judges how they suit a split.
#ifndef STENCIL_GRID_DRAFT_H
#define STENCIL_GRID_DRAFT_H

#include "grid/geometry/place.h"

// Adds what a nest says against splitting its space, and gives that space's id.
int stencil_roster_hindrance(const Roster *roster, Hindrance *hindrance);

// Installs the nest's steps on every rank.
void stencil_roster_install(const Roster *roster);

#endif
