NAME        
ROWS
 N  Obj     
 G  2nd     
 G  1e3x    
 G  2030_cap
COLUMNS
    2nd       Obj       1
    2nd       2nd       1
    1e3x      Obj       2
    1e3x      1e3x      1
    2030_cap  Obj       3
    2030_cap  2030_cap  1
    spare     Obj       12.5
    spare     2nd       1
    spare     1e3x      1
    spare     2030_cap  1
RHS
    RHS_V     2nd       2
    RHS_V     1e3x      3
    RHS_V     2030_cap  4
BOUNDS
 FR BOUND     1e3x    
 LO BOUND     2030_cap  2
 UP BOUND     spare     20
ENDATA
