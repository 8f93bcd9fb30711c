* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 3 (0 binary, 0 integer, 0 implicit integer, 3 continuous)
*   Constraints      : 2
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 G  new york 
 G  x[a b] 
COLUMNS
    new york  Obj                              1  new york                         1 
    x[a b]    Obj                              2  x[a b]                           1 
    spare     Obj                           12.5  new york                         1 
    spare     x[a b]                           1 
RHS
    RHS       new york                         2  x[a b]                           3 
BOUNDS
 PL Bound     new york                           
 FR Bound     x[a b]                             
 UP Bound     spare                           20 
ENDATA