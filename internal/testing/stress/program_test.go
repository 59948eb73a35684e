package stress_test

import (
	"fmt"
	"strings"
)

// An op says what a node does with the task t that it is given.
type op string

const (
	opWork    op = "work"    // spin, yield or sleep, as size says
	opFib     op = "fib"     // fib(size), with a fork at every call
	opPanic   op = "panic"   // panic with the node
	opGoexit  op = "goexit"  // runtime.Goexit
	opCancel  op = "cancel"  // cancel the context of target, or end its search
	opEmit    op = "emit"    // append to the reducer of target, an opGather
	opSort    op = "sort"    // parfor.SortFuncErr of size elements, which fails if errs is set
	opSeq     op = "seq"     // the kids in turn
	opRecover op = "recover" // body, and recover
	opBlock   op = "block"   // body inside t.Block
	opLock    op = "lock"    // body with mutex number size held
	opFine    op = "fine"    // body after size very fine forks, beside stock unsynced ones; on nil, after short loops
	opNil     op = "nil"     // body on a nil task
	opEnter   op = "enter"   // body in RunContext, with Limit(size)
	opRun     op = "run"     // body in RunFunc, with Limit(size)
	opSearch  op = "search"  // body in forkjoin.Search
	opGather  op = "gather"  // body in parfor.Gather
	opJoin    op = "join"    // two kids
	opJoinErr op = "joinerr" // two kids
	opEach    op = "each"    // any number of kids
	opEachErr op = "eacherr" // any number of kids
	opDo      op = "do"      // any number of kids
	opSpawn   op = "spawn"   // spawn the kids, run body, sync those in order
	opGroup   op = "group"   // add stock idle tasks, a chain and the kids, run body, sync unless leave is set
	opAdd     op = "add"     // add member to target, an opGroup around it
	opFor     op = "for"     // size items, among them the kids, on the outer t
	opRange   op = "range"   // the same with parfor.Range
	opFind    op = "find"    // the same with parfor.Find; the lowest match is at
	opForErr  op = "forerr"  // the same with parfor.ForErr
	opMapErr  op = "maperr"  // the same with parfor.MapErr
	opForTask op = "fortask" // the same with parfor.ForTask; other items append to target, if any
	opWorker  op = "worker"  // the same with parfor.ForWorker, whose body returns at every multiple of at
	opGraph   op = "graph"   // the same with parfor.Graph, and nothing appends
	opStream  op = "stream"  // the same with parfor.Stream, and body at the first result
	opMapSeq  op = "mapseq"  // the same with parfor.MapSeq, or if hasErrors parfor.MapSeqErr
)

// A cut is how a stream is to end early, at element number at.
type cut string

const (
	cutBreak cut = "break"
	cutError cut = "error" // of the source, which goes on if it is asked to
	cutPanic cut = "panic" // of the source
)

// A node is a statement of a program, and the record of its one execution.
type node struct {
	id    int
	op    op
	size  int
	stock int
	chain int // of a group: idle tasks, each of which adds the next
	kids  []*node
	body  *node
	order []int
	via   op   // of a spawn or group: fork the kids from an opFor or opDo, on the outer t
	leave bool // of a group: never sync it; of a zip: never stop its first stage
	locks bool // of a group: its producer holds a mutex that one of the tasks wants
	outer bool // use the outer t, and not the one that Do or ForTask gives
	errs  bool // return the node as an error, where an error is wanted
	options

	target *node
	member *node   // of an opAdd
	added  []*node // of a group: the members of the opAdds that name it
	enter  *node   // the opEnter whose context it runs under, if any
	given  *node   // the innermost whose option Context it runs under, if any

	record
}

// options are those of a loop. A group has a limit too.
type options struct {
	grain, pieces, align, limit int
	progress                    bool
	keepGoing                   bool
	hasContext                  bool
	expired                     bool // that context is done from the start

	// Of a stream.
	unordered, hasErrors bool
	chained              bool // another stage comes before it
	zipped               bool // and is read through iter.Pull2
	pulled               bool // the consumer reads it through iter.Pull2
	relays               bool // its source holds a mutex around a MapSeq of its own
	cleansUp             bool // its source runs streams in a deferred call
	cut                  cut
	at                   int
}

// Error lets a node stand for its own error or panic.
func (n *node) Error() string { return fmt.Sprintf("%s#%d", n.op, n.id) }

// children returns the nodes that end before n's task does.
func (n *node) children() []*node {
	all := append(n.kids[:len(n.kids):len(n.kids)], n.added...)
	if n.body != nil {
		all = append(all, n.body)
	}
	return all
}

func (n *node) walk(visit func(*node)) {
	visit(n)
	for _, child := range n.children() {
		child.walk(visit)
	}
}

// stride is the distance between the kids among a loop's items.
func (n *node) stride() int { return n.size / max(1, len(n.kids)) }

// needs returns the items that item i of a graph waits for.
func (n *node) needs(i int) (earlier []int) {
	for hash := mix(mix(uint64(n.id), uint64(i)), 0) >> 16; i > 0 && len(earlier) < 3 && hash%3 != 0; hash >>= 12 {
		earlier = append(earlier, i-1-int(hash/3%uint64(min(i, 1+n.at))))
	}
	return earlier
}

// givesTasks reports whether each item of a loop has a task of its own.
func (n *node) givesTasks() bool { return n.op == opForTask || n.op == opWorker || n.op == opGraph }

// mayFail reports whether a loop returns an error.
func (n *node) mayFail() bool { return n.op != opFor && n.op != opRange && n.op != opFind }

// listing returns the program and its record, a node to a line.
func (n *node) listing() string {
	var b strings.Builder
	n.list(&b, 0, "")
	return b.String()
}

func (n *node) list(b *strings.Builder, depth int, role string) {
	fmt.Fprintf(b, "%*s%s%v", 2*depth, "", role, n)
	note := func(when bool, format string, args ...any) {
		if when {
			fmt.Fprintf(b, format, args...)
		}
	}
	note(n.size != 0, " size=%d", n.size)
	note(n.stock != 0, " stock=%d", n.stock)
	note(n.chain != 0, " chain=%d", n.chain)
	note(n.locks, " locks")
	note(n.options != options{}, " %+v", n.options)
	note(n.op == opSpawn, " order=%v spawned=%d", n.order, n.spawned)
	note(n.leave, " leave")
	note(n.via != "", " via=%s", n.via)
	note(n.outer, " outer")
	note(n.errs, " errs")
	note(n.target != nil, " target=%v", n.target)
	note(n.inPlace, " [in place]")
	note(n.runs == 0, " [did not run]")
	note(n.runs > 0 && !n.returned, " [did not return]")
	note(n.err != nil, " [error %v]", n.err)
	note(n.yields != nil, " [yielded %d, ending with %v]", len(n.yields), n.yields[max(0, len(n.yields)-4):])
	note(n.progress, " [reported %v]", n.reports)
	note(n.recovered != nil, " [recovered %v]", describePanic(n.recovered))
	b.WriteByte('\n')
	for _, kid := range n.kids {
		kid.list(b, depth+1, "")
	}
	if n.member != nil {
		n.member.list(b, depth+1, "member: ")
	}
	if n.body != nil {
		n.body.list(b, depth+1, "body: ")
	}
}

// mix folds a value into a result, in a way that depends on their order.
func mix(result, value uint64) uint64 { return (result^result>>29)*0x9e3779b97f4a7c15 + value }
