// A cylinder of diameter 1: a plane mesh with a boundary layer, extruded in nz layers. The cells are hexahedra.
// With quads = 0 they are prisms, and with rec = 0 as well, Gmsh cuts those into needle-shaped tetrahedra.

DefineConstant[quads = 1, rec = 1, nz = 6];
Point(1) = {0,0,0}; Point(2) = {0.5,0,0}; Point(3) = {0,0.5,0}; Point(4) = {-0.5,0,0}; Point(5) = {0,-0.5,0};
Circle(1) = {2,1,3}; Circle(2) = {3,1,4}; Circle(3) = {4,1,5}; Circle(4) = {5,1,2};
Point(6) = {-12,-12,0}; Point(7) = {25,-12,0}; Point(8) = {25,12,0}; Point(9) = {-12,12,0};
Line(5) = {6,7}; Line(6) = {7,8}; Line(7) = {8,9}; Line(8) = {9,6};
Curve Loop(1) = {5:8}; Curve Loop(2) = {1:4}; Plane Surface(1) = {1,2};
Field[1] = MathEval;
Field[1].F = "min(4, min(0.17 + 0.35*(sqrt(x^2+y^2)-0.5), 0.45 + 0.03*max(x,0) + 0.5*sqrt(max(abs(x-6)-6,0)^2 + max(abs(y)-1.5,0)^2)))";
Background Field = 1; Mesh.MeshSizeExtendFromBoundary = 0;
Field[2] = BoundaryLayer; Field[2].CurvesList = {1:4}; Field[2].Size = 0.05; Field[2].Ratio = 1.5; Field[2].Thickness = 0.15; Field[2].Quads = quads;
BoundaryLayer Field = 2;
If (quads) Recombine Surface{1}; EndIf
If (rec)
  v[] = Extrude{0,0,4}{Surface{1}; Layers{nz}; Recombine;};
Else
  v[] = Extrude{0,0,4}{Surface{1}; Layers{nz};};
EndIf
Physical Surface("back") = {1}; Physical Surface("front") = {v[0]};
Physical Surface("farfield") = {v[2],v[4],v[5]}; Physical Surface("outlet") = {v[3]}; Physical Surface("cylinder") = {v[6],v[7],v[8],v[9]};
Physical Volume("fluid") = {v[1]};
Mesh.ElementOrder = 2;
