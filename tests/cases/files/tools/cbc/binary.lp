\Problem name: 

Minimize
OBJROW: bin + 10 spare
Subject To
need:  2 bin + spare >= 1
Bounds
 0 <= bin <= 1
Integers
bin 
End
