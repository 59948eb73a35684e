package sorting

// A Budget is how many more passes by radix some elements may take before they
// are sorted by comparisons. It keeps the worst case to O(n log n).
type Budget int

// FullBudget is the budget of a whole sort.
const FullBudget Budget = 12

// After returns what is left for a part that a pass has split from the whole.
// A pass that set few elements aside counts as several.
func (b Budget) After(part, whole int) Budget {
	if part > whole-whole/8 {
		return b - FullBudget/3
	}
	return b - 1
}
