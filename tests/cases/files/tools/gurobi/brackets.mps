NAME 
ROWS
 N  OBJ
 G  c0      
 G  c1      
 G  c2      
 G  c3      
 G  c4      
 G  c5      
 G  c6      
COLUMNS
    C0(1)     OBJ       1
    C0(1)     c0        1
    C1(1)     OBJ       2
    C1(1)     c1        1
    C2(1)     OBJ       3
    C2(1)     c2        1
    C3(1)     OBJ       4
    C3(1)     c3        1
    C4(1)     OBJ       5
    C4(1)     c4        1
    C5(1)     OBJ       6
    C5(1)     c5        1
    C6(1)     OBJ       7
    C6(1)     c6        1
    C7(7)     OBJ       12.5
    C7(7)     c0        1
    C7(7)     c1        1
    C7(7)     c2        1
    C7(7)     c3        1
    C7(7)     c4        1
    C7(7)     c5        1
    C7(7)     c6        1
RHS
    RHS1      c0        2
    RHS1      c1        3
    RHS1      c2        4
    RHS1      c3        5
    RHS1      c4        6
    RHS1      c5        7
    RHS1      c6        8
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 FR BND1      C1(1)   
 LO BND1      C2(1)     2
 UP BND1      C3(1)     1
 MI BND1      C4(1)   
 UP BND1      C4(1)     30
 LO BND1      C5(1)     -3
 UP BND1      C5(1)     0.5
 UP BND1      C7(7)     20
ENDATA
