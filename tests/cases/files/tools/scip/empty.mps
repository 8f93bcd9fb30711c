* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 4 (0 binary, 0 integer, 0 implicit integer, 4 continuous)
*   Constraints      : 3
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 L  nothing 
 G  cap 
 G  void 
COLUMNS
    make      Obj                              3  cap                              1 
    idle      Obj                              0 
    unused    Obj                              0 
    costly    Obj                             -1 
RHS
    RHS       nothing                          5  cap                             10 
    RHS       void                            -2 
BOUNDS
 UP Bound     make                            50 
 UP Bound     idle                            50 
 PL Bound     unused                             
 UP Bound     costly                           4 
ENDATA