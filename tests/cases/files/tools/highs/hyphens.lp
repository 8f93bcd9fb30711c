\ File written by HiGHS .lp file handler
min
 obj: +1 c0 +2 c1 +3 c2 +4 c3 +12.5 c4 
st
 r0: +1 c0 +1 c4 >= +2
 r1: +1 c1 +1 c4 >= +3
 r2: +1 c2 +1 c4 >= +4
 r3: +1 c3 +1 c4 >= +5
bounds
 c1 free
 2 <= c2
 c3 <= 1
 c4 <= 20
end
