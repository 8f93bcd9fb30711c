\ File written by HiGHS .lp file handler
min
 obj: +1 loose -2 capped +3 below -4 minus +5 negative +6 above +7 fixed -8 nonpos 
st
 floor: +1 loose +1 capped >= -6
 cellar: -1 below +1 minus <= +9
bounds
 loose free
 capped <= 4
 -inf <= below <= 5
 -inf <= minus <= -2
 -7 <= negative <= -3
 -1.5 <= above
 fixed = 2.5
 -inf <= nonpos <= 0
end
