"""Linear mixed models of several responses: y = B′x + Σ Z_t u_t + e. It knows terms, and nothing of their roles."""
