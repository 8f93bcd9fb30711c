\Problem name: 

Minimize
OBJROW:
Subject To
cap:  make >= 10
Bounds
End
