* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 3 (0 binary, 0 integer, 0 implicit integer, 3 continuous)
*   Constraints      : 3
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 L  top 
 L  bottom 
 E  exact 
COLUMNS
    up        Obj                             -1  top                              1 
    down      Obj                              2  bottom                           1 
    level     Obj                              3  top                              1 
    level     bottom                          -1  exact                            2 
RHS
    RHS       top                              9  bottom                          -1 
    RHS       exact                            3 
RANGES
    RANGE     top                              7  bottom                           7 
BOUNDS
 PL Bound     up                                 
 FR Bound     down                               
 PL Bound     level                              
ENDATA