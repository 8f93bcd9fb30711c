\ File written by HiGHS .lp file handler
min
 obj: +1 bin +10 spare 
st
 need: +2 bin +1 spare >= +1
bounds
 bin <= 1
bin
 bin
gen
semi
end
