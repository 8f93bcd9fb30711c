NAME        
ROWS
 N  Obj     
 G  new_york#0
 G  x_a_b_#1
COLUMNS
    p0(newyork)#0  Obj       1
    p0(newyork)#0  new_york#0  1
    p1(x(ab))#1  Obj       2
    p1(x(ab))#1  x_a_b_#1  1
    p2(spare)#2  Obj       12.5
    p2(spare)#2  new_york#0  1
    p2(spare)#2  x_a_b_#1  1
RHS
    RHS_V     new_york#0  2
    RHS_V     x_a_b_#1  3
BOUNDS
 FR BOUND     p1(x(ab))#1
 UP BOUND     p2(spare)#2  20
ENDATA
