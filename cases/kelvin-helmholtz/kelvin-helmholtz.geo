// The unit square, periodic in x, in unstructured triangles: gmsh -2 kelvin-helmholtz.geo
DefineConstant[n = 80];  // cells along a side
h = 1/n;

Point(1) = {0, 0, 0, h};
Point(2) = {1, 0, 0, h};
Point(3) = {1, 1, 0, h};
Point(4) = {0, 1, 0, h};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {4, 3};
Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4};
Plane Surface(1) = {1};

Transfinite Curve{1:4} = n + 1;
Periodic Curve{2} = {4} Translate{1, 0, 0};

Physical Curve("xmin") = {4};
Physical Curve("xmax") = {2};
Physical Curve("walls") = {1, 3};
Physical Surface("fluid") = {1};
