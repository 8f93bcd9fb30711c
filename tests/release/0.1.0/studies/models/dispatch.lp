\ Two regions joined by one line. Four slow units are scheduled now, with reserve. Once the wind and the
\ loads are known, reserve is called, a peaker runs, and wind or load is cut. MW, and $ for one hour.

Minimize
 cost: 22 coal + 29 hydro + 35 gas + 44 biomass
     + 3 coal_reserve + 1 hydro_reserve + 2 gas_reserve
     + 26 coal_called + 33 hydro_called + 41 gas_called + 110 peaker
     + 60 north_surplus + 60 south_surplus + 1000 north_shed + 1000 south_shed

Subject To
 coal_headroom:  coal + coal_reserve <= 400
 hydro_headroom: hydro + hydro_reserve <= 150
 gas_headroom:   gas + gas_reserve <= 380
 reserve_floor:  coal_reserve + hydro_reserve + gas_reserve >= 30
 forecast_met:   coal + hydro + gas + biomass + coal_reserve + hydro_reserve + gas_reserve >= 520

 coal_call:  coal_called - coal_reserve <= 0
 hydro_call: hydro_called - hydro_reserve <= 0
 gas_call:   gas_called - gas_reserve <= 0
 north_balance: coal + hydro + coal_called + hydro_called + wind_used - flow + north_shed - north_surplus = 300
 south_balance: gas + biomass + gas_called + peaker + flow + south_shed - south_surplus = 400

Bounds
 120 <= coal <= 400
 60 <= gas <= 380
 biomass <= 80
 coal_reserve <= 25
 hydro_reserve <= 60
 gas_reserve <= 70
 peaker <= 90
 wind_used <= 180
 -220 <= flow <= 220
End
