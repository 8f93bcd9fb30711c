\* Problem: Unknown *\

Minimize
 obj: + 3 make + 0 idle + 0 unused - costly

Subject To
 nothing: 0 make <= 5
 cap: + make >= 10
 void: 0 make >= -2

Bounds
 0 <= make <= 50
 0 <= idle <= 50
 0 <= costly <= 4

End
