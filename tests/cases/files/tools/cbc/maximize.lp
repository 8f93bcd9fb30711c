\Problem name: 

Minimize
OBJROW: -3 make
Subject To
cap:  make >= 10
Bounds
 0 <= make <= 50
End
