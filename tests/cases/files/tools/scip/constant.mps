* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 1 (0 binary, 0 integer, 0 implicit integer, 1 continuous)
*   Constraints      : 1
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 G  cap 
COLUMNS
    make      Obj                              3  cap                              1 
RHS
    RHS       cap                             10  Obj                           -100 
BOUNDS
 UP Bound     make                            50 
ENDATA