// A plane mesh of triangles and quadrilaterals.
#ifndef MESH_H
#define MESH_H

typedef struct {
    double x, y;
} Vector;

typedef struct {
    int left, right; // cells; `right` is -1 at a wall
    Vector normal;   // of length 1, out of `left`
    double length;
    Vector from_left, from_right; // from each cell's centre to the middle of the face
} Face;

typedef struct {
    int vertices, cells, faces;
    Vector *position;
    int *corner_start, *corner; // each cell's vertices, anticlockwise once the mesh is connected

    // Set by mesh_connect.
    Face *face;
    double *area;
    Vector *centre;
    Vector *corner_slope;       // what a unit value at the corner adds to its cell's gradient
    Vector *corner_offset;      // from the cell's centre
    int *around_start, *around; // each vertex's cells
} Mesh;

// These end the program with a message if the file or the mesh is bad.
Mesh gmsh_read(const char *path);
void mesh_connect(Mesh *mesh);
void mesh_free(Mesh *mesh);

// A cell's depth, and its discharge along x and y.
enum { DEPTH, FLOW_X, FLOW_Y, UNKNOWNS };
typedef double Water[UNKNOWNS];

void vtk_write(const char *path, const Mesh *mesh, Water *water);

#endif
