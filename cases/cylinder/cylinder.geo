// A cylinder in a channel, in curved triangles of order 4: gmsh -2 cylinder.geo
length = 2.2;
height = 0.41;
radius = 0.05;

Point(1) = {0, 0, 0};
Point(2) = {length, 0, 0};
Point(3) = {length, height, 0};
Point(4) = {0, height, 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};

Point(5) = {0.2, 0.2, 0};
Point(6) = {0.2 + radius, 0.2, 0};
Point(7) = {0.2, 0.2 + radius, 0};
Point(8) = {0.2 - radius, 0.2, 0};
Point(9) = {0.2, 0.2 - radius, 0};
Circle(5) = {6, 5, 7};
Circle(6) = {7, 5, 8};
Circle(7) = {8, 5, 9};
Circle(8) = {9, 5, 6};
Transfinite Curve{5:8} = 7;  // 24 edges round the cylinder

Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};

// The smallest cell sets the time step, so sizes grow at once from the cylinder,
// and slowly along the wake.
Field[1] = MathEval;
Field[1].F = "0.0155 + 0.45*(Sqrt((x - 0.2)^2 + (y - 0.2)^2) - 0.05)";
Field[2] = MathEval;
Field[2].F = "0.034 + 0.09*Abs(x - 0.3) + 0.6*(y - 0.2)^2";
Field[3] = Min;
Field[3].FieldsList = {1, 2};
Background Field = 3;
Mesh.MeshSizeMax = 0.105;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.Smoothing = 10;
Mesh.ElementOrder = 4;

Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("walls") = {1, 3};
Physical Curve("cylinder") = {5:8};
Physical Surface("fluid") = {1};
