* Problem:
* Class:      LP
* Rows:       4
* Columns:    5
* Non-zeros:  8
* Format:     Fixed MPS
*
NAME
ROWS
 N  R0000000
 G  R0000001
 G  R0000002
 G  on-shore
 G  t-1
COLUMNS
    C0000001  R0000000             1   R0000001             1
    C0000002  R0000000             2   R0000002             1
    on-shore  R0000000             3   on-shore             1
    t-1       R0000000             4   t-1                  1
    spare     R0000000          12.5   R0000001             1
    spare     R0000002             1   on-shore             1
    spare     t-1                  1
RHS
    RHS1      R0000001             2   R0000002             3
    RHS1      on-shore             4   t-1                  5
BOUNDS
 FR BND1      C0000002
 LO BND1      on-shore             2
 UP BND1      t-1                  1
 UP BND1      spare               20
ENDATA
