\ File written by HiGHS .lp file handler
min
 obj: +1 c0 +2 c1 +3 c2 +12.5 c3 
st
 r0: +1 c0 +1 c3 >= +2
 r1: +1 c1 +1 c3 >= +3
 r2: +1 c2 +1 c3 >= +4
bounds
 c1 free
 2 <= c2
 c3 <= 20
end
