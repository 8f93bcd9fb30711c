* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 2 (1 binary, 0 integer, 0 implicit integer, 1 continuous)
*   Constraints      : 1
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 G  need 
COLUMNS
    INTSTART  'MARKER'                            'INTORG'                           
    bin       Obj                              1  need                             2 
    INTEND    'MARKER'                            'INTEND'                           
    spare     Obj                             10  need                             1 
RHS
    RHS       need                             1 
BOUNDS
 BV Bound     bin                                
 PL Bound     spare                              
ENDATA