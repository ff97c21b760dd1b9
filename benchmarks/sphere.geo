// A sphere of diameter 1 in a box, on curved tetrahedra. hs is the cell size on the sphere, and hw that in its wake.

SetFactory("OpenCASCADE");
DefineConstant[hs = 0.16, hw = 0.4];
Box(1) = {-8,-8,-8, 28,16,16}; Sphere(2) = {0,0,0,0.5};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
e = 1e-3;
s() = Surface In BoundingBox{-0.6,-0.6,-0.6,0.6,0.6,0.6};
o() = Surface In BoundingBox{20-e,-9,-9,20+e,9,9};
f() = Surface{:}; f() -= s(); f() -= o();
Physical Surface("sphere") = s(); Physical Surface("outlet") = o(); Physical Surface("farfield") = f();
Physical Volume("fluid") = {3};
Field[1] = MathEval;
Field[1].F = Sprintf("min(4, min(%g + 0.4*(sqrt(x^2+y^2+z^2)-0.5), %g + 0.03*max(x,0) + 0.5*sqrt(max(abs(x-4)-4,0)^2 + max(sqrt(y^2+z^2)-0.8,0)^2)))", hs, hw);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0; Mesh.OptimizeNetgen = 1;
Mesh.ElementOrder = 3;
