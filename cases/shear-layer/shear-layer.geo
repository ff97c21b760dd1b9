// The periodic square [0, 2 pi]^2 in unstructured triangles: gmsh -2 shear-layer.geo
DefineConstant[n = 40];  // cells along a side
side = 2*Pi;
h = side/n;

Point(1) = {0, 0, 0, h};
Point(2) = {side, 0, 0, h};
Point(3) = {side, side, 0, h};
Point(4) = {0, side, 0, h};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {4, 3};
Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4};
Plane Surface(1) = {1};

Transfinite Curve{1:4} = n + 1;
Periodic Curve{2} = {4} Translate{side, 0, 0};
Periodic Curve{3} = {1} Translate{0, side, 0};

Physical Curve("xmin") = {4};
Physical Curve("xmax") = {2};
Physical Curve("ymin") = {1};
Physical Curve("ymax") = {3};
Physical Surface("fluid") = {1};
