package analyzer

import (
	"cmp"
	"fmt"
	"go/ast"
	"maps"
	"slices"

	"golang.org/x/tools/go/analysis"
)

// A finding is a report that is yet to be made. An expression gets one at most.
type finding struct {
	message string
	rank    rank
	fixable bool // by passing the own task of the function around it
}

// Of the findings at one place, the first of the highest rank is reported.
type rank int

const (
	plain      rank = iota
	specific        // says more of the same mistake
	overriding      // would be left after the cure for a lower one
	certain         // says all that there is to say
)

func (c *checker) find(at ast.Node, rank rank, format string, args ...any) {
	if old, ok := c.findings[at]; c.usesFilch && (!ok || rank > old.rank) {
		c.findings[at] = finding{message: fmt.Sprintf(format, args...), rank: rank}
	}
}

// offerFix adds a fix to the finding at a place, unless one of a higher rank has
// taken it.
func (c *checker) offerFix(at ast.Node, rank rank) {
	if f := c.findings[at]; f.rank == rank {
		f.fixable = true
		c.findings[at] = f
	}
}

func (c *checker) diagnostics() (diagnostics []analysis.Diagnostic) {
	c.withdrawFixes()
	maps.DeleteFunc(c.findings, func(at ast.Node, _ finding) bool { return c.isIgnored(at.Pos()) })
	inOrder := func(a, b ast.Node) int { return cmp.Or(cmp.Compare(a.Pos(), b.Pos()), cmp.Compare(a.End(), b.End())) }
	for _, at := range slices.SortedFunc(maps.Keys(c.findings), inOrder) {
		d := analysis.Diagnostic{Pos: at.Pos(), End: at.End(), Message: c.findings[at].message}
		if c.findings[at].fixable {
			d.SuggestedFixes = c.passOwnTask(c.cursor(at))
		}
		diagnostics = append(diagnostics, d)
	}
	return diagnostics
}

func (c *checker) line(n ast.Node) int { return c.pass.Fset.Position(n.Pos()).Line }
