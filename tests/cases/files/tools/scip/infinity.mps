* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 4 (0 binary, 0 integer, 0 implicit integer, 4 continuous)
*   Constraints      : 3
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 G  inf 
 G  nan 
 G  infinity 
COLUMNS
    inf       Obj                              1  inf                              1 
    nan       Obj                              2  nan                              1 
    infinity  Obj                              3  infinity                         1 
    spare     inf                              1  nan                              1 
    spare     Obj                           12.5  infinity                         1 
RHS
    RHS       inf                              2  nan                              3 
    RHS       infinity                         4 
BOUNDS
 PL Bound     inf                                
 FR Bound     nan                                
 LO Bound     infinity                         2 
 PL Bound     infinity                           
 UP Bound     spare                           20 
ENDATA