NAME        
ROWS
 N  Obj     
 G  need#0  
COLUMNS
    p0(semi)#0  Obj       1
    p0(semi)#0  need#0    2
    p1(spare)#1  Obj       10
    p1(spare)#1  need#0    1
RHS
    RHS_V     need#0    1
BOUNDS
 LO BOUND     p0(semi)#0  2
 SC BOUND     p0(semi)#0  9
ENDATA
