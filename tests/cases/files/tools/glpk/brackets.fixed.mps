* Problem:
* Class:      LP
* Rows:       7
* Columns:    8
* Non-zeros:  14
* Format:     Fixed MPS
*
NAME
ROWS
 N  R0000000
 G  x[1,2]
 G  y(a,b)
 G  z.low
 G  w{3}
 G  cost$
 G  x[a-b]
 G  p(12:00)
COLUMNS
    x[1,2]    R0000000             1   x[1,2]               1
    y(a,b)    R0000000             2   y(a,b)               1
    z.low     R0000000             3   z.low                1
    w{3}      R0000000             4   w{3}                 1
    cost$     R0000000             5   cost$                1
    x[a-b]    R0000000             6   x[a-b]               1
    p(12:00)  R0000000             7   p(12:00)             1
    spare     R0000000          12.5   x[1,2]               1
    spare     y(a,b)               1   z.low                1
    spare     w{3}                 1   cost$                1
    spare     x[a-b]               1   p(12:00)             1
RHS
    RHS1      x[1,2]               2   y(a,b)               3
    RHS1      z.low                4   w{3}                 5
    RHS1      cost$                6   x[a-b]               7
    RHS1      p(12:00)             8
BOUNDS
 FR BND1      y(a,b)  
 LO BND1      z.low                2
 UP BND1      w{3}                 1
 MI BND1      cost$   
 UP BND1      cost$               30
 LO BND1      x[a-b]              -3
 UP BND1      x[a-b]             0.5
 UP BND1      spare               20
ENDATA
