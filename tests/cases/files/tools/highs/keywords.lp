\ File written by HiGHS .lp file handler
min
 obj: +1 gen +2 bin +3 free +4 st +5 end +6 e1 +7 max +8 bounds +9 int +10 RHS +12.5 spare 
st
 gen: +1 gen +1 spare >= +2
 bin: +1 bin +1 spare >= +3
 free: +1 free +1 spare >= +4
 st: +1 st +1 spare >= +5
 end: +1 end +1 spare >= +6
 e1: +1 e1 +1 spare >= +7
 max: +1 max +1 spare >= +8
 bounds: +1 bounds +1 spare >= +9
 int: +1 int +1 spare >= +10
 RHS: +1 RHS +1 spare >= +11
bounds
 bin free
 2 <= free
 st <= 1
 -inf <= end <= 30
 -3 <= e1 <= 0.5
 bounds free
 2 <= int
 RHS <= 1
 spare <= 20
end
