// Package graph orders and runs tasks that depend on each other, on package sched.
//
// Nodes are numbers, in the order in which Discover met them. A node's height is the
// length of the longest chain of nodes that wait for it. Of the nodes that are ready, the
// highest starts first: that is Hu's list scheduling, with every node taken to cost the
// same. Nothing here recurses, and time and memory are linear in nodes and edges.
package graph

import "slices"

// Lists holds a list of nodes for each node, all in one array.
type Lists struct {
	starts []int // one more than there are lists
	nodes  []int32
}

func (l *Lists) len() int32            { return int32(len(l.starts) - 1) }
func (l *Lists) of(node int32) []int32 { return l.nodes[l.starts[node]:l.starts[node+1]] }

// inverse returns, for each node, those in whose list it is, in rising order.
func (l *Lists) inverse() Lists {
	n := l.len()
	starts := make([]int, n+2)
	for _, node := range l.nodes {
		starts[node+2]++
	}
	for i := 2; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	// Until its list is full, starts[node+1] is where the next entry for node goes.
	nodes := make([]int32, len(l.nodes))
	for from := range n {
		for _, node := range l.of(from) {
			nodes[starts[node+1]] = from
			starts[node+1]++
		}
	}
	return Lists{starts[:n+1], nodes}
}

// Discover numbers the roots and all that they need, breadth first. It calls needs once
// for each key, and keeps none of its results. When stop returns an error, it gives up
// with the keys so far.
func Discover[K comparable](roots []K, needs func(K) []K, stop func() error) ([]K, Lists, error) {
	met := newNumbering[K](len(roots))
	for _, root := range roots {
		met.number(root)
	}
	l := Lists{starts: []int{0}}
	for node := 0; node < len(met.keys); node++ {
		if err := stop(); err != nil {
			return met.keys, Lists{}, err
		}
		for _, need := range needs(met.keys[node]) {
			l.nodes = push(l.nodes, met.number(need))
		}
		l.starts = push(l.starts, len(l.nodes))
	}
	return met.keys, l, nil
}

// A Schedule hands out the nodes of a graph, each after its needs. It is not safe for
// concurrent use.
type Schedule struct {
	dependents Lists
	waiting    []int   // by node: its needs that are not done, duplicates included
	height     []int32 // by node
	byRank     []int32 // the nodes, highest first, and then by number
	rank       []int32 // by node
	ready      rankSet
}

// NewSchedule returns the schedule for nodes with these needs. If there can be none it
// returns a cycle, in which each node needs the next, and the last the first.
func NewSchedule(needs Lists) (s *Schedule, cycle []int32) {
	n := needs.len()
	s = &Schedule{dependents: needs.inverse(), waiting: make([]int, n), height: make([]int32, n), ready: newRankSet(int(n))}

	// Kahn's algorithm, from the nodes that nothing needs. A node's height is known once
	// those of its dependents are.
	unknown, known := s.waiting, make([]int32, 0, n)
	for node := range n {
		if unknown[node] = len(s.dependents.of(node)); unknown[node] == 0 {
			known = append(known, node)
		}
	}
	for i := 0; i < len(known); i++ {
		for _, need := range needs.of(known[i]) {
			if unknown[need]--; unknown[need] == 0 {
				s.height[need] = s.height[known[i]] + 1 // known is in order of height
				known = append(known, need)
			}
		}
	}
	if len(known) < int(n) {
		return nil, s.cycle(unknown)
	}

	s.rankByHeight(known)
	for node := range n {
		if s.waiting[node] = len(needs.of(node)); s.waiting[node] == 0 {
			s.ready.add(int(s.rank[node]))
		}
	}
	return s, nil
}

// rankByHeight is a counting sort, into space.
func (s *Schedule) rankByHeight(space []int32) {
	s.byRank, s.rank = space, make([]int32, len(space))
	if len(space) == 0 {
		return
	}
	next := make([]int32, slices.Max(s.height)+1)
	for _, h := range s.height {
		next[h]++
	}
	var higher int32
	for h, count := range slices.Backward(next) {
		next[h], higher = higher, higher+count
	}
	for node, h := range s.height {
		s.rank[node], s.byRank[next[h]] = next[h], int32(node)
		next[h]++
	}
}

// cycle finds one among the nodes of unknown height, each of which has another for a
// dependent. It starts at the node with the lowest number.
func (s *Schedule) cycle(unknown []int) []int32 {
	isLeft := func(node int32) bool { return unknown[node] > 0 }
	var path []int32
	step := make([]int, len(unknown)) // one more than the node's index in path
	node := int32(slices.IndexFunc(unknown, func(n int) bool { return n > 0 }))
	for step[node] == 0 {
		path = append(path, node)
		step[node] = len(path)
		dependents := s.dependents.of(node)
		node = dependents[slices.IndexFunc(dependents, isLeft)]
	}
	path = path[step[node]-1:]
	slices.Reverse(path)
	first := slices.Index(path, slices.Min(path))
	return slices.Concat(path[first:], path[:first])
}

// take removes the highest of the ready nodes, of which there must be one.
func (s *Schedule) take() int32 { return s.byRank[s.ready.takeFirst()] }

// takeLevel appends all the ready nodes of the greatest height to level, and removes them.
func (s *Schedule) takeLevel(level []int32) []int32 {
	level = append(level, s.take())
	for !s.ready.empty() && s.height[s.byRank[s.ready.first()]] == s.height[level[0]] {
		level = append(level, s.take())
	}
	return level
}

// done makes ready what has waited only for node.
func (s *Schedule) done(node int32) {
	for _, dependent := range s.dependents.of(node) {
		if s.waiting[dependent]--; s.waiting[dependent] == 0 {
			s.ready.add(int(s.rank[dependent]))
		}
	}
}
