// A basin with a pillar: triangles on the left, quadrilaterals on the right.
//   gmsh -2 basin.geo -format msh22 -o basin-2.2.msh
//   gmsh -2 basin.geo -format msh41 -o basin-4.1.msh
size = 0.09;
Point(1) = {0, 0, 0, size};
Point(2) = {1.4, 0, 0, size};
Point(3) = {2, 0, 0, size};
Point(4) = {2, 1, 0, size};
Point(5) = {1.4, 1, 0, size};
Point(6) = {0, 1, 0, size};
Point(7) = {1, 0.45, 0, size};
Point(8) = {0.85, 0.45, 0, 0.7 * size};
Point(9) = {1.15, 0.45, 0, 0.7 * size};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 5};
Line(5) = {5, 6};
Line(6) = {6, 1};
Line(7) = {2, 5};
Circle(8) = {8, 7, 9};
Circle(9) = {9, 7, 8};
Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {8, 9};
Curve Loop(3) = {2, 3, 4, -7};
Plane Surface(1) = {1, 2};
Plane Surface(2) = {3};
Recombine Surface{2};
Physical Curve("wall") = {1:6, 8, 9};
Physical Surface("water") = {1, 2};
