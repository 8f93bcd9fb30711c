* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 4 (0 binary, 0 integer, 0 implicit integer, 4 continuous)
*   Constraints      : 3
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 G  2nd 
 G  1e3x 
 G  2030_cap 
COLUMNS
    2nd       Obj                              1  2nd                              1 
    1e3x      Obj                              2  1e3x                             1 
    2030_cap  Obj                              3  2030_cap                         1 
    spare     2nd                              1  1e3x                             1 
    spare     Obj                           12.5  2030_cap                         1 
RHS
    RHS       2nd                              2  1e3x                             3 
    RHS       2030_cap                         4 
BOUNDS
 PL Bound     2nd                                
 FR Bound     1e3x                               
 LO Bound     2030_cap                         2 
 PL Bound     2030_cap                           
 UP Bound     spare                           20 
ENDATA