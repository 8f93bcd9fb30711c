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
 G  12
 G  7
COLUMNS
    12        R0000000             1   12                   1
    7         R0000000             2   7                    1
    spare     R0000000          12.5   12                   1
    spare     7                    1
RHS
    RHS1      12                   2   7                    3
BOUNDS
 FR BND1      7       
 UP BND1      spare               20
ENDATA
