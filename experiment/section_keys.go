package experiment

import "slices"

// SectionKeys are the members that a graph's "sweep" section may have.
func SectionKeys() []string { return slices.Clone(sectionKeys) }
