\ No load can be shed and no output spilled, so some schedules have no recourse.
Minimize
 cost: 20 base + 6 up_reserve + 2 down_reserve + 31 up - 12 down + 55 diesel
Subject To
 headroom: base + up_reserve <= 100
 footroom: base - down_reserve >= 10
 call_up:   up - up_reserve <= 0
 call_down: down - down_reserve <= 0
 balance:   base + up - down + diesel = 60
Bounds
 diesel <= 8
 up_reserve <= 30
 down_reserve <= 20
End
