"""The limit for very many passengers: by formula, and by solving the variational problem."""
