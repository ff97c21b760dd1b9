// A Y-shaped artery like the carotid, in centimetres, on curved tetrahedra.

SetFactory("OpenCASCADE");
Cylinder(1) = {0,0,-2, 0,0,2, 0.31};
Sphere(2) = {0,0,0,0.31};
Cylinder(3) = {0,0,0, 2.5*Sin(0.45),0,2.5*Cos(0.45), 0.24};
Cylinder(4) = {0,0,0, -2.5*Sin(0.55),0,2.5*Cos(0.55), 0.19};
BooleanUnion(5) = {Volume{1}; Delete;}{Volume{2:4}; Delete;};
i() = Surface In BoundingBox{-1,-1,-2.01,1,1,-1.99};
a() = Surface In BoundingBox{0.5,-1,1.8,2,1,3};
b() = Surface In BoundingBox{-2,-1,1.8,-0.5,1,3};
w() = Surface{:}; w() -= i(); w() -= a(); w() -= b();
Physical Surface("inlet") = i(); Physical Surface("ica") = a(); Physical Surface("eca") = b(); Physical Surface("wall") = w();
Physical Volume("blood") = {5};
Mesh.MeshSizeMax = 0.13; Mesh.OptimizeNetgen = 1; Mesh.HighOrderOptimize = 2;
Mesh.ElementOrder = 2;
