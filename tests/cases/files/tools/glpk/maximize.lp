\* Problem: Unknown *\

Maximize
 obj: + 3 make
\* constant term = -7.5 *\

Subject To
 cap: + make >= 10

Bounds
 0 <= make <= 50

End
