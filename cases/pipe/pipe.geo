// A pipe of diameter 1: an O-grid of quadrilaterals, extruded. Mesh it with: gmsh -3 pipe.geo
DefineConstant[length = 4, layers = 12, quarter = 5];  // `quarter` cells along a quarter of the wall

// The rings of cells, from the core's corners to the wall. The last is 10 wall units thick at Re_tau = 180.
radius[] = {0.33, 0.42, 0.472, 0.5};
Point(1) = {0, 0, 0};
For q In {0:3}
  Point(2 + q) = {-0.25*Cos(q*Pi/2), -0.25*Sin(q*Pi/2), 0};  // the centres of the core's arcs
  For r In {0:3}
    Point(10*(r + 1) + q) = {radius[r]*Cos((q - 0.5)*Pi/2), radius[r]*Sin((q - 0.5)*Pi/2), 0};
  EndFor
EndFor
For q In {0:3}
  For r In {0:3}
    ring = 10*(r + 1);
    Circle(ring + q) = {ring + q, (r == 0) ? 2 + q : 1, ring + (q + 1) % 4};
    Transfinite Curve{ring + q} = quarter + 1;
    If (r < 3)
      Line(100 + ring + q) = {ring + q, ring + 10 + q};
      Transfinite Curve{100 + ring + q} = 2;
    EndIf
  EndFor
EndFor

Curve Loop(1) = {10:13};
Plane Surface(1) = {1};
For r In {0:2}
  For q In {0:3}
    ring = 10*(r + 1);
    block = 2 + 4*r + q;
    Curve Loop(block) = {100 + ring + q, ring + 10 + q, -(100 + ring + (q + 1) % 4), -(ring + q)};
    Plane Surface(block) = {block};
  EndFor
EndFor
Transfinite Surface{1:13};
Recombine Surface{1:13};
Extrude{0, 0, length}{ Surface{1:13}; Layers{layers}; Recombine; }

Physical Surface("back") = {1:13};
Physical Surface("front") = Surface In BoundingBox{-1, -1, length - 0.01, 1, 1, length + 0.01};
Physical Volume("fluid") = Volume{:};
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
