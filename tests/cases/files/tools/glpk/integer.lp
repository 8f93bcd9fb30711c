\* Problem: Unknown *\

Minimize
 obj: + gen + 10 spare

Subject To
 need: + 2 gen + spare >= 1

Generals
 gen

End
