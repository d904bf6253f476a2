"""Ng and Moses's load-rating model of Connecticut's steel HS20 bridges, 1989 to 1993."""

CITATION = (
    "Ng and Moses, Load-Rating Based Bridge Deterioration Model, IABSE Reports 81 (1999), "
    "doi:10.5169/seals-61436"
)

# Table 2: α and κ of the time to states 2 to 11. Table 1's bounds are the settings' default.
TIMES_TO_STATE = (
    (0.4464713, 0.67125627),
    (0.26666335, 0.71838668),
    (0.14258163, 0.82704777),
    (0.04877082, 1.06634705),
    (0.01074504, 1.38615893),
    (0.00235123, 1.59552996),
    (0.00133146, 1.4472555),
    (0.00061842, 1.44524961),
    (5.46e-05, 1.92116315),
    (4.62e-07, 3.06357531),
)
