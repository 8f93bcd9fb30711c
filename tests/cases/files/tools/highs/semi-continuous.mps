NAME        
ROWS
 N  Obj     
 G  need    
COLUMNS
    semi      Obj       1
    semi      need      2
    spare     Obj       10
    spare     need      1
RHS
    RHS_V     need      1
BOUNDS
 LO BOUND     semi      2
 SC BOUND     semi      9
ENDATA
