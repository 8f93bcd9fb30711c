* Problem:
* Class:      MIP
* Rows:       1
* Columns:    2 (1 integer, 0 binary)
* Non-zeros:  2
* Format:     Free MPS
*
NAME
ROWS
 N R0000000
 G need
COLUMNS
 M0000001 'MARKER' 'INTORG'
 gen R0000000 1 need 2
 M0000002 'MARKER' 'INTEND'
 spare R0000000 10 need 1
RHS
 RHS1 need 1
BOUNDS
 PL BND1 gen
ENDATA
