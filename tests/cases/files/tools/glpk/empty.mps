* Problem:
* Class:      LP
* Rows:       3
* Columns:    4
* Non-zeros:  1
* Format:     Free MPS
*
NAME
ROWS
 N R0000000
 L nothing
 G cap
 G void
COLUMNS
 make R0000000 3 cap 1
 idle nothing 0 $ empty column
 unused nothing 0 $ empty column
 costly R0000000 -1
RHS
 RHS1 nothing 5 cap 10
 RHS1 void -2
BOUNDS
 UP BND1 make 50
 UP BND1 idle 50
 UP BND1 costly 4
ENDATA
