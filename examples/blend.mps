* Ten tonnes of feed at the least cost, with enough protein and not too much fibre.
NAME          BLEND
ROWS
 N  cost
 G  protein
 L  fibre
 E  tonnes
COLUMNS
    corn      cost      2              protein   0.1
    corn      fibre     0.02           tonnes    1
    soy       cost      5              protein   0.35
    soy       fibre     0.06           tonnes    1
    hay       cost      3              protein   0.15
    hay       fibre     0.3            tonnes    1
RHS
    limits    protein   2              fibre     0.8
    limits    tonnes    10
BOUNDS
 UP stock     soy       6
ENDATA
