\ A slow unit ramps from its last output. A backup can be switched off.
Minimize
 cost: 20 unit + 34 backup + 90 bought + 8 spilled
Subject To
 ramp_up:   unit <= 230
 ramp_down: unit >= 170
 balance:   unit + backup + bought - spilled = 220
Bounds
 100 <= unit <= 300
 backup <= 90
End
