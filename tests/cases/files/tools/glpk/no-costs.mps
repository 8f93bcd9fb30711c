* Problem:
* Class:      LP
* Rows:       1
* Columns:    1
* Non-zeros:  1
* Format:     Free MPS
*
NAME
ROWS
 N R0000000
 G cap
COLUMNS
 make cap 1
RHS
 RHS1 cap 10
ENDATA
