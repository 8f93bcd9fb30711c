* Problem:
* Class:      LP
* Rows:       1
* Columns:    1
* Non-zeros:  1
* Format:     Fixed MPS
*
NAME
ROWS
 N  R0000000
 G  cap
COLUMNS
    make      R0000000             3   cap                  1
RHS
    RHS1      R0000000          -7.5   cap                 10
BOUNDS
 UP BND1      make                50
ENDATA
