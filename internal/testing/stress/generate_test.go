package stress_test

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/filch/filch/runtime"
)

// lockCount is the number of mutexes, which programs take in rising order.
const lockCount = 3

// A taskKind says what the t of a node is.
type taskKind int

const (
	ownTask  taskKind = iota
	lentTask          // the outer task of a loop or a Do
	nilTask
)

// A place is what the code around a node allows it to do.
type place struct {
	task     taskKind
	budget   int  // about how many nodes it may have
	safe     bool // it may neither panic nor exit
	nextLock int
	groups   []*node // those whose tasks it is inside
	contexts []*node // those whose context it may cancel
	enter    *node
	given    *node
	gather   *node
	below    *node // the opGather that only its forks may append to, as in a Do on the outer task
}

// child returns the place of one of n tasks forked at p.
func (p place) child(n int) place {
	p.task, p.budget, p.gather, p.below = ownTask, p.budget/n, cmp.Or(p.gather, p.below), nil
	return p
}

// lent returns the place of one of n functions that use p's task as the outer one.
func (p place) lent(n int) place {
	p.task, p.budget, p.gather, p.below = max(p.task, lentTask), p.budget/n, nil, nil
	return p
}

// outside returns the place of code at p that has left its computation.
func (p place) outside(task taskKind) place {
	p.task, p.groups, p.enter, p.gather, p.below = task, nil, nil, nil, nil
	return p
}

type generator struct {
	*rand.Rand
	nodes  int
	serial bool // a child runs at its fork
	long   bool // it may make the long runs of forks that open a gate
	// How likely a leaf is to panic, exit or cancel, and a task to return an error.
	panics, exits, cancels, errors float64
	// A program leans towards a few ops, so that they often meet each other.
	ops []op
}

