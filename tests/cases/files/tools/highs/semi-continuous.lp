\ File written by HiGHS .lp file handler
min
 obj: +1 semi +10 spare 
st
 need: +2 semi +1 spare >= +1
bounds
 2 <= semi <= 9
bin
gen
semi
 semi
end
