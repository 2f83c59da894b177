"""What `explorer.physics` makes public: fronts that check their arguments, and take and give SI units."""
