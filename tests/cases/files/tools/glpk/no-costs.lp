\* Problem: Unknown *\

Minimize
 obj: 0 make

Subject To
 cap: + make >= 10

End
