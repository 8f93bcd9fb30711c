* Problem:
* Class:      LP
* Rows:       3
* Columns:    3
* Non-zeros:  5
* Format:     Free MPS
*
NAME
ROWS
 N R0000000
 E top
 E bottom
 E exact
COLUMNS
 up R0000000 -1 top 1
 down R0000000 2 bottom 1
 level R0000000 3 top 1
 level bottom -1 exact 2
RHS
 RHS1 top 2 bottom -8
 RHS1 exact 3
RANGES
 RNG1 top 7 bottom 7
BOUNDS
 FR BND1 down
ENDATA
