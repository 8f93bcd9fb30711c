* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 2 (0 binary, 1 integer, 0 implicit integer, 1 continuous)
*   Constraints      : 1
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 G  need 
COLUMNS
    INTSTART  'MARKER'                            'INTORG'                           
    gen       Obj                              1  need                             2 
    INTEND    'MARKER'                            'INTEND'                           
    spare     Obj                             10  need                             1 
RHS
    RHS       need                             1 
BOUNDS
 PL Bound     gen                                
 PL Bound     spare                              
ENDATA