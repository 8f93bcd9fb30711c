NAME        
ROWS
 N  Obj     
 G  x_1,2_#0
 G  y(a,b)#1
 G  z.low#2 
 G  w{3}#3  
 G  cost$#4 
 G  x_a_b_#5
 G  p(12:00)#6
COLUMNS
    p0(x(1,2))#0  Obj       1
    p0(x(1,2))#0  x_1,2_#0  1
    p1(y(a,b))#1  Obj       2
    p1(y(a,b))#1  y(a,b)#1  1
    p2(z.low)#2  Obj       3
    p2(z.low)#2  z.low#2   1
    p3(w{3})#3  Obj       4
    p3(w{3})#3  w{3}#3    1
    p4(cost$)#4  Obj       5
    p4(cost$)#4  cost$#4   1
    p5(x(a-b))#5  Obj       6
    p5(x(a-b))#5  x_a_b_#5  1
    p6(p(12:00))#6  Obj       7
    p6(p(12:00))#6  p(12:00)#6  1
    p7(spare)#7  Obj       12.5
    p7(spare)#7  x_1,2_#0  1
    p7(spare)#7  y(a,b)#1  1
    p7(spare)#7  z.low#2   1
    p7(spare)#7  w{3}#3    1
    p7(spare)#7  cost$#4   1
    p7(spare)#7  x_a_b_#5  1
    p7(spare)#7  p(12:00)#6  1
RHS
    RHS_V     x_1,2_#0  2
    RHS_V     y(a,b)#1  3
    RHS_V     z.low#2   4
    RHS_V     w{3}#3    5
    RHS_V     cost$#4   6
    RHS_V     x_a_b_#5  7
    RHS_V     p(12:00)#6  8
BOUNDS
 FR BOUND     p1(y(a,b))#1
 LO BOUND     p2(z.low)#2  2
 UP BOUND     p3(w{3})#3  1
 MI BOUND     p4(cost$)#4
 UP BOUND     p4(cost$)#4  30
 LO BOUND     p5(x(a-b))#5  -3
 UP BOUND     p5(x(a-b))#5  0.5
 UP BOUND     p7(spare)#7  20
ENDATA
