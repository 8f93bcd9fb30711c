* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 8 (0 binary, 0 integer, 0 implicit integer, 8 continuous)
*   Constraints      : 7
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 G  x[1,2] 
 G  y(a,b) 
 G  z.low 
 G  w{3} 
 G  cost$ 
 G  x[a-b] 
 G  p(12:00) 
COLUMNS
    x[1,2]    Obj                              1  x[1,2]                           1 
    y(a,b)    Obj                              2  y(a,b)                           1 
    z.low     Obj                              3  z.low                            1 
    w{3}      w{3}                             1  Obj                              4 
    cost$     cost$                            1  Obj                              5 
    x[a-b]    Obj                              6  x[a-b]                           1 
    p(12:00)  Obj                              7  p(12:00)                         1 
    spare     Obj                           12.5  x[1,2]                           1 
    spare     y(a,b)                           1  cost$                            1 
    spare     z.low                            1  x[a-b]                           1 
    spare     w{3}                             1  p(12:00)                         1 
RHS
    RHS       x[1,2]                           2  y(a,b)                           3 
    RHS       z.low                            4  w{3}                             5 
    RHS       cost$                            6  x[a-b]                           7 
    RHS       p(12:00)                         8 
BOUNDS
 PL Bound     x[1,2]                             
 FR Bound     y(a,b)                             
 LO Bound     z.low                            2 
 PL Bound     z.low                              
 UP Bound     w{3}                             1 
 MI Bound     cost$                              
 UP Bound     cost$                           30 
 LO Bound     x[a-b]                          -3 
 UP Bound     x[a-b]                         0.5 
 PL Bound     p(12:00)                           
 UP Bound     spare                           20 
ENDATA