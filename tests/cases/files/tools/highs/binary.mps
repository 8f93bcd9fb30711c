NAME        
ROWS
 N  Obj     
 G  need    
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    bin       Obj       1
    bin       need      2
    MARK0001  'MARKER'                 'INTEND'
    spare     Obj       10
    spare     need      1
RHS
    RHS_V     need      1
BOUNDS
 BV BOUND     bin     
ENDATA
