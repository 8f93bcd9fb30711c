* Problem:
* Class:      LP
* Rows:       2
* Columns:    3
* Non-zeros:  4
* Format:     Fixed MPS
*
NAME
ROWS
 N  R0000000
 G  new_york
 G  x[a_b]
COLUMNS
    new_york  R0000000             1   new_york             1
    x[a_b]    R0000000             2   x[a_b]               1
    spare     R0000000          12.5   new_york             1
    spare     x[a_b]               1
RHS
    RHS1      new_york             2   x[a_b]               3
BOUNDS
 FR BND1      x[a_b]  
 UP BND1      spare               20
ENDATA
