"""`fatigue.crack`: fracture mechanics."""
