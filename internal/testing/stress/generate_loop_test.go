package stress_test

import "slices"

func (g *generator) fillLoop(n *node, width int, p place) {
	n.size = width * pick(g.Rand, 1, 1, 1, 7, 300/width+1, 5000/width+1)
	n.grain, n.limit = pick(g.Rand, 0, 0, 0, 1, 5, 1000), pick(g.Rand, 0, 0, 0, 1, 2, 3, 20)
	if n.progress = g.chance(0.2); g.chance(0.2) {
		n.grain, n.pieces = 0, pick(g.Rand, 1, 2, 3, 50)
	}
	switch n.align, n.at = pick(g.Rand, 0, 0, 0, 2, 64), pick(g.Rand, 0, 0, 1, 3, 40); n.op {
	case opFind:
		if g.chance(0.03) {
			n.size = width * (20000/width + 1) // more than one loop
		}
		n.at = g.IntN(n.size + n.size/3 + 1)
	case opGraph:
		n.size, n.grain, n.pieces, n.align = min(n.size, width*(300/width+1)), 0, 0, 0
	}
	if n.mayFail() {
		n.keepGoing, n.hasContext = g.chance(0.3), g.chance(0.3)
		n.expired = n.hasContext && g.chance(0.1)
	}
	if n.hasContext {
		p.contexts = append(slices.Clip(p.contexts), n)
	}
	if !n.givesTasks() {
		n.kids = g.nodesAt(width, p.lent(width))
		return
	}
	own := p.child(width)
	if n.op == opGraph {
		own.gather = nil
	}
	if n.target = own.gather; n.hasContext {
		own.given = n
	}
	g.fillOwnOrOuter(n, width, own, p.lent(width))
}

func (g *generator) fillStream(n *node, width int, p place) {
	n.size, n.limit = width*pick(g.Rand, 1, 1, 1, 7, 100/width+1), pick(g.Rand, 0, 0, 1, 2, 3, 20)
	n.cut, n.at = pick(g.Rand, "", "", "", cutBreak), g.IntN(n.size)
	if !p.safe && g.chance(g.panics) {
		n.cut = cutPanic
	}
	n.pulled, n.relays, n.cleansUp = g.chance(0.2), g.chance(0.15), g.chance(0.15)
	lent := p.lent(width + 1)
	if n.op == opMapSeq {
		n.hasErrors, n.kids, n.body = g.chance(0.5), g.nodesAt(width, lent), g.node(lent)
		return
	}
	n.hasErrors, n.unordered, n.chained = true, g.chance(0.4), g.chance(0.3)
	// A zip may keep its task lent after the loop, and a reducer cannot be used then.
	n.zipped = n.chained && p.gather == nil && p.below == nil && g.chance(0.5)
	n.leave, n.progress = n.zipped && p.task != nilTask && g.chance(0.5), g.chance(0.2)
	if n.keepGoing, n.hasContext = g.chance(0.3), g.chance(0.3); g.chance(g.errors) {
		n.cut = cutError
	}
	own := p.child(width + 1)
	if own.gather = nil; n.hasContext {
		lent.contexts = append(slices.Clip(p.contexts), n)
		n.expired, own.given, own.contexts = g.chance(0.1), n, lent.contexts
	}
	g.fillOwnOrOuter(n, width, own, lent)
	n.body = g.node(lent)
}
