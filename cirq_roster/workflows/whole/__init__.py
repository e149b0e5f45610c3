"""`solve --method whole`: one circuit for the whole rota."""
