NAME        
ROWS
 N  Obj     
 G  need    
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    gen       Obj       1
    gen       need      2
    MARK0001  'MARKER'                 'INTEND'
    spare     Obj       10
    spare     need      1
RHS
    RHS_V     need      1
BOUNDS
 LI BOUND     gen       0
ENDATA
