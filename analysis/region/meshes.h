// Turns the grid nests of a mesh solver into mesh nests, so that they follow the mesh's numbering.
#ifndef ANALYSIS_REGION_MESHES_H
#define ANALYSIS_REGION_MESHES_H

#include "analysis/region/walk.h"

void join_meshes(const Plan *plan, Walk *walk); // replaces the nests in the walk's verdicts

#endif
