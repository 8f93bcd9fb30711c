\Problem name: 

Minimize
OBJROW: gen + 10 spare
Subject To
need:  2 gen + spare >= 1
Bounds
Integers
gen 
End
