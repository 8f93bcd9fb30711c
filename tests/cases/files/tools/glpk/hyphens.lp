\* Problem: Unknown *\

Minimize
 obj: + flow_FR~DE + 2 flow_FR~BE + 3 on~shore + 4 t~1 + 12.5 spare

Subject To
 flow_FR~DE: + flow_FR~DE + spare >= 2
 flow_FR~BE: + flow_FR~BE + spare >= 3
 on~shore: + on~shore + spare >= 4
 t~1: + t~1 + spare >= 5

Bounds
 flow_FR~BE free
 on~shore >= 2
 0 <= t~1 <= 1
 0 <= spare <= 20

End
