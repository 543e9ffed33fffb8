"""What users hold and call: thin faces over the values beneath, which turn doubts into warnings."""
