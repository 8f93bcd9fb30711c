\ Plant now. After the harvest, feed the cattle and sell what is left.
Maximize
 profit: - 150 wheat - 230 corn - 260 beets + 170 sell_wheat + 150 sell_corn + 36 sell_beets
       - 238 buy_wheat - 210 buy_corn + 1000
Subject To
 land:  wheat + corn + beets <= 500
 water: wheat + 2 corn + 3 beets <= 950
 wheat_feed: 2.5 wheat + buy_wheat - sell_wheat >= 200
 corn_feed:  3 corn + buy_corn - sell_corn >= 240
 beet_crop:  20 beets - sell_beets >= 0
Bounds
 wheat >= 40
 sell_beets <= 6000
End
