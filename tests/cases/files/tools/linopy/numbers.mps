NAME        
ROWS
 N  Obj     
 G  12#0    
 G  7#1     
COLUMNS
    p0(12)#0  Obj       1
    p0(12)#0  12#0      1
    p1(7)#1   Obj       2
    p1(7)#1   7#1       1
    p2(spare)#2  Obj       12.5
    p2(spare)#2  12#0      1
    p2(spare)#2  7#1       1
RHS
    RHS_V     12#0      2
    RHS_V     7#1       3
BOUNDS
 FR BOUND     p1(7)#1 
 UP BOUND     p2(spare)#2  20
ENDATA
