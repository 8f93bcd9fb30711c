NAME        
ROWS
 N  Obj     
 G  r0      
 G  r1      
COLUMNS
    c0        Obj       1
    c0        r0        1
    c1        Obj       2
    c1        r1        1
    c2        Obj       12.5
    c2        r0        1
    c2        r1        1
RHS
    RHS_V     r0        2
    RHS_V     r1        3
BOUNDS
 FR BOUND     c1      
 UP BOUND     c2        20
ENDATA
