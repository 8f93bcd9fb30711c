\ File written by HiGHS .lp file handler
min
 obj: +1 2nd +2 1e3x +3 2030_cap +12.5 spare 
st
 2nd: +1 2nd +1 spare >= +2
 1e3x: +1 1e3x +1 spare >= +3
 2030_cap: +1 2030_cap +1 spare >= +4
bounds
 1e3x free
 2 <= 2030_cap
 spare <= 20
end
