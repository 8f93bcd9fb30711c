\ File written by HiGHS .lp file handler
min
 obj: +1 12 +2 7 +12.5 spare 
st
 12: +1 12 +1 spare >= +2
 7: +1 7 +1 spare >= +3
bounds
 7 free
 spare <= 20
end