var innerOps = []op{
	opSeq, opRecover, opBlock, opLock, opFine, opNil, opEnter, opRun, opSearch, opGather,
	opJoin, opJoinErr, opEach, opEachErr, opDo, opSpawn, opGroup, opAdd,
	opFor, opRange, opFind, opForErr, opMapErr, opForTask, opWorker, opGraph, opStream, opMapSeq,
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// generate makes a program for a pool in that mode.
func generate(r *rand.Rand, mode runtime.Mode) *node {
	g := &generator{
		Rand:    r,
		serial:  mode == runtime.ModeSerial,
		long:    mode == runtime.ModeFast,
		panics:  pick(r, 0, 0, 0.02, 0.15),
		exits:   pick(r, 0, 0, 0, 0, 0, 0.03),
		cancels: pick(r, 0, 0, 0.03),
		errors:  pick(r, 0, 0.05, 0.3),
		ops:     append(slices.Clone(innerOps), opJoin, opSpawn, opSpawn, opGroup, opGroup, opFine, opFine),
	}
	for range r.IntN(5) {
		g.ops = append(g.ops, slices.Repeat([]op{pick(r, innerOps...)}, 6)...)
	}
	if g.panics > 0 {
		g.ops = append(g.ops, slices.Repeat([]op{opRecover}, r.IntN(10))...)
	}
	budget := pick(r, 8, 30, 100, 300)
	if mode == runtime.ModeCheck { // where each fork walks the stack
		budget = min(budget, 30)
	}
	if g.chance(0.2) { // ordinary code, most of whose loops need no computation
		g.ops = append(g.ops, slices.Repeat([]op{opFine, opSeq, opFor, opRange, opForErr, opFind}, 12)...)
		return g.fill(opFine, place{task: nilTask, budget: budget})
	}
	return g.fill(opEnter, place{task: nilTask, budget: budget})
}

func (g *generator) chance(p float64) bool { return g.Float64() < p }

func (g *generator) node(p place) *node {
	if p.budget <= 1 {
		return g.fill(g.leafOp(p), p)
	}
	for {
		switch o := pick(g.Rand, g.ops...); {
		case o == opAdd && len(p.groups) == 0:
		case o == opLock && p.nextLock == lockCount:
		default:
			return g.fill(o, p)
		}
	}
}

func (g *generator) leafOp(p place) op {
	switch {
	case !p.safe && g.chance(g.panics):
		return opPanic
	case !p.safe && g.chance(g.exits):
		return opGoexit
	case len(p.contexts) > 0 && g.chance(g.cancels):
		return opCancel
	case p.gather != nil && g.chance(0.7):
		return opEmit
	case g.chance(0.01):
		return opSort
	case g.chance(0.15):
		return opFib
	}
	return opWork
}

func (g *generator) nodesAt(n int, p place) []*node {
	nodes := make([]*node, n)
	for i := range nodes {
		nodes[i] = g.node(p)
	}
	return nodes
}

func (g *generator) fill(o op, p place) *node {
	g.nodes++
	n := &node{id: g.nodes, op: o, enter: p.enter, given: p.given, errs: g.chance(g.errors)}
	p.budget--
	width := 1 + g.IntN(4)
	if g.chance(0.1) {
		width = 1 + g.IntN(max(1, p.budget))
	}
	switch o {
	case opWork:
		n.size = pick(g.Rand, 0, 0, 0, 100, 100, 3000, 3000, workYield, workYield)
		if g.chance(0.003) {
			n.size = workSleep
		}
	case opFib:
		n.size = 2 + g.IntN(12)
	case opSort:
		n.size = pick(g.Rand, 2, 30, 30, 300, 3000)
	case opCancel:
		n.target = pick(g.Rand, p.contexts...)
	case opEmit:
		n.target = p.gather
	case opSeq:
		p.budget /= width
		n.kids = g.nodesAt(width, p)
	case opRecover, opBlock:
		n.body = g.node(p)
	case opLock:
		n.size = p.nextLock + g.IntN(lockCount-p.nextLock)
		p.nextLock = n.size + 1
		n.body = g.node(p)
	case opFine:
		if n.size, n.stock = 2, 2; g.long {
			n.size, n.stock = pick(g.Rand, 40, 40, 100, 300), pick(g.Rand, 4, 4, 4, 4, 40, 40, 40, 1100)
		}
		n.body = g.node(p)
	case opNil:
		p.given = nil
		n.body = g.node(p.outside(nilTask))
	case opEnter:
		n.size = pick(g.Rand, 0, 0, 0, 0, 1, 2, 3)
		p = p.outside(ownTask)
		p.enter, p.contexts = n, append(slices.Clip(p.contexts), n)
		n.body = g.node(p)
	case opRun:
		n.size, p.given = pick(g.Rand, 0, 0, 1, 2), nil
		n.body = g.node(p.outside(ownTask))
	case opSearch:
		p = p.child(1)
		p.contexts = append(slices.Clip(p.contexts), n)
		n.body = g.node(p)
	case opGather:
		p.task, p.gather, p.below = ownTask, n, nil
		n.body = g.node(p)
	case opJoin, opJoinErr:
		n.kids = g.nodesAt(2, p.child(2))
	case opEach, opEachErr:
		n.kids = g.nodesAt(width, p.child(width))
	case opDo:
		own, outer := p.child(width), p.lent(width)
		outer.below = own.gather
		g.fillOwnOrOuter(n, width, own, outer)
	case opSpawn:
		g.fillSpawn(n, width, p)
	case opGroup:
		g.fillGroup(n, width, p)
	case opAdd:
		i := g.IntN(len(p.groups))
		n.target = p.groups[i]
		p.task, p.groups, p.gather, p.below = ownTask, p.groups[:i+1], nil, nil
		p.given = n.target.given
		n.member = g.node(p)
		n.target.added = append(n.target.added, n.member)
	case opFor, opRange, opFind, opForErr, opMapErr, opForTask, opWorker, opGraph:
		g.fillLoop(n, width, p)
	case opStream, opMapSeq:
		g.fillStream(n, width, p)
	}
	return n
}

// fillOwnOrOuter makes kids that are given a task, of which some use the outer one.
func (g *generator) fillOwnOrOuter(n *node, width int, own, outer place) {
	share := pick(g.Rand, 0, 0, 0.5, 1)
	for range width {
		if outer.task != nilTask && g.chance(share) {
			kid := g.node(outer)
			kid.outer, n.kids = true, append(n.kids, kid)
		} else {
			n.kids = append(n.kids, g.node(own))
		}
	}
}

func (g *generator) fillSpawn(n *node, width int, p place) {
	if n.order = g.Perm(width); g.chance(0.6) {
		if slices.Sort(n.order); g.chance(0.5) {
			slices.Reverse(n.order)
		}
	}
	kid := p.child(width + 1)
	if kid.gather = p.gather; p.task == nilTask {
		// Each of these futures must be synced, so only the last Sync may fail.
		n.kids = make([]*node, width)
		for i, k := range n.order {
			kid.safe = p.safe || i < width-1
			n.kids[k] = g.node(kid)
		}
	} else {
		if n.via = pick(g.Rand, "", "", "", "", opFor, opDo); n.via != "" {
			kid.safe, kid.gather = true, nil // so that every Spawn returns
		}
		n.kids = g.nodesAt(width, kid)
		if g.chance(0.3) {
			n.order = n.order[:g.IntN(width)]
		}
	}
	g.fillMiddle(n, width, p)
}

func (g *generator) fillGroup(n *node, width int, p place) {
	n.via, n.leave = pick(g.Rand, "", "", "", "", "", opFor, opFor, opDo), p.task != nilTask && g.chance(0.2)
	if n.limit = pick(g.Rand, 0, 0, 0, 1, 2, 5); g.long && g.chance(0.3) {
		n.stock = pick(g.Rand, 16, 16, 17, 20, 100, 1100) // after which tasks share jobs, or run in place
	}
	if n.locks = n.limit > 1 && !g.serial && g.chance(0.3); n.limit > 0 && g.chance(0.3) {
		n.chain = pick(g.Rand, 3, 30, 300)
	}
	kid := p.child(width + 1)
	kid.safe = kid.safe || n.via == opDo // a Do in place would panic in the place of Sync
	kid.groups, kid.gather = append(slices.Clip(p.groups), n), nil
	n.kids = g.nodesAt(width, kid)
	g.fillMiddle(n, width, p)
}

// fillMiddle makes the code between a node's spawns and its syncs.
func (g *generator) fillMiddle(n *node, width int, p place) {
	p.budget /= width + 1
	p.safe = p.safe || p.task == nilTask
	n.body = g.node(p)
}
