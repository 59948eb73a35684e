package analyzer

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis/passes/ctrlflow"
	"golang.org/x/tools/go/ast/inspector"
	"golang.org/x/tools/go/cfg"
)

// A flow is a function's control-flow graph, reduced to what happens to one variable.
type flow struct {
	uses   []*step
	writes map[ast.Node]*step // by identifier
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

func (c *checker) newFlow(function ast.Node, v *types.Var, uses []inspector.Cursor) *flow {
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
			last.write = c.varOf(loop.Key) == v || c.varOf(loop.Value) == v
		}
		for _, node := range block.Nodes {
			last = g.add(last, node, v, uses, c.vars[v].writes)
		}
		last = last.then(&step{turns: block.Kind == cfg.KindForLoop || block.Kind == cfg.KindRangeLoop})
		for _, next := range block.Succs {
			last.then(&heads[next.Index])
		}
	}
	return g
}

// add appends the steps of one statement or expression, and returns the last.
func (g *flow) add(last *step, node ast.Node, v *types.Var, uses, writes []inspector.Cursor) *step {
	for _, at := range uses {
		if contains(node, at.Node().Pos()) {
			last = last.then(&step{use: at.Node()})
			g.uses = append(g.uses, last)
		}
	}
	if contains(node, v.Pos()) { // a declaration, perhaps with no value
		last = last.then(&step{write: true})
	}
	for _, at := range writes {
		if contains(node, at.Node().Pos()) {
			last = last.then(&step{write: true})
			g.writes[at.Node()] = last
		}
	}
	if _, ok := node.(*ast.ReturnStmt); ok {
		last = last.then(&step{exit: node})
	}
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

// returnWithoutUse returns a return statement that can follow s with no use in
// between, or nil.
func (s *step) returnWithoutUse() ast.Node {
	seen := map[*step]bool{}
	for queue := []*step{s}; len(queue) > 0; queue = queue[1:] {
		switch s := queue[0]; {
		case s.exit != nil:
			return s.exit
		case s.use == nil && !seen[s]:
			seen[s] = true
			queue = append(queue, s.links[forwards]...)
		}
	}
	return nil
}
