\* Problem: Unknown *\

Minimize
 obj: + new_york + 2 x(a_b) + 12.5 spare

Subject To
 new_york: + new_york + spare >= 2
 x(a_b): + x(a_b) + spare >= 3

Bounds
 x(a_b) free
 0 <= spare <= 20

End
