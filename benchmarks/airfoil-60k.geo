// The airfoil of the built-in case, with the thinner layers that Re = 60,000 needs.

first = 0.0006;
thickness = 0.02;
Include "../cases/airfoil/airfoil.geo";
