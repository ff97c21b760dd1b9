// A pipe of diameter 1 and length 5: an O-grid of 108 quadrilaterals, extruded in 15 layers.

radius[] = {0.41, 0.455, 0.4875, 0.5};
Point(1) = {0, 0, 0};
For q In {0:3}
  Point(2 + q) = {-0.25*Cos(q*Pi/2), -0.25*Sin(q*Pi/2), 0};   // centres of the core's arcs
  For r In {0:3}
    Point(10*(r + 1) + q) = {radius[r]*Cos((q - 0.5)*Pi/2), radius[r]*Sin((q - 0.5)*Pi/2), 0};
  EndFor
EndFor
For q In {0:3}
  For r In {0:3}
    a = 10*(r + 1);
    Circle(a + q) = {a + q, (r == 0) ? 2 + q : 1, a + (q + 1) % 4};
    Transfinite Curve{a + q} = 7;
    If (r < 3)
      Line(100 + a + q) = {a + q, a + 10 + q};
      Transfinite Curve{100 + a + q} = 2;
    EndIf
  EndFor
EndFor
Curve Loop(1) = {10:13}; Plane Surface(1) = {1};
For r In {0:2}
  For q In {0:3}
    a = 10*(r + 1); s = 2 + 4*r + q;
    Curve Loop(s) = {100 + a + q, a + 10 + q, -(100 + a + (q + 1) % 4), -(a + q)}; Plane Surface(s) = {s};
  EndFor
EndFor
Transfinite Surface{1:13}; Recombine Surface{1:13};
Extrude{0, 0, 5}{ Surface{1:13}; Layers{15}; Recombine; }
Physical Surface("back") = {1:13};
Physical Surface("front") = Surface In BoundingBox{-1, -1, 4.99, 1, 1, 5.01};
Physical Volume("fluid") = Volume{:};
Mesh.ElementOrder = 2;
