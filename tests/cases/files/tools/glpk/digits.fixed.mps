* Problem:
* Class:      LP
* Rows:       3
* Columns:    4
* Non-zeros:  6
* Format:     Fixed MPS
*
NAME
ROWS
 N  R0000000
 G  2nd
 G  1e3x
 G  2030_cap
COLUMNS
    2nd       R0000000             1   2nd                  1
    1e3x      R0000000             2   1e3x                 1
    2030_cap  R0000000             3   2030_cap             1
    spare     R0000000          12.5   2nd                  1
    spare     1e3x                 1   2030_cap             1
RHS
    RHS1      2nd                  2   1e3x                 3
    RHS1      2030_cap             4
BOUNDS
 FR BND1      1e3x    
 LO BND1      2030_cap             2
 UP BND1      spare               20
ENDATA
