"""Study areas in the plane: their outline, their cells and the graphs between those."""
