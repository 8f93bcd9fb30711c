NAME 
ROWS
 N  OBJ
 G  2nd     
 G  1e3x    
 G  2030_cap
COLUMNS
    2nd       OBJ       1
    2nd       2nd       1
    1e3x      OBJ       2
    1e3x      1e3x      1
    2030_cap  OBJ       3
    2030_cap  2030_cap  1
    spare     OBJ       12.5
    spare     2nd       1
    spare     1e3x      1
    spare     2030_cap  1
RHS
    RHS1      2nd       2
    RHS1      1e3x      3
    RHS1      2030_cap  4
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 FR BND1      1e3x    
 LO BND1      2030_cap  2
 UP BND1      spare     20
ENDATA
