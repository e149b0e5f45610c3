"""The rota: its model, rosters, counts, exact optimum and files. No quantum imports."""
