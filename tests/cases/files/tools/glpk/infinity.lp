\* Problem: Unknown *\

Minimize
 obj: + inf + 2 nan + 3 infinity + 12.5 spare

Subject To
 inf: + inf + spare >= 2
 nan: + nan + spare >= 3
 infinity: + infinity + spare >= 4

Bounds
 nan free
 infinity >= 2
 0 <= spare <= 20

End
