// The sphere of sphere.geo, with three layers of prisms on its wall. divfree cuts them into flat tetrahedra.

// The sphere, in eight octants.
Point(1) = {0, 0, 0};
Point(2) = {0.5, 0, 0}; Point(3) = {0, 0.5, 0}; Point(4) = {0, 0, 0.5};
Point(5) = {-0.5, 0, 0}; Point(6) = {0, -0.5, 0}; Point(7) = {0, 0, -0.5};
Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 5}; Circle(3) = {5, 1, 6}; Circle(4) = {6, 1, 2};
Circle(5) = {2, 1, 4}; Circle(6) = {3, 1, 4}; Circle(7) = {5, 1, 4}; Circle(8) = {6, 1, 4};
Circle(9) = {2, 1, 7}; Circle(10) = {3, 1, 7}; Circle(11) = {5, 1, 7}; Circle(12) = {6, 1, 7};
For i In {1:4}
  next = i % 4 + 1;
  Curve Loop(i) = {i, 4 + next, -(4 + i)};
  Curve Loop(4 + i) = {-i, 8 + i, -(8 + next)};
EndFor
For i In {1:8}
  Surface(i) = {i} In Sphere {1};
EndFor

// Each octant gives its outer surface, its volume and three sides.
layers[] = Extrude {Surface{1:8}; Layers{{1, 1, 1}, {0.025, 0.06, 0.11}}; Recombine;};

Point(1001) = {-8, -8, -8}; Point(1002) = {-8, 8, -8}; Point(1003) = {-8, 8, 8}; Point(1004) = {-8, -8, 8};
Point(1005) = {20, -8, -8}; Point(1006) = {20, 8, -8}; Point(1007) = {20, 8, 8}; Point(1008) = {20, -8, 8};
For i In {1:4}
  next = i % 4 + 1;
  Line(1000 + i) = {1000 + i, 1000 + next};
  Line(1004 + i) = {1004 + i, 1004 + next};
  Line(1008 + i) = {1000 + i, 1004 + i};
EndFor
For i In {1:4}
  Curve Loop(1000 + i) = {1000 + i, 1008 + i % 4 + 1, -(1004 + i), -(1008 + i)};
EndFor
Curve Loop(1005) = {1001:1004};
Curve Loop(1006) = {1005:1008};
For i In {1001:1006}
  Plane Surface(i) = {i};
EndFor
Surface Loop(1001) = {1001:1006};
Surface Loop(1002) = {layers[{0:35:5}]};
Volume(1001) = {1001, 1002};

// Small cells on the sphere and in its wake.
Field[1] = MathEval;
Field[1].F = "min(4, min(0.16 + 0.4*(sqrt(x^2+y^2+z^2)-0.5), 0.4 + 0.03*max(x,0) + 0.5*sqrt(max(abs(x-4)-4,0)^2 + max(sqrt(y^2+z^2)-0.8,0)^2)))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.ElementOrder = 2;

Physical Surface("sphere") = {1:8};
Physical Surface("outlet") = {1006};
Physical Surface("farfield") = {1001:1005};
Physical Volume("fluid") = Volume{:};
