* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 4 (0 binary, 0 integer, 0 implicit integer, 4 continuous)
*   Constraints      : 3
NAME          model
OBJSENSE
  MIN
ROWS
 N  Obj 
 G  Zürich 
 G  Δp 
 G  東京 
COLUMNS
    Zürich   Obj                              1  Zürich                          1 
    Δp       Obj                              2  Δp                              1 
    東京    Obj                              3  東京                           1 
    spare     Zürich                          1  Δp                              1 
    spare     Obj                           12.5  東京                           1 
RHS
    RHS       Zürich                          2  Δp                              3 
    RHS       東京                           4 
BOUNDS
 PL Bound     Zürich                            
 FR Bound     Δp                                
 LO Bound     東京                           2 
 PL Bound     東京                             
 UP Bound     spare                           20 
ENDATA