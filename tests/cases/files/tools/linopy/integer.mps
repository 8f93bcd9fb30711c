NAME        
ROWS
 N  Obj     
 G  need#0  
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    p0(gen)#0  Obj       1
    p0(gen)#0  need#0    2
    MARK0001  'MARKER'                 'INTEND'
    p1(spare)#1  Obj       10
    p1(spare)#1  need#0    1
RHS
    RHS_V     need#0    1
BOUNDS
 LI BOUND     p0(gen)#0  0
ENDATA
