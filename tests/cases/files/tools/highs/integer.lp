\ File written by HiGHS .lp file handler
min
 obj: +1 gen +10 spare 
st
 need: +2 gen +1 spare >= +1
bounds
bin
gen
 gen
semi
end
