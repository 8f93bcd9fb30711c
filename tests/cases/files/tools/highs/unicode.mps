NAME        
ROWS
 N  Obj     
 G  r0      
 G  r1      
 G  r2      
COLUMNS
    c0        Obj       1
    c0        r0        1
    c1        Obj       2
    c1        r1        1
    c2        Obj       3
    c2        r2        1
    c3        Obj       12.5
    c3        r0        1
    c3        r1        1
    c3        r2        1
RHS
    RHS_V     r0        2
    RHS_V     r1        3
    RHS_V     r2        4
BOUNDS
 FR BOUND     c1      
 LO BOUND     c2        2
 UP BOUND     c3        20
ENDATA
