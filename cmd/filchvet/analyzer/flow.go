package analyzer

import (
	"go/ast"
	"slices"

	"golang.org/x/tools/go/analysis/passes/ctrlflow"
	"golang.org/x/tools/go/cfg"
)

// A flow is a function's control-flow graph, reduced to what happens to one variable.
type flow struct {
	uses   []*step
	writes map[ast.Node]*step // by place
}

// A step is a use of the variable, a write to it, a return, or else a mere junction.
type step struct {
	use, exit ast.Node
	write     bool
	links     [2][]*step // by direction
	// turns marks the head of a loop, whose first link forwards is the body.
	turns bool
}

type direction int

const (
	forwards direction = iota
	backwards
)

func (s *step) then(next *step) *step {
	s.links[forwards] = append(s.links[forwards], next)
	next.links[backwards] = append(next.links[backwards], s)
	return next
}

// newFlow takes the places that use the thing, and those that give it a new value.
func (c *checker) newFlow(function ast.Node, uses, writes []ast.Node) *flow {
	graphs := c.pass.ResultOf[ctrlflow.Analyzer].(*ctrlflow.CFGs)
	var graph *cfg.CFG
	if lit, ok := function.(*ast.FuncLit); ok {
		graph = graphs.FuncLit(lit)
	} else {
		graph = graphs.FuncDecl(function.(*ast.FuncDecl))
	}
	g := &flow{writes: map[ast.Node]*step{}}
	heads := make([]step, len(graph.Blocks))
	new(step).then(&heads[0]) // the entry, from which no path leads back
	for _, block := range graph.Blocks {
		if !block.Live {
			continue
		}
		last := &heads[block.Index]
		if loop, ok := block.Stmt.(*ast.RangeStmt); ok && block.Kind == cfg.KindRangeBody {
			last.write = slices.Contains(writes, ast.Node(loop.Key)) || slices.Contains(writes, ast.Node(loop.Value))
		}
		for _, node := range block.Nodes {
			last = g.addUses(last, node, uses)
			for _, write := range writes {
				if contains(node, write.Pos()) {
					last = last.then(&step{write: true})
					g.writes[write] = last
				}
			}
			if _, ok := node.(*ast.ReturnStmt); ok {
				last = last.then(&step{exit: node})
			}
		}
		last = last.then(&step{turns: block.Kind == cfg.KindForLoop || block.Kind == cfg.KindRangeLoop})
		for _, next := range block.Succs {
			last.then(&heads[next.Index])
		}
	}
	return g
}

// addUses appends the uses in one statement or expression, and returns the last step.
func (g *flow) addUses(last *step, node ast.Node, uses []ast.Node) *step {
	ast.Inspect(node, func(n ast.Node) bool {
		for _, use := range uses {
			if use == n {
				last = last.then(&step{use: n})
				g.uses = append(g.uses, last)
			}
		}
		if !shortCircuits(n) {
			return true
		}
		left := g.addUses(last, n.(*ast.BinaryExpr).X, uses).then(new(step))
		last = g.addUses(left, n.(*ast.BinaryExpr).Y, uses).then(new(step))
		left.then(last)
		return false
	})
	return last
}

// surelyMeets returns a use if every path from s meets one before a write or an
// end of the function, and otherwise nil. A loop that lies ahead is taken to turn.
func (s *step) surelyMeets(d direction) (use ast.Node) {
	const open, sure = 1, 2
	state := map[*step]int{}
	var beyond func(*step) bool
	meets := func(s *step) bool {
		switch {
		case s.use != nil:
			use = s.use
			return true
		case s.write:
			return false
		case state[s] != 0:
			// Going back, a cycle was entered somewhere. Going on, it may never end.
			return state[s] == sure || d == backwards
		}
		state[s] = open
		if !beyond(s) {
			return false
		}
		state[s] = sure
		return true
	}
	beyond = func(s *step) bool {
		links := s.links[d]
		if s.turns && d == forwards && len(links) == 2 {
			links = links[:1]
		}
		return len(links) > 0 && !slices.ContainsFunc(links, func(next *step) bool { return !meets(next) })
	}
	if !beyond(s) {
		return nil
	}
	return use
}

// next returns the uses and the returns that can follow s with no use in between.
func (s *step) next() (uses, exits []ast.Node) {
	seen := map[*step]bool{}
	for queue := slices.Clone(s.links[forwards]); len(queue) > 0; queue = queue[1:] {
		switch s := queue[0]; {
		case seen[s]:
		case s.exit != nil:
			exits = append(exits, s.exit)
		case s.use != nil:
			uses = append(uses, s.use)
		default:
			queue = append(queue, s.links[forwards]...)
		}
		seen[queue[0]] = true
	}
	return uses, exits
}
