* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 3 (0 binary, 0 integer, 0 implicit integer, 3 continuous)
*   Constraints      : 2
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 G  12 
 G  7 
COLUMNS
    12        Obj                              1  12                               1 
    7         Obj                              2  7                                1 
    spare     Obj                           12.5  12                               1 
    spare     7                                1 
RHS
    RHS       12                               2  7                                3 
BOUNDS
 PL Bound     12                                 
 FR Bound     7                                  
 UP Bound     spare                           20 
ENDATA